// Between the bytes of a file and arrays of numbers.
import { DTYPES, NDArray, isComplex } from '../../nd/index.js';
import type { DType, TypedArray } from '../../nd/index.js';
import { bufferOf } from '../compression/bytes.js';
import { reverseItems } from '../compression/shuffle.js';

/** The memory of a packed array, or a range of it, whether or not kernels have written it yet. */
export function bytesOfArray(array: NDArray, start = 0, length = array.nbytes - start): Uint8Array {
  const { buffer, byteOffset } = array.storage as TypedArray;
  return new Uint8Array(
    buffer,
    byteOffset + array.offset * DTYPES[array.dtype].bytes + start,
    length,
  );
}

/** Views `bytes` as elements of `dtype`, copying them only if they are not aligned. */
export function viewBytes(bytes: Uint8Array, dtype: DType, shape?: readonly number[]): NDArray {
  const { Storage, bytes: size, slots } = DTYPES[dtype];
  const slot = size / slots;
  const { buffer, byteOffset } = bytes.byteOffset % slot === 0 ? bytes : new Uint8Array(bytes);
  return new NDArray(new Storage(buffer, byteOffset, bytes.length / slot), { shape, dtype });
}

/** Changes the byte order of a packed array. */
export function swapInPlace(array: NDArray): NDArray {
  const { bytes, slots } = DTYPES[array.dtype];
  if (bytes > 1) reverseItems(bytesOfArray(array), bytesOfArray(array), bytes / slots);
  return array;
}

/** Reverses each `size` bytes of a few, in place. */
export function swapFew(bytes: Uint8Array, size: number): Uint8Array {
  const buffer = bufferOf(bytes);
  if (size === 2) return buffer.swap16();
  if (size === 4) return buffer.swap32();
  return size === 8 ? buffer.swap64() : buffer;
}

/** A numeric attribute as JS values: one number alone, and any other count as a list. */
export function attributeNumbers(array: NDArray): unknown {
  if (array.dtype === 'bool' || isComplex(array.dtype)) {
    return array.size === 1 ? array.item() : array.reshape([array.size]).toList();
  }
  const values = Array.from(array.values as ArrayLike<number | bigint>, (value) =>
    typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value,
  );
  return values.length === 1 ? values[0] : values;
}
