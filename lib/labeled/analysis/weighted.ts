import { ArgumentError, checkFlag, checkOptions, product } from '../../base/index.js';
import { defineOperation, mapAlong, mapElements, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { cumulative, sumProduct } from '../../nd/analysis/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  Labeled,
  Variable,
  alignAll,
  checkDims,
  checkQuantiles,
  coordsWithout,
  defineMethods,
  isDataArray,
  mapEach,
  mergeCoords,
  unionShape,
} from '../../labeled/index.js';
import type { DataArray, Dims, KeepAttrs, Like } from '../../labeled/index.js';
import { asType, checkDataArray, isNumber, reduceInSlabs } from './common.js';
import type { OptionsOf } from './common.js';
import { deviations, nonzero, sumOfProducts, weightedMean, weightedTotals } from './products.js';

declare module '../labeled.js' {
  interface Labeled {
    /** Reductions in which each value counts by its weight. Weights must not be missing. */
    weighted(weights: DataArray): Weighted<this>;
  }
}

type Options = OptionsOf<'mean'>;
type Statistic = (values: Data, weights: Data, axes: number[], skipna: boolean) => Data;

const checked = defineOperation<null>('checkWeights', ([weights]) => {
  if (weights.isnull().any().item())
    throw new ArgumentError('Weights must not be missing; replace those with weights.fillna(0)');
  return weights;
});

/** The data of `weights`, which throws on a missing one: at once, or when computed if it is lazy. */
export function checkWeights(weights: unknown): DataArray {
  const array = checkDataArray(weights, 'the weights');
  return array.withVariable(array.variable.withData(mapElements(checked, [array.data], null)));
}

/** A fractional statistic is single precision only if the inputs together are. */
function rounded(result: Data, values: Data, weights: Data): Data {
  const { dtype } = nd.promoteTypes(values.type, weights.type);
  return dtype === 'float32' || dtype === 'complex64' ? asType(result, dtype) : result;
}

/** Bools and small integers add up in 64 bits, as they do in `sum`. */
const weightedSum: Statistic = (values, weights, axes, skipna) => {
  const { dtype } = nd.promoteTypes(values.type, weights.type);
  const wide = nd.kindOf(dtype) === 'uint' ? 'uint64' : 'int64';
  const isWhole = dtype === 'bool' || nd.isInteger(dtype);
  return sumOfProducts(values, isWhole ? asType(weights, wide) : weights, axes, skipna);
};

function squares(values: Data, weights: Data, axes: number[]): Data {
  return ops.unary('square', deviations(values, weights, axes));
}

const variance: Statistic = (values, weights, axes, skipna) =>
  reduceInSlabs([values, weights], axes, ([x, w]) =>
    weightedMean(squares(x, w, axes), w, axes, skipna),
  );

/** Kish's effective sample size stands for the count in the linear quantile of sorted lanes. */
function sortedQuantiles(values: NDArray, weights: NDArray, q: readonly number[]): NDArray[] {
  const total = weights.sum(-1, { keepdims: true });
  const count = total.square().div(weights.square().sum(-1, { keepdims: true }));
  const shares = weights.div(total);
  const reached = nd.concat([nd.zeros(total.shape), cumulative('sum', shares, -1)], -1);
  const length = values.shape.at(-1)!;
  return q.map((share) => {
    const start = count.sub(1).mul(share);
    const covered = reached.mul(count).sub(start).maximum(0).minimum(1);
    const parts = nd.narrow(covered, -1, 1, length).sub(nd.narrow(covered, -1, 0, length));
    return nd.where(
      nd.index(total, [...total.shape.slice(1).map(() => null), 0]).eq(0),
      NaN,
      sumProduct(nd.where(parts.eq(0), 0, values), parts, -1),
    );
  });
}

// Its inputs have a first axis of size 1, which becomes that of the quantiles.
const quantiles = defineOperation<{ q: number[]; axes: number[]; skipna: boolean }>(
  'weightedQuantile',
  (inputs, { q, axes, skipna }) => {
    const shape = nd.broadcastShapes(inputs.map((input) => input.shape));
    const kept = shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
    const [values, weights] = inputs.map((input) => {
      const lanes = nd.moveAxesLast(nd.broadcastTo(nd.asarray(input, 'float64'), shape), axes);
      return nd.reshape(lanes, [product(kept), product(axes.map((axis) => shape[axis]))]);
    });
    const missing = values.isnull();
    const order = nd.argsort(values);
    const sorted = [values, nd.where(missing, 0, weights)].map((lanes) =>
      nd.takeAlongAxis(lanes, -1, order),
    );
    const found = nd.stack(sortedQuantiles(sorted[0], sorted[1], q));
    return nd.reshape(
      skipna ? found : nd.where(missing.any(-1), NaN, found),
      kept.with(0, q.length),
    );
  },
);

/** An object with weights. Make one with `weighted`. Floats add up in float64. */
export class Weighted<T extends Labeled = Labeled> {
  readonly weights: DataArray;

