// Reads the attributes that say how numbers are packed.
import { XbatchError, show } from '../../base/index.js';
import {
  DTYPES,
  fitsInteger,
  isComplexValue,
  isFloat,
  isTypedArray,
  kindOf,
} from '../../nd/index.js';
import type { DType, Scalar } from '../../nd/index.js';

export const FILL_KEYS = ['_FillValue', 'missing_value'] as const;
export const SCALE_KEYS = ['scale_factor', 'add_offset'] as const;
export const PACKING_KEYS = [...FILL_KEYS, ...SCALE_KEYS, '_Unsigned'] as const;

/** What the NetCDF library leaves where nothing was written, if there is no `_FillValue`. */
export const DEFAULT_FILLS: Partial<Record<DType, number | bigint>> = {
  int8: -127,
  uint8: 255,
  int16: -32767,
  uint16: 65535,
  int32: -2147483647,
  uint32: 4294967295,
  int64: -9223372036854775806n,
  uint64: 18446744073709551614n,
  float32: 9.969209968386869e36,
  float64: 9.969209968386869e36,
};

/** The values of an attribute that may hold one or several. */
export function listOf(value: unknown): unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) || isTypedArray(value) ? Array.from<unknown>(value) : [value];
}

/** The integer dtype that `_Unsigned` turns `stored` into. */
export function applySign(stored: DType, unsigned: unknown): DType {
  const flag = String(unsigned).toLowerCase();
  if (kindOf(stored) === 'int' && flag === 'true') return `u${stored}` as DType;
  return kindOf(stored) === 'uint' && flag === 'false' ? (stored.slice(1) as DType) : stored;
}

/** An integer with the same bits in `dtype`. */
export function wrapInto(value: number | bigint, dtype: DType): number | bigint {
  const bits = 8 * DTYPES[dtype].bytes;
  const wrapped = (kindOf(dtype) === 'int' ? BigInt.asIntN : BigInt.asUintN)(bits, BigInt(value));
  return Number.isSafeInteger(Number(wrapped)) ? Number(wrapped) : wrapped;
}

/** A fill value as an element of `dtype`, which is stored as `stored`; undefined if none can equal it. */
export function fillAs(value: unknown, stored: DType, dtype: DType): Scalar | undefined {
  if (dtype === 'string') return typeof value === 'string' ? value : undefined;
  if (isComplexValue(value)) return kindOf(dtype) === 'complex' ? value : undefined;
  // Some files spell the number out.
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  if (typeof number !== 'bigint' && (typeof number !== 'number' || Number.isNaN(number))) {
    return undefined;
  }
  if (dtype === 'float32') return Math.fround(Number(number));
  if (isFloat(dtype) || kindOf(dtype) === 'complex') return Number(number);
  if (dtype === 'bool' || (typeof number === 'number' && !Number.isInteger(number)))
    return undefined;
  return fitsInteger(number, stored) || fitsInteger(number, dtype)
    ? wrapInto(number, dtype)
    : undefined;
}

/** `scale_factor` or `add_offset` as a number, or undefined if it is absent. */
export function scaleTerm(value: unknown, key: string): number | undefined {
  if (value === undefined || value === null) return undefined;
  const [only, ...others] = listOf(value);
  const number = typeof only === 'bigint' ? Number(only) : only;
  if (typeof number === 'number' && Number.isFinite(number) && others.length === 0) return number;
  throw new XbatchError(`its ${key} is ${show(value)}, not one finite number`);
}
