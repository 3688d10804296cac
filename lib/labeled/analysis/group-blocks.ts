// Group reductions on data that may be lazy. Results have the kept axes, then one of groups.
import { product, upTo } from '../../base/index.js';
import {
  defineOperation,
  defineReduction,
  isLazy,
  mapAlong,
  mapReduce,
  ops,
} from '../../lazy/index.js';
import type { Data, LazyArray } from '../../lazy/index.js';
import {
  fold,
  groupKernelDtype,
  groupReduce,
  isStatistic,
  reduceEachGroup,
} from '../../nd/analysis/index.js';
import type { GroupOp, Statistic } from '../../nd/analysis/index.js';
import * as nd from '../../nd/index.js';
import type { DType, NDArray, QuantileMethod } from '../../nd/index.js';
import { asRun } from '../../labeled/index.js';
import { alongAxis } from './common.js';

export interface GroupStatistic {
  readonly op: GroupOp | 'quantile';
  readonly skipna?: boolean;
  readonly ddof?: number;
  readonly minCount?: number;
  /** For 'quantile', whose results lie side by side along the axis of groups. */
  readonly q?: readonly number[];
  readonly method?: QuantileMethod;
}

interface Params extends GroupStatistic {
  readonly axes: readonly number[];
  readonly count: number;
}

/** A block with the reduced axes as one, and a code for each position along it. */
function flatten([block, codes]: NDArray[], axes: readonly number[]) {
  const sizes = axes.map((axis) => block.shape[axis]);
  const moved = nd.moveAxesLast(codes, axes);
  const list = nd.broadcastTo(nd.reshape(moved, moved.shape.slice(-axes.length)), sizes);
  const flatCodes = nd.reshape(list, [list.size]) as NDArray<'int32'>;
  if (axes.length === 1) return { values: block, axis: axes[0], codes: flatCodes };
  const kept = nd.otherAxes(axes, block.ndim).map((axis) => block.shape[axis]);
  const values = nd.reshape(nd.moveAxesLast(block, axes), [...kept, list.size]);
  return { values, axis: kept.length, codes: flatCodes };
}

function reduceWhole(
  inputs: NDArray[],
  { op, axes, count, q, method, ...options }: Params,
): NDArray {
  const { values, axis, codes } = flatten(inputs, axes);
  if (op !== 'quantile')
    return nd.moveAxesLast(groupReduce(op, values, axis, codes, count, options), [axis]);
  const each = reduceEachGroup(values, axis, codes, count, (members) =>
    nd.moveAxesLast(nd.quantile(members, q!, axis, { method, skipna: options.skipna }), [0]),
  );
  const found = nd.moveAxesLast(each, [axis, -1]);
  return nd.reshape(found, [...found.shape.slice(0, -2), count * q!.length]);
}

// Its inputs have a last axis of size 1, which becomes that of the groups.
const gathered = defineOperation<Params>('groupGathered', (inputs, params) => {
  const result = reduceWhole(
    inputs.map((input) => nd.index(input, [...upTo(input.ndim - 1).map(() => null), 0])),
    params,
  );
  return params.axes
    .toSorted((a, b) => a - b)
    .reduce((array, axis) => nd.expandDims(array, axis), result);
});

type MergeParams = Params & { readonly op: Statistic; readonly dtype: DType };

/** For each group: the count, the value so far and, for a spread, the squared deviations. */
function partial(
  inputs: NDArray[],
  { op, axes, count, dtype, skipna = true }: MergeParams,
): NDArray[] {
  const { values, axis, codes } = flatten(inputs, axes);
  const measure = (statistic: Statistic, as: DType = 'float64'): NDArray => {
    const out = nd.empty(values.shape.with(axis, count), as);
    return nd.moveAxesLast(fold('groupReduce', { statistic, skipna }, values, axis, out, [codes]), [
      axis,
    ]);
  };
  const counts = measure('count');
  if (op === 'count') return [counts, counts];
  if (op === 'mean') return [counts, measure('sum')];
  if (op === 'var' || op === 'std') return [counts, measure('mean'), measure('var').mul(counts)];
  return [counts, measure(op, dtype.endsWith('int64') ? dtype : 'float64')];
}

function combine(
  [countA, a, squaresA]: NDArray[],
  [countB, b, squaresB]: NDArray[],
  { op }: MergeParams,
): NDArray[] {
  const count = countA.add(countB);
  if (op === 'count') return [count, count];
  if (op === 'sum' || op === 'mean' || op === 'prod')
    return [count, op === 'prod' ? a.mul(b) : a.add(b)];
  const [noA, noB] = [countA.eq(0), countB.eq(0)];
  const choose = (first: NDArray, second: NDArray, both: NDArray): NDArray =>
    nd.where(noA, second, nd.where(noB, first, both));
  if (op === 'first' || op === 'last') return [count, choose(a, b, op === 'first' ? a : b)];
  if (op === 'min' || op === 'max')
    return [count, choose(a, b, op === 'min' ? a.minimum(b) : a.maximum(b))];
  const gap = b.sub(a);
  const moved = gap.mul(countB).div(count);
  const squares = squaresA.add(squaresB).add(moved.mul(countA).mul(gap));
  return [count, choose(a, b, a.add(moved)), choose(squaresA, squaresB, squares)];
}

