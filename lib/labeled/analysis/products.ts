// Sums of products on data that may be lazy. The inputs have the same axes and broadcast together.
import { defineReduction, mapReduce, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { weightedSums } from '../../nd/analysis/index.js';
import { broadcastShapes, isFloat, isReal, moveAxesLast, promoteTypes } from '../../nd/index.js';
import { asType } from './common.js';

const summed = defineReduction<{ axes: readonly number[]; skipna: boolean }>('weightedSums', {
  partial: ([values, weights], { axes, skipna }) => [weightedSums(values, weights, axes, skipna)],
  combine: ([a], [b]) => [a.add(b)],
  finish: ([sums]) => moveAxesLast(sums, [0]),
});

/** The sum of values times weights, and that of the weights of the values that are present. */
export function weightedTotals(
  values: Data,
  weights: Data,
  axes: readonly number[],
  skipna: boolean,
): [Data, Data] {
  if (!isReal(values.dtype) || !isReal(weights.dtype)) {
    const present = ops.unary('notnull', values);
    const products = ops.binary('mul', skipna ? ops.where(present, values, 0) : values, weights);
    const sum = (terms: Data): Data => ops.reduce('sum', terms, axes, { skipna: false });
    return [sum(products), sum(ops.binary('mul', present, weights))];
  }
  const both = mapReduce(summed, [values, weights], { axes, skipna }, { axes });
  const part = (at: number): Data => ops.index(both, [...both.shape.slice(1).map(() => null), at]);
  return [part(0), part(1)];
}

/** The sum of products, in the dtype of a product. Integers stay exact. */
export function sumOfProducts(a: Data, b: Data, axes: readonly number[], skipna = false): Data {
  const type = promoteTypes(a.type, b.type);
  if (isFloat(type.dtype) || !isReal(type.dtype))
    return asType(weightedTotals(a, b, axes, skipna)[0], type);
  return asType(ops.reduce('sum', ops.binary('mul', a, b), axes), type);
}

/** `sum` of weights, but NaN where it is 0, since nothing can be divided by that. */
export function nonzero(sum: Data): Data {
  return ops.where(ops.binary('ne', sum, 0), sum, NaN);
}

/** The weighted mean in full precision. */
export function weightedMean(
  values: Data,
  weights: Data,
  axes: readonly number[],
  skipna = true,
): Data {
  const [total, weight] = weightedTotals(values, weights, axes, skipna);
  return ops.binary('div', total, nonzero(weight));
}

/** `values` less their weighted mean, in full precision. */
export function deviations(values: Data, weights: Data, axes: readonly number[]): Data {
  const shape = broadcastShapes([values.shape, weights.shape]).map((size, axis) =>
    axes.includes(axis) ? 1 : size,
  );
  return ops.binary('sub', values, ops.reshape(weightedMean(values, weights, axes), shape));
}
