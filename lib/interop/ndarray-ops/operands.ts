import { ShapeError, expected, product, sameList, showShape, upTo } from '../../base/index.js';
import { NDArray, dtypeOfStorage, mayShareMemory } from '../../nd/index.js';
import type { TypedArray } from '../../nd/index.js';

/** Storage that is not indexable, which scijs calls generic. */
interface Accessors {
  get(position: number): unknown;
  set(position: number, value: never): unknown;
}

/** A scijs ndarray, an xbatch NDArray, or any object with their fields. */
export interface Strided {
  readonly data: ArrayLike<unknown> | Accessors;
  readonly shape: readonly number[];
  readonly stride: readonly number[];
  readonly offset: number;
  /** The axes from the smallest stride up. */
  readonly order?: readonly number[];
}

// Below this many elements a plain loop beats the cost of a native call.
const NATIVE_FROM = 128;

export function checkOperands(name: string, arrays: readonly Strided[]): void {
  for (const array of arrays) {
    if (!Array.isArray(array?.shape) || !array.stride || !array.data)
      throw expected('an ndarray', name, array);
    if (!sameList(array.shape, arrays[0].shape)) {
      throw new ShapeError(
        `${name}: shapes ${arrays.map(({ shape }) => showShape(shape)).join(' and ')} differ`,
      );
    }
  }
}

/** The axes in the order that ndarray-ops walks them, innermost first. */
export function axisOrder({ order, stride }: Strided): readonly number[] {
  if (Array.isArray(order)) return order;
  return upTo(stride.length).sort((a, b) => Math.abs(stride[a]) - Math.abs(stride[b]));
}

/** The array for a kernel, unless it is small or its storage has rules of its own. */
export function nativeView({ data, shape, stride, offset }: Strided): NDArray | undefined {
  const dtype = dtypeOfStorage(data);
  if (dtype === undefined || dtype.endsWith('int64') || product(shape) < NATIVE_FROM)
    return undefined;
  return new NDArray(data as TypedArray, { shape, strides: stride, offset });
}

function repeatsElements({ shape, strides }: NDArray): boolean {
  let span = 1;
  for (const axis of upTo(shape.length).sort(
    (a, b) => Math.abs(strides[a]) - Math.abs(strides[b]),
  )) {
    if (shape[axis] > 1 && Math.abs(strides[axis]) < span) return true;
    span += (shape[axis] - 1) * Math.abs(strides[axis]);
  }
  return false;
}

/** Views of an output and its inputs, if the order of the writes cannot show in the result. */
export function independentViews(arrays: readonly Strided[]): NDArray[] | undefined {
  const views = arrays.map(nativeView);
  if (!views.every((view) => view !== undefined)) return undefined;
  const [out] = views;
  const clamps =
    (out.storage as Uint8ClampedArray | Uint8Array)[Symbol.toStringTag] === 'Uint8ClampedArray';
  const inPlace = (view: NDArray): boolean =>
    view.storage === out.storage &&
    view.offset === out.offset &&
    sameList(view.strides, out.strides);
  const independent = views.every((view) => inPlace(view) || !mayShareMemory(view, out));
  return independent && !clamps && !repeatsElements(out) ? views : undefined;
}
