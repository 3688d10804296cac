import { ShapeError, checkInteger, expected, product, sameList, upTo } from '../../base/index.js';
import type { Range } from '../../nd/index.js';
import { lastOf, span } from './region.js';
import type { Region } from './region.js';

/** The sizes of the blocks along one axis. An empty axis has one block of size 0. */
export type AxisChunks = readonly number[];
/** The sizes of the blocks along each axis. */
export type Chunks = readonly AxisChunks[];
/** A block size, a list of sizes, -1 or null for the whole axis, or 'auto'. */
export type AxisChunksLike = number | readonly number[] | 'auto' | null | undefined;

/** What an automatically chosen block may weigh. */
export const AUTO_BLOCK_BYTES = 16 * 2 ** 20;
const MAX_CHUNKS_ALONG_AXIS = 2 ** 25;

const boundsCache = new WeakMap<AxisChunks, Float64Array>();

/** Where each block starts, and then the size of the axis. */
export function boundsOf(sizes: AxisChunks): Float64Array {
  let bounds = boundsCache.get(sizes);
  if (!bounds) {
    bounds = new Float64Array(sizes.length + 1);
    for (let i = 0; i < sizes.length; i++) bounds[i + 1] = bounds[i] + sizes[i];
    if (sizes.length > 8) boundsCache.set(sizes, bounds);
  }
  return bounds;
}

