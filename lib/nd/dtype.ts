import { checkChoice, expected, isPlainObject } from '../base/index.js';

/** What holds the elements of each dtype. Complex numbers are pairs of real and imaginary parts. */
export interface StorageByDType {
  bool: Uint8Array;
  int8: Int8Array;
  int16: Int16Array;
  int32: Int32Array;
  int64: BigInt64Array;
  uint8: Uint8Array;
  uint16: Uint16Array;
  uint32: Uint32Array;
  uint64: BigUint64Array;
  float32: Float32Array;
  float64: Float64Array;
  complex64: Float32Array;
  complex128: Float64Array;
  /** `null` is a missing string. */
  string: (string | null)[];
  datetime: BigInt64Array;
  timedelta: BigInt64Array;
}

export type DType = keyof StorageByDType;
export type Storage<D extends DType = DType> = StorageByDType[D];
export type TypedArray = Storage<Exclude<DType, 'string'>>;
export type Kind =
  'bool' | 'int' | 'uint' | 'float' | 'complex' | 'string' | 'datetime' | 'timedelta';

export const CALENDARS = [
  'standard',
  'proleptic_gregorian',
  'julian',
  'noleap',
  'all_leap',
  '360_day',
] as const;
export type Calendar = (typeof CALENDARS)[number];
export type TimeUnit = 'us' | 'ns';

/**
 * A dtype with its parameters, as plain data. A datetime counts `unit`s from 1970-01-01T00:00:00
 * of its `calendar`; a timedelta counts `unit`s.
 */
export interface ElementType<D extends DType = DType> {
  readonly dtype: D;
  readonly unit?: TimeUnit;
  readonly calendar?: Calendar;
}
export type TypeLike<D extends DType = DType> = D | ElementType<D>;

/** The stored value of a missing datetime or timedelta. */
export const NAT = -(2n ** 63n);

interface StorageConstructor {
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
}

export interface DTypeInfo {
  readonly kind: Kind;
  /** Bytes for one element; for strings, the size of a reference. */
  readonly bytes: number;
  /** Slots of the storage that one element takes. */
  readonly slots: 1 | 2;
  /** The addon's number for the dtype, as in native/kernels/dtype.h. */
  readonly code: number;
  readonly Storage: StorageConstructor;
}

function info(kind: Kind, bytes: number, code: number, Storage: unknown): DTypeInfo {
  const slots = kind === 'complex' ? 2 : 1;
  return { kind, bytes, slots, code, Storage: Storage as StorageConstructor };
}

export const DTYPES: Readonly<Record<DType, DTypeInfo>> = {
  bool: info('bool', 1, 0, Uint8Array),
  int8: info('int', 1, 1, Int8Array),
  int16: info('int', 2, 2, Int16Array),
  int32: info('int', 4, 3, Int32Array),
  int64: info('int', 8, 4, BigInt64Array),
  uint8: info('uint', 1, 5, Uint8Array),
  uint16: info('uint', 2, 6, Uint16Array),
  uint32: info('uint', 4, 7, Uint32Array),
  uint64: info('uint', 8, 8, BigUint64Array),
  float32: info('float', 4, 9, Float32Array),
  float64: info('float', 8, 10, Float64Array),
  complex64: info('complex', 8, 11, Float32Array),
  complex128: info('complex', 16, 12, Float64Array),
  string: info('string', 8, -1, Array),
  datetime: info('datetime', 8, 4, BigInt64Array),
  timedelta: info('timedelta', 8, 4, BigInt64Array),
};

const DTYPE_NAMES = Object.keys(DTYPES) as DType[];
const interned = new Map<string, ElementType>();
const canonical = new Set<unknown>();

function intern(key: string, type: ElementType): ElementType {
  if (!interned.has(key)) {
    interned.set(key, Object.freeze(type));
    canonical.add(type);
  }
  return interned.get(key)!;
}

function parseType(like: unknown): ElementType {
  if (typeof like !== 'string' && !isPlainObject(like)) throw expected('a dtype', 'dtype', like);
  const fields = typeof like === 'string' ? { dtype: like } : like;
  const dtype = checkChoice(fields.dtype, DTYPE_NAMES, 'dtype');
  if (!isTime(dtype)) return intern(dtype, { dtype });
  const unit = checkChoice<TimeUnit>(fields.unit ?? 'us', ['us', 'ns'], 'unit');
  if (dtype === 'timedelta') return intern(`${dtype} ${unit}`, { dtype, unit });
  const calendar = checkChoice(fields.calendar ?? 'standard', CALENDARS, 'calendar');
  return intern(`${dtype} ${unit} ${calendar}`, { dtype, unit, calendar });
}

/** The one shared object for a type, so that `===` compares types. Times default to 'us', 'standard'. */
export function elementType<D extends DType>(like: TypeLike<D>): ElementType<D> {
  if (canonical.has(like)) return like as ElementType<D>;
  const known = typeof like === 'string' && !like.includes(' ') ? interned.get(like) : undefined;
  return (known ?? parseType(like)) as ElementType<D>;
}

export function kindOf(dtype: DType): Kind {
  return DTYPES[dtype].kind;
}

export function isInteger(dtype: DType): boolean {
  return kindOf(dtype) === 'int' || kindOf(dtype) === 'uint';
}

export function isFloat(dtype: DType): dtype is 'float32' | 'float64' {
  return kindOf(dtype) === 'float';
}

export function isComplex(dtype: DType): dtype is 'complex64' | 'complex128' {
  return kindOf(dtype) === 'complex';
}

export function isTime(dtype: DType): dtype is 'datetime' | 'timedelta' {
  return dtype === 'datetime' || dtype === 'timedelta';
}

/** Whether the dtype is bool, an integer or a float. */
export function isReal(dtype: DType): boolean {
  return dtype === 'bool' || isInteger(dtype) || isFloat(dtype);
}

/** Whether the dtype has a value that means missing: NaN, NaT or null. */
export function hasMissing(dtype: DType): boolean {
  return dtype !== 'bool' && !isInteger(dtype);
}

/** The least and greatest value of an integer dtype. */
export function integerRange(dtype: DType): [bigint, bigint] {
  const span = 1n << BigInt(DTYPES[dtype].bytes * 8);
  return kindOf(dtype) === 'uint' ? [0n, span - 1n] : [-span / 2n, span / 2n - 1n];
}

/** A type as `float32` or `datetime[us, noleap]`. */
export function showType({ dtype, unit, calendar }: ElementType): string {
  if (unit === undefined) return dtype;
  return `${dtype}[${calendar === undefined ? unit : `${unit}, ${calendar}`}]`;
}

const DTYPE_BY_TAG: Readonly<Record<string, DType>> = {
  Int8Array: 'int8',
  Int16Array: 'int16',
  Int32Array: 'int32',
  BigInt64Array: 'int64',
  Uint8Array: 'uint8',
  Uint8ClampedArray: 'uint8',
  Uint16Array: 'uint16',
  Uint32Array: 'uint32',
  BigUint64Array: 'uint64',
  Float32Array: 'float32',
  Float64Array: 'float64',
};

/** The dtype of a typed array from any realm; undefined for anything else. */
export function dtypeOfStorage(value: unknown): DType | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  return DTYPE_BY_TAG[(value as TypedArray)[Symbol.toStringTag]];
}

export function isTypedArray(value: unknown): value is TypedArray {
  return dtypeOfStorage(value) !== undefined;
}
