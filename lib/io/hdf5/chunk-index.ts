// Finds a dataset's chunks, through any of HDF5's six kinds of index.
import { product, ravel, unravel, upTo } from '../../base/index.js';
import { walkOldTree, walkTree } from './btrees.js';
import { UNDEFINED } from './reader.js';
import type { Cursor, Reader } from './reader.js';
import type { ChunkedLayout, Storage } from './storage.js';

export interface StoredChunk {
  readonly address: number;
  readonly size: number;
  /** One bit for each filter that was not applied. */
  readonly skipped: number;
}

/** The chunks that were written, by their number in the C order of the chunk grid. */
export type ChunkIndex = Map<number, StoredChunk>;

/** Receives an element of an array index, and its position there. */
type Visit = (position: number, element: Cursor) => void;

/** How many chunks lie along each axis. */
export function gridOf(shape: readonly number[], chunks: readonly number[]): number[] {
  return shape.map((size, axis) => Math.ceil(size / chunks[axis]));
}

function isSet(bitmap: Buffer, bit: number): boolean {
  return (bitmap[Math.floor(bit / 8)] & (0x80 >> (bit % 8))) !== 0;
}

/** Reads the blocks of the two array indexes, which split into pages when they are long. */
class ElementBlocks {
  constructor(
    private readonly reader: Reader,
    private readonly elementBytes: number,
    private readonly pageLength: number,
    private readonly visit: Visit,
  ) {
    if (elementBytes === 0) throw reader.damaged('a chunk index has empty elements');
  }

  pageCount(length: number): number {
    return length > this.pageLength ? Math.ceil(length / this.pageLength) : 0;
  }

  run(cursor: Cursor, first: number, length: number): void {
    for (let i = 0; i < length; i++) this.visit(first + i, cursor.part(this.elementBytes));
  }

  async pages(
    address: number,
    first: number,
    length: number,
    isWritten: (page: number) => boolean,
  ): Promise<void> {
    const { pageLength, elementBytes } = this;
    for (let page = 0; page < this.pageCount(length); page++) {
      if (!isWritten(page)) continue;
      const count = Math.min(pageLength, length - page * pageLength);
      const at = address + page * (pageLength * elementBytes + 4);
      const cursor = await this.reader.read(at, count * elementBytes + 4);
      this.run(cursor, first + page * pageLength, count);
      cursor.verify('a page of a chunk index');
    }
  }
}

async function walkFixedArray(reader: Reader, address: number, visit: Visit): Promise<void> {
  const { addressBytes, lengthBytes } = reader.geometry;
  const header = await reader.checked('FAHD', address, 8 + lengthBytes + addressBytes);
  const [elementBytes, pageBits] = header.skip(2).take(2);
  const [length, blockAddress] = [header.length(), header.address()];
  if (blockAddress === UNDEFINED) return;
  const blocks = new ElementBlocks(reader, elementBytes, 2 ** pageBits, visit);
  const pages = blocks.pageCount(length);
  const size = 6 + addressBytes + (pages > 0 ? Math.ceil(pages / 8) : length * elementBytes);
  const block = (await reader.checked('FADB', blockAddress, size)).skip(2 + addressBytes);
  if (pages === 0) return blocks.run(block, 0, length);
  const bitmap = block.take(block.left);
  await blocks.pages(blockAddress + size + 4, 0, length, (page) => isSet(bitmap, page));
}

