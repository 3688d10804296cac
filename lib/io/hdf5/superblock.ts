import { cutShort } from '../files/source.js';
import type { ByteSource } from '../files/source.js';
import { Cursor, Reader } from './reader.js';

const FIELD_SIZES = [2, 4, 8];

/** Reads the superblock at byte `base`. Returns a reader for the file, and its root group. */
export async function readSuperblock(
  source: ByteSource,
  base: number,
): Promise<{ reader: Reader; root: number }> {
  const start = await new Reader(source, { base, addressBytes: 8, lengthBytes: 8 }).peek(0, 128);
  if (start.left < 48) throw cutShort(source.file, base + 48);
  const version = start.skip(8).version('the superblock', 0, 3);
  const [addressBytes, lengthBytes] = start.skip(version < 2 ? 4 : 0).take(2);
  if (!FIELD_SIZES.includes(addressBytes) || !FIELD_SIZES.includes(lengthBytes)) {
    throw start.reader.damaged(`addresses of ${addressBytes} and sizes of ${lengthBytes} bytes`);
  }
  const reader = new Reader(source, { base, addressBytes, lengthBytes });
  const cursor = new Cursor(start.bytes, reader).skip([24, 28, 12, 12][version]);
  const storedBase = cursor.address();
  const end = cursor.skip(addressBytes).address() - storedBase + base;
  const root = cursor.skip(version < 2 ? addressBytes + lengthBytes : 0).address();
  if (version >= 2) cursor.verify('the superblock');
  if (end > source.file.size) throw cutShort(source.file, end);
  return { reader, root };
}
