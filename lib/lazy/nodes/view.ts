import { product, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { AxisKey, Range } from '../../nd/index.js';
import {
  AUTO_BLOCK_BYTES,
  boundsOf,
  chunksFromEnds,
  largest,
  normalizeChunks,
  sameChunks,
  shrinkChunks,
  sliceChunks,
} from '../graph/chunks.js';
import type { AxisChunksLike, Chunks } from '../graph/chunks.js';
import { defineNode, deriveGrids } from '../graph/node.js';
import type { Need, Node } from '../graph/node.js';
import { between, gcd, regionShape } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { LazyArray, isLazy } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { fromMemory } from './source.js';

/**
 * Slices, transposes, broadcasts, windows and rechunking are all one affine map, so that any chain
 * of them is one node. One step along axis `k` moves `steps[k]` along the input's axis `from[k]`.
 */
export interface ViewParams {
  /** The input position of the first element. */
  readonly origin: readonly number[];
  /** -1 for an axis that only repeats. */
  readonly from: readonly number[];
  readonly steps: readonly number[];
  /** Whether its blocks may cross those of the input. */
  readonly recut: boolean;
}

/** The input position of the first element of `region`. */
function firstPosition({ origin, from, steps }: ViewParams, region: Region): number[] {
  const position = [...origin];
  region.forEach(({ start }, k) => {
    if (from[k] >= 0) position[from[k]] += start * steps[k];
  });
  return position;
}

function inputNeeds({ params, inputs }: Node<ViewParams>, region: Region): Need[] {
  const low = firstPosition(params, region);
  const high = [...low];
  const gaps = low.map(() => 0);
  region.forEach(({ length, step }, k) => {
    const axis = params.from[k];
    if (axis < 0 || length === 1) return;
    const gap = step * params.steps[k];
    (gap < 0 ? low : high)[axis] += gap * (length - 1);
    gaps[axis] = gcd(gaps[axis], gap);
  });
  return [{ node: inputs[0], region: low.map((_, a) => between(low[a], high[a], gaps[a])) }];
}

const viewNode = defineNode<ViewParams>('view', {
  label: () => 'view',
  needs: inputNeeds,
  access({ params: { from, steps, recut }, shape, chunks }) {
    const repeats = (axis: number, k: number): boolean =>
      shape[k] > 1 && (axis < 0 || steps[k] === 0);
    if (!from.some(repeats)) return recut ? 'cut' : 'moved';
    const acrossBlocks = from.some((axis, k) => repeats(axis, k) && chunks[k].length > 1);
    return recut || acrossBlocks ? 'spread' : 'broadcast';
  },
  step(node, region) {
    const needs = inputNeeds(node, region);
    const { from, steps } = node.params;
    const read = needs[0].region;
    const run = ([block]: nd.NDArray[]): nd.NDArray => {
      const offset = firstPosition(node.params, region).reduce(
        (sum, at, axis) => sum + ((at - read[axis].start) / read[axis].step) * block.strides[axis],
        block.offset,
      );
      const strides = region.map(({ length, step }, k) =>
        from[k] < 0 || length === 1
          ? 0
          : ((step * steps[k]) / read[from[k]].step) * block.strides[from[k]],
      );
      return nd.NDArray.unchecked(block.storage, block.type, regionShape(region), strides, offset);
    };
    const turns = from.length === read.length && read.every((_, axis) => steps[from.indexOf(axis)]);
    const orientation = turns ? { from, flips: steps.map((step) => step < 0) } : undefined;
    const plain = turns && from.every((axis, k) => axis === k && steps[k] > 0);
    return { needs, bytes: 0, aliases: plain ? 'exactly' : true, orientation, run };
  },
});

function compose(inner: ViewParams, outer: ViewParams): ViewParams {
  const corner = outer.origin.map((start) => ({ start, length: 1, step: 1 }));
  return {
    origin: firstPosition(inner, corner),
    from: outer.from.map((axis) => (axis < 0 ? -1 : inner.from[axis])),
    steps: outer.from.map((axis, k) => (axis < 0 ? 0 : inner.steps[axis] * outer.steps[k] || 0)),
    recut: inner.recut || outer.recut,
  };
}

function view(
  { node }: LazyArray,
  shape: readonly number[],
  map: Pick<ViewParams, 'from'> & Partial<ViewParams>,
  grids: { chunks: Chunks; grain: Chunks },
  chunked = node.chunked,
): LazyArray {
  const { from, origin = node.shape.map(() => 0), steps = from.map(() => 1), recut = false } = map;
  const own = { origin, from, steps, recut };
  const nested = node.kind === 'view';
  const params = nested ? compose(node.params as ViewParams, own) : own;
  const inputs = nested ? node.inputs : [node];
  return new LazyArray(viewNode({ inputs, params, shape, type: node.type, ...grids, chunked }));
}

function mapGrids({ node }: LazyArray, map: (grid: Chunks) => Chunks) {
  return deriveGrids([node], (gridOf) => map(gridOf(node)));
}

const NOTHING = new Uint8Array(1);

/** An array of this shape with no memory, on which nd checks a view's arguments. */
export function outline(shape: readonly number[]): nd.NDArray {
  const strides = shape.map(() => 0);
  return nd.NDArray.unchecked(NOTHING, nd.elementType('uint8'), shape, strides, 0);
}

export function index(array: LazyArray, keys: readonly AxisKey[]): LazyArray {
  const { shape } = nd.index(outline(array.shape), keys);
  const origin = array.shape.map(() => 0);
  const from: number[] = [];
  const ranges: (Range | undefined)[] = [];
  array.shape.forEach((size, axis) => {
    const key = keys[axis] ?? undefined;
    if (typeof key === 'number') return void (origin[axis] = key < 0 ? key + size : key);
    const range = key instanceof nd.Slice ? nd.resolveSlice(key, size) : key;
    const whole = !range || (range.length === size && range.step === 1);
    if (!whole && range.length > 0) origin[axis] = range.start;
    from.push(axis);
    ranges.push(whole ? undefined : range);
  });
  if (from.length === array.ndim && ranges.every((range) => !range)) return array;
  const grids = mapGrids(array, (grid) =>
    ranges.map((range, k) => (range ? sliceChunks(grid[from[k]], range) : grid[from[k]])),
  );
  const steps = ranges.map((range) => (range && range.length > 1 ? range.step : 1));
  return view(array, shape, { origin, from, steps }, grids);
}

/** A view whose axis `k` is the array's axis `from[k]`, or a new one of size 1 for -1. */
export function arrangeAxes(array: LazyArray, from: readonly number[]): LazyArray {
  if (from.length === array.ndim && from.every((axis, k) => axis === k)) return array;
  const shape = nd.checkShape(from.map((axis) => array.shape[axis] ?? 1));
  const grids = mapGrids(array, (grid) => from.map((axis) => grid[axis] ?? [1]));
  return view(array, shape, { from }, grids);
}

/** How many elements a block may have after an operation that makes the blocks of `array` grow. */
export function growthLimit({ chunks, type }: Pick<Node, 'chunks' | 'type'>): number {
  return Math.max(product(chunks.map(largest)), AUTO_BLOCK_BYTES / nd.DTYPES[type.dtype].bytes);
}

export function broadcastTo(array: LazyArray, to: readonly number[]): LazyArray {
  const { shape } = nd.broadcastTo(outline(array.shape), to);
  if (shape === array.shape) return array;
  const lead = shape.length - array.ndim;
  const from = shape.map((size, k) => (array.shape[k - lead] === size ? k - lead : -1));
  const grids = mapGrids(array, (grid) => from.map((axis, k) => grid[axis] ?? [shape[k]]));
  const added = upTo(shape.length).filter((k) => from[k] < 0);
  const chunks = shrinkChunks(grids.chunks, added, growthLimit(array));
  return view(array, shape, { from }, { chunks, grain: grids.grain });
}

export function windows(array: LazyArray, axis: number, size: number, step = 1): LazyArray {
  const { shape } = nd.windows(outline(array.shape), axis, size, step);
  const along = nd.checkAxis(axis, array.ndim);
  const grids = mapGrids(array, (grid) => {
    const ends = boundsOf(grid[along]).map((end) => Math.min(shape[along], Math.ceil(end / step)));
    return [...grid.with(along, chunksFromEnds(ends)), [size]];
  });
  const from = [...upTo(array.ndim), along];
  const steps = from.map((_, k) => (k === along ? step : 1));
  const chunks = shrinkChunks(grids.chunks, upTo(array.ndim), growthLimit(array));
  return view(array, shape, { from, steps, recut: true }, { chunks, grain: grids.grain });
}

/** The same values in other blocks. An undefined entry keeps the chunks of its axis. */
export function rechunk(
  data: Data,
  like: readonly AxisChunksLike[],
  dims?: readonly string[],
): LazyArray {
  const { bytes } = nd.DTYPES[data.dtype];
  if (!isLazy(data)) return fromMemory(data, normalizeChunks(like, data.shape, { bytes, dims }));
  const stored = data.storageChunks === data.chunks ? undefined : data.storageChunks;
  const wanted = Array.from(like, (entry, axis) =>
    entry === undefined ? data.chunks[axis] : entry,
  );
  const chunks = normalizeChunks(wanted, data.shape, { bytes, stored, dims });
  const recut = !sameChunks(chunks, data.chunks);
  if (!recut && data.isChunked) return data;
  const grids = { chunks, grain: data.storageChunks };
  return view(data, data.shape, { from: upTo(data.ndim), recut }, grids, true);
}
