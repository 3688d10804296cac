import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { messageOf } from '../../base/index.js';
import { FormatError, MAX_CHUNK_BYTES, checkDecodedSize } from './bytes.js';

/** What surrounds a deflate stream. */
export type Wrapper = 'zlib' | 'gzip' | 'raw';

const DECODERS = { zlib: zlib.inflate, gzip: zlib.gunzip, raw: zlib.inflateRaw };
const ENCODERS = { zlib: zlib.deflate, gzip: zlib.gzip, raw: zlib.deflateRaw };
// No deflate stream expands by more than this.
const MAX_RATIO = 1040;

/** Inflates in the background. With `size`, exactly that many bytes must come out. */
export async function inflate(
  wrapper: Wrapper,
  source: Uint8Array,
  size?: number,
  limit = size ?? MAX_CHUNK_BYTES,
): Promise<Uint8Array> {
  // With a byte to spare, zlib finishes in one piece and one trip to its thread.
  const likely = Math.min(size ?? 4 * source.length, MAX_RATIO * source.length, 2 ** 30);
  const options = { chunkSize: Math.max(64, likely + 1), maxOutputLength: Math.max(1, limit) };
  const result = await promisify<Uint8Array, zlib.ZlibOptions, Buffer>(DECODERS[wrapper])(
    source,
    options,
  ).catch((cause) => {
    const tooLong = (cause as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE';
    const problem = tooLong
      ? `the data decompresses to more than ${limit} bytes`
      : `the compressed data is damaged or cut short (${messageOf(cause)})`;
    throw new FormatError(problem, { cause });
  });
  if (size !== undefined && result.length !== size) checkDecodedSize(result.length, size);
  return result;
}

/** Deflates in the background. */
export function deflate(wrapper: Wrapper, source: Uint8Array, level: number): Promise<Uint8Array> {
  const chunkSize = Math.min(source.length + 1024, 2 ** 26);
  return promisify<Uint8Array, zlib.ZlibOptions, Buffer>(ENCODERS[wrapper])(source, {
    level,
    chunkSize,
  });
}
