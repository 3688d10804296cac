import {
  DTypeError,
  ShapeError,
  checkInteger,
  expected,
  product,
  showShape,
} from '../base/index.js';
import { empty } from './allocate.js';
import { astype } from './copy.js';
import { DTYPES, dtypeOfStorage, elementType, isTypedArray } from './dtype.js';
import type { DType, ElementType, Storage, TypeLike, TypedArray } from './dtype.js';
import { MAX_DIMS, checkShape, extent, packedStrides } from './layout.js';
import type { Layout } from './layout.js';
import { NDArray } from './ndarray.js';
import { promoteTypes } from './promotion.js';
import { dtypeOfScalar, isScalar, writeScalar } from './scalar.js';
import type { Nested, Scalar } from './scalar.js';

/** Another library's strided array, such as scijs's or stdlib's. Strides count elements. */
export interface StridedInput {
  readonly data: TypedArray | readonly Scalar[];
  readonly shape: readonly number[];
  readonly stride?: readonly number[];
  readonly strides?: readonly number[];
  readonly offset?: number;
  readonly dtype?: unknown;
  /** Where numpy-ts keeps the offset. */
  readonly storage?: unknown;
}

/** Anything that {@link asarray} takes. */
export type ArrayInput = NDArray | TypedArray | StridedInput | Nested<Scalar | TypedArray>;

export function isStridedInput(value: unknown): value is StridedInput {
  const { data, shape } = (value ?? {}) as Partial<StridedInput>;
  return Array.isArray(shape) && (isTypedArray(data) || Array.isArray(data));
}

function storageHolds(storage: unknown, dtype: DType): boolean {
  if (dtype === 'string') return Array.isArray(storage);
  const own = dtypeOfStorage(storage);
  return own !== undefined && DTYPES[own].Storage === DTYPES[dtype].Storage;
}

/** The type of `storage`: its own, or `like` if that is stored the same way. */
export function checkStorage(storage: unknown, like: TypeLike | undefined): ElementType {
  const own = Array.isArray(storage) ? 'string' : dtypeOfStorage(storage);
  if (own === undefined) throw expected('a typed array or a list of strings', 'data', storage);
  const type = elementType(like ?? own);
  if (!storageHolds(storage, type.dtype)) {
    throw new DTypeError(`${type.dtype} needs a ${DTYPES[type.dtype].Storage.name} for data`);
  }
  if (Array.isArray(storage)) {
    const stray = storage.findIndex((item) => item !== null && typeof item !== 'string');
    if (stray >= 0) throw expected('a string or null', `data[${stray}]`, storage[stray]);
  }
  return type;
}

/** Completes a layout, and checks that it stays inside `length` elements. */
export function checkLayout(given: Partial<Layout>, length: number): Layout {
  const shape = checkShape(given.shape ?? [length]);
  const offset = checkInteger(given.offset ?? 0, 'offset', 0);
  if (given.strides === undefined && given.offset === undefined && product(shape) !== length) {
    throw new ShapeError(
      `Shape ${showShape(shape)} needs ${product(shape)} elements, but the data has ${length}`,
    );
  }
  // stdlib gives a 0-d array one stride.
  const listed = shape.length === 0 ? [] : (given.strides ?? packedStrides(shape));
  if (!Array.isArray(listed) || listed.length !== shape.length) {
    throw expected(`a list of ${shape.length} numbers`, 'strides', listed);
  }
  const strides = Array.from(listed, (stride) => checkInteger(stride, 'each stride'));
  const [low, high] = extent({ shape, strides, offset });
  if (!shape.includes(0) && (low < 0 || high >= length)) {
    throw new ShapeError(
      `Shape ${showShape(shape)} with strides ${showShape(strides)} and offset ${offset} ` +
        `reaches elements ${low} to ${high}, but the data has ${length}`,
    );
  }
  return { shape, strides, offset };
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || isTypedArray(value);
}

/** The shape and the items in C order of evenly nested lists. */
export function flattenNested(nested: unknown): { shape: number[]; items: unknown[] } {
  const shape: number[] = [];
  for (let level = nested; isList(level); level = level[0]) {
    if (shape.push(level.length) > MAX_DIMS) {
      throw new ShapeError(`Lists are nested more than ${MAX_DIMS} deep`);
    }
  }
  const items: unknown[] = [];
  const walk = (value: unknown, depth: number): void => {
    const length = isList(value) ? value.length : undefined;
    if (length !== shape[depth]) {
      throw new ShapeError(
        `Nested lists are uneven: the first ones give shape ${showShape(shape)}`,
      );
    }
    if (length === undefined) items.push(value);
    else for (let i = 0; i < length; i++) walk((value as unknown[])[i], depth + 1);
  };
  walk(nested, 0);
  return { shape, items };
}

function inferType(items: readonly unknown[]): ElementType {
  const dtypes = new Set<DType>();
  let missing = false;
  for (const item of items) {
    if (!isScalar(item)) throw expected('numbers, booleans or strings', 'array elements', item);
    if (item === null || Number.isNaN(item)) missing = true;
    else dtypes.add(dtypeOfScalar(item));
  }
  if (dtypes.has('uint64')) dtypes.delete('int64');
  if (dtypes.size === 0 || (missing && !dtypes.has('string'))) dtypes.add('float64');
  return [...dtypes].map((dtype) => elementType(dtype)).reduce(promoteTypes);
}

function fromNested(nested: unknown, like: TypeLike | undefined): NDArray {
  const { shape, items } = flattenNested(nested);
  const array = empty(shape, like ?? inferType(items));
  items.forEach((item, at) => writeScalar(array.storage, at, array.type, item as Scalar));
  return array;
}

function fromStrided(input: StridedInput, like: TypeLike | undefined): NDArray {
  const { data, shape } = input;
  const offset = input.offset ?? (input.storage as { offset?: number } | undefined)?.offset;
  const storage = isTypedArray(data) ? data : fromNested(data, like).storage;
  // Other libraries have dtype names of their own, such as 'array' and 'uint8_clamped'.
  const named = String(input.dtype);
  const own = Object.hasOwn(DTYPES, named) ? (named as DType) : undefined;
  const chosen = (Array.isArray(data) ? like : undefined) ?? own;
  const wanted = chosen && elementType(chosen);
  const dtype = wanted && storageHolds(storage, wanted.dtype) ? wanted : undefined;
  const strides = input.stride ?? input.strides;
  return new NDArray(storage as Storage, { shape, strides, offset, dtype });
}

/**
 * An NDArray for `input`, sharing its memory unless it is a plain list or needs another `type`.
 * Numbers in lists give float64.
 */
export function asarray<D extends DType>(input: NDArray<D>): NDArray<D>;
export function asarray<D extends DType>(input: ArrayInput, type: TypeLike<D>): NDArray<D>;
export function asarray(input: ArrayInput, type?: TypeLike): NDArray;
export function asarray(input: ArrayInput, type?: TypeLike): NDArray {
  let array: NDArray;
  if (input instanceof NDArray) array = input;
  else if (isTypedArray(input)) array = new NDArray(input);
  else if (Array.isArray(input) || isScalar(input)) return fromNested(input, type);
  else if (isStridedInput(input)) array = fromStrided(input, type);
  else throw expected('a typed array, nested lists or { data, shape }', 'an array', input);
  return type === undefined || elementType(type) === array.type ? array : astype(array, type);
}

/** A 0-d array. */
export function scalar<D extends DType>(value: Scalar, type: TypeLike<D>): NDArray<D> {
  const array = empty([], type);
  writeScalar(array.storage, 0, array.type, value);
  return array;
}
