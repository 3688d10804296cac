import { MemoryError, product, showShape } from '../base/index.js';
import { addon } from './addon.js';
import { DTYPES, elementType } from './dtype.js';
import type { DType, Storage, TypeLike, TypedArray } from './dtype.js';
import { checkShape, packedStrides } from './layout.js';
import { NDArray } from './ndarray.js';

// Below this, skipping the zero fill saves less than it costs.
const UNFILLED_FROM_BYTES = 16 * 1024;
const MAX_BUFFER_BYTES = 2 ** 32 - 1;
// Faulting in 4 KB pages costs several times as much as filling them.
const HUGE_PAGES_FROM_BYTES = 4 * 1024 * 1024;
// Longer JS arrays abort the process instead of throwing.
const MAX_STRINGS = 2 ** 25;

function allocateStorage(dtype: DType, count: number, zeroed: boolean): Storage {
  if (dtype === 'string') {
    if (count > MAX_STRINGS) throw new RangeError(`The limit is ${MAX_STRINGS} strings`);
    return new Array<string>(count).fill('');
  }
  const { Storage, bytes, slots } = DTYPES[dtype];
  const size = count * bytes;
  const storage: TypedArray =
    zeroed || size < UNFILLED_FROM_BYTES || size > MAX_BUFFER_BYTES
      ? new Storage(count * slots)
      : new Storage(Buffer.allocUnsafeSlow(size).buffer, 0, count * slots);
  if (size >= HUGE_PAGES_FROM_BYTES) addon().adviseHugePages(storage);
  return storage;
}

function allocate<D extends DType>(
  sizes: readonly number[],
  like: TypeLike<D>,
  zeroed: boolean,
): NDArray<D> {
  const shape = checkShape(sizes);
  const type = elementType(like);
  let storage: Storage;
  try {
    storage = allocateStorage(type.dtype, product(shape), zeroed);
  } catch (cause) {
    if (cause instanceof Error && cause.name === 'XbatchError') throw cause;
    const gigabytes = ((product(shape) * DTYPES[type.dtype].bytes) / 1e9).toPrecision(3);
    throw new MemoryError(
      `Cannot allocate ${type.dtype} of shape ${showShape(shape)} (${gigabytes} GB); work in chunks`,
      { cause },
    );
  }
  return NDArray.unchecked(storage as Storage<D>, type, shape, packedStrides(shape), 0);
}

/** A packed array whose elements are arbitrary until written. */
export function empty<D extends DType = 'float64'>(
  shape: readonly number[],
  type: TypeLike<D> = 'float64' as D,
): NDArray<D> {
  return allocate(shape, type, false);
}

/** A packed array of zeros. */
export function zeros<D extends DType = 'float64'>(
  shape: readonly number[],
  type: TypeLike<D> = 'float64' as D,
): NDArray<D> {
  return allocate(shape, type, true);
}
