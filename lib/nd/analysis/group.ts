import {
  IndexError,
  ShapeError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkNumber,
  checkOptions,
  showShape,
} from '../../base/index.js';
import {
  argsort,
  asPositions,
  asarray,
  binary,
  broadcastTo,
  checkAxis,
  deliver,
  empty,
  flatNonzero,
  floatFor,
  isFloat,
  isInteger,
  isReal,
  positions,
  putPoints,
  reshape,
  kindOf,
  median,
  narrow,
  reduce,
  scalar,
  searchSorted,
  stack,
  take,
  takeAlongAxis,
  unary,
  unique,
  where,
} from '../../nd/index.js';
import type { ArrayInput, DType, NDArray, OutputOptions } from '../../nd/index.js';
import { positionsAlong } from './scan.js';
import { STATISTICS, floatResult, fold, isStatistic, writeResult } from './statistics.js';
import type { Statistic } from './statistics.js';

export const GROUP_OPS = [...STATISTICS, 'median', 'any', 'all'] as const;
export type GroupOp = (typeof GROUP_OPS)[number];

export interface GroupReduceOptions extends OutputOptions {
  /** Leave out missing values. True by default. */
  skipna?: boolean;
  /** For var and std: the divisor is the count less this. */
  ddof?: number;
  /** For sum and prod of floats: give NaN where fewer values than this are present. */
  minCount?: number;
}

export interface Factors {
  readonly codes: NDArray<'int32'>;
  readonly labels: NDArray;
}

type Settings = Required<Omit<GroupReduceOptions, 'out'>>;

/** Integers in a narrow range need no sort. */
function factorizeByCounting(array: NDArray): Factors | undefined {
  const [low, high] = [array.min(), array.max()].map(
    (end) => asarray(end, 'float64').item() as number,
  );
  const span = high - low + 1;
  if (span > Math.min(4 * array.size, 2 ** 24) || Math.max(-low, high) >= 2 ** 31) return undefined;
  const offsets = asarray(array, 'int32').sub(low) as NDArray<'int32'>;
  const used = flatNonzero(groupSizes(reshape(offsets, [array.size]), span));
  const labels = asarray(used.add(low), array.type);
  if (used.size === span) return { codes: offsets, labels };
  const numbers = putPoints(empty([span], 'int32'), [0], [used], positions(used.size));
  return { codes: take(numbers, 0, offsets) as NDArray<'int32'>, labels };
}

/** The distinct values that are not missing, ascending, and each element's place among them or -1. */
export function factorize(input: ArrayInput): Factors {
  const array = asarray(input);
  const counted = isInteger(array.dtype) && array.size > 0 ? factorizeByCounting(array) : undefined;
  if (counted) return counted;
  const distinct = unique(array);
  const labels = take(distinct, 0, flatNonzero(unary('notnull', distinct)));
  const codes = where(unary('isnull', array), -1, searchSorted(labels, array));
  return { codes: asarray(codes, 'int32'), labels };
}

/** Codes as int32, each from -1 to `count - 1`. */
export function checkCodes(input: ArrayInput, count: number): NDArray<'int32'> {
  checkInteger(count, 'the number of groups', 0, 2 ** 31 - 1);
  const array = asarray(input);
  const codes = array.dtype === 'int32' ? array : asPositions(array);
  const strays = (): NDArray => codes.min().lt(-1).or(codes.max().ge(count));
  if (codes.size > 0 && strays().item()) {
    throw new IndexError(`Group codes must be from -1 to ${count - 1}`);
  }
  return asarray(codes, 'int32');
}

/** How many of the 1-D `codes` name each group, as float64. */
export function groupSizes(codes: NDArray<'int32'>, count: number): NDArray<'float64'> {
  const each = broadcastTo(scalar(1, 'float32'), codes.shape);
  const sizes = empty([count]);
  fold('groupReduce', { statistic: 'count', skipna: true }, each, 0, sizes, [codes]);
  return sizes;
}

/** The ascending positions in the 1-D `codes` of each group's members. */
export function groupMembers(codes: NDArray<'int32'>, count: number): NDArray<'int64'>[] {
  const order = argsort(codes);
  const sizes = groupSizes(codes, count).values;
  // The elements of no group sort first.
  let start = sizes.reduce((left, size) => left - size, codes.size);
  return Array.from(sizes, (size) => narrow(order, 0, (start += size) - size, size));
}

