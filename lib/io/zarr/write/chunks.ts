// Chooses the chunks and shards of a new array.
import {
  ArgumentError,
  checkInteger,
  expected,
  getOwn,
  isPlainObject,
  product,
  showNames,
} from '../../../base/index.js';
import { isLazy } from '../../../lazy/index.js';
import { DTYPES } from '../../../nd/index.js';
import type { RawVariable } from '../../raw.js';

const AUTO_CHUNK_BYTES = 4 * 2 ** 20;

function defaultChunks({ data }: RawVariable): number[] {
  if (isLazy(data) && data.isChunked)
    return data.chunks.map((sizes) => sizes.reduce((a, b) => Math.max(a, b), 1));
  const chunks = data.shape.map((size) => Math.max(size, 1));
  while (product(chunks) * DTYPES[data.dtype].bytes > AUTO_CHUNK_BYTES) {
    const longest = chunks.indexOf(Math.max(...chunks));
    chunks[longest] = Math.ceil(chunks[longest] / 2);
  }
  return chunks;
}

function parseSizes(given: unknown, { dims, data }: RawVariable, label: string): number[] {
  let sizes = typeof given === 'number' ? dims.map(() => given) : given;
  if (isPlainObject(given)) {
    const unknown = Object.keys(given).filter((dim) => !dims.includes(dim));
    if (unknown.length > 0)
      throw new ArgumentError(
        `${label} names ${showNames(unknown)}, but its dims are ${showNames(dims)}`,
      );
    sizes = dims.map((dim) => getOwn(given, dim) ?? -1);
  }
  if (!Array.isArray(sizes) || sizes.length !== dims.length)
    throw expected(`a size for each of ${showNames(dims)}`, label, given);
  return sizes.map((size, axis) =>
    size === -1 ? Math.max(1, data.shape[axis]) : checkInteger(size, label, 1),
  );
}

/** `asked` is the caller's encoding. The variable's own may date from another shape, and then yields. */
export function chooseChunks(
  name: string,
  variable: RawVariable,
  asked: Readonly<Record<string, unknown>>,
  canShard: boolean,
): { chunks: number[]; shards?: number[] } {
  const sizesFor = (key: 'chunks' | 'shards'): number[] | undefined => {
    const own = variable.encoding[key];
    const stale = Array.isArray(own) && own.length !== variable.dims.length;
    const given = asked[key] !== undefined ? asked[key] : stale ? undefined : own;
    return given == null ? undefined : parseSizes(given, variable, `the ${key} of '${name}'`);
  };
  if (asked.shards != null && !canShard)
    throw new ArgumentError(`The shards of '${name}' need zarrFormat 3`);
  const chunks = sizesFor('chunks') ?? defaultChunks(variable);
  const shards = canShard && chunks.length > 0 ? sizesFor('shards') : undefined;
  if (!shards) return { chunks };
  // A shard over a whole axis ends with the last chunk.
  const fitted = shards.map((size, axis) =>
    size === variable.data.shape[axis] ? Math.ceil(size / chunks[axis]) * chunks[axis] : size,
  );
  if (fitted.every((size, axis) => size % chunks[axis] === 0)) return { chunks, shards: fitted };
  if (asked.shards === undefined) return { chunks };
  throw expected(
    `multiples of the chunks [${chunks.join(', ')}]`,
    `the shards of '${name}'`,
    asked.shards,
  );
}
