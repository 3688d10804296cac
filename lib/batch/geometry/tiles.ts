import { product, unravel } from '../../base/index.js';
import { NDArray, callForResult } from '../../nd/index.js';
import type { Range } from '../../nd/index.js';
import { kernelAxes } from './grid.js';
import type { Box, Grid } from './grid.js';

/** For each axis of an array, where its tiles start, and then its length. */
export type Tiling = readonly Float64Array[];

/** The bounds of tiles of `size` along an axis of `length`. */
export function evenBounds(length: number, size: number): Float64Array {
  const count = Math.max(1, Math.ceil(length / Math.max(1, size)));
  return Float64Array.from({ length: count + 1 }, (_, i) => (i === count ? length : i * size));
}

/** The largest part of `shape` with at most `cells` cells that is consecutive in C order. */
export function slabShape(shape: readonly number[], cells: number): number[] {
  return shape.map((size, axis) =>
    Math.max(1, Math.min(size, Math.floor(cells / product(shape.slice(axis + 1))))),
  );
}

export const tileCounts = (tiling: Tiling): number[] => tiling.map(({ length }) => length - 1);

/** The cells of a tile. Tiles are numbered in C order. */
export function tileBox(tiling: Tiling, tile: number): Box {
  return unravel(tile, tileCounts(tiling)).map((i, axis) => [tiling[axis][i], tiling[axis][i + 1]]);
}

/** A box as keys for `index`. */
export function boxRanges(box: Box): Range[] {
  return box.map(([start, stop]) => ({ start, length: stop - start, step: 1 }));
}

/** The tiles that some patches read, in ascending order, with how many of the patches read each. */
export function touchedTiles(
  grid: Grid,
  tiling: Tiling,
  indices: Float64Array,
): Map<number, number> {
  for (let room = 64; ;) {
    const pairs = new Float64Array(2 * room);
    const out = new NDArray(pairs, { shape: [room, 2] });
    const count = callForResult('countTiles', [kernelAxes(grid), indices, ...tiling, out]);
    if (count <= room) {
      const tiles = new Map<number, number>();
      for (let i = 0; i < count; i++) tiles.set(pairs[2 * i], pairs[2 * i + 1]);
      return tiles;
    }
    room = count;
  }
}
