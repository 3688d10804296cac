import { checkOptions } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { Axes, ReduceOp } from '../../nd/index.js';
import { isLazy } from '../lazy-array.js';
import type { Data, LazyArray } from '../lazy-array.js';
import { sampleOf } from '../nodes/aligned.js';
import { defineReduction, mapReduce } from '../nodes/reduction.js';
import { astype, binary } from './elementwise.js';
import { REDUCERS } from './reducers.js';
import type { ReduceParams } from './reducers.js';
import { reshape } from './shape.js';

const reduction = defineReduction<ReduceParams>('reduce', {
  partial: (inputs, params, region) => REDUCERS[params.op].partial(inputs, params, region),
  combine: (a, b, params) => REDUCERS[params.op].combine(a, b, params),
  finish: (state, params) => nd.asarray(REDUCERS[params.op].finish(state, params), params.type),
  whole: ([block], { op, axes, options }) => nd.reduce(op, block, axes, options),
  copies({ dtype }, { op }) {
    if (!nd.isReal(dtype)) return 4;
    // These first make a mask, of a byte for each element.
    return /arg|any|all/.test(op) ? 1 / nd.DTYPES[dtype].bytes : 0;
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
