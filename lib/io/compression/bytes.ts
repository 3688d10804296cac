import { FileError, MemoryError, XbatchError } from '../../base/index.js';
import { empty } from '../../nd/index.js';
import type { TypedArray } from '../../nd/index.js';
import { asFileError } from '../files/paths.js';

/** The most bytes that one chunk may hold, stored or decompressed. */
export const MAX_CHUNK_BYTES = 2 ** 31 - 1;
/** The same where no shape says how many to expect, as with text of any length. */
export const MAX_UNSIZED_BYTES = 2 ** 29;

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
  if (wanted === undefined && size > MAX_UNSIZED_BYTES) {
    throw new FormatError(`the data holds ${size} bytes; the limit is ${MAX_UNSIZED_BYTES}`);
  }
}

function impostor(bytes: Uint8Array): string {
  const start = bufferOf(bytes).toString('latin1', 0, 64).trimStart().toLowerCase();
  if (start.startsWith('version https://git-lfs'))
    return 'it is a Git LFS pointer; run git lfs pull';
  return /^<(!doctype|html|\?xml)/.test(start) ? 'it is a web page, not data' : '';
}

/** Runs `parse` on `bytes`. If it fails on something that often stands in for a file, says so. */
export async function explainingImpostors<T>(
  bytes: Uint8Array,
  parse: () => T | Promise<T>,
): Promise<T> {
  const explanation = impostor(bytes);
  try {
    return await parse();
  } catch (cause) {
    throw explanation ? new FormatError(explanation, { cause }) : cause;
  }
}

/** Runs `work`, and names the file in any error that its content causes. */
export async function naming<T>(name: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const named = cause instanceof FileError || cause instanceof MemoryError;
    if (named || !(cause instanceof XbatchError)) throw asFileError(name, cause);
    throw new FileError(name, cause.message, { cause });
  }
}
