import {
  DTypeError,
  IndexError,
  ShapeError,
  checkInteger,
  expected,
  product,
  sameList,
  show,
  showShape,
  upTo,
} from '../base/index.js';
import { asarray } from './convert.js';
import type { ArrayInput } from './convert.js';
import { contiguous } from './copy.js';
import { DTYPES, elementType, isComplex, showType } from './dtype.js';
import type { DType, Storage, TypeLike, TypedArray } from './dtype.js';
import { checkAxes, checkAxis, checkShape, otherAxes, packedStrides } from './layout.js';
import { NDArray } from './ndarray.js';
import { floatFor } from './promotion.js';
import { Slice, resolvePosition, resolveSlice } from './slice.js';
import type { Range } from './slice.js';

/** An NDArray, whose dtype the result keeps, or anything else that `asarray` takes. */
export type Input<D extends DType> = NDArray<D> | Exclude<ArrayInput, NDArray>;

/** {@link asarray}, keeping the dtype parameter. */
export function typed<D extends DType>(input: Input<D>): NDArray<D> {
  return asarray(input as ArrayInput) as NDArray<D>;
}

function restride<D extends DType>(
  array: NDArray<D>,
  shape: readonly number[],
  strides: readonly number[],
  offset = array.offset,
): NDArray<D> {
  return NDArray.unchecked(array.storage, array.type, shape, strides, offset);
}

/** What to take from one axis: a position (which drops it), a run, or null for all of it. */
export type AxisKey = number | Range | Slice | null | undefined;

function checkRange(range: Range, size: number, axis: number): Range {
  const { start, length, step } = range;
  if (![start, length, step].every(Number.isSafeInteger) || length < 0) {
    throw expected('a position, a slice or null', `axis ${axis}`, range);
  }
  const last = start + (length - 1) * step;
  if (length > 0 && (Math.min(start, last) < 0 || Math.max(start, last) >= size)) {
    throw new IndexError(`${show(range)} is out of range for axis ${axis} of size ${size}`);
  }
  return range;
}

/** A view with one key for each leading axis. */
export function index<D extends DType>(input: Input<D>, keys: readonly AxisKey[]): NDArray<D> {
  const array = typed(input);
  if (keys.length > array.ndim) {
    throw new IndexError(`Got ${keys.length} keys for shape ${showShape(array.shape)}`);
  }
  const shape: number[] = [];
  const strides: number[] = [];
  let { offset } = array;
  for (let axis = 0; axis < array.ndim; axis++) {
    const [key, size, stride] = [keys[axis], array.shape[axis], array.strides[axis]];
    if (key === null || key === undefined) {
      shape.push(size);
      strides.push(stride);
    } else if (typeof key !== 'object') {
      offset += resolvePosition(key, size, `axis ${axis}`) * stride;
    } else {
      const run = key instanceof Slice ? resolveSlice(key, size) : checkRange(key, size, axis);
      shape.push(run.length);
      strides.push(run.length > 1 ? stride * run.step : stride);
      if (run.length > 0) offset += run.start * stride;
    }
  }
  return restride(array, shape, strides, offset);
}

/** A view of `length` positions of one axis. */
export function narrow<D extends DType>(
  input: Input<D>,
  axis: number,
  start: number,
  length: number,
  step = 1,
): NDArray<D> {
  const array = typed(input);
  const keys: AxisKey[] = [];
  keys[checkAxis(axis, array.ndim)] = { start, length, step };
  return index(array, keys);
}

/** A view with the axes in the given order, reversed by default. */
export function transpose<D extends DType>(input: Input<D>, axes?: readonly number[]): NDArray<D> {
  const array = typed(input);
  const order = axes === undefined ? upTo(array.ndim).reverse() : checkAxes(axes, array.ndim);
  if (order.length !== array.ndim) {
    throw new ShapeError(`transpose got ${order.length} axes for shape ${showShape(array.shape)}`);
  }
  const pick = (list: readonly number[]): number[] => order.map((axis) => list[axis]);
  return restride(array, pick(array.shape), pick(array.strides));
}

/** A view with `axes` moved to the end, in the order given. */
export function moveAxesLast<D extends DType>(
  input: Input<D>,
  axes: readonly number[],
): NDArray<D> {
  const array = typed(input);
  const last = checkAxes(axes, array.ndim);
  return transpose(array, [...otherAxes(last, array.ndim), ...last]);
}

/** A view with a new axis of size 1 at `axis`. */
export function expandDims<D extends DType>(input: Input<D>, axis: number): NDArray<D> {
  const array = typed(input);
  const at = checkAxis(axis, array.ndim + 1);
  const shape = checkShape(array.shape.toSpliced(at, 0, 1));
  return restride(array, shape, array.strides.toSpliced(at, 0, 0));
}

