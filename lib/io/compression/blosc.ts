// Blosc 1 frames: a 16-byte header, the offset of each block, then the blocks. A block is shuffled,
// then compressed as one stream or as one for each byte of an item.
import { offThread } from '../../nd/index.js';
import { FormatError, allocateBytes, bufferOf, checkDecodedSize } from './bytes.js';
import { deflate, inflate } from './deflate.js';
import { encodeLz4Block } from './lz4.js';
import { decompressInto } from './native.js';
import type { NativeFormat } from './native.js';
import { withScratch } from './scratch.js';
import { shuffle, unshuffle } from './shuffle.js';
import { encodeZstd } from './zstd-encoder.js';

const HEADER_BYTES = 16;
const [BYTE_SHUFFLE, STORED, BIT_SHUFFLE, UNSPLIT] = [1, 2, 4, 16];
const INNER_FORMATS = ['blosclz', 'lz4', 'snappy', 'zlib', 'zstd'] as const;
const [MAX_SPLITS, MIN_STREAM_BYTES] = [16, 128];
const BLOCK_BYTES = 512 * 1024;

interface Frame {
  readonly bytes: Buffer;
  readonly flags: number;
  readonly itemSize: number;
  readonly size: number;
  readonly blockSize: number;
}

interface Stream {
  source: Uint8Array;
  /** Where its bytes go in the block. A source of this very size is not compressed. */
  readonly start: number;
  readonly size: number;
}

function damaged(): FormatError {
  return new FormatError('the Blosc data is damaged or cut short');
}

function readHeader(source: Uint8Array): Frame {
  const bytes = bufferOf(source);
  if (bytes.length < HEADER_BYTES || bytes.readUInt32LE(12) > bytes.length) throw damaged();
  const [version, , flags, itemSize] = bytes;
  if (version !== 2)
    throw new FormatError(`the data is not in Blosc 1 format (version ${version})`);
  const [size, blockSize] = [bytes.readUInt32LE(4), bytes.readUInt32LE(8)];
  if (itemSize === 0 || flags & 8 || (size > 0 && blockSize === 0)) throw damaged();
  return { bytes, flags, itemSize, size, blockSize };
}

function splitCount({ flags, itemSize, blockSize }: Omit<Frame, 'bytes'>, size: number): number {
  const worthIt = itemSize <= MAX_SPLITS && blockSize / itemSize >= MIN_STREAM_BYTES;
  return !(flags & UNSPLIT) && worthIt && size === blockSize ? itemSize : 1;
}

function readBlocks(frame: Frame): Stream[][] {
  const { bytes, size, blockSize } = frame;
  const count = Math.ceil(size / blockSize);
  if (HEADER_BYTES + 8 * count > bytes.length) throw damaged();
  return Array.from({ length: count }, (_, block) => {
    const length = Math.min(blockSize, size - block * blockSize);
    const splits = splitCount(frame, length);
    if (length % splits !== 0) throw damaged();
    let at = bytes.readUInt32LE(HEADER_BYTES + 4 * block);
    return Array.from({ length: splits }, (_, split) => {
      if (at + 4 > bytes.length) throw damaged();
      const start = at + 4;
      at = start + bytes.readUInt32LE(at);
      if (at > bytes.length) throw damaged();
      return {
        source: bytes.subarray(start, at),
        start: (split * length) / splits,
        size: length / splits,
      };
    });
  });
}

/** Queues the kernels. All blocks pass through one buffer, which stays in the cache. */
function decodeBlocks(
  { flags, itemSize, blockSize }: Frame,
  format: NativeFormat | 'zlib',
  blocks: Stream[][],
  target: Uint8Array,
  allocate: (size: number) => Uint8Array,
): void {
  const byBytes = Boolean(flags & BYTE_SHUFFLE) && itemSize > 1;
  const shuffled =
    byBytes || flags & BIT_SHUFFLE ? allocate(Math.min(target.length, blockSize)) : undefined;
  blocks.forEach((streams, i) => {
    const block = target.subarray(i * blockSize, (i + 1) * blockSize);
    for (const { source, start, size } of streams) {
      const part = (shuffled ?? block).subarray(start, start + size);
      decompressInto(format === 'zlib' || source.length === size ? 'stored' : format, source, part);
    }
    if (shuffled) unshuffle(shuffled.subarray(0, block.length), block, itemSize, !byBytes);
  });
}

