// The numbers that mark missing data must come back from a store exactly, or they read as data.
import { DTypeError, mapValues } from '../../../base/index.js';
import { full } from '../../../nd/index.js';
import { FormatError } from '../../compression/bytes.js';
import { parseDescr } from '../../npy/descr.js';
import type { StoredType } from '../../npy/descr.js';
import { decodeElements, encodeElements } from '../../npy/elements.js';
import type { RawAttrs } from '../../raw.js';
import type { Pipeline } from '../codecs/pipeline.js';
import type { Step } from '../codecs/step.js';

const MASKS = ['_FillValue', 'missing_value'];

function isMask(key: string, value: unknown): value is number {
  return MASKS.includes(key) && Number.isFinite(value);
}

function bytesOfMask(mask: number, stored: StoredType): Uint8Array {
  return encodeElements(full([1], mask, stored.type), stored);
}

/** A mask that cannot be stored at all does no harm: a write that needs it is refused. */
function ignoreMisfit(thrown: unknown): undefined {
  if (!(thrown instanceof DTypeError)) throw thrown;
  return undefined;
}

/** `attrs` with the masks rounded to float16, as the data will be. */
export function withHalfMasks(attrs: RawAttrs): RawAttrs {
  const half = parseDescr('<f2');
  return mapValues(attrs, (value, key) => {
    try {
      return isMask(key, value) ? decodeElements(bytesOfMask(value, half), half).item() : value;
    } catch (thrown) {
      return ignoreMisfit(thrown) ?? value;
    }
  });
}

async function thereAndBack(filters: readonly Step[], bytes: Uint8Array): Promise<Uint8Array> {
  for (const filter of filters) bytes = await filter.encode(bytes);
  for (const filter of filters.toReversed())
    bytes = await filter.decode(bytes, { size: undefined, take: () => undefined });
  return bytes;
}

/** Refuses filters that round the mask under which missing values are written. */
export async function checkMasksSurvive(
  attrs: RawAttrs,
  { stored, steps }: Pipeline,
): Promise<void> {
  const filters = steps.filter((step) => step.takes);
  const key = MASKS.find((name) => attrs[name] != null);
  if (filters.length === 0 || !key || !isMask(key, attrs[key])) return;
  const exact = bytesOfMask(attrs[key], stored);
  const back = (await thereAndBack(filters, exact).catch(ignoreMisfit)) ?? exact;
  const [before, after] = [exact, back].map((item) => decodeElements(item, stored).item());
  if (before === after) return;
  throw new FormatError(
    `its filters turn the ${key} ${before} into ${after}, so missing values would read as data; ` +
      `give it a ${key} that they keep, such as NaN`,
  );
}