function finish(
  [count, value, squares]: NDArray[],
  { op, dtype, ddof = 0, minCount = 0 }: MergeParams,
): NDArray {
  let result = op === 'mean' ? value.div(count) : value;
  if (squares) result = nd.where(count.gt(ddof), squares.div(count.sub(ddof)), NaN);
  if (op === 'std') result = result.sqrt();
  if (minCount > 0 && nd.isFloat(dtype)) result = nd.where(count.ge(minCount), result, NaN);
  return nd.asarray(result, dtype);
}

const merged = defineReduction<MergeParams>('group', {
  partial,
  combine,
  finish,
  whole: (inputs, { dtype, ...params }) => nd.asarray(reduceWhole(inputs, params), dtype),
});

function reduceLazily(data: Data, codes: NDArray, params: Params): Data {
  const { op, axes, count, q } = params;
  // Blocks over several axes are not met in the order of their elements.
  const ordered = axes.length === 1 || (op !== 'first' && op !== 'last');
  const dtype = isStatistic(op) && ordered ? groupKernelDtype(op, data.dtype) : undefined;
  if (dtype)
    return mapReduce(merged, [data, codes], { ...params, op: op as Statistic, dtype }, { axes });
  const samples = [data.type, codes.type].map((type) =>
    nd.zeros(
      data.shape.map(() => 1),
      type,
    ),
  );
  const { type } = reduceWhole(samples, { ...params, count: 1 });
  const inputs = [data, codes].map((input) => ops.expandDims(input, -1));
  const sizes = [...axes.map(() => 1), count * (q?.length ?? 1)];
  const result = mapAlong(gathered, inputs, params, { axes: [...axes, data.ndim], sizes, type });
  return ops.index(
    result,
    data.shape.map((_, axis) => (axes.includes(axis) ? 0 : null)),
  );
}

// Partial results of this many elements are small beside any memory limit.
const SMALL_STATE = 2 ** 18;

/**
 * Cuts the groups into runs that are reduced apart, so that no partial result outgrows a block and
 * no block carries results for distant groups.
 */
function batchGroups(data: LazyArray, axis: number, members: readonly NDArray[]): NDArray[][] {
  const block = data.chunks.map((sizes) => sizes.reduce((a, b) => Math.max(a, b), 1));
  const most = Math.max(block[axis], SMALL_STATE / product(block.with(axis, 1)));
  const batches: NDArray[][] = [[]];
  let [size, end] = [0, -1];
  for (const group of members) {
    const apart = size >= most && (group.get(0) as number) > end;
    if (apart || batches.at(-1)!.length >= most) [size, end] = [0, -1];
    if (size === 0 && batches[0].length > 0) batches.push([]);
    batches.at(-1)!.push(group);
    [size, end] = [size + group.size, Math.max(end, group.get(-1) as number)];
  }
  return batches;
}

function pickMembers(data: Data, axis: number, positions: NDArray): Data {
  const even = asRun(positions);
  return even
    ? ops.narrow(data, axis, even.start, even.length, even.step)
    : ops.take(data, axis, positions);
}

function reduceInBatches(
  data: LazyArray,
  codes: NDArray,
  params: Params,
  members: readonly NDArray[],
): Data {
  const [axis] = params.axes;
  const list = nd.reshape(codes, [codes.size]);
  let first = 0;
  const parts = batchGroups(data, axis, members).map((batch) => {
    const positions = nd.unique(nd.concat(batch));
    const picked = pickMembers(data, axis, positions);
    const own = alongAxis(nd.take(list, 0, positions).sub(first), axis, data.ndim);
    first += batch.length;
    return reduceLazily(picked, own, { ...params, count: batch.length });
  });
  return parts.length === 1 ? parts[0] : ops.concat(parts, -1);
}

// From this size on, a group pays for calls of its own.
const LARGE_GROUP = 4096;

/** Over several axes, plain reductions of large groups beat giving every element a code. */
function reduceOneByOne(
  data: NDArray,
  members: readonly NDArray[],
  { op, axes, skipna, ddof, minCount }: Params,
): NDArray {
  const results = members.map((positions) => {
    const group = pickMembers(data, axes[0], positions) as NDArray;
    return op === 'median'
      ? nd.median(group, axes, { skipna })
      : nd.reduce(op as nd.ReduceOp, group, axes, { skipna, ddof, minCount });
  });
  return nd.stack(results, -1);
}

/** The groups of some data: `codes` has its axes, and every group has a member. */
export interface Groups {
  readonly codes: NDArray;
  readonly count: number;
  /** The positions in each group, if the codes lie along just the first of the reduced axes. */
  readonly members?: () => readonly NDArray[];
}

/** Reduces each group over `axes`. */
export function reduceGroups(
  data: Data,
  axes: readonly number[],
  groups: Groups,
  statistic: GroupStatistic,
): Data {
  const { op } = statistic;
  const { codes, count, members } = groups;
  const params = { ...statistic, axes, count };
  if (!isLazy(data)) {
    const large =
      members &&
      axes.length > 1 &&
      count > 0 &&
      data.size > LARGE_GROUP * count &&
      op !== 'quantile';
    return large ? reduceOneByOne(data, members(), params) : reduceWhole([data, codes], params);
  }
  if (data.size === 0) return reduceWhole([nd.empty(data.shape, data.type), codes], params);
  if (op === 'any' || op === 'all') {
    return reduceGroups(ops.astype(data, 'bool'), axes, groups, {
      op: op === 'any' ? 'max' : 'min',
    });
  }
  if (op === 'count' && !nd.isReal(data.dtype))
    return reduceGroups(ops.unary('notnull', data), axes, groups, { op: 'sum' });
  return members && count > 0
    ? reduceInBatches(data, codes, params, members())
    : reduceLazily(data, codes, params);
}
