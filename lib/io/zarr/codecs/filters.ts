// numcodecs' filters, which see a chunk as a flat run of numbers.
import { DTypeError } from '../../../base/index.js';
import * as nd from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import { FormatError, checkDecodedSize } from '../../compression/bytes.js';
import { bytesOfArray, viewBytes } from '../../files/elements.js';
import { runKernels } from '../../files/tasks.js';
import { parseDescr } from '../../npy/descr.js';
import type { StoredType } from '../../npy/descr.js';
import { anyOf, decodeElements, encodeElements } from '../../npy/elements.js';
import { integerField, invalid, numberField } from '../metadata/fields.js';
import type { Step, StepMaker } from './step.js';

type Change = (elements: NDArray) => NDArray;

const unchanged: Change = (elements) => elements;

function numberType(descr: unknown, kinds = 'iuf'): StoredType {
  const type = parseDescr(descr);
  if (!kinds.includes(type.kind)) throw invalid("a filter's dtype", descr);
  return type;
}

function wholeItems(size: number, { bytes, descr }: StoredType): number {
  if (size % bytes !== 0)
    throw new FormatError(`${size} bytes are not a whole number of '${descr}'`);
  return size / bytes;
}

/** Decoding casts as NumPy does, while encoding refuses a value that `gives` cannot hold. */
function elementFilter(takes: StoredType, gives: StoredType, forward: Change, back: Change): Step {
  const convert = (
    bytes: Uint8Array,
    from: StoredType,
    to: StoredType,
    change: Change,
  ): Promise<Uint8Array> => {
    wholeItems(bytes.length, from);
    return runKernels(bytes.length, () => encodeElements(change(decodeElements(bytes, from)), to));
  };
  return {
    takes,
    gives,
    encodedSize: (size) => wholeItems(size, takes) * gives.bytes,
    encode: (bytes) => convert(bytes, takes, gives, forward),
    decode: (bytes) =>
      convert(bytes, gives, takes, (stored) => {
        const decoded = back(stored);
        return nd.isFloat(takes.type.dtype) ? decoded : nd.asarray(decoded, takes.type);
      }),
  };
}

const delta: StepMaker = ({ dtype, astype }, input) => {
  const takes = numberType(dtype ?? input.descr);
  const gives = numberType(astype ?? takes.descr);
  // NumPy rounds each step of the sum to float16, which has no arithmetic here.
  if (takes.kind === 'f' && takes.bytes === 2) throw invalid("delta's dtype", takes.descr);
  const differences: Change = (values) => {
    const out = values.copy();
    nd.binary('sub', values.slice(nd.slice(1, null)), values.slice(nd.slice(-1)), {
      out: out.slice(nd.slice(1, null)),
    });
    if (takes.kind === 'f' && anyOf(values.isfinite().not())) {
      throw new DTypeError(
        'The delta filter cannot store NaN or infinity: every later value would be lost',
      );
    }
    return out;
  };
  const sums: Change = (steps) => {
    const out = nd.astype(
      steps,
      takes.kind === 'f' ? nd.promoteTypes(takes.type, gives.type) : takes.type,
    );
    nd.call('undoDeltas', [out, out]);
    return out;
  };
  return elementFilter(takes, gives, differences, sums);
};

const fixedscaleoffset: StepMaker = (configuration, input) => {
  const takes = numberType(configuration.dtype ?? input.descr);
  const scale = numberField(configuration.scale, 'scale');
  const offset = numberField(configuration.offset, 'offset');
  const floats: Change = (values) =>
    nd.isFloat(values.dtype) ? values : nd.astype(values, 'float64');
  return elementFilter(
    takes,
    numberType(configuration.astype ?? takes.descr),
    (values) => floats(values).sub(offset).mul(scale).rint(),
    (packed) => floats(packed).div(scale).add(offset),
  );
};

const quantize: StepMaker = ({ digits, dtype, astype }, input) => {
  const takes = numberType(dtype ?? input.descr, 'f');
  const scale = 2 ** Math.ceil(Math.log2(10 ** integerField(digits, 'digits', -30, 30)));
  const round: Change = (values) => values.mul(scale).rint().div(scale);
  return elementFilter(takes, numberType(astype ?? takes.descr, 'f'), round, unchanged);
};

const astype: StepMaker = ({ encode_dtype: encoded, decode_dtype: decoded }, input) =>
  elementFilter(
    numberType(decoded ?? input.descr, 'biuf'),
    numberType(encoded, 'biuf'),
    unchanged,
    unchanged,
  );

const bitround: StepMaker = ({ keepbits }, input) => {
  const type = numberType(input.descr, 'f');
  const kept = integerField(keepbits, 'keepbits', 0, 52);
  const round: Change = (values) => {
    const out = nd.empty(values.shape, values.type);
    nd.call('roundMantissas', [values, out, kept]);
    return out;
  };
  return { ...elementFilter(type, type, round, unchanged), decode: async (bytes) => bytes };
};

const BIT_VALUES = Uint8Array.of(128, 64, 32, 16, 8, 4, 2, 1);

/** Eight bools to a byte, after a byte that counts the unused bits at the end. */
const packbits: StepMaker = () => ({
  takes: parseDescr('|b1'),
  gives: parseDescr('|u1'),
  encodedSize: (size) => 1 + Math.ceil(size / 8),
  async decode(bytes, { size }) {
    const count = 8 * (bytes.length - 1) - bytes[0];
    if (!(count >= 0)) throw new FormatError('its packed bits are damaged');
    checkDecodedSize(count, size);
    const packed = viewBytes(bytes.subarray(1), 'uint8', [bytes.length - 1, 1]);
    return bytesOfArray(
      await runKernels(count, () => nd.contiguous(packed.and(BIT_VALUES).ne(0))),
      0,
      count,
    );
  },
  async encode(bytes) {
    const groups = nd.zeros([Math.ceil(bytes.length / 8), 8], 'bool');
    groups.storage.set(bytes);
    const packed = await runKernels(bytes.length, () =>
      groups.mul(BIT_VALUES).sum(1).astype('uint8'),
    );
    return Buffer.concat([Uint8Array.of(groups.size - bytes.length), packed.storage]);
  },
});

export const FILTERS: ReadonlyMap<string, StepMaker> = new Map(
  Object.entries({ delta, fixedscaleoffset, quantize, astype, bitround, packbits }),
);
