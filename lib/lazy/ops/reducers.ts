// The partial states of the built-in reductions, and how two of them join.
import { product } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { BinaryOp, ElementType, NDArray, ReduceOp } from '../../nd/index.js';
import type { Region } from '../graph/region.js';
import type { ReductionParts } from '../nodes/reduction.js';

export interface ReduceParams {
  readonly op: ReduceOp;
  readonly axes: readonly number[];
  /** The size of the whole array along each of `axes`. */
  readonly sizes: readonly number[];
  readonly options: Pick<nd.ReduceOptions, 'ddof' | 'minCount' | 'dtype'> & { skipna: boolean };
  /** Of the result. */
  readonly type: ElementType;
}

type Reducer = ReductionParts<ReduceParams>;

/** Reduces without rounding floats to their own precision. */
function reduceWide(op: ReduceOp, block: NDArray, { axes, options }: ReduceParams): NDArray {
  const { skipna } = options;
  if (nd.isComplex(block.dtype))
    return nd.reduce(op, nd.asarray(block, 'complex128'), axes, { skipna });
  return nd.reduce(op, block, axes, {
    skipna,
    dtype: nd.isFloat(block.dtype) ? 'float64' : undefined,
  });
}

/** How many values of each lane count; one number if that is all of them. */
function countOf(block: NDArray, { axes, options }: ReduceParams): NDArray {
  if (!options.skipna || !nd.hasMissing(block.dtype)) {
    return nd.scalar(product(axes.map((axis) => block.shape[axis])), 'float64');
  }
  return nd.reduce('count', block, axes, { dtype: 'float64' });
}

function accumulating(join: BinaryOp): Reducer {
  return {
    partial(inputs, params) {
      const [block] = inputs;
      const total = reduceWide(params.op, block, params);
      const { minCount, skipna } = params.options;
      const counted = minCount && nd.hasMissing(block.dtype) && (skipna || !nd.isTime(block.dtype));
      return counted ? [total, countOf(block, params)] : [total];
    },
    combine: (a, b) => a.map((part, k) => nd.binary(k === 0 ? join : 'add', part, b[k])),
    finish: ([total, count], { options }) =>
      count ? nd.where(count.lt(options.minCount!), null, total) : total,
  };
}

function repeating(join: (a: NDArray, b: NDArray, params: ReduceParams) => NDArray): Reducer {
  return {
    partial: ([block], { op, axes, options }) => [
      nd.reduce(op, block, axes, { skipna: options.skipna }),
    ],
    combine: ([a], [b], params) => [join(a, b, params)],
    finish: ([result]) => result,
  };
}

const extreme = repeating((a, b, { op, options: { skipna } }) => {
  if (!nd.isReal(a.dtype)) return nd.reduce(op, nd.stack([a, b]), 0, { skipna });
  if (op === 'min') return skipna ? a.fmin(b) : a.minimum(b);
  return skipna ? a.fmax(b) : a.maximum(b);
});

const mean: Reducer = {
  partial([block], params) {
    const count = countOf(block, params);
    // A sum of integers could wrap.
    if (!nd.hasMissing(block.dtype)) return [reduceWide('mean', block, params).mul(count), count];
    return [reduceWide('sum', block, params), count];
  },
  combine: (a, b) => [a[0].add(b[0]), a[1].add(b[1])],
  finish: ([total, count]) => total.div(count),
};

/** Writes over `own`, an array that the caller has just made, since fresh pages cost more than arithmetic. */
function update(own: NDArray, op: BinaryOp, other: nd.Operand): NDArray {
  return nd.binary(op, own, other, { out: own });
}

/** Count, mean and the sum of squared deviations, which keep a small spread far from zero. */
const spread: Reducer = {
  partial([block], params) {
    const count = countOf(block, params);
    const none = count.eq(0);
    const squares = update(reduceWide('var', block, params), 'mul', count);
    const parts = [reduceWide('mean', block, params), squares];
    return [count, ...parts.map((part) => nd.where(none, 0, part, { out: part }))];
  },
  combine([countA, meanA, squaresA], [countB, meanB, squaresB]) {
    const count = countA.add(countB);
    const share = count.maximum(1);
    nd.binary('div', countB, share, { out: share });
    const shift = meanB.sub(meanA);
    const distance = nd.isComplex(shift.dtype) ? shift.abs() : shift;
    // The weight comes first, so that an empty side adds 0 however far the other's mean is from 0.
    const squares = update(update(distance.mul(share), 'mul', countA), 'mul', distance);
    update(update(squares, 'add', squaresA), 'add', squaresB);
    return [count, update(update(shift, 'mul', share), 'add', meanA), squares];
  },
  finish([count, , squares], { op, options: { ddof = 0 } }) {
    const variance = nd.where(count.gt(ddof), squares.div(count.sub(ddof)), NaN);
    return op === 'var' ? variance : variance.sqrt();
  },
};

/** Turns positions counted within a block into positions counted over the whole reduced axes. */
function globalPosition(local: NDArray, region: Region, { axes, sizes }: ReduceParams): NDArray {
  if (axes.length === 1) return local.add(region[axes[0]].start);
  const strides = nd.packedStrides(sizes);
  let [position, rest] = [local.mul(0), local];
  for (let k = axes.length - 1; k >= 0; k--) {
    const { start, length } = region[axes[k]];
    position = position.add(rest.mod(length).add(start).mul(strides[k]));
    rest = rest.floordiv(length);
  }
  return position;
}

const extremePosition: Reducer = {
  partial([block], params, region) {
    const { op, axes } = params;
    const { skipna } = params.options;
    const value = nd.reduce(op === 'argmin' ? 'min' : 'max', block, axes, { skipna });
    return [value, globalPosition(nd.reduce(op, block, axes, { skipna }), region, params)];
  },
  combine([a, atA], [b, atB], { op, options }) {
    const [missingA, missingB] = [a.isnull(), b.isnull()];
    const better = (op === 'argmin' ? b.lt(a) : b.gt(a)).or(
      options.skipna ? missingA.gt(missingB) : missingB.gt(missingA),
    );
    // Over several axes, a later block may hold an earlier position.
    const wins = better.or(a.eq(b).or(missingA.and(missingB)).and(atB.lt(atA)));
    return [nd.where(wins, b, a), nd.where(wins, atB, atA)];
  },
  finish: ([value, at], { options }) => (options.skipna ? nd.where(value.isnull(), -1, at) : at),
};

export const REDUCERS: Readonly<Record<ReduceOp, Reducer>> = {
  sum: accumulating('add'),
  prod: accumulating('mul'),
  mean,
  var: spread,
  std: spread,
  min: extreme,
  max: extreme,
  count: repeating((a, b) => a.add(b)),
  argmin: extremePosition,
  argmax: extremePosition,
  any: repeating((a, b) => a.or(b)),
  all: repeating((a, b) => a.and(b)),
};
