// A block is a box of patches whose tiles fit in memory together. Working block by block reads each
// tile once, apart from those on a border that windows reach across.
import { product, ravel, unravel } from '../../base/index.js';
import { countOf, firstStartingAt, startOf } from './grid.js';
import type { Box, Grid, GridAxis } from './grid.js';
import { Selection, findLast, numbers } from './selection.js';
import type { Tiling } from './tiles.js';

/** An array that patches are read from. */
export interface TiledInput {
  readonly grid: Grid;
  readonly tiling: Tiling;
  readonly itemBytes: number;
  /** For each axis, whether the array only repeats along it. */
  readonly repeats: readonly boolean[];
}

/** The cells along one axis in the tiles that some windows touch. */
function tiledCells(axis: GridAxis, bounds: Float64Array, box: Box): number {
  const [start, stop] = axis.slot < 0 ? [0, 1] : box[axis.slot];
  const [low, high] = [startOf(axis, start), startOf(axis, stop - 1) + axis.size];
  const span = (from: number, to: number): number => {
    const [first, last] = [from, to - 1].map((cell) =>
      Math.max(0, Math.min(axis.length - 1, cell)),
    );
    return bounds[findLast(bounds, last) + 1] - bounds[findLast(bounds, first)];
  };
  let cells = span(low, high);
  if (axis.periodic && high > axis.length) cells += span(0, high - axis.length);
  if (axis.periodic && low < 0) cells += span(low + axis.length, axis.length);
  return Math.min(cells, axis.length);
}

/** The bytes of the tiles that a box of patches touches. */
export function bytesOf(inputs: readonly TiledInput[], box: Box): number {
  let bytes = 0;
  for (const { grid, tiling, itemBytes, repeats } of inputs) {
    const cells = grid.axes.map((axis, a) => (repeats[a] ? 1 : tiledCells(axis, tiling[a], box)));
    bytes += itemBytes * product(cells);
  }
  return bytes;
}

/** The windows along a slot that start a new tile of its coarsest input, and whether any window spans two. */
function naturalCuts(inputs: readonly TiledInput[], slot: number, count: number) {
  let [cuts, straddles] = [undefined as number[] | undefined, false];
  for (const { grid, tiling, repeats } of inputs) {
    const a = grid.axes.findIndex((axis) => axis.slot === slot);
    if (a < 0 || repeats[a]) continue;
    const [axis, own] = [grid.axes[a], [0]];
    for (const bound of tiling[a].subarray(1, -1)) {
      const cut = firstStartingAt(axis, countOf(grid, axis), bound);
      if (cut > own.at(-1)! && cut < count) own.push(cut);
      straddles ||= cut > 0 && startOf(axis, cut - 1) + axis.size > bound;
    }
    if (!cuts || own.length < cuts.length) cuts = own;
  }
  return { cuts: cuts ?? [0], straddles };
}

/** For each slot, the positions at which blocks start, and then the count. */
function chooseCuts(inputs: readonly TiledInput[], counts: readonly number[], budget: number) {
  const natural = counts.map((count, slot) => naturalCuts(inputs, slot, count));
  const steps = counts.map(() => 1);
  const fits = (): boolean => {
    const box = natural.map(({ cuts }, slot): [number, number] => {
      const from = Math.max(0, Math.floor((cuts.length - steps[slot]) / 2) - 1);
      return [cuts[from], cuts[from + steps[slot]] ?? counts[slot]];
    });
    return bytesOf(inputs, box) <= budget;
  };
  // Only a slot whose windows reach across tiles gains from a longer block; squarer ones gain most.
  let growing = counts.map((_, slot) => slot).filter((slot) => natural[slot].straddles);
  while (growing.length > 0) {
    const slot = growing.reduce((best, other) => (steps[other] <= steps[best] ? other : best));
    const before = steps[slot];
    steps[slot] = Math.min(natural[slot].cuts.length, Math.ceil(before * 1.2));
    if (!fits()) steps[slot] = before;
    if (steps[slot] === before) growing = growing.filter((other) => other !== slot);
  }
  return natural.map(({ cuts }, slot) => [
    ...cuts.filter((_, i) => i % steps[slot] === 0),
    counts[slot],
  ]);
}

/** Sorts a list into its blocks, keeping the order within each. */
function groupList({ counts, list }: Selection, cuts: readonly number[][]): Float64Array[] {
  const shape = cuts.map(({ length }) => length - 1);
  const blocks = new Uint32Array(list!.length);
  const ends = new Float64Array(product(shape) + 1);
  // Neighbours in the list mostly share a block, so it is looked up only when they leave it.
  const width = counts.at(-1) ?? 1;
  for (let i = 0, block = 0, until = 0; i < blocks.length; i++) {
    if (list![i] >= until) {
      const position = unravel(list![i], counts);
      const place = position.map((at, slot) => findLast(cuts[slot], at));
      block = ravel(place, shape);
      until = list![i] - (list![i] % width) + (cuts.at(-1)?.[place.at(-1)! + 1] ?? 1);
    }
    blocks[i] = block;
    ends[block + 1]++;
  }
  for (let block = 1; block < ends.length; block++) ends[block] += ends[block - 1];
  const sorted = numbers(blocks.length);
  for (let i = 0; i < blocks.length; i++) sorted[ends[blocks[i]]++] = list![i];
  return Array.from({ length: ends.length - 1 }, (_, b) =>
    sorted.subarray(ends[b - 1] ?? 0, ends[b]),
  );
}

/** Divides a selection into blocks of about `budget` bytes at most, in C order. None is empty. */
export function divideIntoBlocks(
  selection: Selection,
  inputs: readonly TiledInput[],
  budget: number,
): Selection[] {
  if (selection.length === 0) return [];
  const { counts } = selection;
  const cuts = chooseCuts(inputs, counts, budget);
  const shape = cuts.map(({ length }) => length - 1);
  const lists = selection.list && groupList(selection, cuts);
  const blocks: Selection[] = [];
  for (let block = 0; block < product(shape); block++) {
    if (lists?.[block].length === 0) continue;
    const box: Box = unravel(block, shape).map((i, slot) => [cuts[slot][i], cuts[slot][i + 1]]);
    const inside = new Selection(counts, box).within(selection.box);
    if (inside.length > 0) blocks.push(lists ? inside.withList(lists[block]) : inside);
  }
  return blocks;
}
