import { ArgumentError, ShapeError, product } from '../../base/index.js';

/** What to do where the windows do not end exactly at the end of a dim. */
export type Edge = 'drop' | 'pad' | 'shift';

// The kernels receive a position in this list; see native/kernels/patch_grid.h.
export const PAD_MODES = ['constant', 'edge', 'reflect'] as const;
const WRAP = PAD_MODES.length;
/** What a padded window holds beyond the end of the array. */
export type PadMode = (typeof PAD_MODES)[number];

/** The windows along one dim. Window `i` starts at `min(first + i * stride, last)`. */
export interface GridAxis {
  readonly dim: string;
  /** A dim that is cut into windows, one that is walked and dropped, or one left whole. */
  readonly role: 'window' | 'along' | 'whole';
  readonly length: number;
  readonly size: number;
  readonly stride: number;
  readonly first: number;
  readonly last: number;
  readonly periodic: boolean;
  /** The index into the grid's `counts` that numbers these windows, or -1 if there is only one. */
  readonly slot: number;
}

/** Where every patch lies, as plain JSON. Patches are numbered in C order over `counts`. */
export interface Grid {
  /** The dims that are walked, slowest first. */
  readonly dims: readonly string[];
  /** The number of windows along each of `dims`. */
  readonly counts: readonly number[];
  /** One for each dim of the data, in its order. */
  readonly axes: readonly GridAxis[];
  readonly edge: Edge;
  readonly padMode: PadMode;
  /** null is NaN, or 0 in a batch of integers. */
  readonly padValue: number | null;
}

/** A start and a stop for each slot of a grid, or for each axis of an array. */
export type Box = readonly (readonly [start: number, stop: number])[];

/** How to cut one dim. */
export interface Cut {
  readonly role: 'window' | 'along';
  readonly size: number;
  readonly stride: number;
  readonly periodic?: boolean;
  readonly center?: boolean;
}

export const boxShape = (box: Box): number[] => box.map(([start, stop]) => stop - start);

export function wholeAxis(dim: string, length: number): GridAxis {
  const window = { size: length, stride: length, first: 0, last: 0 };
  return { dim, role: 'whole', length, ...window, periodic: false, slot: -1 };
}

function countWindows(dim: string, length: number, cut: Cut, edge: Edge): number {
  const { size, stride } = cut;
  const startsInside = Math.ceil(length / stride);
  if (size > length && (edge !== 'pad' || length === 0) && cut.role === 'window') {
    throw new ShapeError(
      `A window of ${size} does not fit dim '${dim}' of size ${length}; edge: 'pad' would pad it`,
    );
  }
  if (cut.periodic || cut.center || cut.role === 'along') return startsInside;
  if (edge === 'drop') return Math.floor((length - size) / stride) + 1;
  return Math.min(startsInside, Math.max(0, Math.ceil((length - size) / stride)) + 1);
}

/** The grid over an array of `dims` and `shape`. Patches are numbered in the order of `cuts`. */
export function makeGrid(
  { dims, shape }: { dims: readonly string[]; shape: readonly number[] },
  cuts: ReadonlyMap<string, Cut>,
  padding: Pick<Grid, 'edge' | 'padMode' | 'padValue'>,
): Grid {
  const walked = [...cuts.keys()];
  const counts = [...cuts].map(([dim, cut]) =>
    countWindows(dim, shape[dims.indexOf(dim)], cut, padding.edge),
  );
  if (product(counts) > Number.MAX_SAFE_INTEGER) {
    throw new ArgumentError('There are more than 2^53 patches, which is too many to number');
  }
  const axes = dims.map((dim, axis): GridAxis => {
    const [cut, length, slot] = [cuts.get(dim), shape[axis], walked.indexOf(dim)];
    if (!cut) return wholeAxis(dim, length);
    const { role, size, stride, periodic = false } = cut;
    const first = cut.center ? 0 - Math.floor(size / 2) : 0;
    let last = first + Math.max(0, counts[slot] - 1) * stride;
    if (padding.edge === 'shift' && !periodic) last = Math.min(last, length - size);
    return { dim, role, length, size, stride, first, last, periodic, slot };
  });
  return { dims: walked, counts, axes, ...padding };
}

/** The number of windows along an axis. */
export function countOf(grid: Grid, axis: GridAxis): number {
  return axis.slot < 0 ? 1 : grid.counts[axis.slot];
}

export function startOf(axis: GridAxis, position: number): number {
  return Math.min(axis.first + position * axis.stride, axis.last);
}

/** How far apart the numbers of two patches are that are neighbours along `slot`. */
export function divisorOf(counts: readonly number[], slot: number): number {
  return slot < 0 ? 1 : product(counts.slice(slot + 1));
}

/** Which window along an axis a patch has. */
export function positionOf(grid: Grid, axis: GridAxis, index: number): number {
  return Math.floor(index / divisorOf(grid.counts, axis.slot)) % countOf(grid, axis);
}

/** The first window from `from` on that starts at `cell` or later; `count` if there is none. */
export function firstStartingAt(axis: GridAxis, count: number, cell: number): number {
  if (cell > axis.last) return count;
  return Math.max(0, Math.min(count, Math.ceil((cell - axis.first) / axis.stride)));
}

const modulo = (a: number, b: number): number => ((a % b) + b) % b;

/** The cell of the array that a window shows at `cell`, or -1 for constant padding. */
export function sourceCell({ length, periodic }: GridAxis, padMode: PadMode, cell: number): number {
  if (cell >= 0 && cell < length) return cell;
  if (periodic) return modulo(cell, length);
  if (padMode === 'constant') return -1;
  if (padMode === 'edge' || length === 1) return cell < 0 ? 0 : length - 1;
  const phase = modulo(cell, 2 * (length - 1));
  return phase < length ? phase : 2 * (length - 1) - phase;
}

const encoded = new WeakMap<Grid, number[]>();

/** The grid as the kernels take it. */
export function kernelAxes(grid: Grid): number[] {
  let fields = encoded.get(grid);
  if (!fields) {
    fields = grid.axes.flatMap((axis) => [
      ...[axis.length, axis.size, axis.stride, countOf(grid, axis), axis.first, axis.last],
      divisorOf(grid.counts, axis.slot),
      axis.periodic ? WRAP : PAD_MODES.indexOf(grid.padMode),
    ]);
    encoded.set(grid, fields);
  }
  return fields;
}

/** The patch numbers for a grid of one patch. */
export const ONLY_PATCH = new Float64Array(1);

/** A grid of one patch, which spans all the patches in a box of `grid`. */
export function spanningGrid(grid: Grid, box: Box): Grid {
  const axes = grid.axes.map((axis) => {
    if (axis.slot < 0) return axis;
    const [start, stop] = box[axis.slot];
    const first = startOf(axis, start);
    const size = startOf(axis, stop - 1) + axis.size - first;
    return { ...axis, size, first, last: first, slot: -1 };
  });
  return { ...grid, dims: [], counts: [], axes };
}

/** The same grid with each window shrunk to its centre cell. */
export function centreGrid(grid: Grid): Grid {
  const axes = grid.axes.map((axis) => {
    if (axis.role !== 'window') return axis;
    const half = Math.floor(axis.size / 2);
    return { ...axis, size: 1, first: axis.first + half, last: axis.last + half };
  });
  return { ...grid, axes };
}
