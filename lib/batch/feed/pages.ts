import { call, isTypedArray, offThread } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Source } from './source.js';

// Smaller arrays gain nothing, and larger ones would hold up the epoch's first batch too long.
const [MIN_BYTES, MAX_BYTES] = [4 * 2 ** 20, 2 ** 30];

const passes = new WeakMap<ArrayBufferLike, number>();

/**
 * Shuffled reads of small pages miss the CPU's address cache on nearly every row. Moving an array
 * onto huge pages costs about one copy, so it is done once a second pass shows that it is reused.
 * Call it at the start of each shuffled pass.
 */
export function notePass(sources: readonly Source[]): void {
  const stores = sources
    .filter(({ isLazy }) => !isLazy)
    .map(({ data }) => (data as NDArray).storage);
  const typed = stores.filter(isTypedArray);
  for (const buffer of new Set(typed.map((storage) => storage.buffer))) {
    const count = (passes.get(buffer) ?? 0) + 1;
    passes.set(buffer, count);
    if (count !== 2 || buffer.byteLength < MIN_BYTES || buffer.byteLength > MAX_BYTES) continue;
    call('collapsePages', [new Uint8Array(buffer)]);
  }
}

/** The same, off this thread. */
export function notePassAsync(sources: readonly Source[]): Promise<void> {
  return offThread(() => notePass(sources));
}
