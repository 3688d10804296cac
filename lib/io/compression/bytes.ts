import { XbatchError } from '../../base/index.js';
import { empty } from '../../nd/index.js';
import type { TypedArray } from '../../nd/index.js';

/** The most bytes that one chunk may hold, stored or decompressed. */
export const MAX_CHUNK_BYTES = 2 ** 31 - 1;

/** Stored bytes are not what their format says. Readers add the name of the file. */
export class FormatError extends XbatchError {
  override name = 'FormatError';
}

/** Bytes of arbitrary content, aligned for any dtype. */
export function allocateBytes(size: number): Uint8Array {
  return empty([size], 'uint8').storage;
}

/** The memory of a typed array, not copied. */
export function bytesOf({ buffer, byteOffset, byteLength }: TypedArray): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

/** The same memory with Buffer's methods. */
export function bufferOf({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** Refuses a size that stored data claims for itself, unless it is `wanted` or within the limit. */
export function checkDecodedSize(size: number, wanted: number | undefined): void {
  if (wanted !== undefined && size !== wanted) {
    throw new FormatError(`the data holds ${size} bytes where ${wanted} are expected`);
  }
  if (size > MAX_CHUNK_BYTES) {
    throw new FormatError(`the data holds ${size} bytes; the limit is ${MAX_CHUNK_BYTES}`);
  }
}
