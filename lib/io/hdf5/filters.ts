// Undoes the filters of one chunk, in the background.
import { call } from '../../nd/index.js';
import { FormatError, allocateBytes, bufferOf, checksum } from '../compression/index.js';
import { decodeBlosc, decodeZstd, decompressInto } from '../compression/index.js';
import { inflate, unshuffle } from '../compression/index.js';
import { runKernels } from '../files/tasks.js';
import type { Filter } from './storage.js';

export const FILTERS = { deflate: 1, shuffle: 2, fletcher32: 3 } as const;
const [LZF, BLOSC, LZ4, ZSTD] = [32000, 32001, 32004, 32015];

/** Undoes one filter. A compressor must give exactly `size` bytes. */
type Decoder = (bytes: Uint8Array, size: number, filter: Filter) => Promise<Uint8Array>;

async function undoShuffle(bytes: Uint8Array, _: number, { values }: Filter): Promise<Uint8Array> {
  if (!(values[0] > 1 && values[0] <= bytes.length)) return bytes;
  const out = allocateBytes(bytes.length);
  await runKernels(bytes.length, () => unshuffle(bytes, out, values[0]));
  return out;
}

async function checkFletcher(bytes: Uint8Array): Promise<Uint8Array> {
  const body = bytes.subarray(0, -4);
  const tail = Buffer.from(bytes.subarray(-4));
  const computed = await checksum('fletcher32', body);
  // HDF5 before 1.6.3 stored each half of the sum with its bytes swapped.
  const isRight = (): boolean => tail.readUInt32LE() === computed;
  if (tail.length === 4 && (isRight() || (tail.swap16() && isRight()))) return body;
  throw new FormatError('its checksum is wrong');
}

/** Blocks that each start with their stored size. One that did not shrink is stored as it is. */
async function decodeLz4Blocks(bytes: Uint8Array, size: number): Promise<Uint8Array> {
  const source = bufferOf(bytes);
  const blockBytes = source.length >= 12 ? source.readUInt32BE(8) : 0;
  if (blockBytes === 0) throw new FormatError('the LZ4 data has no header');
  const out = allocateBytes(size);
  await runKernels(size, () => {
    for (let [from, to] = [12, 0]; to < size; to += blockBytes) {
      const end = from + 4 <= source.length ? from + 4 + source.readUInt32BE(from) : Infinity;
      if (end > source.length) throw new FormatError('the LZ4 data is cut short');
      const [block, target] = [source.subarray(from + 4, end), out.subarray(to, to + blockBytes)];
      if (block.length === target.length) target.set(block);
      else decompressInto('lz4', block, target);
      from = end;
    }
  });
  return out;
}

async function decodeLzf(bytes: Uint8Array, size: number): Promise<Uint8Array> {
  const out = allocateBytes(size);
  await runKernels(size, () => call('decompressLzf', [bytes, out]));
  return out;
}

const DECODERS: Readonly<Record<number, Decoder>> = {
  [FILTERS.deflate]: (bytes, size) => inflate('zlib', bytes, size),
  [FILTERS.shuffle]: undoShuffle,
  [FILTERS.fletcher32]: checkFletcher,
  [LZF]: decodeLzf,
  [BLOSC]: (bytes, size) => decodeBlosc(bytes, allocateBytes(size)),
  [LZ4]: decodeLz4Blocks,
  [ZSTD]: (bytes, size) => decodeZstd(bytes, allocateBytes(size)),
};

export const isDecodable = ({ id }: Filter): boolean => id in DECODERS;

const compresses = ({ id }: Filter): boolean => id !== FILTERS.shuffle && id !== FILTERS.fletcher32;

/** Whether {@link decodeChunk} can undo these filters. */
export function canDecode(filters: readonly Filter[]): boolean {
  return filters.every(isDecodable) && filters.filter(compresses).length <= 1;
}

/** Undoes `filters`, last first. Exactly `size` bytes must come out. */
export async function decodeChunk(
  stored: Uint8Array,
  filters: readonly Filter[],
  size: number,
): Promise<Uint8Array> {
  let bytes = stored;
  for (let step = filters.length - 1; step >= 0; step--) {
    const sums = filters.slice(0, step).filter(({ id }) => id === FILTERS.fletcher32).length;
    bytes = await DECODERS[filters[step].id](bytes, size + 4 * sums, filters[step]);
  }
  if (bytes.length !== size) throw new FormatError(`it holds ${bytes.length} bytes, not ${size}`);
  return bytes;
}
