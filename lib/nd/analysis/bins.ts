import { DTypeError, checkFlag, checkOptions, expected, product } from '../../base/index.js';
import {
  asarray,
  binary,
  broadcastTo,
  call,
  checkAxes,
  deliver,
  empty,
  isReal,
  moveAxesLast,
  narrow,
  positions,
  reshape,
  scalar,
  where,
} from '../../nd/index.js';
import type { ArrayInput, Axes, NDArray, OutputOptions } from '../../nd/index.js';
import { groupReduce } from './group.js';
import { axisWithout, inSlabs } from './slabs.js';

export interface BinOptions {
  /** Bins hold their right edge and not their left. */
  right?: boolean;
  /** Both outer edges are inside. */
  closed?: boolean;
}

export interface BinCountOptions extends OutputOptions {
  /** What each value adds to its bin, broadcast to the values. Missing weights add nothing. */
  weights?: ArrayInput;
}

/** Edges as a list of two or more increasing numbers. */
export function checkEdges(input: ArrayInput): number[] {
  const array = asarray(input);
  const edges =
    array.ndim === 1 && isReal(array.dtype) ? [...asarray(array, 'float64').values] : [];
  if (edges.length < 2 || edges.some((edge, i) => i > 0 && !(edge > edges[i - 1]))) {
    throw expected('two or more increasing numbers', 'the edges of the bins', input);
  }
  return edges;
}

/** The number of the bin between `edges` that holds each value, or -1. */
export function binCodes(
  input: ArrayInput,
  edges: ArrayInput,
  options?: BinOptions,
): NDArray<'int32'> {
  const { right, closed } = checkOptions(options, ['right', 'closed'], 'binCodes');
  const array = asarray(input);
  if (!isReal(array.dtype)) throw new DTypeError(`Cannot put ${array.dtype} values into bins`);
  const out = empty(array.shape, 'int32');
  call('binCodes', [
    array,
    out,
    checkEdges(edges),
    checkFlag(right, 'right'),
    checkFlag(closed, 'closed'),
  ]);
  return out;
}

function countInBins(
  array: NDArray,
  weights: NDArray | undefined,
  list: number[],
  bounds: number[],
): NDArray {
  const bins = bounds.length - 1;
  let codes: NDArray = binCodes(moveAxesLast(array, list), bounds, { closed: true });
  const kept = codes.shape.slice(0, array.ndim - list.length);
  const lanes = product(kept);
  if (lanes > 1) {
    // Each lane has its own run of groups.
    const firsts = reshape(asarray(positions(lanes, 0, bins), 'int32'), [
      ...kept,
      ...list.map(() => 1),
    ]);
    codes = where(binary('lt', codes, 0), -1, binary('add', codes, firsts));
  }
  const each = weights === undefined ? scalar(1, 'float32') : asarray(weights, 'float64');
  const amounts = reshape(moveAxesLast(broadcastTo(each, array.shape), list), [array.size]);
  const op = weights === undefined ? 'count' : 'sum';
  const totals = groupReduce(op, amounts, 0, reshape(codes, [array.size]), lanes * bins);
  return reshape(totals, [...kept, bins]);
}

/** Adds up the counts of halves of a large array, so that few codes exist at once. */
function countInPieces([array, weights]: NDArray[], list: number[], bounds: number[]): NDArray {
  const axis = list.find((counted) => array.shape[counted] > 1);
  if (axis === undefined || array.size <= 2 ** 20) return countInBins(array, weights, list, bounds);
  const half = Math.floor(array.shape[axis] / 2);
  const [first, second] = [
    [0, half],
    [half, array.shape[axis] - half],
  ].map(([start, count]) =>
    countInPieces(
      [array, weights].map((input) => input && narrow(input, axis, start, count)),
      list,
      bounds,
    ),
  );
  return first.add(second);
}

/**
 * Counts the values over `axes` in each bin, along a new last axis: int64, or float64 with weights.
 * Bins hold their left edge, and the last its right edge too.
 */
export function histogram(
  input: ArrayInput,
  edges: ArrayInput,
  axes?: Axes,
  options?: BinCountOptions,
): NDArray {
  const { weights, out } = checkOptions(options, ['weights', 'out'], 'histogram');
  const array = asarray(input);
  const list = checkAxes(axes, array.ndim);
  const bounds = checkEdges(edges);
  const inputs =
    weights === undefined ? [array] : [array, broadcastTo(asarray(weights), array.shape)];
  return deliver(
    inSlabs(inputs, list, (slabs) => countInPieces(slabs, list, bounds), axisWithout(list)),
    out,
  );
}
