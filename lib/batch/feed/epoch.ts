import { XbatchError } from '../../base/index.js';
import { BufferRing, allocateFresh } from './buffers.js';
import { ChunkCache } from './chunk-cache.js';
import type { Order } from './order.js';
import { notePass, notePassAsync } from './pages.js';
import { prefetched } from './prefetch.js';
import { readAhead } from './supply.js';
import type { BatchRequest, Pair, Supply } from './supply.js';

/** One pass over a run of positions in an order. */
export interface Epoch {
  readonly supply: Supply;
  readonly order: Order;
  readonly first: number;
  readonly length: number;
  readonly batchSize: number;
  /** Batches before this one are skipped. */
  readonly startBatch: number;
  /** For flips and turns. */
  readonly key: number;
  readonly reuseBuffers: boolean;
  readonly shuffles?: boolean;
}

export interface AsyncSettings {
  readonly prefetch: number;
  readonly cacheBytes: number;
  readonly signal?: AbortSignal;
}

export interface RawBatch extends Pair {
  indices: Float64Array;
  orientations?: Uint8Array;
}

function requestFor(epoch: Epoch, batch: number, ring: BufferRing | undefined): BatchRequest {
  const from = batch * epoch.batchSize;
  const count = Math.min(epoch.batchSize, epoch.length - from);
  return {
    indices: epoch.order.fill(new Float64Array(count), epoch.first + from),
    codes: epoch.supply.augmentation?.draw(epoch.key, epoch.first + from, count),
    allocate: ring?.allocator(batch) ?? allocateFresh,
  };
}

/** The caller gets its own copy of the numbers, from which coordinates are built later. */
function finish(pair: Pair, { indices, codes }: BatchRequest): RawBatch {
  return { ...pair, indices: indices.slice(), ...(codes && { orientations: codes }) };
}

const batchCount = ({ length, batchSize }: Epoch): number => Math.ceil(length / batchSize);

export function* runEpoch(epoch: Epoch): Generator<RawBatch, void, undefined> {
  if (epoch.supply.isAsync) {
    throw new XbatchError('This data is lazy: loop with for await, or await load() first');
  }
  if (epoch.shuffles) notePass(epoch.supply.sources);
  const ring = epoch.reuseBuffers ? new BufferRing(1) : undefined;
  for (let batch = epoch.startBatch; batch < batchCount(epoch); batch++) {
    const request = requestFor(epoch, batch, ring);
    yield finish(epoch.supply.build(request), request);
  }
}

/** Builds up to `prefetch` batches ahead, off this thread. Leaving the loop frees them and the cache. */
export async function* runEpochAsync(
  epoch: Epoch,
  { prefetch, cacheBytes, signal }: AsyncSettings,
): AsyncGenerator<RawBatch, void, undefined> {
  const { supply, order } = epoch;
  signal?.throwIfAborted();
  if (epoch.length > 0) await supply.prepare(signal);
  if (epoch.shuffles) await notePassAsync(supply.sources);
  const ring = epoch.reuseBuffers ? new BufferRing(prefetch + 1) : undefined;
  const cache = new ChunkCache(Math.max(cacheBytes, order.cacheBytes));
  const start = async (batch: number): Promise<RawBatch> => {
    const request = requestFor(epoch, batch, ring);
    const pair = supply.buildAsync(request, cache);
    const position = epoch.first + batch * epoch.batchSize;
    readAhead(
      supply.lazySources,
      order.lookAhead?.(position, epoch.first + epoch.length) ?? [],
      cache,
    );
    return finish(await pair, request);
  };
  const cancel = (): Promise<void> => cache.close();
  yield* prefetched([epoch.startBatch, batchCount(epoch)], prefetch, start, { signal, cancel });
}
