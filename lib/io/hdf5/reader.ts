// Bounded access to the structures of an HDF5 file. Nothing in the file is trusted: each read is
// checked against the file's size and counts against a budget, so a cycle cannot go on for ever.
import { FileError } from '../../base/index.js';
import { cutShort, readBytes } from '../files/source.js';
import type { ByteSource } from '../files/source.js';
import { FILE_LIMITS } from '../limits.js';
import { lookup3 } from './checksum.js';

/** What the superblock fixes for the whole file. */
export interface Geometry {
  /** Where address 0 lies. */
  readonly base: number;
  readonly addressBytes: number;
  readonly lengthBytes: number;
}

/** An address or size with every bit set: nothing is stored, or there is no limit. */
export const UNDEFINED = -1;

const PAGE_BYTES = 32 * 1024;
const MAX_PAGES = 256;
// What a read costs at least, so that the budget also bounds their number.
const LEAST_COST = 256;

/** Reads little-endian fields from a structure. */
export class Cursor {
  at = 0;

  constructor(
    readonly bytes: Buffer,
    readonly reader: Reader,
  ) {}

  get left(): number {
    return this.bytes.length - this.at;
  }

  skip(length: number): this {
    if (!(length >= 0 && length <= this.left)) {
      throw this.reader.damaged('a field runs past the end of its structure');
    }
    this.at += length;
    return this;
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.at, this.skip(length).at);
  }

  /** A cursor on the next `length` bytes. */
  part(length: number): Cursor {
    return new Cursor(this.take(length), this.reader);
  }

  uint(size: number): number {
    const start = this.at;
    let value = 0;
    for (let i = this.skip(size).at - 1; i >= start; i--) value = value * 256 + this.bytes[i];
    return value;
  }

  address(): number {
    return this.uintOrUndefined(this.reader.geometry.addressBytes);
  }

  length(): number {
    return this.uintOrUndefined(this.reader.geometry.lengthBytes);
  }

  /** Reads a version number, and refuses one outside `least` to `most`. */
  version(what: string, least: number, most = least): number {
    const version = this.uint(1);
    if (version >= least && version <= most) return version;
    throw this.reader.damaged(`unknown version ${version} of ${what}`);
  }

  /** Checks the four bytes that come next against all before them. */
  verify(what: string): void {
    const computed = lookup3(this.bytes.subarray(0, this.at));
    if (this.uint(4) !== computed) throw this.reader.damaged(`wrong checksum in ${what}`);
  }

  private uintOrUndefined(size: number): number {
    const value = this.uint(size);
    return value >= 256 ** size - 1 ? UNDEFINED : value;
  }
}

export class Reader {
  private readonly pages = new Map<number, Promise<Buffer>>();
  private budget: number;

  constructor(
    readonly source: ByteSource,
    readonly geometry: Geometry,
    limit: number = FILE_LIMITS.metadataBytes,
  ) {
    // Links may share a structure, but no sound file repeats itself as often as this.
    this.budget = Math.min(limit, 2 ** 24 + 32 * source.file.size);
  }

  damaged(problem: string): FileError {
    return new FileError(this.source.file.name, `damaged HDF5 file: ${problem}`);
  }

  /** Counts `bytes` of parsed or produced data against the budget. */
  spend(bytes: number): void {
    this.budget -= bytes;
    if (this.budget < 0) throw this.damaged('its metadata loops or is larger than the limit');
  }

  /** Refuses a count above one of the limits. */
  limit(count: number, limit: keyof typeof FILE_LIMITS, what: string): number {
    if (count >= 0 && count <= FILE_LIMITS[limit]) return count;
    throw this.damaged(`${what} is ${count}; the limit is ${FILE_LIMITS[limit]}`);
  }

  async read(address: number, length: number): Promise<Cursor> {
    const { file } = this.source;
    const start = this.geometry.base + address;
    if (address < 0 || length < 0) throw this.damaged('a structure has no address or size');
    if (start + length > file.size) throw cutShort(file, start + length);
    this.spend(Math.max(LEAST_COST, this.limit(length, 'headerBytes', 'the size of a structure')));
    const offset = start % PAGE_BYTES;
    if (offset + length > PAGE_BYTES) {
      return new Cursor(await readBytes(this.source, start, length), this);
    }
    return new Cursor((await this.page(start - offset)).subarray(offset, offset + length), this);
  }

  /** Reads up to `length` bytes, for a structure whose size is not yet known. */
  peek(address: number, length: number): Promise<Cursor> {
    const left = this.source.file.size - this.geometry.base - address;
    return this.read(address, Math.max(1, Math.min(length, left)));
  }

  /** Reads a structure, and moves past the signature that it must start with. */
  async signed(signature: string, address: number, length: number): Promise<Cursor> {
    const cursor = await this.read(address, length);
    if (cursor.take(4).toString('latin1') === signature) return cursor;
    throw this.damaged(`no ${signature} block at address ${address}`);
  }

  /** The same for one that ends in a checksum, which `length` does not count. */
  async checked(signature: string, address: number, length: number): Promise<Cursor> {
    const cursor = await this.signed(signature, address, length + 4);
    cursor.skip(length - 4).verify(`the ${signature} block at address ${address}`);
    return new Cursor(cursor.bytes.subarray(0, length), this).skip(4);
  }

  private page(start: number): Promise<Buffer> {
    if (!this.pages.has(start)) {
      if (this.pages.size >= MAX_PAGES) this.pages.clear();
      const length = Math.min(PAGE_BYTES, this.source.file.size - start);
      this.pages.set(start, readBytes(this.source, start, length));
    }
    return this.pages.get(start)!;
  }
}

/** The bytes that HDF5 uses for a field whose greatest value is `limit`. */
export function bytesFor(limit: number): number {
  return Math.floor(Math.log2(Math.max(1, limit)) / 8) + 1;
}

export function padToEight(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}
