// Finds the neighbours and weights with which to interpolate along one coordinate.
import { ArgumentError, DTypeError, ShapeError } from '../../base/index.js';
import {
  argsort,
  binary,
  isTime,
  narrow,
  searchSorted,
  showType,
  take,
  where,
} from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { anyTrue, showLabels } from '../../labeled/index.js';
import { asNumbers } from './common.js';

/** For each new label, two positions along the old ones. Both are one where a label is met exactly. */
export interface Stencil {
  readonly lower: NDArray;
  readonly upper: NDArray;
  /** How far the new label lies from the lower to the upper one: from 0 to 1 inside, NaN if missing. */
  readonly share: NDArray;
  /** Whether the new label lies beyond the old ones. */
  readonly outside: NDArray;
}

/** `labels` as ascending numbers, and the positions that they came from. */
function ascending(labels: NDArray, dim: string): [NDArray, NDArray] {
  if (labels.size === 0) throw new ShapeError(`Cannot interpolate along '${dim}', which is empty`);
  const numbers = asNumbers(labels, dim);
  const order = argsort(numbers);
  const sorted = take(numbers, 0, order);
  const [earlier, later] = [0, 1].map((start) => narrow(sorted, 0, start, sorted.size - 1));
  if (anyTrue(sorted.isnull()) || anyTrue(earlier.eq(later))) {
    throw new ArgumentError(
      `Cannot interpolate along '${dim}', whose labels repeat or are missing: ${showLabels(labels)}`,
    );
  }
  return [sorted, order];
}

export function stencilFor(labels: NDArray, targets: NDArray, dim: string): Stencil {
  if (isTime(labels.dtype) ? targets.dtype !== labels.dtype : isTime(targets.dtype)) {
    throw new DTypeError(
      `Cannot interpolate '${dim}' of ${showType(labels.type)} at ${showType(targets.type)} labels`,
    );
  }
  const [sorted, order] = ascending(labels, dim);
  let wanted: NDArray = asNumbers(targets, dim, labels);
  // A difference of times has the finer of their units.
  if (labels.type.unit === 'us' && targets.type.unit === 'ns') wanted = wanted.div(1000);
  const last = sorted.size - 1;
  const above = searchSorted(sorted, wanted).maximum(1).minimum(last);
  const below = above.sub(1).maximum(0);
  const [low, high] = [below, above].map((places) => take(sorted, 0, places));
  const [onLow, onHigh] = [wanted.eq(low), wanted.eq(high)];
  return {
    lower: take(order, 0, where(onHigh, above, below)),
    upper: take(order, 0, where(onLow, below, above)),
    // Two halves of one value add up to it exactly, even if it is infinite.
    share: where(onLow.or(onHigh), 0.5, wanted.sub(low).div(high.sub(low))),
    outside: binary('or', wanted.lt(sorted.get(0)), wanted.gt(sorted.get(last))),
  };
}
