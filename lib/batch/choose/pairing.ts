import { ShapeError, checkInteger, checkNumber, getOwn, showShape } from '../../base/index.js';
import { checkDims, dimEntries, showSizes } from '../../labeled/index.js';
import type { ByName, Labeled, Names, Shaped } from '../../labeled/index.js';
import { index, isReal, isTime } from '../../nd/index.js';
import { countOf, firstStartingAt, startOf, wholeAxis } from '../geometry/grid.js';
import type { Box, Grid, GridAxis } from '../geometry/grid.js';

/** How a partner's windows differ from those that they are paired with. Sizes count its own cells. */
export interface PairGeometry {
  /** Centred on the first window; as much ground as that by default. */
  size?: ByName<number>;
  /** Dims in which only the centre cell is taken, and which are dropped. */
  along?: Names;
  /** Moves the window, such as `{ time: 1 }` for the next step. */
  shift?: ByName<number>;
  /** Its cells for each cell of the first; the ratio of the two lengths by default. */
  scale?: ByName<number>;
}

function scaleOf(axis: GridAxis, length: number, given: number | undefined): number {
  if (given !== undefined)
    return checkNumber(given, `scale.${axis.dim}`, Number.MIN_VALUE, 2 ** 32);
  if (length % axis.length === 0 || axis.length % length === 0) return length / axis.length;
  throw new ShapeError(
    `Dim '${axis.dim}' has ${axis.length} cells and ${length} in the paired data, which is not a whole factor; give scale`,
  );
}

function pairAxis(from: GridAxis, length: number, how: PairGeometry, dropped: boolean): GridAxis {
  const { dim } = from;
  const [wanted, moved] = [getOwn(how.size, dim), getOwn(how.shift, dim)];
  if (from.role === 'whole' && wanted === undefined && moved === undefined && !dropped) {
    return wholeAxis(dim, length);
  }
  const scale = scaleOf(from, length, getOwn(how.scale, dim));
  const [span, stride, first, last] = [from.size, from.stride, from.first, from.last].map(
    (cells) => {
      if (Math.abs(cells * scale - Math.round(cells * scale)) < 1e-9)
        return Math.round(cells * scale);
      throw new ShapeError(
        `Windows of ${from.size} every ${from.stride} along '${dim}' do not fall on whole cells of the paired data, which has ${scale} for each`,
      );
    },
  );
  const size = dropped ? 1 : checkInteger(wanted ?? span, `size.${dim}`, 1);
  const offset =
    Math.floor(span / 2) - Math.floor(size / 2) + checkInteger(moved ?? 0, `shift.${dim}`);
  const drops = dropped || (from.role === 'along' && wanted === undefined && size === 1);
  const window = { size, stride, first: first + offset, last: last + offset };
  return { ...from, role: drops ? 'along' : 'window', length, ...window };
}

/** The windows along an axis that stay inside the array, or that may be padded. */
function usableWindows(grid: Grid, axis: GridAxis): [number, number] {
  const count = countOf(grid, axis);
  if (axis.periodic || axis.role === 'whole') return [0, count];
  const needed = grid.edge === 'pad' ? 1 : axis.size;
  const start = firstStartingAt(axis, count, needed - axis.size);
  return [start, Math.max(start, firstStartingAt(axis, count, axis.length - needed + 1))];
}

/** A grid over other data with the same patch numbers, and the box of those that exist in it. */
export function pairGrid(from: Grid, layout: Shaped, how: PairGeometry): { grid: Grid; box: Box } {
  const shared = layout.dims.filter((dim) => from.axes.some((axis) => axis.dim === dim));
  for (const record of [how.size, how.shift, how.scale]) dimEntries(record ?? {}, shared, 'pair');
  const dropped = checkDims(how.along ?? [], shared, 'pair');
  const axes = layout.dims.map((dim, a) => {
    const axis = from.axes.find((other) => other.dim === dim);
    const length = layout.shape[a];
    return axis ? pairAxis(axis, length, how, dropped.includes(dim)) : wholeAxis(dim, length);
  });
  const grid = { ...from, axes };
  const box = from.counts.map((count): [number, number] => [0, count]);
  for (const axis of axes) {
    const usable = usableWindows(grid, axis);
    if (axis.slot >= 0) box[axis.slot] = usable;
    else if (usable[0] === usable[1]) {
      throw new ShapeError(`The paired window along '${axis.dim}' falls outside the data`);
    }
  }
  return { grid, box };
}

