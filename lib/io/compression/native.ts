import { call } from '../../nd/index.js';

// The same order as in native/binding/compression.cc.
const FORMATS = ['zstd', 'lz4', 'blosclz', 'stored'] as const;
export type NativeFormat = (typeof FORMATS)[number];

/**
 * One kernel call that decodes Zstandard frames, a bare LZ4 block or a BloscLZ stream. The data must
 * fill `out` exactly, unless `size` is given: that gets the number of bytes, negative for too many.
 */
export function decompressInto(
  format: NativeFormat,
  source: Uint8Array,
  out: Uint8Array,
  size: Float64Array | null = null,
): void {
  call('decompress', [FORMATS.indexOf(format), source, out, size]);
}
