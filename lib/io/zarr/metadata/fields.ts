// Checks on values that come from a store's metadata.
import { isPlainObject, show } from '../../../base/index.js';
import { MAX_DIMS } from '../../../nd/index.js';
import { FormatError } from '../../compression/bytes.js';
import type { JsonObject } from './json.js';

/** One of v3's extension points, such as a codec. */
export interface Named {
  readonly name: string;
  readonly configuration?: JsonObject;
}

export function invalid(field: string, value: unknown): FormatError {
  return new FormatError(
    value === undefined ? `'${field}' is missing` : `'${field}' cannot be ${show(value)}`,
  );
}

export function objectField(value: unknown, field: string): JsonObject {
  if (!isPlainObject(value)) throw invalid(field, value);
  return value;
}

export function listField(value: unknown, field: string, limit: number): unknown[] {
  if (!Array.isArray(value)) throw invalid(field, value);
  if (value.length > limit)
    throw new FormatError(`'${field}' has ${value.length} items; the limit is ${limit}`);
  return value;
}

export function integerField(value: unknown, field: string, min: number, max = Infinity): number {
  if (Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max)
    return value as number;
  throw invalid(field, value);
}

export function numberField(value: unknown, field: string): number {
  if (!Number.isFinite(value)) throw invalid(field, value);
  return value as number;
}

export function choiceField<const T>(value: unknown, field: string, choices: readonly T[]): T {
  if (!choices.includes(value as T)) throw invalid(field, value);
  return value as T;
}

/** Sizes of at least `min`, `ndim` of them if that is given. */
export function sizesField(value: unknown, field: string, min: number, ndim?: number): number[] {
  const list = listField(value, field, MAX_DIMS);
  if (list.length !== (ndim ?? list.length)) throw invalid(field, value);
  return list.map((size) => integerField(size, field, min));
}

/** A bare name stands for one with no configuration. */
export function namedField(value: unknown, field: string): Required<Named> {
  const { name, configuration } =
    typeof value === 'string' ? ({ name: value } as JsonObject) : objectField(value, field);
  if (typeof name !== 'string') throw invalid(field, value);
  return { name, configuration: objectField(configuration ?? {}, `configuration of ${name}`) };
}
