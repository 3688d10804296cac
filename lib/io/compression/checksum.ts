import { call, offThread } from '../../nd/index.js';

// The same order as in native/kernels/checksum.h.
const CHECKSUMS = ['crc32', 'crc32c', 'adler32', 'fletcher32', 'xxhash64'] as const;
export type ChecksumKind = (typeof CHECKSUMS)[number];

/** A checksum, computed in the background. `before` continues a CRC from earlier bytes. */
export async function checksum(kind: ChecksumKind, bytes: Uint8Array, before = 0): Promise<number> {
  const result = new Float64Array(1);
  await offThread(() => call('checksumBytes', [CHECKSUMS.indexOf(kind), bytes, before, result]));
  return result[0];
}
