// A streamed result is cut into tiles, which are the chunks of the file. A tile takes memory only
// between the first patch that touches it and the last.
import { getOwn, product } from '../../base/index.js';
import type { ByName } from '../../labeled/index.js';
import type { NDArray } from '../../nd/index.js';
import { sourcesOf } from '../feed/source.js';
import type { Grid } from '../geometry/grid.js';
import type { Selection } from '../geometry/selection.js';
import { evenBounds, tileBox, tileCounts, touchedTiles } from '../geometry/tiles.js';
import type { Tiling } from '../geometry/tiles.js';
import { hasLazyData } from '../loading.js';
import type { Patches } from '../patches.js';
import { Canvas } from './canvas.js';
import type { Blender } from './canvas.js';
import type { OutputLayout } from './layout.js';

const [MIN_TILE_CELLS, MAX_TILE_CELLS] = [2 ** 16, 2 ** 20];

/** Tiles that follow the chunks of a lazy input, since its patches come chunk by chunk. */
export function chooseChunks(
  { data, grid }: Patches,
  layout: OutputLayout,
  given: ByName<number>,
): number[] {
  const lazy = hasLazyData(data) ? sourcesOf(data, grid).find(({ isLazy }) => isLazy) : undefined;
  const { axes } = layout.grid;
  const inputs = axes.map(({ dim }) => grid.axes.findIndex((axis) => axis.dim === dim));
  const shape = axes.map(({ dim, length, slot }, a) => {
    const input = grid.axes[inputs[a]];
    const asked = getOwn(given, dim);
    if (asked !== undefined) return Math.max(1, Math.min(length, asked));
    if (slot < 0) return length;
    const cells = lazy?.tiling[inputs[a]][1] ?? (input.role === 'along' ? 1 : input.length);
    return Math.max(1, Math.ceil((cells * length) / input.length));
  });
  const free = [...axes.keys()].filter((a) => getOwn(given, axes[a].dim) === undefined);
  while (product(shape) > MAX_TILE_CELLS && free.some((a) => shape[a] > 1)) {
    const longest = free.reduce((best, a) => (shape[a] > shape[best] ? a : best));
    shape[longest] = Math.ceil(shape[longest] / 2);
  }
  for (const a of free.toReversed()) {
    const times = Math.max(1, Math.floor(MIN_TILE_CELLS / product(shape)));
    shape[a] = Math.max(1, Math.min(axes[a].length, shape[a] * times));
  }
  return shape;
}

/** The tiles of one output. */
export class TiledOutput {
  readonly tiling: Tiling;
  /** For each tile, the patches that it still waits for. */
  private readonly waiting: Float64Array;
  private readonly open = new Map<number, Canvas>();

  constructor(
    private readonly blender: Blender,
    readonly chunks: readonly number[],
    private readonly selection: Selection,
    /** The tiles that need no more work. */
    readonly done = new Set<number>(),
  ) {
    this.tiling = this.grid.axes.map(({ length }, a) => evenBounds(length, chunks[a]));
    this.waiting = new Float64Array(product(tileCounts(this.tiling)));
    for (const piece of selection.pieces()) {
      for (const [tile, count] of this.touched(piece)) this.waiting[tile] += count;
    }
  }

  private get grid(): Grid {
    return this.blender.layout.grid;
  }

  touched(indices: Float64Array): Map<number, number> {
    return touchedTiles(this.grid, this.tiling, indices);
  }

  /** Adds a batch, and yields the tiles that it completes. */
  *add(indices: Float64Array, values: NDArray): Generator<[number, NDArray]> {
    for (const [tile, count] of this.touched(indices)) {
      if (this.done.has(tile)) continue;
      if (!this.open.has(tile))
        this.open.set(tile, new Canvas(this.blender, tileBox(this.tiling, tile)));
      this.open.get(tile)!.add(indices, values);
      if ((this.waiting[tile] -= count) === 0) yield [tile, this.close(tile)];
    }
  }

  /** The tiles that some patch never reached; with `untouched`, also those that none did. */
  *leftovers(untouched: boolean): Generator<[number, NDArray]> {
    for (const tile of untouched ? this.waiting.keys() : [...this.open.keys()]) {
      if (!this.done.has(tile)) yield [tile, this.close(tile)];
    }
  }

  private close(tile: number): NDArray {
    const canvas = this.open.get(tile) ?? new Canvas(this.blender, tileBox(this.tiling, tile));
    this.open.delete(tile);
    this.done.add(tile);
    return canvas.finish(this.selection.isAll && this.waiting[tile] === 0);
  }
}

/** Those of `indices` that touch an unfinished tile. Long runs are all one way, and are decided at once. */
export function stillNeeded(
  outputs: readonly TiledOutput[],
  indices: Float64Array,
): Float64Array[] {
  const done = outputs.flatMap((out) =>
    [...out.touched(indices).keys()].map((t) => out.done.has(t)),
  );
  if (!done.includes(false)) return [];
  if (!done.includes(true) || indices.length === 1) return [indices];
  const half = indices.length >> 1;
  return [indices.subarray(0, half), indices.subarray(half)].flatMap((part) =>
    stillNeeded(outputs, part),
  );
}
