import { expected, getOwn, isPlainObject, setOwn } from '../../../base/index.js';
import { NDArray, dtypeOfStorage, isTime, isTypedArray } from '../../../nd/index.js';
import type { Encoding, RawAttrs } from '../../raw.js';
import { ZARR_LIMITS } from '../limits.js';
import { markFloat } from '../metadata/json.js';
import type { JsonObject } from '../metadata/json.js';

// Consolidated metadata holds attributes this many levels down.
const ENCLOSING_LEVELS = 6;

function toJson(value: unknown, name: string, depth: number): unknown {
  if (value === null || ['string', 'number', 'bigint', 'boolean'].includes(typeof value))
    return value;
  if (depth + ENCLOSING_LEVELS < ZARR_LIMITS.nesting) {
    const convert = (item: unknown): unknown => toJson(item, name, depth + 1);
    if (value instanceof NDArray && !isTime(value.dtype)) return convert(value.toList());
    if (Array.isArray(value) || isTypedArray(value))
      return Array.from(value as ArrayLike<unknown>, convert);
    if (isPlainObject(value)) {
      const defined = Object.entries(value).filter(([, item]) => item !== undefined);
      return Object.fromEntries(defined.map(([key, item]) => [key, convert(item)]));
    }
  }
  throw expected('text, numbers, booleans, null, or lists and objects of these', name, value);
}

/** Adds `attrs` to `stored` as JSON. `owner` is for messages. */
export function putAttrs(
  stored: JsonObject,
  attrs: RawAttrs,
  { attrTypes }: Encoding,
  owner: string,
): JsonObject {
  for (const [name, value] of Object.entries(attrs)) {
    if (value === undefined) continue;
    setOwn(stored, name, toJson(value, `the attribute '${name}' of ${owner}`, 0));
    // xarray unpacks to integers if these two are integers.
    const packs = name === 'scale_factor' || name === 'add_offset';
    const type = getOwn(attrTypes, name) ?? dtypeOfStorage(value) ?? (packs ? 'float64' : '');
    if (type.startsWith('float')) markFloat(stored, name);
  }
  return stored;
}
