// The partial states of the built-in reductions, and how two of them join.
import { product } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { BinaryOp, DType, ElementType, NDArray, ReduceOp } from '../../nd/index.js';
import type { Region } from '../graph/region.js';
import type { ReductionParts } from '../nodes/reduction.js';
import { Formula, summarize } from '../run/formula.js';
import type { Summary } from '../run/formula.js';

export interface ReduceParams {
  readonly op: ReduceOp;
  readonly axes: readonly number[];
  /** The size of the whole array along each of `axes`. */
  readonly sizes: readonly number[];
  readonly options: Pick<nd.ReduceOptions, 'ddof' | 'minCount' | 'dtype'> & { skipna: boolean };
  /** Of the result. */
  readonly type: ElementType;
}

/** A formula is given only where {@link takesOnePass}. */
type Block = NDArray | Formula;

interface Reducer extends Pick<ReductionParts<ReduceParams>, 'combine' | 'finish'> {
  partial(block: Block, params: ReduceParams, region: Region): NDArray[];
}

/** Whether one call of the kernel gives the whole state of a block. */
export function takesOnePass(dtype: DType, { op, options }: ReduceParams): boolean {
  const missingWins = op.startsWith('arg') && !options.skipna && nd.hasMissing(dtype);
  return nd.isReal(dtype) && !missingWins;
}

/** The type in which blocks are joined. Floats are not rounded to their own precision. */
function stateType(op: ReduceOp, block: Block, { type }: ReduceParams): ElementType {
  const own = nd.reducedType(op, block.type);
  const adds = op === 'sum' || op === 'prod' || op === 'mean' || op === 'var';
  return adds && (nd.isFloat(own.dtype) || nd.isFloat(type.dtype))
    ? nd.elementType('float64')
    : own;
}

function reduceBlock(op: ReduceOp, block: NDArray, params: ReduceParams): NDArray {
  const { axes, options } = params;
  const wide = nd.isComplex(block.dtype) && /sum|prod|mean|var/.test(op);
  const dtype = nd.isReal(block.dtype) ? stateType(op, block, params).dtype : undefined;
  const input = wide ? nd.asarray(block, 'complex128') : block;
  return nd.reduce(op, input, axes, { skipna: options.skipna, dtype });
}

/** What `value` holds in the summary of an operator. */
const VALUE_OPS: Partial<Record<ReduceOp, ReduceOp>> = {
  var: 'mean',
  argmin: 'min',
  argmax: 'max',
};

/** A block's result. `count` is one number where all values count, and absent unless `counted`. */
function summaryOf(op: ReduceOp, block: Block, params: ReduceParams, counted = false): Summary {
  const { axes, options } = params;
  const varies = counted && options.skipna && nd.hasMissing(block.dtype);
  const length = product(axes.map((axis) => block.shape[axis]));
  const fixed = counted && !varies ? nd.scalar(length, 'float64') : undefined;
  const valueOp = VALUE_OPS[op];
  if (!(block instanceof Formula) && !((varies || valueOp) && takesOnePass(block.dtype, params))) {
    return {
      result: reduceBlock(op, block, params),
      count: varies ? nd.reduce('count', block, axes, { dtype: 'float64' }) : fixed,
      value: valueOp && reduceBlock(valueOp, block, params),
    };
  }
  const shape = nd.keptShape(block, axes);
  const summary = {
    result: nd.empty(shape, stateType(op, block, params)),
    count: varies ? nd.empty(shape, 'float64') : undefined,
    value: valueOp && nd.empty(shape, stateType(valueOp, block, params)),
  };
  summarize(op, block, axes, { skipna: options.skipna }, summary);
  return { ...summary, count: summary.count ?? fixed };
}

function accumulating(join: BinaryOp): Reducer {
  return {
    partial(block, params) {
      const { minCount = 0, skipna } = params.options;
      const counted =
        minCount > 0 && nd.hasMissing(block.dtype) && (skipna || !nd.isTime(block.dtype));
      const { result, count } = summaryOf(params.op, block, params, counted);
      return count ? [result, count] : [result];
    },
    combine: (a, b) => a.map((part, k) => nd.binary(k === 0 ? join : 'add', part, b[k])),
    finish: ([total, count], { options }) =>
      count ? nd.where(count.lt(options.minCount!), null, total) : total,
  };
}

function repeating(join: (a: NDArray, b: NDArray, params: ReduceParams) => NDArray): Reducer {
  return {
    partial: (block, params) => [summaryOf(params.op, block, params).result],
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
  partial(block, params) {
    // A sum of integers could wrap.
    const op = nd.hasMissing(block.dtype) ? 'sum' : 'mean';
    const { result, count } = summaryOf(op, block, params, true);
    return [op === 'sum' ? result : result.mul(count!), count!];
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
  partial(block, params) {
    const { result, count, value } = summaryOf('var', block, params, true) as Required<Summary>;
    const none = count.eq(0);
    const parts = [value, update(result, 'mul', count)];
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
  partial(block, params, region) {
    const { result, value } = summaryOf(params.op, block, params) as Required<Summary>;
    // The kernel leaves an infinity for a lane with no values.
    if (nd.isFloat(value.dtype)) nd.where(result.lt(0), NaN, value, { out: value });
    return [value, globalPosition(result, region, params)];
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
