import {
  ArgumentError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkNumber,
  checkOptions,
  product,
  upTo,
} from '../../base/index.js';
import {
  apartOrInPlace,
  asarray,
  binary,
  checkAxes,
  copy,
  empty,
  full,
  hasMissing,
  index,
  isReal,
  median,
  narrow,
  outputFor,
  reduce,
  unary,
  where,
  windows,
} from '../../nd/index.js';
import type { ArrayInput, NDArray, OutputOptions, Range, ReduceOp } from '../../nd/index.js';
import { inSlabs, slabsOf } from './slabs.js';
import { floatResult, fold, isStatistic, takesDirectly, writeResult } from './statistics.js';
import type { Fold, Statistic } from './statistics.js';

export const ROLLING_OPS = [
  'sum',
  'prod',
  'mean',
  'var',
  'std',
  'min',
  'max',
  'count',
  'median',
  'argmin',
  'argmax',
] as const;
export type RollingOp = (typeof ROLLING_OPS)[number];

export interface MovingOptions extends OutputOptions {
  /** Centre the window on each element, and do not end it there. One flag, or one for each axis. */
  center?: boolean | readonly boolean[];
  /** The fewest values that give a result; the whole window by default. */
  minPeriods?: number;
  /** For var and std: the divisor is the count less this. */
  ddof?: number;
}

interface Window {
  readonly axis: number;
  readonly size: number;
  readonly before: number;
}

/** How many elements of a window come before the one that it belongs to. */
export function windowLead(size: number, center: boolean): number {
  return center ? Math.floor(size / 2) : size - 1;
}

const PIECE_LENGTH = 1024;

/** Rolls along one axis. A few long lanes are cut into overlapping pieces, to fill the vectors. */
function rollAxis(settings: Fold, source: NDArray, window: Window, out: NDArray): NDArray {
  const { axis, size, before } = window;
  const length = source.shape[axis];
  const piece = Math.max(PIECE_LENGTH, 8 * size) + 16;
  const pieces = Math.floor((length - size + 1) / piece);
  const roll = (from: NDArray, along: number, to: NDArray, lead: number): NDArray =>
    fold('rolling', settings, from, along, to, [size, lead]);
  if (source.size >= 8 * length || pieces < 8) return roll(source, axis, out, before);
  const covered = pieces * piece;
  const [start, end] = [before, before + covered];
  roll(source, axis, narrow(out, axis, 0, start), before);
  const middle = windows(narrow(out, axis, start, covered), axis, piece, piece);
  roll(windows(source, axis, piece + size - 1, piece), source.ndim, middle, 0);
  roll(
    narrow(source, axis, covered, length - covered),
    axis,
    narrow(out, axis, end, length - end),
    0,
  );
  return out;
}

/** A statistic over several axes as one pass along each, in float64. */
function rollEach(statistic: Statistic, array: NDArray, list: readonly Window[]): NDArray {
  const picks = statistic === 'min' || statistic === 'max';
  return list.reduce((source, window, pass) => {
    // A NaN that an earlier sum gave, from opposite infinities, is a result and not a gap.
    const later = { statistic: statistic === 'count' ? 'sum' : statistic, skipna: picks } as const;
    return rollAxis(
      pass === 0 ? { statistic, skipna: true } : later,
      source,
      window,
      empty(array.shape),
    );
  }, array);
}

/** The part of a window that some element finds inside an axis of `length`. */
function clipWindow({ axis, size, before }: Window, length: number): Window {
  const [lead, trail] = [before, size - 1 - before].map((reach) => Math.min(reach, length));
  return { axis, size: lead + 1 + trail, before: lead };
}

/** C-order positions in the clipped windows as positions in the whole ones. */
function unclipPositions(found: NDArray, clipped: Window[], whole: Window[]): NDArray {
  const cellsAfter = (list: Window[], i: number): number =>
    product(list.slice(i + 1).map(({ size }) => size));
  return clipped
    .map(({ size, before }, i) => {
      const place = found.floordiv(cellsAfter(clipped, i)).mod(size);
      return place.add(whole[i].before - before).mul(cellsAfter(whole, i));
    })
    .reduce((sum, part) => sum.add(part));
}

