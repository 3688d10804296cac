// NumPy's strings of one width, padded with zeros: bytes ('S') or UTF-32 ('U').
import { DTypeError, show } from '../../base/index.js';
import { empty, zeros } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { FormatError, bufferOf } from '../compression/bytes.js';
import { decodeText, trimEnd } from '../files/text.js';
import type { StoredType } from './descr.js';

function decodeUtf32(item: Buffer, bigEndian: boolean): string {
  const used = trimEnd(item).length;
  let text = '';
  for (let at = 0; at < used; at += 4) {
    const code = bigEndian ? item.readUInt32BE(at) : item.readUInt32LE(at);
    if (code > 0x10ffff) throw new FormatError('a string is not valid UTF-32');
    text += String.fromCodePoint(code);
  }
  return text;
}

export function decodeFixedText(
  source: Uint8Array,
  { kind, bytes, bigEndian }: StoredType,
): NDArray {
  const out = empty([source.length / bytes], 'string');
  const all = bufferOf(source);
  for (let i = 0; i < out.storage.length; i++) {
    const item = all.subarray(i * bytes, (i + 1) * bytes);
    out.storage[i] = kind === 'S' ? decodeText(trimEnd(item)) : decodeUtf32(item, bigEndian);
  }
  return out;
}

/** A missing string is stored as an empty one. */
export function textsOf(array: NDArray): string[] {
  return (array.values as (string | null)[]).map((text) => text ?? '');
}

export function encodeFixedText(
  array: NDArray,
  { descr, kind, bytes, bigEndian }: StoredType,
): Uint8Array {
  const out = bufferOf(zeros([array.size * bytes], 'uint8').storage);
  textsOf(array).forEach((text, i) => {
    const codes =
      kind === 'U' ? Uint32Array.from(text, (letter) => letter.codePointAt(0)!) : undefined;
    const item = codes ? Buffer.from(codes.buffer) : Buffer.from(text);
    if (item.length > bytes)
      throw new DTypeError(`The string ${show(text)} does not fit the stored dtype '${descr}'`);
    out.set(bigEndian ? item.swap32() : item, i * bytes);
  });
  return out;
}
