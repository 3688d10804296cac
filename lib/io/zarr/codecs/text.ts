// Text of any length: the number of strings, then each one's length and bytes.
import { empty } from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import { FormatError, allocateBytes, bufferOf, checkDecodedSize } from '../../compression/bytes.js';
import { decodeText } from '../../files/text.js';
import { textsOf } from '../../npy/fixed-text.js';

export function decodeTexts(source: Uint8Array, count: number): NDArray {
  const bytes = bufferOf(source);
  const damaged = (): FormatError => new FormatError(`it does not hold ${count} strings`);
  if (bytes.length < 4 * (count + 1) || bytes.readUInt32LE(0) !== count) throw damaged();
  const texts = empty([count], 'string');
  for (let i = 0, at = 4; i < count; i++) {
    const start = at + 4;
    if (start > bytes.length || (at = start + bytes.readUInt32LE(at)) > bytes.length)
      throw damaged();
    texts.storage[i] = decodeText(bytes.subarray(start, at));
  }
  return texts;
}

export function encodeTexts(array: NDArray): Uint8Array {
  const texts = textsOf(array);
  const size = texts.reduce((sum, text) => sum + 4 + Buffer.byteLength(text), 4);
  checkDecodedSize(size, undefined);
  const bytes = bufferOf(allocateBytes(size));
  let at = bytes.writeUInt32LE(texts.length);
  for (const text of texts) {
    const length = bytes.write(text, at + 4);
    at = bytes.writeUInt32LE(length, at) + length;
  }
  return bytes;
}