/** Its data blocks come in groups, which double in turn the number and the length of the blocks. */
async function walkExtensibleArray(reader: Reader, address: number, visit: Visit): Promise<void> {
  const { addressBytes, lengthBytes } = reader.geometry;
  const header = await reader.checked('EAHD', address, 12 + 6 * lengthBytes + addressBytes);
  const [elementBytes, maxBits, inline, leastLength, leastBlocks, pageBits] = header
    .skip(2)
    .take(6);
  const rootAddress = header.skip(6 * lengthBytes).address();
  if (rootAddress === UNDEFINED) return;
  const [groups, inlineGroups] = [1 + maxBits - Math.log2(leastLength), 2 * Math.log2(leastBlocks)];
  if (!Number.isInteger(groups) || !Number.isInteger(inlineGroups / 2)) {
    throw reader.damaged('a chunk index has impossible parameters');
  }
  const blocks = new ElementBlocks(reader, elementBytes, 2 ** pageBits, visit);
  const pointers = 2 * (leastBlocks - 1) + groups - inlineGroups;
  const rootBytes = 6 + addressBytes + inline * elementBytes + pointers * addressBytes;
  const root = (await reader.checked('EAIB', rootAddress, rootBytes)).skip(2 + addressBytes);
  blocks.run(root, 0, inline);
  const prefixBytes = 6 + addressBytes + Math.ceil(maxBits / 8);
  for (let group = 0, next = inline; group < groups; group++) {
    const [count, length] = [2 ** (group >> 1), leastLength * 2 ** ((group + 1) >> 1)];
    const [first, pages] = [next, blocks.pageCount(length)];
    next += count * length;
    let [table, bitmap]: [Cursor, Buffer?] = [root];
    if (group >= inlineGroups) {
      const [at, bitmapBytes] = [root.address(), count * Math.ceil(pages / 8)];
      if (at === UNDEFINED) continue;
      table = await reader.checked('EASB', at, prefixBytes + bitmapBytes + count * addressBytes);
      bitmap = table.skip(prefixBytes - 4).take(bitmapBytes);
    }
    for (let i = 0; i < count; i++) {
      const [at, start] = [table.address(), first + i * length];
      if (at === UNDEFINED) continue;
      const block = await reader.checked(
        'EADB',
        at,
        prefixBytes + (pages ? 0 : length * elementBytes),
      );
      if (pages === 0) blocks.run(block.skip(prefixBytes - 4), start, length);
      const isWritten = (page: number): boolean => !bitmap || isSet(bitmap, i * pages + page);
      await blocks.pages(at + prefixBytes + 4, start, length, isWritten);
    }
  }
}

/** Array indexes count through the largest grid that the dataset may have, unlimited axis first. */
function placeInArray({ maxShape }: Storage, chunks: readonly number[]): (at: number) => number[] {
  const lead = Math.max(0, maxShape.indexOf(UNDEFINED));
  const rest = gridOf(maxShape, chunks).toSpliced(lead, 1);
  const slab = product(rest);
  return (at) => unravel(at % slab, rest).toSpliced(lead, 0, Math.floor(at / slab));
}

/** Reads the whole index of a chunked dataset. */
export async function readChunkIndex(
  reader: Reader,
  storage: Storage,
  layout: ChunkedLayout,
): Promise<ChunkIndex> {
  const { chunks, address } = layout;
  const index: ChunkIndex = new Map();
  if (address === UNDEFINED) return index;
  const grid = gridOf(storage.shape, chunks);
  const whole = { size: product(chunks) * storage.type.size, skipped: 0 };
  const add = (place: readonly number[], chunk: StoredChunk): void => {
    if (chunk.address === UNDEFINED || !place.every((at, axis) => at < grid[axis])) return;
    const number = ravel(place, grid);
    if (index.has(number)) throw reader.damaged('a chunk is listed twice');
    reader.limit(index.set(number, chunk).size, 'chunkCount', 'the number of chunks');
  };
  const parse = (entry: Cursor): StoredChunk => {
    const at = entry.address();
    if (entry.left === 0) return { address: at, ...whole };
    return { address: at, size: entry.uint(entry.left - 4), skipped: entry.uint(4) };
  };
  const placeOf = placeInArray(storage, chunks);
  if (layout.index === 'oldTree') {
    await walkOldTree(reader, address, 16 + 8 * chunks.length, (key, at) => {
      const chunk = { address: at, size: key.uint(4), skipped: key.uint(4) };
      const place = chunks.map((size) => key.uint(8) / size);
      const isPossible = (position: number, axis: number): boolean =>
        Number.isInteger(position) &&
        (storage.maxShape[axis] === UNDEFINED || position * chunks[axis] < storage.maxShape[axis]);
      if (!place.every(isPossible)) throw reader.damaged('a chunk lies off its grid');
      add(place, chunk);
    });
  } else if (layout.index === 'tree') {
    await walkTree(reader, address, (record) => {
      const chunk = parse(record.part(record.left - 8 * chunks.length));
      add(
        chunks.map(() => record.uint(8)),
        chunk,
      );
    });
  } else if (layout.index === 'single') {
    const [size, skipped] = layout.single ?? [whole.size, 0];
    add(
      chunks.map(() => 0),
      { address, size, skipped },
    );
  } else if (layout.index === 'implicit') {
    const count = product(gridOf(storage.maxShape, chunks));
    for (const at of upTo(reader.limit(count, 'chunkCount', 'the number of chunks'))) {
      add(placeOf(at), { address: address + at * whole.size, ...whole });
    }
  } else {
    const walk = layout.index === 'fixedArray' ? walkFixedArray : walkExtensibleArray;
    await walk(reader, address, (at, element) => add(placeOf(at), parse(element)));
  }
  return index;
}
