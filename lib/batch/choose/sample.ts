import { ArgumentError, ShapeError, checkInteger, expected } from '../../base/index.js';
import { isDataArray } from '../../labeled/index.js';
import type { DataArray, Labeled } from '../../labeled/index.js';
import { asarray, empty, isTypedArray } from '../../nd/index.js';
import type { TypedArray } from '../../nd/index.js';
import { NOTHING_FETCHED } from '../feed/chunk-cache.js';
import { gather } from '../feed/gather.js';
import { Source } from '../feed/source.js';
import { centreGrid } from '../geometry/grid.js';
import type { Grid } from '../geometry/grid.js';
import { Permutation, uniform } from '../geometry/random.js';
import { countFrom, findLast, numbers } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { checkOverlay } from './filter.js';

/** One weight for each patch, or a map over dims of the data that is read at each patch's centre. */
export type Weights = readonly number[] | TypedArray | DataArray;

function weightsAtCentres(map: DataArray, data: Labeled, whole: Grid, selection: Selection) {
  const variable = checkOverlay(map, data, whole, 'weights');
  variable.loaded('weights');
  const axes = centreGrid(whole).axes.filter(({ dim }) => map.dims.includes(dim));
  const spanned = axes.find(({ size }) => size > 1);
  if (spanned) throw new ShapeError(`weights has dim '${spanned.dim}', which patches leave whole`);
  const grid: Grid = { ...whole, axes, padMode: 'edge' };
  const out = empty([selection.length, ...axes.map(() => 1)]);
  const source = new Source('weights', variable, grid);
  gather(grid, selection.range(), [{ source, out, fill: 0 }], NOTHING_FETCHED);
  return out.values;
}

/** The weight of each selected patch. */
export function checkWeights(
  weights: Weights,
  data: Labeled,
  grid: Grid,
  selection: Selection,
): Float64Array {
  if (!isDataArray(weights) && !Array.isArray(weights) && !isTypedArray(weights)) {
    throw expected('a list of numbers or a DataArray', 'weights', weights);
  }
  const values = isDataArray(weights)
    ? weightsAtCentres(weights, data, grid, selection)
    : asarray(weights as TypedArray).astype('float64').values;
  if (values.length !== selection.length) {
    throw new ShapeError(`Got ${values.length} weights for ${selection.length} patches`);
  }
  const bad = values.find((weight) => !(weight >= 0 && weight < Infinity));
  if (bad !== undefined) throw expected('finite numbers of at least 0', 'weights', bad);
  if (!values.some((weight) => weight > 0)) throw new ArgumentError('All the weights are 0');
  return values;
}

function drawWithReplacement(
  out: Float64Array,
  total: number,
  key: number,
  weights?: Float64Array,
) {
  if (!weights) {
    for (let i = 0; i < out.length; i++) out[i] = Math.floor(uniform(key, i) * total);
    return;
  }
  const starts = numbers(total);
  const largest = weights.reduce((a, b) => Math.max(a, b));
  let sum = 0;
  for (let i = 0; i < total; sum += weights[i++] / largest) starts[i] = sum;
  for (let i = 0; i < out.length; i++) out[i] = findLast(starts, uniform(key, i) * sum);
}

/** Each patch waits an exponential time at the rate of its weight, and the first to finish are drawn. */
function drawDistinct(out: Float64Array, key: number, weights: Float64Array): void {
  const waits = weights.map((weight, i) =>
    weight > 0 ? Math.log(-Math.log1p(-uniform(key, i))) - Math.log(weight) : Infinity,
  );
  const longest = waits.toSorted()[out.length - 1];
  if (longest === Infinity) {
    throw new ArgumentError(`Fewer than ${out.length} patches have a weight; set replace: true`);
  }
  for (let i = 0, count = 0; count < out.length; i++) if (waits[i] <= longest) out[count++] = i;
}

/** `count` patches drawn at random from a selection. */
export function drawSample(
  selection: Selection,
  count: number,
  key: number,
  { weights, replace }: { weights?: Float64Array; replace: boolean },
): Selection {
  const total = selection.length;
  if (
    checkInteger(count, 'the number of patches to draw', 0) > total &&
    (!replace || total === 0)
  ) {
    throw new ArgumentError(`Cannot draw ${count} different patches out of ${total}`);
  }
  const out = numbers(count);
  if (replace) drawWithReplacement(out, total, key, weights);
  else if (weights) drawDistinct(out, key, weights);
  else if (count === total) countFrom(out, 0);
  else new Permutation(total, key).fill(out, 0);
  return selection.withList(selection.resolve(out.sort()));
}
