import { IndexError, expected, product } from '../../base/index.js';
import { asarray, isTypedArray } from '../../nd/index.js';
import type { TypedArray } from '../../nd/index.js';

const PAGE_BITS = 2 ** 16;

/** Which patches of a grid have been added, at one bit each in the stretches that were touched. */
export class Ledger {
  private readonly pages = new Map<number, Uint8Array>();
  private readonly total: number;
  private count = 0;
  private repeated = false;

  constructor(counts: readonly number[]) {
    this.total = product(counts);
  }

  /** How many were added, or -1 if any was added twice. */
  get distinct(): number {
    return this.repeated ? -1 : this.count;
  }

  /** A private copy of some patch numbers, once checked. */
  check(indices: unknown): Float64Array {
    if (!Array.isArray(indices) && !isTypedArray(indices)) {
      throw expected('a list of patch numbers', 'indices', indices);
    }
    const numbers = asarray(indices as TypedArray).astype('float64').values;
    for (const index of numbers) {
      if (Number.isInteger(index) && index >= 0 && index < this.total) continue;
      throw new IndexError(`There is no patch ${index}: the grid has ${this.total}`);
    }
    return numbers;
  }

  /** The first of `indices` that was added before, or that is among them twice. */
  findRepeat(indices: Float64Array): number | undefined {
    const sorted = indices.toSorted();
    return sorted.find((index, i) => {
      const bit = index % PAGE_BITS;
      const page = this.pages.get((index - bit) / PAGE_BITS);
      return index === sorted[i - 1] || ((page?.[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
    });
  }

  record(indices: Float64Array): void {
    let [number, page] = [-1, new Uint8Array(0)];
    for (const index of indices) {
      const own = Math.floor(index / PAGE_BITS);
      if (own !== number) {
        if (!this.pages.has(own)) this.pages.set(own, new Uint8Array(PAGE_BITS / 8));
        [number, page] = [own, this.pages.get(own) as Uint8Array<ArrayBuffer>];
      }
      const bit = index - own * PAGE_BITS;
      this.repeated ||= (page[bit >> 3] & (1 << (bit & 7))) !== 0;
      page[bit >> 3] |= 1 << (bit & 7);
    }
    this.count += indices.length;
  }
}
