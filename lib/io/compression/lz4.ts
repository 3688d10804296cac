// An LZ4 block, bare or as numcodecs frames it: after its decoded size in four bytes.
import { call, offThread } from '../../nd/index.js';
import { FormatError, allocateBytes, bufferOf, checkDecodedSize } from './bytes.js';
import { decompressInto } from './native.js';

/** One bare block, after `lead` bytes that are left for the caller. */
export async function encodeLz4Block(source: Uint8Array, lead = 0): Promise<Uint8Array> {
  const out = allocateBytes(lead + source.length + Math.ceil(source.length / 255) + 16);
  const size = new Float64Array(1);
  await offThread(() => call('compressLz4', [source, out.subarray(lead), size]));
  if (size[0] < 0) throw new FormatError('the data changed while it was being compressed');
  return out.subarray(0, lead + size[0]);
}

export async function encodeLz4(source: Uint8Array): Promise<Uint8Array> {
  const out = await encodeLz4Block(source, 4);
  bufferOf(out).writeUInt32LE(source.length);
  return out;
}

export async function decodeLz4(source: Uint8Array, out?: Uint8Array): Promise<Uint8Array> {
  if (source.length < 4) throw new FormatError('the LZ4 data is cut short');
  const size = bufferOf(source).readUInt32LE(0);
  checkDecodedSize(size, out?.length);
  const target = out ?? allocateBytes(size);
  await offThread(() => decompressInto('lz4', source.subarray(4), target));
  return target;
}
