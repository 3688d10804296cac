// Working memory for chunks. Faulting in a fresh buffer costs more than decoding into it.
import { allocateBytes } from './bytes.js';

const POOLED_FROM_BYTES = 32 * 1024;
const MAX_IDLE = 32;

// Held weakly, so that the memory goes back once reading stops.
const idle: WeakRef<Uint8Array>[] = [];

function take(size: number): Uint8Array {
  for (let i = idle.length - 1; i >= 0; i--) {
    const buffer = idle[i].deref();
    if (buffer && (buffer.length < size || buffer.length > 4 * size)) continue;
    idle.splice(i, 1);
    if (buffer) return buffer;
  }
  // A little more than asked for lets the next compressed chunk fit too.
  return allocateBytes(size + Math.ceil(size / 8));
}

/** Lends `work` memory that is reused once it has finished. */
export async function withScratch<T>(
  work: (allocate: (size: number) => Uint8Array) => Promise<T>,
): Promise<T> {
  const lent: Uint8Array[] = [];
  const result = await work((size) => {
    if (size < POOLED_FROM_BYTES) return allocateBytes(size);
    lent.push(take(size));
    return lent.at(-1)!.subarray(0, size);
  });
  for (const buffer of lent) if (idle.push(new WeakRef(buffer)) > MAX_IDLE) idle.shift();
  return result;
}
