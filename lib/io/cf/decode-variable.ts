// From a stored variable to what it means. Each step moves the attributes it used to the encoding.
import { XbatchError } from '../../base/index.js';
import { computeAll, encodeScalar, isLazy, mapAlong, mapElements, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { DTYPES, asarray, broadcastTo, isInteger, isReal } from '../../nd/index.js';
import type { DType, Scalar } from '../../nd/index.js';
import {
  decodeTimes,
  decodedTimeType,
  isDatetimeUnits,
  isTimedeltaUnits,
} from '../../time/index.js';
import type { RawVariable } from '../raw.js';
import {
  DEFAULT_FILLS,
  FILL_KEYS,
  PACKING_KEYS,
  SCALE_KEYS,
  applySign,
  fillAs,
  listOf,
  scaleTerm,
} from './numbers.js';
import type { Origin } from './operations.js';
import { DECODE_CHARS, DECODE_TIMES, MASK, UNPACK } from './operations.js';

export interface VariableDecoding {
  readonly maskAndScale: boolean;
  readonly decodeTimes: boolean;
  /** Undefined decodes only what its `dtype` attribute marks as a timedelta. */
  readonly decodeTimedelta: boolean | undefined;
  /** Whether the last dim counts the characters of strings. */
  readonly joinChars: boolean;
  readonly origin: Origin;
}

/** `variable` with new data, and with `keys` moved from its attrs to its encoding. */
function consume(variable: RawVariable, keys: readonly string[], data: Data): RawVariable {
  const [attrs, encoding] = [{ ...variable.attrs }, { ...variable.encoding }];
  for (const key of keys.filter((candidate) => candidate in attrs)) {
    encoding[key] = attrs[key];
    delete attrs[key];
  }
  return { dims: variable.dims, data, attrs, encoding };
}

/** The name of a character set other than UTF-8, if this Node knows it. */
function charsetOf(name: unknown): string | undefined {
  try {
    const { encoding } = new TextDecoder(String(name));
    // Bytes that are not UTF-8 are read as Latin-1 anyway, which this decoder would not do exactly.
    return ['utf-8', 'windows-1252'].includes(encoding) ? undefined : encoding;
  } catch {
    return undefined;
  }
}

/** A char array as strings: one for each run along its last dim, or else one for each character. */
export function decodeChars(variable: RawVariable, join: boolean): RawVariable {
  const { dims, data, attrs, encoding } = variable;
  if (encoding.dtype !== 'S1') return variable;
  const params = { join, charset: charsetOf(attrs._Encoding ?? 'utf-8') };
  let strings: Data;
  if (!join) strings = mapElements(DECODE_CHARS, [data], params, { type: 'string' });
  else if (data.size === 0) strings = broadcastTo(asarray(''), data.shape.slice(0, -1));
  else {
    const along = { axes: [dims.length - 1], sizes: [1], type: 'string' } as const;
    const keys = dims.map((_, axis) => (axis === dims.length - 1 ? 0 : null));
    strings = ops.index(mapAlong(DECODE_CHARS, [data], params, along), keys);
  }
  const chars = join
    ? { charDimName: dims.at(-1), charCount: data.shape.at(-1) }
    : { charDimName: null };
  const rest = {
    ...variable,
    dims: join ? dims.slice(0, -1) : dims,
    encoding: { ...encoding, ...chars },
  };
  return consume(rest, join ? ['_Encoding'] : [], strings);
}

/** xarray's choice: float32 where both the stored values and the packing are that narrow. */
function unpackedDType({ attrs, encoding }: RawVariable, dtype: DType): DType {
  const terms = SCALE_KEYS.filter((key) => key in attrs);
  if (terms.length === 0) {
    return dtype === 'float32' || DTYPES[dtype].bytes <= 2 ? 'float32' : 'float64';
  }
  if (terms.some((key) => encoding.attrTypes?.[key] !== 'float32')) return 'float64';
  if (terms.length === 1) return terms[0] === 'scale_factor' ? 'float32' : 'float64';
  return isInteger(dtype) && DTYPES[dtype].bytes === 4 ? 'float64' : 'float32';
}

interface Unmasked {
  readonly variable: RawVariable;
  /** Fill values that are still in the data. */
  readonly fills: Scalar[];
}

/** Applies `_Unsigned`, the fill values and the scale. Whole times keep their fills, to stay exact. */
function maskAndScale(variable: RawVariable, isTime: boolean): Unmasked {
  const { attrs, data: stored } = variable;
  const dtype = applySign(stored.dtype, attrs._Unsigned);
  let data = dtype === stored.dtype ? stored : ops.reinterpret(stored, dtype);
  const listed = FILL_KEYS.flatMap((key) => listOf(attrs[key]));
  const found = new Set(listed.map((value) => fillAs(value, stored.dtype, dtype)));
  const present = [...found].filter((fill) => fill !== undefined);
  const [scale, offset] = SCALE_KEYS.map((key) => scaleTerm(attrs[key], key));
  const isScaled = scale !== undefined || offset !== undefined;
  if (isScaled && !isReal(dtype)) throw new XbatchError(`${dtype} values cannot be scaled`);
  const keepsFills = isTime && !isScaled && isInteger(dtype);
  const fills = present.map(encodeScalar);
  if (!isReal(dtype) && fills.length > 0)
    data = mapElements(MASK, [data], { fills }, { type: dtype });
  else if (isScaled || (fills.length > 0 && !keepsFills)) {
    const type = unpackedDType(variable, dtype);
    data = mapElements(UNPACK, [data], { dtype: type, fills, scale: scale ?? 1, offset }, { type });
  }
  const result = consume(variable, PACKING_KEYS, data);
  // Such as NaN for integers: it marks nothing, and could not be written back.
  const isUseless = (key: string): boolean =>
    isInteger(dtype) &&
    listOf(attrs[key]).some((value) => fillAs(value, stored.dtype, dtype) === undefined);
  for (const key of FILL_KEYS.filter(isUseless)) delete result.encoding[key];
  return { variable: result, fills: keepsFills ? present : [] };
}

/** The library's default fill, where it is so far out that it cannot be a time. */
function unwrittenTime(dtype: DType, units: string, calendar?: string): Scalar[] {
  const fill = DEFAULT_FILLS[dtype];
  if (fill === undefined) return [];
  const time = decodeTimes(asarray(fill, dtype), units, calendar, { outOfRange: 'missing' });
  return time.item() === null ? [fill] : [];
}

function isMarkedTimedelta({ attrs }: RawVariable): boolean {
  return typeof attrs.dtype === 'string' && attrs.dtype.startsWith('timedelta64');
}

async function toTimes({ variable, fills }: Unmasked, origin: Origin): Promise<RawVariable> {
  const units = variable.attrs.units as string;
  const calendar = isDatetimeUnits(units)
    ? (variable.attrs.calendar as string | undefined)
    : undefined;
  if (calendar === undefined && 'month_lengths' in variable.attrs) {
    throw new XbatchError('its month_lengths define a calendar of its own');
  }
  const type = decodedTimeType(units, calendar);
  let { data } = variable;
  const { dtype } = data;
  if (!isReal(dtype)) throw new XbatchError(`times cannot be stored as ${dtype}`);
  let missing = [...fills, ...unwrittenTime(dtype, units, calendar)].map(encodeScalar);
  if (!isInteger(dtype) && missing.length > 0) {
    data = mapElements(UNPACK, [data], { dtype, fills: missing, scale: 1 }, { type: dtype });
    missing = [];
  }
  const coding = { units, calendar, fills: missing };
  const isDeferred = isLazy(data);
  // Lazy times are tried at both ends, so that wrong units show as the file opens.
  if (isDeferred && data.size > 0) {
    const ends = [0, -1].map((end) =>
      ops.index(
        data,
        data.shape.map(() => end),
      ),
    );
    for (const end of await computeAll(ends)) mapElements(DECODE_TIMES, [end], coding);
  }
  const params = { ...coding, origin: isDeferred ? origin : undefined };
  const times = mapElements(DECODE_TIMES, [data], params, { type });
  const result = consume(
    variable,
    type.dtype === 'datetime' ? ['units', 'calendar'] : ['units'],
    times,
  );
  if (isMarkedTimedelta(variable)) delete result.attrs.dtype;
  return result;
}

function holdsTimes(variable: RawVariable, decoding: VariableDecoding): boolean {
  const { units } = variable.attrs;
  if (isTimedeltaUnits(units)) {
    return decoding.decodeTimedelta ?? (decoding.decodeTimes && isMarkedTimedelta(variable));
  }
  return decoding.decodeTimes && isDatetimeUnits(units);
}

/** Decodes one variable, lazily if its data is lazy. Throws if its attributes make no sense. */
export async function decodeVariable(
  stored: RawVariable,
  decoding: VariableDecoding,
): Promise<RawVariable> {
  if (stored.data.type.unit !== undefined) return stored;
  const variable = decodeChars(stored, decoding.joinChars);
  const isTime = holdsTimes(variable, decoding);
  const unmasked = decoding.maskAndScale ? maskAndScale(variable, isTime) : { variable, fills: [] };
  if (isTime) return toTimes(unmasked, decoding.origin);
  const { attrs, data } = unmasked.variable;
  if (attrs.dtype !== 'bool' || !isReal(data.dtype)) return unmasked.variable;
  return consume(unmasked.variable, ['dtype'], ops.astype(data, 'bool'));
}
