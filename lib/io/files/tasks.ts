import { offThread } from '../../nd/index.js';

// Below this, handing work to another thread costs more than doing it.
const OFF_THREAD_FROM_BYTES = 64 * 1024;

/** Runs the kernels of `work` in the background, unless they touch only a few bytes. */
export async function runKernels<T>(bytes: number, work: () => T): Promise<T> {
  return bytes < OFF_THREAD_FROM_BYTES ? work() : offThread(work);
}

/** Runs `task` on each item, `limit` at a time. After a failure, waits for those begun and throws. */
export async function forEachLimited<T>(
  items: Iterable<T>,
  limit: number,
  task: (item: T) => Promise<void>,
): Promise<void> {
  const iterator = items[Symbol.iterator]();
  const failures: unknown[] = [];
  const work = async (): Promise<void> => {
    try {
      while (failures.length === 0) {
        const next = iterator.next();
        if (next.done) return;
        await task(next.value);
      }
    } catch (thrown) {
      failures.push(thrown);
    }
  };
  await Promise.all(Array.from({ length: limit }, work));
  if (failures.length > 0) throw failures[0];
}

/** Keeps the results of recent loads, up to a total weight. A load in progress is shared. */
export class LoadCache<T> {
  private readonly entries = new Map<string, { value: Promise<T>; weight: number }>();
  private readonly capacity: number;
  private readonly weigh: (value: T) => number;
  private total = 0;

  constructor(capacity: number, weigh: (value: T) => number) {
    this.capacity = capacity;
    this.weigh = weigh;
  }

  get(key: string, load: () => Promise<T>): Promise<T> {
    const known = this.entries.get(key);
    const entry = known ?? { value: load(), weight: 0 };
    this.entries.delete(key);
    this.entries.set(key, entry);
    if (known) return known.value;
    const isKept = (): boolean => this.entries.get(key) === entry;
    entry.value.then(
      (value) => isKept() && this.admit(key, (entry.weight = this.weigh(value))),
      () => isKept() && this.remove(key),
    );
    return entry.value;
  }

  /** Drops the entries whose key starts with `prefix`. */
  forget(prefix: string): void {
    for (const key of this.entries.keys()) if (key.startsWith(prefix)) this.remove(key);
  }

  /** The newest entry stays whatever it weighs, or each use of it would load it again. */
  private admit(newest: string, weight: number): void {
    this.total += weight;
    for (const key of this.entries.keys()) {
      if (this.total <= this.capacity) return;
      if (key !== newest) this.remove(key);
    }
  }

  private remove(key: string): void {
    this.total -= this.entries.get(key)!.weight;
    this.entries.delete(key);
  }
}
