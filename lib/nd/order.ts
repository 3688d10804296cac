import {
  ArgumentError,
  DTypeError,
  ShapeError,
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptions,
  product,
  upTo,
} from '../base/index.js';
import { empty } from './allocate.js';
import { call } from './call.js';
import { asarray } from './convert.js';
import type { ArrayInput } from './convert.js';
import { astype, contiguous } from './copy.js';
import { NAT, isFloat, isReal, isTime } from './dtype.js';
import { binary, deliver, unary, where } from './elementwise.js';
import { concat } from './join.js';
import { checkAxes, checkAxis, otherAxes } from './layout.js';
import type { Axes } from './layout.js';
import type { NDArray } from './ndarray.js';
import type { OutputOptions } from './output.js';
import { promoteTypes } from './promotion.js';
import { reduce } from './reduce.js';
import { encodeStrings } from './strings.js';
import { flatNonzero, take } from './take.js';
import { ticksOf } from './times.js';
import { index, moveAxesLast, narrow, reshape, transpose } from './views.js';

export const RANK_METHODS = ['average', 'min', 'max', 'dense', 'ordinal'] as const;
export type RankMethod = (typeof RANK_METHODS)[number];

export const QUANTILE_METHODS = ['linear', 'lower', 'higher', 'nearest', 'midpoint'] as const;
export type QuantileMethod = (typeof QUANTILE_METHODS)[number];

type Side = 'left' | 'right';

export interface RankOptions extends OutputOptions {
  /** How ties are ranked; 'average' by default. */
  method?: RankMethod;
  /** Divide by the number of values present; with 'dense', by the highest rank. */
  pct?: boolean;
}

export interface QuantileOptions extends OutputOptions {
  method?: QuantileMethod;
  /** True by default. */
  skipna?: boolean;
}

/** Real arrays that order as `arrays` do. Missing values come last. */
function sortKeys(arrays: readonly NDArray[], caller: string): NDArray[] {
  const type = arrays.map((array) => array.type).reduce(promoteTypes);
  if (type.dtype === 'string') return encodeStrings(arrays).codes;
  const common = arrays.map((array) => asarray(array, type));
  if (isReal(type.dtype)) return common;
  if (!isTime(type.dtype)) throw new DTypeError(`${caller} does not apply to ${type.dtype}`);
  return common.map((times) => where(unary('isnull', times), -NAT - 1n, ticksOf(times)));
}

/** The array with `axes` merged into one last axis, in the order given. */
function asLanes(array: NDArray, axes: readonly number[]): NDArray {
  const moved = moveAxesLast(array, axes);
  const lead = array.ndim - axes.length;
  return reshape(moved, [...moved.shape.slice(0, lead), product(moved.shape.slice(lead))]);
}

/** Ranks from 1 over `axes` taken together, all of them by default, as float64. Missing stays NaN. */
export function rank(input: ArrayInput, axes?: Axes, options?: RankOptions): NDArray {
  const given = checkOptions(options, ['method', 'pct', 'out'], 'rank');
  const method = checkChoice(given.method ?? 'average', RANK_METHODS, 'method');
  const pct = checkFlag(given.pct, 'pct');
  const array = asarray(input);
  const list = checkAxes(axes, array.ndim).sort((a, b) => a - b);
  let [keys] = sortKeys([array], 'rank');
  if (isTime(array.dtype)) {
    // Dense ranks order as the times do, and as floats they can be missing.
    keys = where(unary('isnull', array), NaN, rank(keys, list, { method: 'dense' }));
  }
  // With the ranked axes side by side, the lanes of the result are a view of it.
  const order = otherAxes(list, array.ndim).toSpliced(list[0] ?? 0, 0, ...list);
  const arranged = empty(order.map((axis) => array.shape[axis]));
  const result = transpose(
    arranged,
    upTo(array.ndim).map((axis) => order.indexOf(axis)),
  );
  call('rank', [asLanes(keys, list), asLanes(result, list), RANK_METHODS.indexOf(method), pct]);
  return deliver(result, given.out);
}

