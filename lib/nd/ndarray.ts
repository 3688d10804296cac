import { ShapeError, checkOptions, product, showShape } from '../base/index.js';
import { settle } from './call.js';
import { checkLayout, checkStorage } from './convert.js';
import { astype, contiguous, copy } from './copy.js';
import { DTYPES, showType } from './dtype.js';
import type { DType, ElementType, Storage, TypeLike } from './dtype.js';
import { binary, unary, where } from './elementwise.js';
import type { Operand } from './elementwise.js';
import { isPacked } from './layout.js';
import type { Axes } from './layout.js';
import { BINARY_OPS, REDUCE_OPS, UNARY_OPS } from './operators.js';
import type { BinaryOp, ReduceOp, UnaryOp } from './operators.js';
import { reduce } from './reduce.js';
import type { ReduceOptions } from './reduce.js';
import { readScalar, writeScalar } from './scalar.js';
import type { Nested, Scalar } from './scalar.js';
import { resolvePosition } from './slice.js';
import { index, reshape, transpose } from './views.js';
import type { AxisKey } from './views.js';

export interface NDArrayOptions<D extends DType> {
  /** One dim of the data's length by default. */
  shape?: readonly number[];
  /** In elements; C order by default. May be negative or zero. */
  strides?: readonly number[];
  offset?: number;
  /** Needed where the storage does not tell: bool, complex and times. */
  dtype?: TypeLike<D>;
}

type OperatorMethods = Record<UnaryOp, () => NDArray> &
  Record<BinaryOp, (other: Operand) => NDArray> &
  Record<ReduceOp, (axes?: Axes, options?: ReduceOptions) => NDArray>;

// The methods are installed from the operator lists, at the end of this file.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars */
export interface NDArray<D extends DType = DType> extends OperatorMethods {}

/** A strided view of a typed array. Slices, transposes and broadcasts share its memory. */
export class NDArray<D extends DType = DType> {
  /* eslint-enable */
  /** The backing store, for handing to kernels. To read elements use `data` or `values`. */
  declare readonly storage: Storage<D>;
  /** The dtype with its unit and calendar. */
  declare readonly type: ElementType<D>;
  declare readonly shape: readonly number[];
  declare readonly strides: readonly number[];
  declare readonly offset: number;

  /** Wraps `data` without copying it. */
  constructor(data: Storage<D>, options?: NDArrayOptions<D>) {
    const given = checkOptions(options, ['shape', 'strides', 'offset', 'dtype'], 'NDArray');
    const type = checkStorage(data, given.dtype) as ElementType<D>;
    const { shape, strides, offset } = checkLayout(given, data.length / DTYPES[type.dtype].slots);
    return NDArray.unchecked(data, type, shape, strides, offset);
  }

  /** Skips the constructor's checks, for layouts derived from a valid one. @internal */
  static unchecked<D extends DType>(
    storage: Storage<D>,
    type: ElementType<D>,
    shape: readonly number[],
    strides: readonly number[],
    offset: number,
  ): NDArray<D> {
    const array = Object.create(NDArray.prototype) as {
      -readonly [K in keyof NDArray<D>]: NDArray<D>[K];
    };
    array.storage = storage;
    array.type = type;
    array.shape = shape;
    array.strides = strides;
    array.offset = offset;
    return array;
  }

  /** The whole backing store, which `strides` and `offset` index. */
  get data(): Storage<D> {
    settle();
    return this.storage;
  }

  /** `strides`, under scijs's name. */
  get stride(): readonly number[] {
    return this.strides;
  }

  get dtype(): D {
    return this.type.dtype;
  }

  get ndim(): number {
    return this.shape.length;
  }

  get size(): number {
    return product(this.shape);
  }

  get nbytes(): number {
    return this.size * DTYPES[this.dtype].bytes;
  }

  /** Whether the elements lie packed in C order. */
  get isContiguous(): boolean {
    return isPacked(this);
  }

