import { checkOptions, product } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { Axes, ReduceOp } from '../../nd/index.js';
import { isLazy } from '../lazy-array.js';
import type { Data, LazyArray } from '../lazy-array.js';
import { sampleOf } from '../nodes/aligned.js';
import { defineReduction, mapReduce } from '../nodes/reduction.js';
import type { Streaming } from '../nodes/reduction.js';
import { summarize } from '../run/formula.js';
import { astype, binary } from './elementwise.js';
import { REDUCERS, takesOnePass } from './reducers.js';
import type { ReduceParams } from './reducers.js';
import { reshape } from './shape.js';

/** A formula is computed a row at a time, and shorter rows than this do not pay for starting one. */
const MIN_STREAMED_ROW = 128;

/** How many elements the kernel reads in a row: those of the last axes that are all kept or all reduced. */
function rowLength(shape: readonly number[], axes: readonly number[]): number {
  const last = shape.findLastIndex((size) => size > 1);
  const other = shape.findLastIndex(
    (size, a) => size > 1 && axes.includes(a) !== axes.includes(last),
  );
  return product(shape.slice(other + 1));
}

const streaming: Streaming<ReduceParams> = {
  partial: ([block], params, region) => REDUCERS[params.op].partial(block, params, region),
  whole([block], { op, axes, options, type }) {
    const result = nd.empty(nd.keptShape(block, axes), type);
    summarize(op, block, axes, options, { result });
    return result;
  },
};

const reduction = defineReduction<ReduceParams>('reduce', {
  partial: ([block], params, region) => REDUCERS[params.op].partial(block, params, region),
  combine: (a, b, params) => REDUCERS[params.op].combine(a, b, params),
  finish: (state, params) => nd.asarray(REDUCERS[params.op].finish(state, params), params.type),
  whole: ([block], { op, axes, options }) => nd.reduce(op, block, axes, options),
  streaming({ dtype }, shape, params) {
    const { op, axes } = params;
    // Positions are counted, and so read, in the order of the axes as given.
    const inOrder = !op.startsWith('arg') || axes.every((axis, k) => k === 0 || axes[k - 1] < axis);
    const suits =
      inOrder && takesOnePass(dtype, params) && rowLength(shape, axes) >= MIN_STREAMED_ROW;
    return suits ? streaming : undefined;
  },
  copies({ dtype }, params) {
    if (!nd.isReal(dtype)) return 4;
    // These first make a mask, of a byte for each element.
    const masks = params.op === 'any' || params.op === 'all' || !takesOnePass(dtype, params);
    return masks ? 1 / nd.DTYPES[dtype].bytes : 0;
  },
});

function keepAxes(result: Data, data: Data, axes: readonly number[]): Data {
  return reshape(
    result,
    data.shape.map((size, axis) => (axes.includes(axis) ? 1 : size)),
  );
}

/** In two passes, as nd does it: distances from the earliest time fit float64 far better than times. */
function averageTimes(data: LazyArray, { op, axes, options, type }: ReduceParams): Data {
  if (data.size === 0) return nd.reduce(op, nd.empty(data.shape, data.type), axes, options);
  const { skipna, ddof } = options;
  const earliest = reduce('min', data, axes);
  const distances = binary('sub', data, keepAxes(earliest, data, axes));
  const average = astype(
    reduce(op, astype(distances, 'float64'), axes, { skipna, ddof }),
    distances.type,
  );
  return astype(op === 'std' ? average : binary('add', earliest, average), type);
}

export function reduce(
  op: ReduceOp,
  data: Data,
  over?: Axes,
  given?: Omit<nd.ReduceOptions, 'out'>,
): Data {
  if (!isLazy(data)) return nd.reduce(op, data, over, given);
  const known = ['skipna', 'ddof', 'minCount', 'keepdims', 'dtype'] as const;
  const { keepdims, skipna = true, ...rest } = checkOptions(given, known, op);
  const { type } = nd.reduce(op, sampleOf(data, true), over, given);
  const axes = nd.checkAxes(over, data.ndim);
  const sizes = axes.map((axis) => data.shape[axis]);
  const params = { op, axes, sizes, options: { ...rest, skipna }, type };
  const result =
    nd.isTime(data.dtype) && (op === 'mean' || op === 'std')
      ? averageTimes(data, params)
      : mapReduce(reduction, [data], params, { axes });
  return keepdims ? keepAxes(result, data, axes) : result;
}
