export function ignore(): void {}

/** Runs jobs a few at a time, roughly in the order given. */
export class Lanes {
  private readonly ends: Promise<void>[];
  private started = 0;

  constructor(count: number) {
    this.ends = Array.from({ length: count }, () => Promise.resolve());
  }

  /** A job is told its lane. A failure goes to the caller, and does not hold up later jobs. */
  run<T>(job: (lane: number) => Promise<T>): Promise<T> {
    const lane = this.started++ % this.ends.length;
    const result = this.ends[lane].then(() => job(lane));
    this.ends[lane] = result.then(ignore, ignore);
    return result;
  }

  /** Resolves when the jobs given so far have ended. */
  async idle(): Promise<void> {
    await Promise.all(this.ends);
  }
}

/** Settles as `work` does, or rejects as soon as `signal` aborts. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/**
 * Yields `start(i)` for each i from `first` up to `stop`, in order, with at most `ahead` started
 * beyond the one that the caller holds. On leaving, calls `cancel` and waits for those to end.
 */
export async function* prefetched<T>(
  [first, stop]: readonly [number, number],
  ahead: number,
  start: (i: number) => Promise<T>,
  { signal, cancel }: { signal?: AbortSignal; cancel?: () => Promise<void> } = {},
): AsyncGenerator<T, void, undefined> {
  const queue: Promise<T>[] = [];
  try {
    for (let next = first; next < stop || queue.length > 0;) {
      signal?.throwIfAborted();
      while (next < stop && queue.length <= ahead) {
        queue.push(start(next++));
        // A failure is reported when its turn comes.
        queue.at(-1)!.catch(ignore);
      }
      const result = await untilAborted(queue[0], signal);
      void queue.shift();
      yield result;
    }
  } finally {
    await Promise.allSettled([cancel?.(), ...queue]);
  }
}