  constructor(
    readonly obj: T,
    weights: DataArray,
  ) {
    this.weights = checkWeights(weights);
  }

  /** The sum of the values times their weights over `dims`, all of them by default. */
  sum(dims?: Dims, options?: Options): Like<T> {
    return this.apply('sum', dims, options, weightedSum);
  }

  /** The weighted mean. NaN where the weights of the values that are present add up to 0. */
  mean(dims?: Dims, options?: Options): Like<T> {
    return this.fractional('mean', dims, options, weightedMean);
  }

  /** The weighted mean of the squared deviations from the weighted mean. */
  var(dims?: Dims, options?: Options): Like<T> {
    return this.fractional('var', dims, options, variance);
  }

  /** The square root of `var`. */
  std(dims?: Dims, options?: Options): Like<T> {
    return this.fractional('std', dims, options, (...inputs) =>
      ops.unary('sqrt', variance(...inputs)),
    );
  }

  /** The weighted sum of the squared deviations from the weighted mean. */
  sumOfSquares(dims?: Dims, options?: Options): Like<T> {
    return this.fractional('sumOfSquares', dims, options, (values, weights, axes, skipna) =>
      reduceInSlabs([values, weights], axes, ([x, w]) =>
        sumOfProducts(squares(x, w, axes), w, axes, skipna),
      ),
    );
  }

  /** The sum of the weights of the values that are present, or NaN if that is 0. */
  sumOfWeights(dims?: Dims, options?: KeepAttrs): Like<T> {
    const given = checkOptions(options, ['keepAttrs'], 'sumOfWeights');
    return this.apply('sumOfWeights', dims, given, (values, weights, axes) =>
      rounded(nonzero(weightedTotals(values, weights, axes, true)[1]), weights, weights),
    );
  }

  /** Weighted linear quantiles from 0 to 1. Several of them add a first dim, 'quantile'. */
  quantile(q: number | ArrayLike<number>, dims?: Dims, options?: Options): Like<T> {
    const { shares, listed } = checkQuantiles(q);
    if (shares.length === 0) throw new ArgumentError('quantile needs at least one q');
    const lead = listed ? ['quantile'] : [];
    const statistic: Statistic = (values, weights, over, skipna) => {
      const axes = over.map((axis) => axis + 1);
      const inputs = [values, weights].map((input) => ops.expandDims(input, 0));
      const layout = {
        axes: [0, ...axes],
        sizes: [shares.length, ...axes.map(() => 1)],
        type: 'float64' as const,
      };
      const found = mapAlong(quantiles, inputs, { q: shares, axes, skipna }, layout);
      return ops.index(
        found,
        found.shape.map((_, axis) => (axes.includes(axis) || (axis === 0 && !listed) ? 0 : null)),
      );
    };
    const result: Labeled = this.apply('quantile', dims, options, statistic, lead);
    const labels = Variable.unchecked(lead, nd.asarray(listed ? shares : shares[0]));
    return result.rebuild(
      result.dataVariables,
      new Map(result.coordVariables).set('quantile', labels),
    ) as Like<T>;
  }

  private fractional(
    name: string,
    dims: Dims,
    options: Options | undefined,
    statistic: Statistic,
  ): Like<T> {
    return this.apply(name, dims, options, (values, weights, axes, skipna) =>
      rounded(statistic(values, weights, axes, skipna), values, weights),
    );
  }

  private apply(
    name: string,
    dims: Dims,
    options: Options | undefined,
    statistic: Statistic,
    lead: string[] = [],
  ): Like<T> {
    const given = checkOptions(options, ['skipna', 'keepAttrs'], name);
    const [skipna, keep] = [
      checkFlag(given.skipna, 'skipna', true),
      checkFlag(given.keepAttrs, 'keepAttrs'),
    ];
    const [obj, aligned] = alignAll<Labeled>([this.obj, this.weights], { join: 'inner' });
    const weights = (aligned as DataArray).variable;
    const over = checkDims(dims, unionShape([obj, weights]).dims, name);
    const data = mapEach(obj.dataVariables, (variable) => {
      if (!isDataArray(obj) && !isNumber(variable.dtype))
        return variable.hasAny(over) ? undefined : variable;
      const all = unionShape([variable, weights]).dims;
      const axes = all.flatMap((dim, axis) => (over.includes(dim) ? axis : []));
      const result = statistic(variable.dataAlong(all), weights.dataAlong(all), axes, skipna);
      return variable.withResult(
        result,
        [...lead, ...all.filter((dim) => !over.includes(dim))],
        keep,
      );
    });
    const coords = mergeCoords(
      [obj, aligned].map((each) => coordsWithout(each.coordVariables, over)),
    );
    return obj.rebuild(data, coords, keep) as Like<T>;
  }
}

defineMethods(Labeled, { weighted: (self, weights) => new Weighted(self, weights) });