  /** The elements in C order. Shares memory when the array is contiguous. */
  get values(): Storage<D> {
    const { data, offset, size } = contiguous(this);
    const { slots } = DTYPES[this.dtype];
    const [start, end] = size === 0 ? [0, 0] : [offset * slots, (offset + size) * slots];
    if (end > data.length) throw new ShapeError("The array's buffer was detached or has shrunk");
    if (start === 0 && end === data.length) return data;
    return (Array.isArray(data) ? data.slice(start, end) : data.subarray(start, end)) as Storage<D>;
  }

  /** One element, by its position in each axis. */
  get(...position: number[]): Scalar {
    return readScalar(this.data, locate(this, position), this.type);
  }

  /** Writes one element: its position in each axis, then the value. */
  set(...args: [...position: number[], value: Scalar]): void {
    const at = locate(this, args.slice(0, -1) as number[]);
    writeScalar(this.data, at, this.type, args[args.length - 1]);
  }

  /** The only element. */
  item(): Scalar {
    if (this.size !== 1) {
      throw new ShapeError(`item() needs one element, but the shape is ${showShape(this.shape)}`);
    }
    return this.get(...this.shape.map(() => 0));
  }

  /** The elements as nested lists. */
  toList(): Nested {
    const { shape, type, values } = this;
    let at = 0;
    const build = (axis: number): Nested =>
      axis === shape.length
        ? readScalar(values, at++, type)
        : Array.from({ length: shape[axis] }, () => build(axis + 1));
    return build(0);
  }

  /** A view. A number drops its axis, a slice narrows it, and null keeps it whole. */
  slice(...keys: AxisKey[]): NDArray<D> {
    return index(this, keys);
  }

  /** A view with the axes in the given order, reversed by default. */
  transpose(axes?: readonly number[]): NDArray<D> {
    return transpose(this, axes);
  }

  /** The same elements in C order under another shape: a view where possible, else a copy. */
  reshape(shape: readonly number[]): NDArray<D> {
    return reshape(this, shape);
  }

  /** A packed copy of another type. */
  astype<T extends DType>(type: TypeLike<T>): NDArray<T> {
    return astype(this, type);
  }

  /** A packed copy. */
  copy(): NDArray<D> {
    return astype(this, this.type);
  }

  /** Overwrites the elements with `source`, broadcast and cast. */
  assign(source: Operand): this {
    copy(source, this);
    return this;
  }

  /** These elements where `condition` holds, and `other` (missing by default) elsewhere. */
  where(condition: Operand, other: Operand = null): NDArray {
    return where(condition, this, other);
  }

  /** Lets one element stand for a number, as in `Math.cos(angle)`; more are an error, not NaN. */
  [Symbol.toPrimitive](hint: string): Scalar {
    if (hint === 'string') return `NDArray ${showType(this.type)} ${showShape(this.shape)}`;
    if (this.size === 1) return this.item();
    throw new ShapeError(
      `An array of shape ${showShape(this.shape)} is not one number; use its methods, such as add()`,
    );
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const small = this.size <= 24 && this.dtype !== 'string';
    const elements = small ? ` [${this.values.join(', ')}]` : '';
    return `${String(this)}${elements}`;
  }
}

function locate(array: NDArray, position: readonly number[]): number {
  const { shape, strides } = array;
  if (position.length !== shape.length) {
    throw new ShapeError(`Got ${position.length} positions for shape ${showShape(shape)}`);
  }
  let at = array.offset;
  for (let axis = 0; axis < shape.length; axis++) {
    at += resolvePosition(position[axis], shape[axis], `axis ${axis}`) * strides[axis];
  }
  if (at * DTYPES[array.dtype].slots >= array.storage.length) {
    throw new ShapeError("The array's buffer was detached or has shrunk");
  }
  return at;
}

function install(name: string, value: (this: NDArray, ...args: never[]) => NDArray): void {
  Object.defineProperty(NDArray.prototype, name, { value, writable: true, configurable: true });
}

for (const op of UNARY_OPS) {
  install(op, function () {
    return unary(op, this);
  });
}
for (const op of BINARY_OPS) {
  install(op, function (other: Operand) {
    return binary(op, this, other);
  });
}
for (const op of REDUCE_OPS) {
  install(op, function (axes?: Axes, options?: ReduceOptions) {
    return reduce(op, this, axes, options);
  });
}
