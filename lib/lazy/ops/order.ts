import { checkOptions } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { Axes, NDArray, QuantileOptions, RankOptions } from '../../nd/index.js';
import { isLazy } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { defineOperation, mapAlong } from '../nodes/operation.js';
import { expandDims, index } from './shape.js';

type Settings<O> = Omit<O, 'out'>;
type Params<O> = { readonly axes: readonly number[]; readonly options: Settings<O> };
type MedianOptions = Omit<QuantileOptions, 'method'>;

function withAxes(result: NDArray, axes: readonly number[]): NDArray {
  return axes.toSorted((a, b) => a - b).reduce((array, axis) => nd.expandDims(array, axis), result);
}

function withoutAxes(result: Data, axes: readonly number[]): Data {
  return index(
    result,
    result.shape.map((_, axis) => (axes.includes(axis) ? 0 : null)),
  );
}

const ranks = defineOperation<Params<RankOptions>>('rank', ([block], { axes, options }) =>
  nd.rank(block, axes, options),
);

export function rank(data: Data, over?: Axes, given?: Settings<RankOptions>): Data {
  if (!isLazy(data)) return nd.rank(data, over, given);
  const options = { ...checkOptions(given, ['method', 'pct'], 'rank') };
  const axes = nd.checkAxes(over, data.ndim);
  return mapAlong(ranks, [data], { axes, options }, { axes });
}

// Its input has a leading axis of size 1, which becomes that of the quantiles.
const quantiles = defineOperation<Params<QuantileOptions> & { q: readonly number[] }>(
  'quantile',
  ([block], { q, axes, options }) => withAxes(nd.quantile(block, q, [0, ...axes], options), axes),
);

export function quantile(
  data: Data,
  q: readonly number[],
  over?: Axes,
  given?: Settings<QuantileOptions>,
): Data {
  if (!isLazy(data)) return nd.quantile(data, q, over, given);
  const options = { ...checkOptions(given, ['method', 'skipna'], 'quantile') };
  nd.quantile([0], q);
  const axes = nd.checkAxes(over, data.ndim).map((axis) => axis + 1);
  const layout = { axes: [0, ...axes], sizes: [q.length, ...axes.map(() => 1)] };
  const params = { q: [...q], axes, options };
  return withoutAxes(mapAlong(quantiles, [expandDims(data, 0)], params, layout), axes);
}

const medians = defineOperation<Params<MedianOptions>>('median', ([block], { axes, options }) =>
  withAxes(nd.median(block, axes, options), axes),
);

export function median(data: Data, over?: Axes, given?: Settings<MedianOptions>): Data {
  if (!isLazy(data)) return nd.median(data, over, given);
  const options = { ...checkOptions(given, ['skipna'], 'median') };
  const axes = nd.checkAxes(over, data.ndim);
  const layout = { axes, sizes: axes.map(() => 1) };
  return withoutAxes(mapAlong(medians, [data], { axes, options }, layout), axes);
}
