import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** A collection takes some milliseconds, so at least this much is allocated between two. */
const MIN_INTERVAL_BYTES = 16 * 2 ** 20;

let collect: (() => void) | undefined;

function findCollector(): () => void {
  if (globalThis.gc) return globalThis.gc;
  try {
    setFlagsFromString('--expose-gc');
    return runInNewContext('gc') as () => void;
  } catch {
    // Other runtimes have no such flag, and are left to their own collector.
    return () => {};
  } finally {
    setFlagsFromString('--no-expose-gc');
  }
}

/**
 * V8 frees dead blocks when it sees fit, which may be long after a limit is passed. The returned
 * function, told of each allocation, collects them when the process has grown close to `limit`.
 */
export function watchMemory(limit: number): (bytes: number) => void {
  const start = process.memoryUsage.rss();
  const interval = Math.max(MIN_INTERVAL_BYTES, limit / 8);
  let allocated = 0;
  return (bytes) => {
    allocated += bytes;
    if (allocated < interval || process.memoryUsage.rss() - start + bytes < 0.7 * limit) return;
    allocated = bytes;
    (collect ??= findCollector())();
  };
}
