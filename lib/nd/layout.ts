import {
  ArgumentError,
  IndexError,
  ShapeError,
  checkInteger,
  expected,
  showShape,
  upTo,
} from '../base/index.js';

/** The most dims that an array may have. */
export const MAX_DIMS = 32;

/** Where the elements of an array lie in its storage, counted in elements. */
export interface Layout {
  readonly shape: readonly number[];
  readonly strides: readonly number[];
  readonly offset: number;
}

/** Returns a copy of `shape` after checking it. */
export function checkShape(shape: unknown, name = 'shape'): number[] {
  if (!Array.isArray(shape)) throw expected('a list of sizes', name, shape);
  if (shape.length > MAX_DIMS) {
    throw new ShapeError(`${name} has ${shape.length} dims; the limit is ${MAX_DIMS}`);
  }
  const sizes: number[] = [];
  let count = 1;
  for (const size of shape as unknown[]) {
    sizes.push(checkInteger(size, `each size in ${name}`, 0));
    count *= (size as number) || 1;
  }
  if (count > Number.MAX_SAFE_INTEGER) {
    throw new ShapeError(`${name} ${showShape(sizes)} has more than 2^53 elements`);
  }
  return sizes;
}

/** The strides of a packed array in C order. */
export function packedStrides(shape: readonly number[]): number[] {
  const strides = shape.slice();
  let stride = 1;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    strides[axis] = stride;
    stride *= shape[axis] || 1;
  }
  return strides;
}

export function isPacked({ shape, strides }: Layout): boolean {
  let stride = 1;
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] !== 1 && strides[axis] !== stride) return shape.includes(0);
    stride *= shape[axis];
  }
  return true;
}

/** The lowest and highest element that a layout with no empty axis touches. */
export function extent({ shape, strides, offset }: Layout): [number, number] {
  let low = offset;
  let high = offset;
  for (let axis = 0; axis < shape.length; axis++) {
    const reach = (shape[axis] - 1) * strides[axis];
    if (reach < 0) low += reach;
    else high += reach;
  }
  return [low, high];
}

/** An axis number from 0, given one that may count from the end. */
export function checkAxis(axis: unknown, ndim: number): number {
  const number = checkInteger(axis, 'axis');
  if (number < -ndim || number >= ndim) {
    throw new IndexError(`axis ${number} is out of range for an array of ${ndim} dims`);
  }
  return number < 0 ? number + ndim : number;
}

/** One axis, several, or all of them when null or undefined. */
export type Axes = number | readonly number[] | null | undefined;

/** Distinct axis numbers, in the order given. */
export function checkAxes(axes: Axes, ndim: number): number[] {
  if (axes === undefined || axes === null) return upTo(ndim);
  const given: readonly unknown[] = Array.isArray(axes) ? axes : [axes];
  const list = given.map((axis) => checkAxis(axis, ndim));
  if (list.some((axis, i) => list.indexOf(axis) !== i)) {
    throw new ArgumentError(`axes ${showShape(list)} name an axis twice`);
  }
  return list;
}

/** The axes that are not in `axes`, in order. */
export function otherAxes(axes: readonly number[], ndim: number): number[] {
  return upTo(ndim).filter((axis) => !axes.includes(axis));
}

/** The shape that all of `shapes` broadcast to, lined up by their last axes. */
export function broadcastShapes(shapes: readonly (readonly number[])[]): number[] {
  const result: number[] = [];
  for (const shape of shapes) {
    while (result.length < shape.length) result.unshift(1);
    const lead = result.length - shape.length;
    shape.forEach((size, axis) => {
      if (result[lead + axis] === 1) result[lead + axis] = size;
      else if (size !== 1 && size !== result[lead + axis]) {
        throw new ShapeError(`Shapes ${shapes.map(showShape).join(' and ')} do not broadcast`);
      }
    });
  }
  return result;
}

/** Calls `visit` with the storage position of each element, in C order. For string arrays and lists. */
export function forEachPosition(layout: Layout, visit: (position: number) => void): void {
  const { shape, strides } = layout;
  const walk = (axis: number, position: number): void => {
    if (axis === shape.length) return visit(position);
    for (let i = 0; i < shape[axis]; i++) walk(axis + 1, position + i * strides[axis]);
  };
  if (!shape.includes(0)) walk(0, layout.offset);
}
