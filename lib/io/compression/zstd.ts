import { offThread } from '../../nd/index.js';
import { MAX_UNSIZED_BYTES, allocateBytes, bufferOf, checkDecodedSize } from './bytes.js';
import { decompressInto } from './native.js';

/** The size that the first frame declares, or 0. */
function declaredSize(source: Uint8Array): number {
  if (source.length < 14 || bufferOf(source).readUInt32LE(0) !== 0xfd2fb528) return 0;
  const singleSegment = (source[4] >> 5) & 1;
  const width = [singleSegment, 2, 4, 6][source[4] >> 6];
  const start = 6 - singleSegment + [0, 1, 2, 4][source[4] & 3];
  if (width === 0 || start + width > source.length) return 0;
  return bufferOf(source).readUIntLE(start, width) + (width === 2 ? 256 : 0);
}

/** Decodes Zstandard frames in the background. With `out`, they must fill it exactly. */
export async function decodeZstd(source: Uint8Array, out?: Uint8Array): Promise<Uint8Array> {
  if (out) {
    await offThread(() => decompressInto('zstd', source, out));
    return out;
  }
  const size = new Float64Array(1);
  for (let room = declaredSize(source) || Math.min(4 * source.length + 64, MAX_UNSIZED_BYTES); ;) {
    checkDecodedSize(room, undefined);
    const trial = allocateBytes(room);
    await offThread(() => decompressInto('zstd', source, trial, size));
    if (size[0] >= 0) return trial.subarray(0, size[0]);
    room = room === MAX_UNSIZED_BYTES ? room + 1 : Math.min(4 * room, MAX_UNSIZED_BYTES);
  }
}
