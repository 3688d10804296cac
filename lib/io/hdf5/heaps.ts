// The fractal heap, which holds long lists of links and attributes, and the global heap, which
// holds values of variable length.
import { walkTree } from './btrees.js';
import { lookup3 } from './checksum.js';
import { Cursor, bytesFor, padToEight } from './reader.js';
import type { Reader } from './reader.js';

const [MANAGED, HUGE] = [0, 1];

export class FractalHeap {
  private readonly hasChecksums: boolean;
  private readonly hugeTree: number;
  private readonly width: number;
  private readonly firstBlockBytes: number;
  private readonly maxDirectBytes: number;
  private readonly offsetBytes: number;
  private readonly sizeBytes: number;
  private readonly root: number;
  private readonly rootRows: number;
  private readonly blocks = new Map<number, Buffer>();

  static async open(reader: Reader, address: number): Promise<FractalHeap> {
    const { addressBytes, lengthBytes } = reader.geometry;
    const length = 22 + 12 * lengthBytes + 3 * addressBytes;
    return new FractalHeap(reader, await reader.checked('FRHP', address, length));
  }

  private constructor(
    private readonly reader: Reader,
    header: Cursor,
  ) {
    const { addressBytes, lengthBytes } = reader.geometry;
    this.hasChecksums = (header.skip(5).uint(1) & 2) !== 0;
    const maxManagedBytes = header.uint(4);
    this.hugeTree = header.skip(lengthBytes).address();
    this.width = header.skip(9 * lengthBytes + addressBytes).uint(2);
    this.firstBlockBytes = header.length();
    this.maxDirectBytes = header.length();
    this.offsetBytes = Math.ceil(header.uint(2) / 8);
    this.root = header.skip(2).address();
    this.rootRows = header.uint(2);
    this.sizeBytes = Math.min(bytesFor(this.maxDirectBytes - 1), bytesFor(maxManagedBytes));
  }

  /** The object that `id` names. */
  async get(id: Cursor): Promise<Cursor> {
    const first = id.uint(1);
    const kind = (first >> 4) & 3;
    if (kind === HUGE) return this.huge(id);
    if (kind !== MANAGED) return id.part((first & 0x0f) + 1);
    const [offset, size] = [id.uint(this.offsetBytes), id.uint(this.sizeBytes)];
    this.reader.spend(size);
    if (this.rootRows > 0) return (await this.descend(this.root, this.rootRows, offset)).part(size);
    return (await this.direct(this.root, this.firstBlockBytes)).skip(offset).part(size);
  }

  private get prefixBytes(): number {
    return 5 + this.reader.geometry.addressBytes + this.offsetBytes;
  }

  private async huge(id: Cursor): Promise<Cursor> {
    const { addressBytes, lengthBytes } = this.reader.geometry;
    if (id.left >= addressBytes + lengthBytes) return this.reader.read(id.address(), id.length());
    const wanted = id.uint(Math.min(8, id.left));
    let place: [number, number] | undefined;
    await walkTree(this.reader, this.hugeTree, (record) => {
      const [address, length] = [record.address(), record.length()];
      if (record.length() === wanted) place = [address, length];
    });
    if (!place) throw this.reader.damaged('a large object is missing from its heap');
    return this.reader.read(...place);
  }

  /** A cursor at `offset` within an indirect block, whose rows double in size after the second. */
  private async descend(address: number, rows: number, offset: number): Promise<Cursor> {
    const { reader, width, firstBlockBytes } = this;
    const { addressBytes } = reader.geometry;
    if (!this.blocks.has(address)) {
      const length = this.prefixBytes + rows * width * addressBytes;
      this.blocks.set(address, (await reader.checked('FHIB', address, length)).bytes);
    }
    const table = new Cursor(this.blocks.get(address)!, reader).skip(this.prefixBytes);
    for (let row = 0, left = offset; row < rows; row++) {
      const size = firstBlockBytes * 2 ** Math.max(0, row - 1);
      if (left < size * width) {
        const child = table.skip((row * width + Math.floor(left / size)) * addressBytes).address();
        if (size <= this.maxDirectBytes) return (await this.direct(child, size)).skip(left % size);
        const childRows = Math.min(rows - 1, Math.log2(size / (firstBlockBytes * width)) + 1);
        return this.descend(child, childRows, left % size);
      }
      left -= size * width;
    }
    throw reader.damaged('an object lies outside its heap');
  }

  private async direct(address: number, size: number): Promise<Cursor> {
    if (!this.blocks.has(address)) {
      const block = await this.reader.signed('FHDB', address, size);
      if (this.hasChecksums) {
        const stored = block.skip(this.prefixBytes - 4).uint(4);
        if (lookup3(Buffer.from(block.bytes).fill(0, block.at - 4, block.at)) !== stored) {
          throw this.reader.damaged(`wrong checksum in the heap block at address ${address}`);
        }
      }
      this.blocks.set(address, block.bytes);
    }
    return new Cursor(this.blocks.get(address)!, this.reader);
  }
}

export class GlobalHeap {
  private readonly collections = new Map<number, Map<number, Buffer>>();

  constructor(private readonly reader: Reader) {}

  /** The value that the next reference in `cursor` points at: a run of items of `itemBytes`. */
  async follow(cursor: Cursor, itemBytes: number): Promise<Buffer> {
    const [length, address, index] = [cursor.uint(4) * itemBytes, cursor.address(), cursor.uint(4)];
    if (length === 0) return Buffer.alloc(0);
    if (!this.collections.has(address)) this.collections.set(address, await this.load(address));
    const value = this.collections.get(address)!.get(index);
    if (!value || value.length < length) {
      throw this.reader.damaged('a value of variable length is missing from its heap');
    }
    this.reader.spend(length);
    return value.subarray(0, length);
  }

  private async load(address: number): Promise<Map<number, Buffer>> {
    const prefixBytes = padToEight(8 + this.reader.geometry.lengthBytes);
    const size = (await this.reader.signed('GCOL', address, prefixBytes)).skip(4).length();
    const cursor = (await this.reader.read(address, size)).skip(prefixBytes);
    const values = new Map<number, Buffer>();
    while (cursor.left >= prefixBytes) {
      const prefix = cursor.part(prefixBytes);
      const [index, length] = [prefix.uint(2), prefix.skip(6).length()];
      if (index === 0) break;
      values.set(index, cursor.take(length));
      cursor.skip(Math.min(cursor.left, padToEight(length) - length));
    }
    return values;
  }
}
