import { DTypeError, checkFlag, checkInteger, expected } from '../../base/index.js';
import { defineReduction, mapReduce, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { checkEdges, histogram as countBins } from '../../nd/analysis/index.js';
import { asarray, isReal, where } from '../../nd/index.js';
import type { ArrayInput } from '../../nd/index.js';
import {
  Labeled,
  Variable,
  alignAll,
  axesOf,
  checkDims,
  coordsWithout,
  defineMethods,
  filterEach,
  isDataArray,
  mapEach,
  mergeCoords,
  unionShape,
} from '../../labeled/index.js';
import type { DataArray, Dims, Like, Variables } from '../../labeled/index.js';
import { checkDataArray, checkFreeNames, dimsAndOptions } from './common.js';
import type { WithDim } from './common.js';
import { evenEdges } from './groupers.js';

export interface HistogramOptions {
  /** The outer edges for a number of bins; the least and greatest finite value by default. */
  range?: readonly [number, number];
  /** What each value adds to its bin, in place of 1. */
  weights?: DataArray;
  /** Scale the result so that it integrates to 1 over the bins. */
  density?: boolean;
  /** The name of the new dim: the array's name and '_bin' by default, or 'bin'. */
  binDim?: string;
}

declare module '../labeled.js' {
  interface Labeled {
    /**
     * Counts the values over `dims`, all of them by default, in bins along a new last dim. `bins` is
     * their edges or their number. Each holds its left edge, and the last its right edge too.
     */
    histogram(
      bins: number | ArrayInput,
      dims?: Dims | WithDim<HistogramOptions>,
      options?: HistogramOptions,
    ): Like<this>;
  }
}

// Edges may be infinite, which JSON can hold only as text.
const counted = defineReduction<{ edges: string[]; axes: number[] }>('histogram', {
  partial: ([values, weights], { edges, axes }) => [
    countBins(values, edges.map(Number), axes, { weights }),
  ],
  combine: ([a], [b]) => [a.add(b)],
  finish: ([counts]) => counts,
});

function rangeOf(variables: Variables): number[] {
  let [low, high] = [Infinity, -Infinity];
  for (const variable of variables.values()) {
    let values = variable.loaded('histogram without edges or a range');
    if (values.size === 0) continue;
    if (values.isinf().any().item()) values = where(values.isinf(), NaN, values);
    const [least, greatest] = [values.min(), values.max()].map(
      (end) => asarray(end, 'float64').item() as number,
    );
    if (least < low) low = least;
    if (greatest > high) high = greatest;
  }
  return low <= high ? [low, high] : [0, 1];
}

function edgesFor(
  bins: number | ArrayInput,
  range: HistogramOptions['range'],
  variables: Variables,
): number[] {
  if (typeof bins !== 'number') {
    if (range !== undefined) throw expected('nothing, since the edges are given,', 'range', range);
    return checkEdges(isDataArray(bins) ? bins.variable.loaded('histogram') : bins);
  }
  const ends: unknown = range ?? rangeOf(variables);
  if (
    !Array.isArray(ends) ||
    ends.length !== 2 ||
    !ends.every(Number.isFinite) ||
    ends[0] > ends[1]
  ) {
    throw expected('two finite numbers, the lower first', 'range', range);
  }
  const margin = ends[0] === ends[1] ? 0.5 : 0;
  return checkEdges(
    evenEdges(ends[0] - margin, ends[1] + margin, checkInteger(bins, 'bins', 1, 2 ** 24)),
  );
}

function densityOf(counts: Data, edges: readonly number[]): Data {
  const widths = asarray(edges.slice(1).map((edge, bin) => edge - edges[bin]));
  return ops.binary(
    'div',
    ops.binary('div', counts, widths),
    ops.reduce('sum', counts, -1, { keepdims: true }),
  );
}

function histogram(
  self: Labeled,
  bins: number | ArrayInput,
  dims?: Dims | WithDim<HistogramOptions>,
  options?: HistogramOptions,
): Labeled {
  const [named, given] = dimsAndOptions(
    dims,
    options,
    ['range', 'weights', 'density', 'binDim'],
    'histogram',
  );
  const density = checkFlag(given.density, 'density');
  if (isDataArray(self) && !isReal(self.dtype))
    throw new DTypeError(`histogram does not apply to ${self.dtype}`);
  const objects = alignAll(
    given.weights === undefined ? [self] : [self, checkDataArray(given.weights, 'weights')],
    { join: 'inner' },
  );
  const weights = objects.slice(1).map((array) => (array as DataArray).variable);
  const over = checkDims(named, unionShape(objects).dims, 'histogram');
  const dim = given.binDim ?? (isDataArray(self) && self.name ? `${self.name}_bin` : 'bin');
  if (typeof dim !== 'string') throw expected('a name', 'binDim', dim);
  checkFreeNames(self, [dim], 'histogram');
  const variables = filterEach(objects[0].dataVariables, ({ dtype }) => isReal(dtype));
  const edges = edgesFor(bins, given.range, variables);
  const data = mapEach(variables, (source) => {
    const values = source.broadcastTo(unionShape([source, ...weights]));
    const axes = axesOf(values, over);
    const inputs = [values.data, ...weights.map((each) => each.dataAlong(values.dims))];
    const counts = mapReduce(counted, inputs, { edges: edges.map(String), axes }, { axes });
    return Variable.unchecked(
      [...values.dims.filter((own) => !over.includes(own)), dim],
      density ? densityOf(counts, edges) : counts,
    );
  });
  const centres = asarray(edges.slice(1).map((edge, bin) => (edges[bin] + edge) / 2));
  const coords = new Map(
    mergeCoords(objects.map((object) => coordsWithout(object.coordVariables, over))),
  );
  return self.rebuild(data, coords.set(dim, Variable.unchecked([dim], centres, { edges })), false);
}

defineMethods(Labeled, { histogram });
