import { product } from '../../base/index.js';
import { empty } from '../../nd/index.js';
import { boxShape } from './grid.js';
import type { Box } from './grid.js';

/** Room for `count` patch numbers, or the error that says they do not fit in memory. */
export function numbers(count: number): Float64Array {
  return empty([count], 'float64').storage;
}

/** The last position in `sorted` whose value is at most `value`; -1 if there is none. */
export function findLast(sorted: ArrayLike<number>, value: number): number {
  let [low, high] = [-1, sorted.length];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** Fills `out` with `first`, `first + 1` and so on. */
export function countFrom(out: Float64Array, first: number): Float64Array {
  for (let i = 0; i < out.length; i++) out[i] = first + i;
  return out;
}

/** Sorts in place, at no cost if there is nothing to do. */
export function ascending(list: Float64Array): Float64Array {
  for (let i = 1; i < list.length; i++) if (list[i] < list[i - 1]) return list.sort();
  return list;
}

/** Some patches of a grid in ascending order: all those in a box, or a list of those in it. */
export class Selection {
  readonly length: number;
  private readonly fillsGrid: boolean;

  constructor(
    readonly counts: readonly number[],
    readonly box: Box = counts.map((count) => [0, count]),
    /** May hold a patch more than once. */
    readonly list?: Float64Array,
  ) {
    const cells = product(boxShape(box));
    this.length = list?.length ?? cells;
    this.fillsGrid = cells === product(counts);
  }

  /** Whether this is every patch of the grid, each once. */
  get isAll(): boolean {
    return this.fillsGrid && !this.list;
  }

  /** Whether it holds at least half of its box. */
  get isDense(): boolean {
    return 2 * this.length >= product(boxShape(this.box));
  }

  withList(list: Float64Array): Selection {
    return new Selection(this.counts, this.box, list);
  }

  /** Turns positions in this selection into patch numbers, in place. */
  resolve(positions: Float64Array): Float64Array {
    const { list } = this;
    if (!list) return this.fromBox(positions);
    for (let i = 0; i < positions.length; i++) positions[i] = list[positions[i]];
    return positions;
  }

  /** The number of the patch at one position. */
  at(position: number): number {
    return this.list ? this.list[position] : this.boxToGrid(position);
  }

  /** Turns positions in the box, counted in C order, into patch numbers, in place. */
  fromBox(positions: Float64Array): Float64Array {
    if (this.fillsGrid) return positions;
    for (let i = 0; i < positions.length; i++) positions[i] = this.boxToGrid(positions[i]);
    return positions;
  }

  /** Where a patch comes in the box, counted in C order; -1 if it is outside. */
  placeInBox(index: number): number {
    const { counts, box } = this;
    let place = 0;
    for (let slot = counts.length - 1, step = 1; slot >= 0; slot--) {
      const rest = Math.floor(index / counts[slot]);
      const position = index - rest * counts[slot];
      if (position < box[slot][0] || position >= box[slot][1]) return -1;
      place += (position - box[slot][0]) * step;
      step *= box[slot][1] - box[slot][0];
      index = rest;
    }
    return place;
  }

  /** The numbers of `count` patches from position `first` on, in a new array. */
  range(first = 0, count = this.length - first): Float64Array {
    return this.resolve(countFrom(numbers(count), first));
  }

  /** The patch numbers a piece at a time, so that a pass over a huge grid takes little memory. */
  *pieces(size = 65536): Generator<Float64Array> {
    for (let first = 0; first < this.length; first += size) {
      yield this.range(first, Math.min(size, this.length - first));
    }
  }

  /** The inverse of {@link at}, for a patch that is selected. */
  positionOf(index: number): number {
    return this.list ? findLast(this.list, index) : this.placeInBox(index);
  }

  has(index: number): boolean {
    if (!this.list) return this.placeInBox(index) >= 0;
    return this.list[findLast(this.list, index)] === index;
  }

  /** The patches whose number passes `test`. */
  where(test: (index: number) => boolean): Selection {
    const kept: Float64Array[] = [];
    for (const piece of this.pieces()) {
      let count = 0;
      for (let i = 0; i < piece.length; i++) if (test(piece[i])) piece[count++] = piece[i];
      kept.push(piece.slice(0, count));
    }
    return this.withList(joinLists(kept));
  }

  /** The patches that also lie in `other`. */
  within(other: Box): Selection {
    const box = this.box.map(([start, stop], slot): [number, number] => {
      const from = Math.max(start, other[slot][0]);
      return [from, Math.max(from, Math.min(stop, other[slot][1]))];
    });
    const inside = new Selection(this.counts, box);
    if (!this.list) return inside;
    if (inside.length === product(boxShape(this.box))) return this;
    return inside.withList(this.where((index) => inside.has(index)).list!);
  }

  /** The patches that `other` has too. */
  intersect(other: Selection): Selection {
    if (!other.list || other.list === this.list) return this.within(other.box);
    if (!this.list) return other.within(this.box);
    return this.where((index) => other.has(index)).within(other.box);
  }

  private boxToGrid(place: number): number {
    const { counts, box } = this;
    let index = 0;
    for (let slot = counts.length - 1, step = 1; slot >= 0; step *= counts[slot--]) {
      const size = box[slot][1] - box[slot][0];
      const rest = Math.floor(place / size);
      index += (box[slot][0] + place - rest * size) * step;
      place = rest;
    }
    return index;
  }
}

export function joinLists(lists: readonly Float64Array[]): Float64Array {
  if (lists.length === 1) return lists[0];
  const joined = numbers(lists.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const list of lists) {
    joined.set(list, at);
    at += list.length;
  }
  return joined;
}
