// Strings stay strings where the format has them, and otherwise become char arrays of UTF-8.
import { DTypeError } from '../../base/index.js';
import { computeAll, mapElements, requireLoaded } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { asarray, zeros } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { bufferOf } from '../compression/bytes.js';
import { FILL_KEYS } from './numbers.js';
import { UNMASK } from './operations.js';
import type { Coding, Request } from './request.js';

function toChars(name: string, strings: NDArray, width: number, fill: string): NDArray {
  const chars = zeros([...strings.shape, width], 'uint8');
  const bytes = bufferOf(chars.storage);
  (strings.values as (string | null)[]).forEach((text, i) => {
    if (Buffer.byteLength(text ?? fill) > width) {
      throw new DTypeError(`A string of '${name}' is longer than its ${width} bytes`);
    }
    bytes.write(text ?? fill, i * width);
  });
  return chars;
}

const isByte = (text: string): boolean => text.length <= 1 && text <= '\xff';

function toBytes(strings: NDArray, fill: string): NDArray {
  const bytes = Uint8Array.from(
    strings.values as (string | null)[],
    (text) => (text ?? fill).charCodeAt(0) || 0,
  );
  return asarray(bytes).reshape(strings.shape);
}

/** The dim's old name if no other size has it, else a new one. Records the choice in `sizes`. */
function nameCharDim(
  old: unknown,
  width: number,
  sizes: Map<string, number>,
  taken: ReadonlySet<string>,
): string {
  const isFree = (name: string): boolean =>
    !taken.has(name) && (sizes.get(name) ?? width) === width;
  let name = typeof old === 'string' && isFree(old) ? old : `string${width}`;
  while (!isFree(name)) name += '_';
  sizes.set(name, width);
  return name;
}

/** The coding of strings, and the data to apply it to: a char array needs them all read first. */
export async function encodeStrings(
  request: Request,
  sizes: Map<string, number>,
  taken: ReadonlySet<string>,
): Promise<Coding & { data?: Data }> {
  const { name, encoding, traits, variable } = request;
  const wantsChars = encoding.dtype === 'S1';
  if (!wantsChars) request.dtypeIf((dtype) => dtype === 'string');
  const fills = FILL_KEYS.filter((key) => typeof encoding[key] === 'string');
  const attrs = Object.fromEntries(fills.map((key) => [key, encoding[key]]));
  const fill = (Object.values(attrs)[0] ?? '') as string;
  if (traits.dtypes.includes('string') && !(wantsChars && traits.keepsChars)) {
    const apply = (data: Data): Data => mapElements(UNMASK, [data], { fill }, { type: 'string' });
    return { dtype: 'string', attrs, attrTypes: {}, apply };
  }
  const [data] = await computeAll([variable.data]);
  const width = (data.values as (string | null)[]).reduce(
    (most: number, text) => Math.max(most, Buffer.byteLength(text ?? fill)),
    Math.max(1, Number(encoding.charCount ?? 1)),
  );
  // The _FillValue of a char array is one byte.
  if (Buffer.byteLength(fill) > 1) {
    delete attrs._FillValue;
    attrs.missing_value = fill;
  }
  // xarray reads chars as bytes unless they name their character set, so those that came so stay so.
  if (encoding._Encoding !== undefined || encoding.charDimName === undefined)
    attrs._Encoding = 'utf-8';
  const chars = (strings: Data): NDArray =>
    toChars(name, requireLoaded(strings, 'Writing chars'), width, fill);
  const coding = { dtype: 'S1', attrs, attrTypes: {}, data } as const;
  // Characters that were read one by one are bytes, and so Latin-1.
  if (
    encoding.charDimName === null &&
    (data.values as (string | null)[]).every((text) => isByte(text ?? fill))
  ) {
    return {
      ...coding,
      apply: (strings) => toBytes(requireLoaded(strings, 'Writing chars'), fill),
    };
  }
  return {
    ...coding,
    charDim: nameCharDim(encoding.charDimName, width, sizes, taken),
    apply: chars,
  };
}
