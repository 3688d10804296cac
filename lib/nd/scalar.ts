import { DTypeError, show } from '../base/index.js';
import { DTYPES, NAT, integerRange, showType } from './dtype.js';
import type { DType, ElementType, Storage } from './dtype.js';

export interface Complex {
  readonly re: number;
  readonly im: number;
}

/** One element as a JS value. At this layer a time is a bigint of ticks, and null when missing. */
export type Scalar = number | bigint | boolean | string | Complex | null;
export type Nested<T = Scalar> = T | readonly Nested<T>[];

export function isComplexValue(value: unknown): value is Complex {
  const parts = value as Partial<Complex> | null | undefined;
  return typeof parts?.re === 'number' && typeof parts.im === 'number';
}

export function isScalar(value: unknown): value is Scalar {
  if (typeof value === 'object') return value === null || isComplexValue(value);
  return ['number', 'bigint', 'boolean', 'string'].includes(typeof value);
}

/** The dtype that a JS value has on its own. */
export function dtypeOfScalar(value: Scalar): DType {
  if (typeof value === 'boolean') return 'bool';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'bigint') return value >= 2n ** 63n ? 'uint64' : 'int64';
  return isComplexValue(value) ? 'complex128' : 'float64';
}

/** Reads element `at`. A 64-bit integer becomes a number, or an error if that would round it. */
export function readScalar(storage: Storage, at: number, { dtype }: ElementType): Scalar {
  const { kind } = DTYPES[dtype];
  if (kind === 'complex') {
    return { re: storage[2 * at] as number, im: storage[2 * at + 1] as number };
  }
  const value = storage[at];
  if (kind === 'bool') return value !== 0;
  if (typeof value !== 'bigint') return value;
  if (kind === 'datetime' || kind === 'timedelta') return value === NAT ? null : value;
  if (BigInt(Number(value)) !== value) {
    throw new DTypeError(
      `The ${dtype} value ${value} is not exact as a number; read it from values`,
    );
  }
  return Number(value);
}

/** Whether an integer dtype holds the whole number exactly. */
export function fitsInteger(value: number | bigint, dtype: DType): boolean {
  if (value >= 0 && value <= 127) return true;
  const [min, max] = integerRange(dtype);
  return value >= min && value <= max;
}

function misfit(value: unknown, type: ElementType): DTypeError {
  return new DTypeError(`The value ${show(value)} does not fit ${showType(type)}`);
}

function toStored(value: Scalar, type: ElementType): number | bigint | string | null {
  const { kind, bytes } = DTYPES[type.dtype];
  const missing = value === null || Number.isNaN(value);
  if (kind === 'string') {
    if (missing || typeof value === 'string') return missing ? null : (value as string);
  } else if (typeof value === 'string' || !isScalar(value) || isComplexValue(value)) {
    throw misfit(value, type);
  } else if (kind === 'float' || kind === 'complex') {
    return missing ? NaN : Number(value);
  } else if (missing) {
    if (kind === 'datetime' || kind === 'timedelta') return NAT;
  } else if (kind === 'bool') {
    return value ? 1 : 0;
  } else {
    const whole = typeof value === 'bigint' ? value : Number(value);
    if ((typeof whole === 'bigint' || Number.isInteger(whole)) && fitsInteger(whole, type.dtype)) {
      return bytes === 8 ? BigInt(whole) : Number(whole);
    }
  }
  throw misfit(value, type);
}

/** Writes element `at`, refusing a value that the type would change by more than rounding. */
export function writeScalar(storage: Storage, at: number, type: ElementType, value: Scalar): void {
  const slots = storage as unknown[];
  if (DTYPES[type.dtype].kind !== 'complex') slots[at] = toStored(value, type);
  else {
    slots[2 * at] = isComplexValue(value) ? value.re : toStored(value, type);
    slots[2 * at + 1] = isComplexValue(value) ? value.im : value === null ? NaN : 0;
  }
}