/** A view that repeats the array along new leading axes and those of size 1. */
export function broadcastTo<D extends DType>(input: Input<D>, to: readonly number[]): NDArray<D> {
  const array = typed(input);
  if (Array.isArray(to) && sameList(array.shape, to)) return array;
  const shape = checkShape(to);
  const lead = shape.length - array.ndim;
  if (lead < 0 || array.shape.some((size, axis) => size !== 1 && size !== shape[lead + axis])) {
    throw new ShapeError(`Cannot broadcast shape ${showShape(array.shape)} to ${showShape(shape)}`);
  }
  const strides = shape.map((size, axis) =>
    array.shape[axis - lead] === size ? array.strides[axis - lead] : 0,
  );
  return restride(array, shape, strides);
}

/** A view whose `axis` counts windows of `size`, `step` apart, and whose new last axis is inside one. */
export function windows<D extends DType>(
  input: Input<D>,
  axis: number,
  size: number,
  step = 1,
): NDArray<D> {
  const array = typed(input);
  const at = checkAxis(axis, array.ndim);
  checkInteger(size, 'the window size', 1);
  checkInteger(step, 'the window step', 1);
  const count = Math.max(0, Math.floor((array.shape[at] - size) / step) + 1);
  const stride = array.strides[at];
  const shape = checkShape([...array.shape.with(at, count), size]);
  return restride(array, shape, [...array.strides.with(at, count > 1 ? stride * step : 0), stride]);
}

/** Fills in the one size that may be -1, and checks that the shape holds `size` elements. */
export function resolveShape(from: readonly number[], to: readonly number[]): number[] {
  const open = Array.isArray(to) ? to.indexOf(-1) : -1;
  const shape = checkShape(open < 0 ? to : to.with(open, 1));
  if (open >= 0) shape[open] = Math.floor(product(from) / product(shape));
  if (product(shape) !== product(from)) {
    throw new ShapeError(`Cannot reshape ${showShape(from)} to ${showShape(to)}`);
  }
  return shape;
}

/** Strides that give `array` a new shape in place, if its axes can be split and merged so. */
function stridesForShape(array: NDArray, shape: readonly number[]): number[] | undefined {
  if (array.isContiguous) return packedStrides(shape);
  const strides = shape.map(() => 0);
  let source = array.ndim - 1;
  // The evenly spaced run of source elements that new axes are being cut from.
  let [left, stride] = [1, 0];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    for (; left % shape[axis] !== 0; source--) {
      if (array.shape[source] === 1) continue;
      if (left === 1) stride = array.strides[source];
      else if (array.strides[source] !== stride * left) return undefined;
      left *= array.shape[source];
    }
    strides[axis] = stride;
    stride *= shape[axis];
    left /= shape[axis];
  }
  return strides;
}

/** The same elements in C order under another shape: a view where possible, else a copy. */
export function reshape<D extends DType>(input: Input<D>, to: readonly number[]): NDArray<D> {
  const array = typed(input);
  const shape = resolveShape(array.shape, to);
  const strides = stridesForShape(array, shape);
  if (strides) return restride(array, shape, strides);
  return restride(contiguous(array), shape, packedStrides(shape));
}

/** A view of the same bytes as another type of the same size, such as a datetime's int64 ticks. */
export function reinterpret<D extends DType>(input: ArrayInput, like: TypeLike<D>): NDArray<D> {
  const array = asarray(input);
  const type = elementType(like);
  const [from, to] = [DTYPES[array.dtype], DTYPES[type.dtype]];
  const strings = from.kind === 'string' || to.kind === 'string';
  if (from.bytes !== to.bytes || from.slots !== to.slots || strings) {
    throw new DTypeError(`Cannot view ${showType(array.type)} as ${showType(type)}`);
  }
  let storage = array.storage as TypedArray;
  if (from.Storage !== to.Storage) {
    storage = new to.Storage(storage.buffer, storage.byteOffset, storage.length);
  }
  return NDArray.unchecked(storage as Storage<D>, type, array.shape, array.strides, array.offset);
}

/** A view of a complex array as floats, with a last axis of the real and imaginary part. */
export function complexParts(input: ArrayInput): NDArray {
  const array = asarray(input);
  if (!isComplex(array.dtype)) throw new DTypeError(`Expected complex values, got ${array.dtype}`);
  const strides = [...array.strides.map((stride) => 2 * stride), 1];
  const type = elementType<DType>(floatFor(array.dtype));
  return NDArray.unchecked(array.storage, type, [...array.shape, 2], strides, 2 * array.offset);
}

/** A view of the real part. */
export function real(input: ArrayInput): NDArray {
  const array = asarray(input);
  if (!isComplex(array.dtype)) return array;
  return index(complexParts(array), [...array.shape.map(() => null), 0]);
}

/** A view of the imaginary part; zeros for a real array. */
export function imag(input: ArrayInput): NDArray {
  const array = asarray(input);
  if (!isComplex(array.dtype)) return broadcastTo(asarray(0, array.type), array.shape);
  return index(complexParts(array), [...array.shape.map(() => null), 1]);
}