/** The int64 positions that sort each lane along `axis`. Stable, with missing values last. */
export function argsort(input: ArrayInput, axis?: number): NDArray<'int64'>;
export function argsort(input: ArrayInput, axis: number, options: OutputOptions): NDArray;
export function argsort(input: ArrayInput, axis = -1, options?: OutputOptions): NDArray {
  const given = checkOptions(options, ['out'], 'argsort');
  const [keys] = sortKeys([asarray(input)], 'argsort');
  const along = [checkAxis(axis, keys.ndim)];
  const out = empty(keys.shape, 'int64');
  call('argsort', [moveAxesLast(keys, along), moveAxesLast(out, along)]);
  return deliver(out, given.out);
}

/** Quantiles over `axes`, as float64, along a new first axis. Times stay times. */
export function quantile(
  input: ArrayInput,
  q: readonly number[],
  axes?: Axes,
  options?: QuantileOptions,
): NDArray {
  const given = checkOptions(options, ['method', 'skipna', 'out'], 'quantile');
  const method = checkChoice(given.method ?? 'linear', QUANTILE_METHODS, 'method');
  const skipna = checkFlag(given.skipna, 'skipna', true);
  if (!Array.isArray(q)) throw new ArgumentError('quantile needs a list of numbers for q');
  const shares = Array.from(q, (share) => checkNumber(share, 'q', 0, 1));
  const array = asarray(input);
  const list = checkAxes(axes, array.ndim).sort((a, b) => a - b);
  if (isTime(array.dtype)) {
    const earliest = array.size > 0 ? reduce('min', array) : asarray(0n, array.type);
    const distances = binary('sub', array, earliest);
    const found = quantile(astype(distances, 'float64'), shares, list, { method, skipna });
    return deliver(binary('add', earliest, astype(found, distances.type)), given.out);
  }
  if (!isReal(array.dtype)) throw new DTypeError(`quantile does not apply to ${array.dtype}`);
  const lanes = asLanes(array, list);
  const out = empty([shares.length, ...lanes.shape.slice(0, -1)]);
  call('quantile', [
    lanes,
    moveAxesLast(out, [0]),
    shares,
    QUANTILE_METHODS.indexOf(method),
    skipna,
  ]);
  return deliver(out, given.out);
}

/** The median over `axes`. float32 stays float32. */
export function median(
  input: ArrayInput,
  axes?: Axes,
  options?: Omit<QuantileOptions, 'method'>,
): NDArray {
  const { skipna, out } = checkOptions(options, ['skipna', 'out'], 'median');
  const array = asarray(input);
  const middle = index(quantile(array, [0.5], axes, { method: 'midpoint', skipna }), [0]);
  return deliver(isFloat(array.dtype) ? asarray(middle, array.type) : middle, out);
}

/**
 * For each of `values`, the int64 position in the ascending 1-D `sorted` before which it belongs:
 * before its equals on the 'left', after them on the 'right'. Missing values sort last.
 */
export function searchSorted(sorted: ArrayInput, values: ArrayInput, side?: Side): NDArray<'int64'>;
export function searchSorted(
  sorted: ArrayInput,
  values: ArrayInput,
  side: Side,
  options: OutputOptions,
): NDArray;
export function searchSorted(
  sorted: ArrayInput,
  values: ArrayInput,
  side: Side = 'left',
  options?: OutputOptions,
): NDArray {
  const given = checkOptions(options, ['out'], 'searchSorted');
  const [table, keys] = sortKeys([asarray(sorted), asarray(values)], 'searchSorted');
  if (table.ndim !== 1)
    throw new ShapeError(`searchSorted needs 1 dim to search, got ${table.ndim}`);
  const right = checkChoice(side, ['left', 'right'], 'side') === 'right';
  const out = empty(keys.shape, 'int64');
  call('searchSorted', [table, reshape(keys, [keys.size]), reshape(out, [keys.size]), right]);
  return deliver(out, given.out);
}

/** The distinct values in ascending order, with at most one missing value, last. */
export function unique(input: ArrayInput): NDArray {
  const flat = reshape(contiguous(asarray(input)), [-1]);
  if (flat.size === 0) return flat;
  const sorted = take(flat, 0, argsort(flat));
  const [before, after] = [0, 1].map((start) => narrow(sorted, 0, start, flat.size - 1));
  const isNew = binary('and', binary('ne', before, after), unary('notnull', before));
  return take(sorted, 0, flatNonzero(concat([[true], isNew])));
}
