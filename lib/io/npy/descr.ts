// NumPy's type strings, such as '<f4' and '<M8[10s]', which .npy files and Zarr both use.
import { DTypeError, show } from '../../base/index.js';
import { DTYPES, elementType, isTime } from '../../nd/index.js';
import type { DType, ElementType } from '../../nd/index.js';
import { FormatError } from '../compression/bytes.js';

export interface StoredType {
  readonly descr: string;
  /** NumPy's letter. 'O' is text of any length, which has no `bytes`. */
  readonly kind: string;
  readonly bytes: number;
  readonly bigEndian: boolean;
  /** What the elements are in memory. */
  readonly type: ElementType;
  /** Whether stored bytes are those of `type` as they are. */
  readonly plain: boolean;
  /** For times: how many ticks of `type`, or how many months, one stored count is. */
  readonly ticks?: bigint;
  readonly months?: number;
}

/** The most bytes in one fixed-width string. */
const MAX_ITEM_BYTES = 2 ** 24;

const LETTERS = { bool: 'b', int: 'i', uint: 'u', float: 'f', complex: 'c' } as const;
const NUMBERS = new Map<string, DType>([['f2', 'float32']]);
for (const [dtype, { kind, bytes }] of Object.entries(DTYPES)) {
  if (kind in LETTERS) NUMBERS.set(LETTERS[kind as keyof typeof LETTERS] + bytes, dtype as DType);
}
// prettier-ignore
const TICKS = new Map([
  ['W', 6048e8], ['D', 864e8], ['h', 36e8], ['m', 6e7], ['s', 1e6], ['ms', 1e3], ['us', 1], ['μs', 1], ['ns', 1],
]);

function unsupported(descr: unknown): FormatError {
  return new FormatError(`the dtype ${show(descr)} is not supported`);
}

function parseTime(
  descr: string,
  kind: string,
  unitText = 'us',
): Pick<StoredType, 'type' | 'ticks' | 'months'> {
  const [, digits, unit] = /^([1-9]\d{0,9})?(\D+)$/.exec(unitText) ?? [];
  const count = Number(digits ?? 1);
  const type = elementType({
    dtype: kind === 'M' ? 'datetime' : 'timedelta',
    unit: unit === 'ns' ? 'ns' : 'us',
    calendar: 'proleptic_gregorian',
  });
  if (kind === 'M' && (unit === 'Y' || unit === 'M'))
    return { type, months: count * (unit === 'Y' ? 12 : 1) };
  const ticks = BigInt(TICKS.get(unit) ?? 0) * BigInt(count);
  if (ticks === 0n || ticks >= 2n ** 63n) throw unsupported(descr);
  return { type, ticks };
}

/** Parses a type string, or a name such as 'float32'. */
export function parseDescr(given: unknown): StoredType {
  if (typeof given !== 'string') throw unsupported(given);
  const descr = descrOfName(given) ?? given;
  const [, order, kind, digits, unit] =
    /^([<>|=]?)([a-zA-Z])(\d{0,9})(?:\[(.+)\])?$/.exec(descr) ?? [];
  const bytes = Number(digits) * (kind === 'U' ? 4 : 1);
  const bigEndian = order === '>' && bytes > 1 && kind !== 'S';
  const common = { descr, kind, bytes, bigEndian };
  if ((kind === 'M' || kind === 'm') && bytes === 8) {
    const time = parseTime(descr, kind, unit);
    return { ...common, ...time, plain: !bigEndian && time.ticks === 1n };
  }
  if (unit !== undefined) throw unsupported(descr);
  if (kind === 'O' || ((kind === 'S' || kind === 'U') && bytes > 0 && bytes <= MAX_ITEM_BYTES)) {
    return { ...common, type: elementType('string'), plain: false };
  }
  const dtype = NUMBERS.get(kind + bytes);
  if (dtype === undefined) throw unsupported(descr);
  return {
    ...common,
    type: elementType(dtype),
    plain: !bigEndian && DTYPES[dtype].bytes === bytes,
  };
}

/** The little-endian type string for a name such as 'int8' or 'float16'. */
export function descrOfName(name: string): string | undefined {
  if (name === 'float16') return '<f2';
  const code = [...NUMBERS].findLast(([, dtype]) => dtype === name)?.[0];
  return code && (code.slice(1) === '1' ? '|' : '<') + code;
}

/** The type string that holds `type` as it is. Text of any length is '|O'. */
export function descrOf({ dtype, unit, calendar }: ElementType): string {
  if (!isTime(dtype)) return descrOfName(dtype) ?? '|O';
  if (dtype === 'timedelta') return `<m8[${unit}]`;
  if (calendar === 'standard' || calendar === 'proleptic_gregorian') return `<M8[${unit}]`;
  throw new DTypeError(
    `NumPy's datetime64 cannot hold the ${calendar} calendar; use convertCalendar`,
  );
}
