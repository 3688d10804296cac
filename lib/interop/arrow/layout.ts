// What a table lacks of a Dataset, kept as JSON in its schema's metadata.
import { ArgumentError, isPlainObject, messageOf } from '../../base/index.js';
import type { Attrs } from '../../labeled/index.js';
import { asarray, dtypeOfStorage } from '../../nd/index.js';
import type { DType, ElementType, TypedArray } from '../../nd/index.js';

export const METADATA_KEY = 'xbatch';
const VERSION = 1;

export interface VariableLayout {
  readonly name: string;
  readonly dims: readonly string[];
  readonly type: ElementType;
  readonly attrs: Attrs;
  readonly isCoord: boolean;
  /** For a level of a stacked dim, its place among the levels. */
  readonly level?: number;
}

export interface Layout {
  /** The rows run through these in C order. */
  readonly dims: readonly string[];
  readonly shape: readonly number[];
  readonly variables: readonly VariableLayout[];
  readonly attrs: Attrs;
}

// JSON has no NaN, bigint or typed array, and attrs have all three.
function tagged(_: string, value: unknown): unknown {
  const dtype = dtypeOfStorage(value);
  if (dtype) return { $dtype: dtype, values: [...(value as TypedArray)] };
  if (typeof value === 'bigint') return { $bigint: String(value) };
  return typeof value === 'number' && !Number.isFinite(value) ? { $number: String(value) } : value;
}

function untagged(_: string, value: unknown): unknown {
  if (!isPlainObject(value)) return value;
  if ('$dtype' in value) return asarray(value.values as number[], value.$dtype as DType).values;
  if ('$bigint' in value) return BigInt(value.$bigint as string);
  return '$number' in value ? Number(value.$number) : value;
}

export function writeLayout(layout: Layout): string {
  return JSON.stringify({ version: VERSION, ...layout }, tagged);
}

function parse(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text, untagged) };
  } catch (cause) {
    throw new ArgumentError(`The table's xbatch metadata is damaged: ${messageOf(cause)}`, {
      cause,
    });
  }
}

export function readLayout(text: string): Layout {
  const { version, ...layout } = parse(text);
  if (version !== VERSION)
    throw new ArgumentError(`The table's xbatch metadata has version ${version}; upgrade xbatch`);
  if (![layout.dims, layout.shape, layout.variables].every(Array.isArray)) {
    throw new ArgumentError("The table's xbatch metadata lacks its dims, shape or variables");
  }
  return layout as unknown as Layout;
}
