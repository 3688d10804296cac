import { DTypeError, checkOptions } from '../../base/index.js';
import {
  asarray,
  binary,
  broadcastShapes,
  broadcastTo,
  call,
  checkAxes,
  deliver,
  empty,
  index,
  isFloat,
  isReal,
  moveAxesLast,
  otherAxes,
  promoteTypes,
  reduce,
} from '../../nd/index.js';
import type { ArrayInput, Axes, NDArray, OutputOptions } from '../../nd/index.js';

/**
 * Two float64 sums over `axes` of the broadcast arrays, along a new first axis: that of values times
 * weights, and that of the weights of the values that are present. No product is stored.
 */
export function weightedSums(
  values: NDArray,
  weights: NDArray,
  axes: Axes,
  skipna: boolean,
): NDArray {
  const shape = broadcastShapes([values.shape, weights.shape]);
  const list = checkAxes(axes, shape.length);
  const views = [values, weights].map((array) => {
    if (!isReal(array.dtype)) throw new DTypeError(`Expected real numbers, got ${array.dtype}`);
    return moveAxesLast(broadcastTo(array, shape), list);
  });
  const sums = empty([2, ...otherAxes(list, shape.length).map((axis) => shape[axis])]);
  call('dot', [...views, index(sums, [0]), index(sums, [1]), skipna]);
  return sums;
}

/** The sum over `axes` of the product of two arrays that broadcast together. NaN spreads. */
export function sumProduct(
  first: ArrayInput,
  second: ArrayInput,
  axes?: Axes,
  options?: OutputOptions,
): NDArray {
  const { out } = checkOptions(options, ['out'], 'sumProduct');
  const [a, b] = [asarray(first), asarray(second)];
  const type = promoteTypes(a.type, b.type);
  const sums = isFloat(type.dtype)
    ? index(weightedSums(a, b, axes, false), [0])
    : reduce('sum', binary('mul', a, b), axes, { skipna: false });
  return deliver(asarray(sums, type), out);
}