/** Stacks along `axis` what `reduceOne` makes of each group. Empty groups give missing values. */
export function reduceEachGroup(
  array: NDArray,
  axis: number,
  codes: NDArray<'int32'>,
  count: number,
  reduceOne: (members: NDArray) => NDArray,
): NDArray {
  const absent = (): NDArray => take(array, axis, [-1], { fill: null });
  const results = groupMembers(codes, count).map((members) =>
    reduceOne(members.size > 0 ? take(array, axis, members) : absent()),
  );
  return count > 0 ? stack(results, axis) : narrow(stack([reduceOne(absent())], axis), axis, 0, 0);
}

/** The dtype in which the kernel gives a statistic exactly, if it does. */
export function groupKernelDtype(statistic: Statistic, dtype: DType): DType | undefined {
  if (!isReal(dtype)) return undefined;
  if (statistic === 'count') return 'int64';
  if (isFloat(dtype) || ['mean', 'var', 'std'].includes(statistic)) return floatResult(dtype);
  if (statistic === 'sum' || statistic === 'prod')
    return kindOf(dtype) === 'uint' ? 'uint64' : 'int64';
  return dtype.endsWith('int64') ? undefined : dtype;
}

/** The first or last member of each group, found by position so that it serves any dtype. */
function pickEnd(
  op: 'first' | 'last',
  array: NDArray,
  axis: number,
  codes: NDArray<'int32'>,
  count: number,
  skipna: boolean,
): NDArray {
  const places = positionsAlong(array, axis);
  const candidates = skipna ? where(unary('isnull', array), NaN, places) : places;
  const found = groupReduce(op, candidates, axis, codes, count);
  const lost = unary('isnull', found);
  const fill = reduce('any', lost).item() ? null : undefined;
  return takeAlongAxis(array, axis, where(lost, -1, found), { fill });
}

function reduceWithoutKernel(
  op: GroupOp,
  array: NDArray,
  axis: number,
  codes: NDArray<'int32'>,
  count: number,
  settings: Settings,
): NDArray {
  const { skipna } = settings;
  if (op === 'first' || op === 'last') return pickEnd(op, array, axis, codes, count, skipna);
  if (op === 'count') return groupReduce('sum', unary('notnull', array), axis, codes, count);
  if (op === 'any' || op === 'all') {
    const truths = asarray(array, 'bool');
    const hits = groupReduce(
      'sum',
      op === 'any' ? truths : unary('not', truths),
      axis,
      codes,
      count,
    );
    return binary(op === 'any' ? 'gt' : 'eq', hits, 0);
  }
  return reduceEachGroup(array, axis, codes, count, (members) =>
    op === 'median' ? median(members, axis, { skipna }) : reduce(op, members, axis, settings),
  );
}

/**
 * Reduces the elements along `axis` that share a code, giving `count` results there. A code of -1 is
 * in no group. An empty group has sum 0, product 1 and count 0; its other statistics are missing.
 */
export function groupReduce(
  op: GroupOp,
  input: ArrayInput,
  axis: number,
  groupCodes: ArrayInput,
  count: number,
  options?: GroupReduceOptions,
): NDArray {
  checkChoice(op, GROUP_OPS, 'op');
  const given = checkOptions(options, ['skipna', 'ddof', 'minCount', 'out'], 'groupReduce');
  const array = asarray(input);
  const along = checkAxis(axis, array.ndim);
  const codes = checkCodes(groupCodes, count);
  if (codes.ndim !== 1 || codes.size !== array.shape[along]) {
    throw new ShapeError(
      `codes has shape ${showShape(codes.shape)}, but axis ${along} has size ${array.shape[along]}`,
    );
  }
  const minCount = checkInteger(given.minCount ?? 0, 'minCount', 0);
  const settings = {
    skipna: checkFlag(given.skipna, 'skipna', true) || op === 'count',
    ddof: checkNumber(given.ddof ?? 0, 'ddof', 0),
    minCount: op === 'sum' || op === 'prod' ? minCount : 0,
  };
  let dtype = isStatistic(op) ? groupKernelDtype(op, array.dtype) : undefined;
  if (!isStatistic(op) || dtype === undefined) {
    return deliver(reduceWithoutKernel(op, array, along, codes, count, settings), given.out);
  }
  const picks = ['min', 'max', 'first', 'last'].includes(op);
  if (picks && !isFloat(dtype) && groupSizes(codes, count).values.includes(0))
    dtype = floatFor(dtype);
  return writeResult(given.out, array, array.shape.with(along, count), dtype, (out) =>
    fold('groupReduce', { statistic: op, ...settings }, array, along, out, [codes]),
  );
}
