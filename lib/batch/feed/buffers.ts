import { empty, narrow } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { sameList } from '../../base/index.js';
import type { BatchRequest } from './supply.js';

export type Allocate = BatchRequest['allocate'];

/** New memory for every batch. */
export const allocateFresh: Allocate = (feed, samples) =>
  empty([samples, ...feed.sampleShape], feed.type);

/** `size` sets of buffers that are used in turn. */
export class BufferRing {
  private readonly sets: NDArray[][];

  constructor(size: number) {
    this.sets = Array.from({ length: size }, () => []);
  }

  /** The memory for batch number `batch`, whose arrays must always be asked for in one order. */
  allocator(batch: number): Allocate {
    const set = this.sets[batch % this.sets.length];
    let next = 0;
    return (feed, samples) => {
      const old = set[next] as NDArray | undefined;
      const fits =
        old?.type === feed.type &&
        old.shape[0] >= samples &&
        sameList(old.shape.slice(1), feed.sampleShape) &&
        // The caller may have transferred it to a worker.
        old.storage.length > 0;
      if (!fits) set[next] = allocateFresh(feed, samples);
      return narrow(set[next++], 0, 0, samples);
    };
  }
}
