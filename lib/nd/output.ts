import { ArgumentError, ShapeError, expected, sameList, showShape } from '../base/index.js';
import { empty } from './allocate.js';
import { asarray, isStridedInput } from './convert.js';
import type { StridedInput } from './convert.js';
import { astype } from './copy.js';
import { DTYPES, isTypedArray } from './dtype.js';
import type { TypeLike, TypedArray } from './dtype.js';
import { extent } from './layout.js';
import { NDArray } from './ndarray.js';

/** An array that a result can be written into. */
export type Output = NDArray | TypedArray | StridedInput;

export interface OutputOptions {
  /** Receives the result, cast to its dtype, in place of a new array. */
  out?: Output;
}

/** Whether steps along one axis land on steps along another, as in windows that overlap. */
function hasCoincidingAxes({ shape, strides }: NDArray): boolean {
  for (let a = 0; a < shape.length; a++) {
    for (let b = 0; b < shape.length; b++) {
      const steps = Math.abs(strides[b] / strides[a]);
      if (a !== b && shape[b] > 1 && steps >= 1 && steps < shape[a] && steps % 1 === 0) return true;
    }
  }
  return false;
}

/** Wraps `out`, refusing what cannot be written to: a plain list or a view that repeats elements. */
export function writable(out: Output): NDArray {
  // An NDArray is tested first, since reading its `data` would run any queued kernels.
  const shared =
    out instanceof NDArray || isTypedArray(out) || (isStridedInput(out) && isTypedArray(out.data));
  if (!shared) {
    throw expected('an NDArray, a typed array or a strided view of one', 'out', out);
  }
  const array = asarray(out);
  if (
    array.size > 0 &&
    array.strides.some((stride, axis) => stride === 0 && array.shape[axis] > 1)
  ) {
    throw new ArgumentError('Cannot write into a broadcast view; copy() it first');
  }
  if (hasCoincidingAxes(array) && array.size > 0) {
    throw new ArgumentError('Cannot write into windows that overlap; copy() them first');
  }
  return array;
}

/** The array for a result of `shape`: `out` once checked, or a new one of `type`. */
export function outputFor(
  out: Output | undefined,
  shape: readonly number[],
  type: TypeLike,
): NDArray {
  if (out === undefined) return empty(shape, type);
  const array = writable(out);
  if (!sameList(array.shape, shape)) {
    throw new ShapeError(
      `out has shape ${showShape(array.shape)}, but the result has ${showShape(shape)}`,
    );
  }
  return array;
}

function byteSpan(array: NDArray): [number, number] {
  const [low, high] = extent(array);
  const { bytes } = DTYPES[array.dtype];
  const { byteOffset } = array.storage as TypedArray;
  return [byteOffset + low * bytes, byteOffset + (high + 1) * bytes];
}

/** Whether two arrays may hold the same element. */
export function mayShareMemory(a: NDArray, b: NDArray): boolean {
  if (a.size === 0 || b.size === 0) return false;
  if (Array.isArray(a.storage) || Array.isArray(b.storage)) return a.storage === b.storage;
  if (a.storage.buffer !== b.storage.buffer) return false;
  const [[aStart, aEnd], [bStart, bEnd]] = [byteSpan(a), byteSpan(b)];
  return aStart < bEnd && bStart < aEnd;
}

/** `source`, copied if writing to `out` could change it before it is read. */
export function apartFrom(out: NDArray, source: NDArray): NDArray {
  return mayShareMemory(out, source) ? astype(source, source.type) : source;
}

/** The same for work element by element, where writing exactly in place is safe. */
export function apartOrInPlace(out: NDArray, source: NDArray): NDArray {
  const inPlace =
    out.storage === source.storage &&
    out.offset === source.offset &&
    DTYPES[out.dtype].bytes === DTYPES[source.dtype].bytes &&
    sameList(out.shape, source.shape) &&
    sameList(out.strides, source.strides);
  return inPlace ? source : apartFrom(out, source);
}
