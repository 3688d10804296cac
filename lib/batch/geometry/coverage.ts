// Which cells lie under a selection of patches. The cells between two ends of windows are decided
// together, by a running count of the selected windows, so the cost does not grow with the overlap.
import { upTo } from '../../base/index.js';
import { cumulative } from '../../nd/analysis/index.js';
import { binary, full, packedStrides, reduce, take, zeros } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { divisorOf, firstStartingAt, startOf } from './grid.js';
import type { Box, GridAxis } from './grid.js';
import { findLast } from './selection.js';
import type { Selection } from './selection.js';

/** Neighbouring windows. `lap` is added to their starts, and is 0 unless they have wrapped around. */
interface Run {
  readonly first: number;
  readonly stop: number;
  readonly lap: number;
}

/** The windows of a selection's box that hold any cell from `from` up to `to`. */
export function windowsOver(selection: Selection, axis: GridAxis, [from, to]: Box[number]): Run[] {
  const { length, size, slot } = axis;
  const [low, high] = selection.box[slot] ?? [0, 1];
  const laps = axis.periodic
    ? [Math.ceil((from - axis.last - size) / length), Math.floor((to - axis.first) / length)]
    : [0, 0];
  const runs: Run[] = [];
  for (let turn = laps[0]; turn <= laps[1]; turn++) {
    const lap = turn * length;
    const first = Math.max(low, firstStartingAt(axis, high, from - lap - size + 1));
    const stop = firstStartingAt(axis, high, to - lap);
    if (first < stop) runs.push({ first, stop, lap });
  }
  return runs;
}

const windowCount = (runs: readonly Run[]): number =>
  runs.reduce((sum, { first, stop }) => sum + stop - first, 0);

/** How a selection lies over a box of cells, in an array that has some of its grid's axes. */
export class Coverage {
  /** For each axis. */
  private readonly runs: Run[][];
  /** Whether a patch is selected, for each choice of one of those windows an axis. */
  private readonly selected: NDArray | undefined;

  constructor(
    private readonly selection: Selection,
    private readonly axes: readonly GridAxis[],
    private readonly box: Box,
  ) {
    this.runs = axes.map((axis, a) => windowsOver(selection, axis, box[a]));
    this.selected = selection.list && this.markListed(selection.list);
  }

  get isEmpty(): boolean {
    if (this.selected) return !reduce('any', this.selected).item();
    return this.selection.length === 0 || this.runs.some(({ length }) => length === 0);
  }

  /** True for each cell that a patch holds, in a shape that broadcasts; undefined if all are. */
  mask(): NDArray | undefined {
    const { axes, selected } = this;
    const spanned = axes.map((_, a) => this.spans(a));
    const regular = !selected || reduce('all', selected).item();
    if (regular && !spanned.includes(false)) return undefined;
    const shape = this.runs.map((runs, a) => (regular && spanned[a] ? 1 : windowCount(runs)));
    let marks: NDArray = regular ? full(shape, true, 'bool') : selected;
    // The last axis goes first, since single elements are gathered along it and rows along the others.
    for (let a = axes.length - 1; a >= 0; a--) {
      if (!spanned[a] || marks.shape[a] > 1) marks = this.windowsToCells(marks, a);
    }
    return marks;
  }

  /** Whether the windows along an axis leave out none of the box's cells. */
  private spans(a: number): boolean {
    const [axis, [from, to]] = [this.axes[a], this.box[a]];
    return this.runs[a].some(
      ({ first, stop, lap }) =>
        (axis.stride <= axis.size || stop - first === 1) &&
        startOf(axis, first) + lap <= from &&
        startOf(axis, stop - 1) + lap + axis.size >= to,
    );
  }

  /** Turns a flag for each window along an axis into one for each cell, set if any window over it is. */
  private windowsToCells(marks: NDArray, a: number): NDArray {
    const [axis, [from, to]] = [this.axes[a], this.box[a]];
    const starts = this.runs[a].flatMap(({ first, stop, lap }) =>
      upTo(stop - first).map((i) => startOf(axis, first + i) + lap),
    );
    // For each stretch of cells, the last window that has begun and the last that has ended.
    const [begun, ended]: number[][] = [[], []];
    const stretches = new Int32Array(to - from);
    for (let cell = from, opened = 0, closed = 0; cell < to;) {
      while (starts[opened] <= cell) opened++;
      while (starts[closed] + axis.size <= cell) closed++;
      const next = Math.min(to, starts[opened] ?? to, (starts[closed] ?? to) + axis.size);
      stretches.fill(begun.length, cell - from, next - from);
      begun.push(opened - 1);
      ended.push(closed - 1);
      cell = next;
    }
    const counts = cumulative('sum', marks, a);
    const [more, fewer] = [begun, ended].map((last) => take(counts, a, last, { fill: 0 }));
    return take(binary('gt', more, fewer), a, stretches);
  }

  /** Descends through the sorted list slot by slot, passing over the patches that lie elsewhere. */
  private markListed(list: Float64Array): NDArray {
    const { counts } = this.selection;
    const marks = zeros(this.runs.map(windowCount), 'bool');
    const [{ storage }, strides] = [marks, packedStrides(marks.shape)];
    const indexFrom = (patch: number): number => findLast(list, patch - 1) + 1;
    const visit = (slot: number, base: number, place: number): void => {
      const a = this.axes.findIndex((axis) => axis.slot === slot);
      const [step, stride] = [divisorOf(counts, slot), strides[a] ?? 0];
      for (const { first, stop } of this.runs[a] ?? [{ first: 0, stop: counts[slot] }]) {
        for (let i = indexFrom(base + first * step); list[i] < base + stop * step;) {
          const position = Math.floor((list[i] - base) / step);
          const own = place + (position - first) * stride;
          if (slot + 1 < counts.length) {
            visit(slot + 1, base + position * step, own);
            i = indexFrom(base + (position + 1) * step);
          } else {
            storage[own] = 1;
            i++;
          }
        }
        place += (stop - first) * stride;
      }
    };
    if (marks.size > 0) visit(0, 0, 0);
    return marks;
  }
}