/** `grid` numbered as `first` is: by dim name, or in order if the names differ. */
export function numberedLike(first: Grid, grid: Grid, name: string): Grid {
  const byName = grid.dims.every((dim) => first.dims.includes(dim));
  const slots = grid.dims.map((dim, slot) => (byName ? first.dims.indexOf(dim) : slot));
  const sameCounts = slots.every((to, slot) => first.counts[to] === grid.counts[slot]);
  const crossed = grid.dims.some(
    (dim, slot) => ![-1, slots[slot]].includes(first.dims.indexOf(dim)),
  );
  if (!sameCounts || crossed || (!byName && slots.length !== first.dims.length)) {
    const [own, wanted] = [grid, first].map(({ dims, counts }) =>
      showSizes({ dims, shape: counts }),
    );
    throw new ShapeError(`${name} has ${own} patches, but the first input has ${wanted}`);
  }
  if (slots.length === first.dims.length && slots.every((to, slot) => to === slot)) return grid;
  const axes = grid.axes.map((axis) => ({ ...axis, slot: slots[axis.slot] ?? -1 }));
  return { ...grid, dims: first.dims, counts: first.counts, axes };
}

/** The label at the middle of a window and the ground that it covers; none if it overhangs. */
function groundOf(data: Labeled, axis: GridAxis, position: number) {
  const labels = data.indexCoord(axis.dim)?.loaded('pair');
  const start = startOf(axis, position);
  if (!labels || !isReal(labels.dtype) || axis.length < 2) return undefined;
  if (start < 0 || start + axis.size > axis.length) return undefined;
  const at = (cell: number): number => Number(labels.get(cell));
  const [low, high] = [at(start), at(start + axis.size - 1)];
  const step = Math.abs(at(start === 0 ? 1 : start - 1) - low);
  return { middle: (low + high) / 2, width: Math.abs(high - low) + step };
}

/** 1 if a dim's labels end higher than they start, -1 if lower, and otherwise 0. */
function directionOf(data: Labeled, dim: string): number {
  const labels = data.indexCoord(dim)?.loaded('pair');
  if (!labels || labels.size < 2 || !(isReal(labels.dtype) || isTime(labels.dtype))) return 0;
  const [start, end] = [0, -1].map((cell) => index(labels, [cell]));
  return Number(end.gt(start).item()) - Number(end.lt(start).item());
}

/** Refuses two sets of windows that drift apart, as when one grid runs the other way. */
export function checkSameGround(
  first: { data: Labeled; grid: Grid },
  other: { data: Labeled; grid: Grid },
  name: string,
): void {
  for (const axis of first.grid.axes.filter(({ role, slot }) => role === 'window' && slot >= 0)) {
    const partner = other.grid.axes.find(({ dim, slot }) => dim === axis.dim && slot === axis.slot);
    const count = countOf(first.grid, axis);
    const pairs = [0, 1, count - 2, count - 1]
      .filter((position) => partner && position >= 0 && position < count)
      .map((at) => [groundOf(first.data, axis, at), groundOf(other.data, partner!, at)])
      .filter(([a, b]) => a && b) as { middle: number; width: number }[][];
    if (pairs.length < 2) continue;
    const [near, far] = [pairs[0], pairs.at(-1)!];
    const drift = Math.abs(far[1].middle - far[0].middle - (near[1].middle - near[0].middle));
    // Uneven labels move a shifted window's offset about, but by less than the offset itself.
    const offset = Math.abs(near[1].middle - near[0].middle);
    if (drift > offset + Math.max(...pairs.flat().map(({ width }) => width)) / 2) {
      const [from, to] = [0, 1].map((side) => showShape([near[side].middle, far[side].middle]));
      throw new ShapeError(
        `${name} does not cover the same ground as the first input: along '${axis.dim}' its first and last windows are centred on ${to}, and the input's on ${from}. Fix the windows, or drop that coordinate`,
      );
    }
  }
  for (const { dim, length, slot } of first.grid.axes) {
    const partner = other.grid.axes.find((axis) => axis.dim === dim);
    // Whole dims of two lengths, such as two sets of levels, need not match.
    if (slot < 0 && partner?.length !== length) continue;
    if (directionOf(first.data, dim) * directionOf(other.data, dim) >= 0) continue;
    throw new ShapeError(
      `${name} does not cover the same ground as the first input: its '${dim}' runs the other way. Reverse it, or drop that coordinate`,
    );
  }
}
