import { product } from '../../base/index.js';
import { DTYPES, NDArray, empty, packedStrides } from '../../nd/index.js';
import type { ElementType, Storage, TypedArray } from '../../nd/index.js';

const POOLED_FROM_BYTES = 16 * 1024;

function bufferOf({ storage }: NDArray): ArrayBufferLike | undefined {
  return Array.isArray(storage) ? undefined : storage.buffer;
}

/**
 * Recycles the blocks of one task after another, since faulting in fresh pages costs more than the
 * arithmetic. A buffer may be handed out while kernels that read it are still queued: they run in
 * order. For that reason a pool serves only one task at a time.
 */
export class BufferPool {
  private readonly free: ArrayBufferLike[] = [];
  /** For each buffer in use, how many values refer to it. */
  private readonly holders = new Map<ArrayBufferLike | undefined, number>();

  /** `spareBytes` may stay idle beyond what a task needs. */
  constructor(private readonly spareBytes = 0) {}

  /** The array counts as one holder of its buffer, until it is released. */
  allocate(shape: readonly number[], type: ElementType): NDArray {
    const { bytes, slots, Storage } = DTYPES[type.dtype];
    const size = product(shape) * bytes;
    if (size < POOLED_FROM_BYTES || type.dtype === 'string') return empty(shape, type);
    const at = this.free.findLastIndex(
      ({ byteLength }) => byteLength >= size && byteLength <= 1.5 * size,
    );
    const buffer =
      at < 0 ? (empty(shape, type).storage as TypedArray).buffer : this.free.splice(at, 1)[0];
    const storage = new Storage(buffer, 0, product(shape) * slots) as Storage;
    this.holders.set(buffer, 1);
    return NDArray.unchecked(storage, type, shape, packedStrides(shape), 0);
  }

  /** Counts each array as one more holder, if its buffer is from this pool. */
  keep(value: readonly NDArray[]): void {
    for (const buffer of value.map(bufferOf)) {
      if (this.holders.has(buffer)) this.holders.set(buffer, this.holders.get(buffer)! + 1);
    }
  }

  release(value: readonly NDArray[]): void {
    for (const buffer of value.map(bufferOf)) {
      const count = this.holders.get(buffer);
      if (count === 1) {
        this.holders.delete(buffer);
        this.free.push(buffer!);
      } else if (count) this.holders.set(buffer, count - 1);
    }
  }

  /** Lets go of the longest unused buffers until at most `bytes` and the spare are idle. */
  trim(bytes: number): void {
    let idle = this.free.reduce((sum, { byteLength }) => sum + byteLength, 0);
    while (idle > bytes + this.spareBytes) idle -= this.free.shift()!.byteLength;
  }
}
