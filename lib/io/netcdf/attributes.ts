// JS values as the typed attributes of a NetCDF file.
import { ArgumentError, getOwn, show } from '../../base/index.js';
import {
  NDArray,
  asarray,
  dtypeOfStorage,
  fitsInteger,
  isComplex,
  isComplexValue,
  isInteger,
} from '../../nd/index.js';
import type { DType, Scalar } from '../../nd/index.js';
import { FILL_KEYS, listOf } from '../cf/numbers.js';
import type { Encoding, FormatTraits, RawAttrs } from '../raw.js';
import { checkName } from './formats.js';

/** Text, or a packed list of numbers or of strings. */
export type AttributeValue = string | NDArray;

function holds(dtype: DType, value: unknown): boolean {
  if (isComplex(dtype)) return isComplexValue(value) || typeof value === 'number';
  if (typeof value !== 'number' && typeof value !== 'bigint') return false;
  if (isInteger(dtype)) {
    const isWhole =
      typeof value === 'bigint' || (Number.isSafeInteger(value) && !Object.is(value, -0));
    return isWhole && fitsInteger(value, dtype);
  }
  const rounded = dtype === 'float32' ? Math.fround(Number(value)) : Number(value);
  return typeof value === 'bigint'
    ? Number.isFinite(rounded) && BigInt(rounded) === value
    : Object.is(rounded, value);
}

function itemsOf(value: unknown): unknown[] {
  return listOf(value instanceof NDArray && value.type.unit === undefined ? value.toList() : value);
}

function convert(
  value: unknown,
  wanted: DType | undefined,
  { dtypes }: FormatTraits,
): AttributeValue | undefined {
  if (typeof value === 'string') return value;
  const items = itemsOf(value);
  if (items.length > 0 && items.every((item) => typeof item === 'string')) {
    if (dtypes.includes('string')) return asarray(items, 'string');
    return items.length === 1 ? items[0] : undefined;
  }
  const isFlags = items.length > 0 && items.every((item) => typeof item === 'boolean');
  const numbers = isFlags ? items.map(Number) : items;
  const own = value instanceof NDArray ? value.dtype : isFlags ? 'int8' : dtypeOfStorage(value);
  const dtype = [
    own,
    wanted,
    ...(['int32', 'int64', 'float64', 'uint64', 'complex128'] as const),
  ].find(
    (candidate) =>
      candidate &&
      candidate !== 'string' &&
      dtypes.includes(candidate) &&
      numbers.every((item) => holds(candidate, item)),
  );
  return dtype && value !== null ? asarray(numbers as Scalar[], dtype) : undefined;
}

/** Fill values without a type of their own, so that they take `dtype` where they fit it. */
function fillsFor(given: unknown, dtype: DType): unknown {
  if (given === null || (typeof given === 'string' && dtype !== 'string')) return given;
  return itemsOf(given).map((item) =>
    dtype === 'float32' && typeof item === 'number' ? Math.fround(item) : item,
  );
}

/**
 * The attributes of `owner`. A number keeps the type that it was read with while it fits that;
 * otherwise whole numbers are int32 or int64 and the rest float64. A fill value has its variable's type.
 */
export function typedAttributes(
  { attrs, encoding }: { attrs: RawAttrs; encoding: Encoding },
  owner: string,
  traits: FormatTraits,
): Map<string, AttributeValue> {
  const typed = new Map<string, AttributeValue>();
  for (const [name, given] of Object.entries(attrs)) {
    if (given === undefined) continue;
    checkName(name, 'attribute');
    const isFill = (FILL_KEYS as readonly string[]).includes(name) && encoding.dtype !== 'S1';
    const own = isFill ? (encoding.dtype as DType | undefined) : undefined;
    const converted = own
      ? convert(fillsFor(given, own), own, traits)
      : convert(given, getOwn(encoding.attrTypes, name), traits);
    if (converted === undefined) {
      const lists = traits.dtypes.includes('string') ? 'a list of either' : 'a list of numbers';
      throw new ArgumentError(
        `${traits.name} cannot store the attribute ${show(name)} of ${owner}, ${show(given)}; use a string, a number or ${lists}`,
      );
    }
    typed.set(name, converted);
  }
  return typed;
}