/** Reduces a view of every window, which serves any statistic and dtype. */
function reduceWindows(op: RollingOp, array: NDArray, whole: Window[], ddof: number): NDArray {
  const list = whole.map((window) => clipWindow(window, array.shape[window.axis]));
  const shape = [...array.shape];
  const inside: Range[] = [];
  for (const { axis, size, before } of list) {
    inside[axis] = { start: before, length: shape[axis], step: 1 };
    // One more than is needed, so that even an empty axis holds a window.
    shape[axis] += size;
  }
  let view: NDArray = full(shape, null, hasMissing(array.dtype) ? array.type : 'float64');
  copy(array, index(view, inside));
  for (const { axis, size } of list) {
    view = narrow(windows(view, axis, size), axis, 0, array.shape[axis]);
  }
  const inner = upTo(list.length).map((i) => array.ndim + i);
  if (op === 'median') return median(view, inner);
  const result = reduce(op as ReduceOp, view, inner, { ddof });
  const moved = op.startsWith('arg') && list.some(({ size }, i) => size < whole[i].size);
  return moved ? unclipPositions(result, list, whole) : result;
}

function rollUnmasked(
  op: RollingOp,
  array: NDArray,
  list: Window[],
  ddof: number,
  counts: NDArray,
): NDArray {
  if (op === 'count') return counts;
  if (!isReal(array.dtype) || !isStatistic(op) || op === 'var' || op === 'std') {
    return reduceWindows(op, array, list, ddof);
  }
  const result = rollEach(op === 'mean' ? 'sum' : op, array, list);
  if (op === 'mean') binary('div', result, counts, { out: result });
  return asarray(result, floatResult(array.dtype));
}

function checkWindows(array: NDArray, axes: unknown, sizes: unknown, center: unknown): Window[] {
  const along = checkAxes(axes as number, array.ndim);
  const forEachAxis = (value: unknown, name: string): unknown[] => {
    if (!Array.isArray(value)) return along.map(() => value);
    if (value.length === along.length) return value;
    throw new ArgumentError(`${name} has ${value.length} items for ${along.length} axes`);
  };
  if (along.length === 0) throw new ArgumentError('rolling needs at least one axis');
  const centers = forEachAxis(center, 'center');
  return forEachAxis(sizes, 'sizes').map((given, i) => {
    const size = checkInteger(given, 'the window size', 1);
    return { axis: along[i], size, before: windowLead(size, checkFlag(centers[i], 'center')) };
  });
}

/**
 * A statistic of the window of `sizes` that ends at each element, skipping missing values. Floats
 * accumulate in float64, and a value that has left the window has no effect on the result.
 */
export function rolling(
  op: RollingOp,
  input: ArrayInput,
  axes: number | readonly number[],
  sizes: number | readonly number[],
  options?: MovingOptions,
): NDArray {
  checkChoice(op, ROLLING_OPS, 'op');
  const given = checkOptions(options, ['center', 'minPeriods', 'ddof', 'out'], 'rolling');
  const array = asarray(input);
  const list = checkWindows(array, axes, sizes, given.center);
  const whole = product(list.map(({ size }) => size));
  const minCount = checkInteger(given.minPeriods ?? whole, 'minPeriods', 1);
  const ddof = checkNumber(given.ddof ?? 0, 'ddof', 0);
  const onePass = list.length === 1 && isReal(array.dtype) && isStatistic(op);
  const dtype = op === 'count' ? 'float64' : floatResult(array.dtype);
  const roll = (source: NDArray, out?: NDArray): NDArray => {
    if (onePass) {
      return writeResult(out, source, source.shape, dtype, (target) =>
        rollAxis({ statistic: op, skipna: true, minCount, ddof }, source, list[0], target),
      );
    }
    const counts = rollEach('sum', unary('notnull', source), list);
    const values = rollUnmasked(op, source, list, ddof, counts);
    return where(binary('ge', counts, minCount), values, null, { out });
  };
  const rolled = list.map(({ axis }) => axis);
  if (given.out === undefined) {
    return onePass ? roll(array) : inSlabs([array], rolled, ([slab]) => roll(slab));
  }
  const out = outputFor(given.out, array.shape, dtype);
  const source = apartOrInPlace(out, array);
  const slabs = onePass && takesDirectly(out, source, dtype) ? [] : slabsOf(array.shape, rolled);
  for (const { axis, start, count } of slabs) {
    roll(narrow(source, axis, start, count), narrow(out, axis, start, count));
  }
  return slabs.length > 0 ? out : roll(source, out);
}