/** Decodes a frame in the background. With `out`, it must fill that exactly. */
export async function decodeBlosc(source: Uint8Array, out?: Uint8Array): Promise<Uint8Array> {
  const frame = readHeader(source);
  const { flags, size } = frame;
  checkDecodedSize(size, out?.length);
  if (flags & STORED || size === 0) {
    if (source.length < HEADER_BYTES + size) throw damaged();
    return source.subarray(HEADER_BYTES, HEADER_BYTES + size);
  }
  const format = INNER_FORMATS[flags >> 5];
  if (format === undefined || format === 'snappy') {
    throw new FormatError(`Blosc's inner codec '${format ?? flags >> 5}' is not supported`);
  }
  const blocks = readBlocks(frame);
  if (format === 'zlib') {
    for (const stream of blocks.flat()) {
      if (stream.source.length === stream.size) continue;
      stream.source = await inflate('zlib', stream.source, stream.size);
    }
  }
  const target = out ?? allocateBytes(size);
  await withScratch((allocate) =>
    offThread(() => decodeBlocks(frame, format, blocks, target, allocate)),
  );
  return target;
}

export interface BloscSettings {
  /** A frame names its own codec, so 'lz4hc' and 'blosclz' are written as LZ4. */
  readonly cname: string;
  readonly level: number;
  readonly shuffle: 'noshuffle' | 'shuffle' | 'bitshuffle';
  readonly itemSize: number;
}

function writeHeader(
  { flags, itemSize, size, blockSize }: Omit<Frame, 'bytes'>,
  total: number,
): Buffer {
  const header = Buffer.from([2, 1, flags, itemSize, ...new Array<number>(12).fill(0)]);
  [size, blockSize, total].forEach((value, i) => header.writeUInt32LE(value, 4 + 4 * i));
  return header;
}

function word(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** Encodes a frame in the background. */
export async function encodeBlosc(
  source: Uint8Array,
  settings: BloscSettings,
): Promise<Uint8Array> {
  const { cname, level } = settings;
  const format = cname === 'zstd' || cname === 'zlib' ? cname : 'lz4';
  const compress = (bytes: Uint8Array): Promise<Uint8Array> => {
    if (format === 'lz4') return encodeLz4Block(bytes);
    return format === 'zlib' ? deflate('zlib', bytes, level) : encodeZstd(bytes, 2 * level - 1);
  };
  const size = source.length;
  const itemSize = settings.itemSize > 255 ? 1 : settings.itemSize;
  const blockSize = Math.max(1, Math.min(size, BLOCK_BYTES - (BLOCK_BYTES % (8 * itemSize))));
  const shuffling = { noshuffle: 0, shuffle: BYTE_SHUFFLE, bitshuffle: BIT_SHUFFLE }[
    settings.shuffle
  ];
  const flags = shuffling | UNSPLIT | (INNER_FORMATS.indexOf(format) << 5);
  const frame = { flags, itemSize, size, blockSize };

  const [offsets, body]: Uint8Array[][] = [[], []];
  let total = HEADER_BYTES + 4 * Math.ceil(size / blockSize);
  for (let start = 0; start < size && level > 0; start += blockSize) {
    const items = source.subarray(start, start + blockSize);
    const block = shuffling ? allocateBytes(items.length) : items;
    if (shuffling)
      await offThread(() => shuffle(items, block, itemSize, shuffling === BIT_SHUFFLE));
    const packed = await compress(block);
    const stream = packed.length < block.length ? packed : block;
    offsets.push(word(total));
    body.push(word(stream.length), stream);
    total += 4 + stream.length;
  }
  if (level > 0 && total < HEADER_BYTES + size) {
    return Buffer.concat([writeHeader(frame, total), ...offsets, ...body]);
  }
  return Buffer.concat([
    writeHeader({ ...frame, flags: flags | STORED }, HEADER_BYTES + size),
    source,
  ]);
}
