import { checkOptions, expected, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ArrayInput, AxisKey, Scalar } from '../../nd/index.js';
import { isLazy, requireLoaded } from '../lazy-array.js';
import type { Data, LazyArray } from '../lazy-array.js';
import * as joining from '../nodes/concat.js';
import * as points from '../nodes/points.js';
import * as reshaping from '../nodes/reshape.js';
import * as views from '../nodes/view.js';

/** Lazy data, or anything that nd takes as an array. */
export type DataInput = LazyArray | ArrayInput;

export function asData(input: DataInput): Data {
  return isLazy(input) ? input : nd.asarray(input);
}

export function index(data: Data, keys: readonly AxisKey[]): Data {
  return isLazy(data) ? views.index(data, keys) : nd.index(data, keys);
}

export function narrow(data: Data, axis: number, start: number, length: number, step = 1): Data {
  const keys: AxisKey[] = [];
  keys[nd.checkAxis(axis, data.ndim)] = { start, length, step };
  return index(data, keys);
}

export function transpose(data: Data, axes?: readonly number[]): Data {
  if (!isLazy(data)) return nd.transpose(data, axes);
  nd.transpose(views.outline(data.shape), axes);
  return views.arrangeAxes(data, axes ? nd.checkAxes(axes, data.ndim) : upTo(data.ndim).reverse());
}

export function moveAxesLast(data: Data, axes: readonly number[]): Data {
  const last = nd.checkAxes(axes, data.ndim);
  return transpose(data, [...nd.otherAxes(last, data.ndim), ...last]);
}

export function reshape(data: Data, shape: readonly number[]): Data {
  return isLazy(data) ? reshaping.reshape(data, shape) : nd.reshape(data, shape);
}

export function expandDims(data: Data, axis: number): Data {
  if (!isLazy(data)) return nd.expandDims(data, axis);
  return views.arrangeAxes(
    data,
    upTo(data.ndim).toSpliced(nd.checkAxis(axis, data.ndim + 1), 0, -1),
  );
}

export function broadcastTo(data: Data, shape: readonly number[]): Data {
  return isLazy(data) ? views.broadcastTo(data, shape) : nd.broadcastTo(data, shape);
}

export function windows(data: Data, axis: number, size: number, step = 1): Data {
  return isLazy(data) ? views.windows(data, axis, size, step) : nd.windows(data, axis, size, step);
}

export function concat(inputs: readonly DataInput[], axis = 0): Data {
  if (!Array.isArray(inputs)) throw expected('a list of one or more arrays', 'concat', inputs);
  return inputs.some(isLazy) ? joining.concat(inputs.map(asData), axis) : nd.concat(inputs, axis);
}

export function stack(inputs: readonly DataInput[], axis = 0): Data {
  if (!Array.isArray(inputs) || !inputs.some(isLazy)) return nd.stack(inputs as ArrayInput[], axis);
  const arrays = inputs.map((input) => expandDims(asData(input), axis));
  return joining.concat(arrays, axis);
}

/** The positions must be in memory. */
export function takePoints(
  data: Data,
  axes: readonly number[],
  positions: readonly DataInput[],
  options?: { fill?: Scalar },
): Data {
  const lists = positions.map((list) => requireLoaded(asData(list), 'Indexing with an array'));
  if (!isLazy(data)) return nd.takePoints(data, axes, lists, options);
  return points.takePoints(data, axes, lists, checkOptions(options, ['fill'], 'take').fill);
}

export function take(
  data: Data,
  axis: number,
  positions: DataInput,
  options?: { fill?: Scalar },
): Data {
  return takePoints(data, [axis], [positions], options);
}
