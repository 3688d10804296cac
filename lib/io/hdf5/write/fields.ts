// The pieces that HDF5 structures are made of. Addresses and sizes always take eight bytes.
import { lookup3 } from '../checksum.js';
import { UNDEFINED, padToEight } from '../reader.js';

/** Bytes, a list of single bytes, or ASCII text. */
export type Field = Uint8Array | readonly number[] | string;

export function join(fields: readonly Field[]): Buffer {
  return Buffer.concat(
    fields.map((field) => (ArrayBuffer.isView(field) ? field : Buffer.from(field as string))),
  );
}

/** A little-endian integer. */
export function uint(value: number, size: number): Buffer {
  const bytes = Buffer.alloc(size, value === UNDEFINED ? 0xff : 0);
  for (let i = 0, left = value; i < size && left > 0; i++, left = Math.floor(left / 256))
    bytes[i] = left % 256;
  return bytes;
}

/** An address or a size. */
export const wide = (value: number): Buffer => uint(value, 8);

export function withChecksum(fields: readonly Field[]): Buffer {
  const bytes = join(fields);
  return join([bytes, uint(lookup3(bytes), 4)]);
}

const LEAST_COLLECTION_BYTES = 4096;
const USUAL_COLLECTION_BYTES = 2 ** 16;
const PREFIX_BYTES = 16;

/** Builds the global heap collections that will lie from `start` on. */
export class HeapBuilder {
  private readonly collections: Buffer[] = [];
  private objects: Buffer[] = [];
  private used = PREFIX_BYTES;

  constructor(private start: number) {}

  /** Stores `count` items, and returns the reference to them. */
  add(bytes: Uint8Array, count = bytes.length): Buffer {
    if (this.used + bytes.length > USUAL_COLLECTION_BYTES) this.closeCollection();
    const index = this.objects.length + 1;
    const padding = new Uint8Array(padToEight(bytes.length) - bytes.length);
    this.objects.push(join([uint(index, 8), wide(bytes.length), bytes, padding]));
    this.used += this.objects.at(-1)!.length;
    return join([uint(count, 4), wide(this.start), uint(index, 4)]);
  }

  finish(): Buffer {
    this.closeCollection();
    return Buffer.concat(this.collections);
  }

  private closeCollection(): void {
    if (this.objects.length === 0) return;
    const size = Math.max(LEAST_COLLECTION_BYTES, this.used + PREFIX_BYTES);
    const freeSpace = [wide(0), wide(size - this.used)];
    this.collections.push(
      Buffer.concat(
        [join(['GCOL', [1, 0, 0, 0], wide(size), ...this.objects, ...freeSpace])],
        size,
      ),
    );
    [this.start, this.objects, this.used] = [this.start + size, [], PREFIX_BYTES];
  }
}