/** The number of the block that holds `position`. */
export function blockAt(bounds: Float64Array, position: number): number {
  let [low, high] = [0, bounds.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (bounds[middle] <= position) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function largest(sizes: AxisChunks): number {
  let most = 0;
  for (const size of sizes) if (size > most) most = size;
  return most;
}

/** Blocks of `length`, with a shorter last one if need be. */
export function regularChunks(size: number, length: number): number[] {
  if (length >= size) return [size];
  const count = Math.ceil(size / length);
  if (count > MAX_CHUNKS_ALONG_AXIS) {
    throw new ShapeError(`Chunks of ${length} cut an axis of ${size} into too many blocks`);
  }
  const sizes = new Array<number>(count).fill(length);
  sizes[count - 1] = size - (count - 1) * length;
  return sizes;
}

/** The blocks that end at the ascending `ends`. Repeats are dropped. */
export function chunksFromEnds(ends: Iterable<number>): number[] {
  const sizes: number[] = [];
  let start = 0;
  for (const end of ends) {
    if (end > start) sizes.push(end - start);
    start = Math.max(start, end);
  }
  return sizes.length > 0 ? sizes : [0];
}

/** The positions of a range that fall in one block. */
export interface Overlap {
  readonly block: number;
  /** Counted from the start of the block. */
  readonly inside: Range;
  /** How many positions of the range come before these. */
  readonly at: number;
}

/** Cuts an ascending range at the block boundaries. */
export function overlaps(sizes: AxisChunks, { start, length, step }: Range): Overlap[] {
  const bounds = boundsOf(sizes);
  const found: Overlap[] = [];
  for (let at = 0; at < length;) {
    const position = start + at * step;
    const block = blockAt(bounds, position);
    const count = Math.min(length - at, Math.ceil((bounds[block + 1] - position) / step));
    found.push({ block, inside: span(position - bounds[block], count, step), at });
    at += count;
  }
  return found;
}

/** The chunks of a selection, whose step may be negative or 0. */
export function sliceChunks(sizes: AxisChunks, range: Range): AxisChunks {
  const { length, step } = range;
  if (sizes.length === 1 || length <= 1 || step === 0) return [length];
  const ascending = step > 0 ? range : span(lastOf(range), length, -step);
  const picked = overlaps(sizes, ascending).map(({ inside }) => inside.length);
  return step > 0 ? picked : picked.reverse();
}

/** Chunks of one axis with a boundary wherever any of `lists` has one. */
export function unifyAxis(lists: readonly AxisChunks[]): AxisChunks {
  const cut = lists.filter((sizes) => sizes.length > 1);
  if (cut.every((sizes) => sizes === cut[0] || sameList(sizes, cut[0]))) return cut[0] ?? lists[0];
  const ends = new Set<number>();
  for (const sizes of new Set(cut)) for (const end of boundsOf(sizes)) ends.add(end);
  return chunksFromEnds(Float64Array.from(ends).sort());
}

export function sameChunks(a: Chunks, b: Chunks): boolean {
  return a.length === b.length && a.every((sizes, i) => sizes === b[i] || sameList(sizes, b[i]));
}

/** Whether a boundary of `chunks` falls inside a block of `other`. Joining blocks cuts none. */
export function cutsInto(chunks: Chunks, other: Chunks): boolean {
  return chunks.some((sizes, axis) => {
    if (sizes === other[axis] || sizes.length === 1) return false;
    const bounds = boundsOf(other[axis]);
    return boundsOf(sizes)
      .subarray(0, -1)
      .some((start) => bounds[blockAt(bounds, start)] !== start);
  });
}

/** The number of blocks along each axis. */
export function blockCounts(chunks: Chunks): number[] {
  return chunks.map((sizes) => sizes.length);
}

/** The region of the block at `position` in the grid. */
export function blockRegion(chunks: Chunks, position: readonly number[]): Region {
  return chunks.map((sizes, axis) => span(boundsOf(sizes)[position[axis]], sizes[position[axis]]));
}

/** Cuts `axes`, the outer ones first, until no block has more than `limit` elements. */
export function shrinkChunks(chunks: Chunks, axes: readonly number[], limit: number): Chunks {
  const result = [...chunks];
  for (const axis of axes) {
    const size = product(result.map(largest));
    if (size <= limit) break;
    const length = Math.max(1, Math.floor(limit / (size / largest(result[axis]))));
    result[axis] = result[axis].flatMap((old) =>
      regularChunks(old, Math.ceil(old / Math.ceil(old / length))),
    );
  }
  return result;
}

function parseAxis(like: AxisChunksLike, size: number, name: string): AxisChunks {
  if (like === null || like === undefined || like === -1) return [size];
  if (typeof like === 'number') return regularChunks(size, checkInteger(like, name, 1));
  if (!Array.isArray(like)) throw expected("a size, a list of sizes, -1 or 'auto'", name, like);
  const sizes = Array.from(like, (length) => checkInteger(length, `each of ${name}`, 0));
  const total = sizes.reduce((sum, length) => sum + length, 0);
  if (total !== size) throw new ShapeError(`The ${name} add up to ${total}, not to ${size}`);
  return size === 0 ? [0] : sizes.filter((length) => length > 0);
}

/** Joins neighbouring blocks into blocks of at most `length`. */
export function mergeChunks(sizes: AxisChunks, length: number): AxisChunks {
  const merged = [0];
  for (const size of sizes) {
    const last = merged.length - 1;
    if (merged[last] > 0 && merged[last] + size > length) merged.push(size);
    else merged[last] += size;
  }
  return merged;
}

/** Chunks near `chunks` that cut none of `cells`, with at most `limit` elements where the cells allow. */
export function alignChunks(chunks: Chunks, cells: Chunks, limit: number): Chunks {
  const aligned: AxisChunks[] = chunks.map((sizes, axis) => {
    const bounds = boundsOf(cells[axis]);
    return chunksFromEnds(
      boundsOf(sizes).map((end) => end && bounds[blockAt(bounds, end - 1) + 1]),
    );
  });
  aligned.forEach((sizes, axis) => {
    const size = product(aligned.map(largest));
    if (size > limit) aligned[axis] = mergeChunks(cells[axis], (limit / size) * largest(sizes));
  });
  return aligned;
}

export interface ChunkingHints {
  /** Bytes for one element. */
  readonly bytes: number;
  /** How the data is stored: 'auto' joins these blocks and does not cut them. */
  readonly stored?: Chunks;
  /** The names of the axes, for errors. */
  readonly dims?: readonly string[];
}

/** Checks one entry for each axis and spells it out as block sizes. */
export function normalizeChunks(
  like: readonly AxisChunksLike[],
  shape: readonly number[],
  { bytes, stored, dims }: ChunkingHints = { bytes: 8 },
): Chunks {
  if (!Array.isArray(like) || like.length !== shape.length) {
    throw expected(`one entry for each of ${shape.length} axes`, 'chunks', like);
  }
  const limit = AUTO_BLOCK_BYTES / bytes;
  const free = upTo(shape.length).filter((axis) => like[axis] === 'auto');
  const chunks = shape.map((size, axis) => {
    if (like[axis] === 'auto') return stored?.[axis] ?? [size];
    return parseAxis(like[axis], size, `chunks along ${dims ? `'${dims[axis]}'` : `axis ${axis}`}`);
  });
  if (!stored) return shrinkChunks(chunks, free, limit);
  for (const axis of free.toReversed()) {
    const others = product(chunks.toSpliced(axis, 1).map(largest));
    chunks[axis] = mergeChunks(chunks[axis], limit / others);
  }
  // A store may call a whole huge variable one chunk.
  return product(chunks.map(largest)) > 16 * limit ? shrinkChunks(chunks, free, limit) : chunks;
}
