// The steps of CF decoding and encoding, as operations that work on lazy data too.
import { DTypeError, FileError, messageOf } from '../../base/index.js';
import { decodeScalar, defineOperation } from '../../lazy/index.js';
import type { JsonScalar } from '../../lazy/index.js';
import * as nd from '../../nd/index.js';
import type { DType, NDArray } from '../../nd/index.js';
import { decodeTimes, encodeTimes } from '../../time/index.js';
import { decodeText, trimEnd } from '../files/text.js';

export interface Packing {
  readonly dtype: DType;
  readonly fills: readonly JsonScalar[];
  readonly scale: number;
  /** Absent for none. */
  readonly offset?: number;
}

/** The narrowest dtype of the unpacking kernel that holds each value of `stored` exactly. */
function comparedAs(stored: DType): DType {
  if (stored === 'int64' || stored === 'uint64') return stored;
  return stored === 'float32' || nd.DTYPES[stored].bytes <= 2 ? 'float32' : 'float64';
}

function unpackInto(stored: NDArray, { fills, scale, offset }: Packing, out: NDArray): NDArray {
  const missing = nd.asarray(fills.map(decodeScalar), comparedAs(stored.dtype));
  // Adding -0, unlike 0, keeps the sign of a zero.
  nd.call('unpackValues', [nd.broadcastTo(stored, out.shape), out, missing, scale, offset ?? -0]);
  return out;
}

/** Stored numbers as floats, with NaN for the fill values. */
export const UNPACK = defineOperation<Packing>(
  'cf.unpack',
  ([stored], packing) => unpackInto(stored, packing, nd.empty(stored.shape, packing.dtype)),
  ([stored], packing, out) => void unpackInto(stored, packing, out),
);

/** `complaint` ends the message about a value that does not fit. */
type CheckedPacking = Packing & { readonly complaint: string };

/** The inverse of {@link UNPACK}, refusing a value that would not read back. */
export const PACK = defineOperation<CheckedPacking>('cf.pack', ([values], packing) => {
  const { dtype, fills, scale, offset, complaint } = packing;
  const out = nd.empty(values.shape, dtype);
  const isNarrow = nd.isInteger(dtype) && nd.DTYPES[dtype].bytes < 8;
  const fill = nd.asarray(fills.map(decodeScalar), isNarrow ? 'float64' : dtype);
  nd.call('packValues', [values, out, fill, scale, offset ?? 0, Buffer.from(complaint)]);
  return out;
});

function narrow(values: NDArray, dtype: DType, complaint: string): NDArray {
  if (values.dtype === dtype) return values;
  for (const op of values.size > 0 ? (['min', 'max'] as const) : []) {
    const extreme = nd.reduce(op, values).values[0] as number | bigint;
    if (!nd.fitsInteger(extreme, dtype)) throw new DTypeError(`The value ${extreme}${complaint}`);
  }
  return nd.astype(values, dtype);
}

/** Integers as another integer dtype, exactly. */
export const NARROW = defineOperation<{ dtype: DType; complaint: string }>(
  'cf.narrow',
  ([values], { dtype, complaint }) => narrow(values, dtype, complaint),
);

/** Strings or complex numbers, with the fill values missing. */
export const MASK = defineOperation<{ fills: readonly JsonScalar[] }>('cf.mask', ([data], params) =>
  params.fills.reduce(
    (masked: NDArray, fill) => nd.where(nd.binary('eq', data, decodeScalar(fill)), null, masked),
    data,
  ),
);

/** The inverse of {@link MASK}. */
export const UNMASK = defineOperation<{ fill: JsonScalar }>('cf.unmask', ([data], { fill }) =>
  nd.where(nd.unary('isnull', data), decodeScalar(fill), data),
);

export interface TimeCoding {
  readonly units: string;
  readonly calendar?: string;
  /** Integers that stand for a missing time. */
  readonly fills: readonly JsonScalar[];
}

/** A file and a variable in it, for an error that comes long after the file was opened. */
export type Origin = readonly [source: string, name: string];

export const DECODE_TIMES = defineOperation<TimeCoding & { origin?: Origin }>(
  'cf.decodeTimes',
  ([stored], coding) => {
    const isFill = coding.fills
      .map((fill) => nd.binary('eq', stored, nd.scalar(decodeScalar(fill), stored.dtype)))
      .reduce<NDArray | undefined>((any, one) => any?.or(one) ?? one, undefined);
    try {
      // A fill value may be out of range, while 0 never is.
      const numbers = isFill ? nd.where(isFill, nd.scalar(0, stored.dtype), stored) : stored;
      const decoded = decodeTimes(numbers, coding.units, coding.calendar);
      const times = isFill ? nd.where(isFill, null, decoded) : decoded;
      nd.settle();
      return times;
    } catch (cause) {
      if (!coding.origin) throw cause;
      const [source, name] = coding.origin;
      const problem = `cannot decode '${name}': ${messageOf(cause)}; decodeTimes: false reads it raw`;
      throw new FileError(source, problem, { cause });
    }
  },
);

type TimeStorage = TimeCoding & { readonly dtype: DType; readonly name: string };

/** Times as whole numbers of an integer dtype, or as float64. */
export const ENCODE_TIMES = defineOperation<TimeStorage>('cf.encodeTimes', ([times], coding) => {
  const { units, dtype, name, fills } = coding;
  if (!nd.isInteger(dtype)) return encodeTimes(times, units, 'float64');
  const misfit = (problem: string): DTypeError =>
    new DTypeError(`'${name}' does not fit ${dtype} in '${units}': ${problem}`);
  let counts: NDArray;
  try {
    counts = encodeTimes(times, units, 'int64');
    nd.settle();
  } catch (cause) {
    throw misfit(messageOf(cause));
  }
  const equals = (value: bigint): NDArray => nd.binary('eq', counts, nd.scalar(value, 'int64'));
  const holds = (value: bigint): boolean => nd.reduce('any', equals(value)).item() === true;
  if (fills.length > 0) {
    const fill = BigInt(decodeScalar(fills[0]) as number | bigint);
    if (fill !== nd.NAT && holds(fill)) throw misfit('a time is the fill value');
    counts = nd.where(equals(nd.NAT), nd.scalar(fill, 'int64'), counts);
  } else if (dtype !== 'int64' && holds(nd.NAT)) throw misfit('a missing time needs a _FillValue');
  return narrow(counts, dtype, ` of '${name}', in '${units}', does not fit ${dtype}`);
});

/** Bytes as strings. `join` makes one of each last axis, which keeps size 1; else one of each byte. */
export const DECODE_CHARS = defineOperation<{ join: boolean; charset?: string }>(
  'cf.decodeChars',
  ([chars], { join, charset }) => {
    const width = join ? chars.shape.at(-1)! : 1;
    const out = nd.empty(join ? chars.shape.with(-1, 1) : chars.shape, 'string');
    const bytes = chars.values as Uint8Array;
    const decoder = charset === undefined ? undefined : new TextDecoder(charset);
    for (let i = 0; i < out.size; i++) {
      const text = trimEnd(bytes.subarray(i * width, (i + 1) * width));
      out.storage[i] = decoder ? decoder.decode(text) : decodeText(text);
    }
    return out;
  },
);
