import { expected, isPlainObject } from '../../base/index.js';
import { isComplexValue } from '../../nd/index.js';
import type { Scalar } from '../../nd/index.js';

/** Refuses what would not come back from JSON as it went in. Undefined properties are allowed. */
export function checkJson<T>(value: T, name: string): T {
  const check = (item: unknown, path: string): void => {
    if (item === null || typeof item === 'string' || typeof item === 'boolean') return;
    if (Number.isFinite(item)) return;
    if (Array.isArray(item)) {
      for (let i = 0; i < item.length; i++) {
        if (!Number.isFinite(item[i])) check(item[i], `${path}[${i}]`);
      }
    } else if (isPlainObject(item)) {
      for (const key in item) if (item[key] !== undefined) check(item[key], `${path}.${key}`);
    } else {
      throw expected('plain JSON data (no NaN, Infinity, bigint or typed array)', path, item);
    }
  };
  if (value !== undefined) check(value, name);
  return value;
}

/** A {@link Scalar} in a form that survives JSON. */
export type JsonScalar =
  | number
  | boolean
  | string
  | null
  | { readonly float: string }
  | { readonly bigint: string }
  | { readonly complex: readonly [JsonScalar, JsonScalar] };

/** Spells out NaN, infinities, -0 and bigints, for params and specs. */
export function encodeScalar(value: Scalar): JsonScalar {
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (isComplexValue(value)) return { complex: [encodeScalar(value.re), encodeScalar(value.im)] };
  if (Object.is(value, -0)) return { float: '-0' };
  return typeof value === 'number' && !Number.isFinite(value) ? { float: String(value) } : value;
}

/** The inverse of {@link encodeScalar}. */
export function decodeScalar(value: JsonScalar): Scalar {
  if (typeof value !== 'object' || value === null) return value;
  if ('float' in value) return Number(value.float);
  if ('bigint' in value) return BigInt(value.bigint);
  const [re, im] = value.complex.map(decodeScalar) as number[];
  return { re, im };
}
