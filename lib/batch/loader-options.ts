import { checkInteger, checkOptions, expected } from '../base/index.js';
import type { ByName, DataArray } from '../labeled/index.js';
import type { Weights } from './choose/sample.js';
import type { ItemSource, IterableDataset } from './datasets.js';
import type { AugmentOptions } from './feed/augment.js';
import { DEFAULT_CACHE_BYTES } from './feed/chunk-cache.js';
import type { AsyncSettings } from './feed/epoch.js';
import type { Shard } from './feed/order.js';
import { FEED_OPTIONS } from './feed/patch-feed.js';
import type { FeedOptions } from './feed/patch-feed.js';

/** The arrays that an input gives: one, or one for each name. */
export type ArraysOf<Input> = Input extends ItemSource | IterableDataset<unknown, unknown>
  ? DataArray
  : Input extends undefined
    ? DataArray | undefined
    : { [Name in keyof Input]: DataArray };

export interface Batch<X = DataArray, Y = DataArray | undefined> {
  /** Its dims are 'sample', then 'variable' for a Dataset, then the patch's in the data's order. */
  x: X;
  y: Y;
  /** The number of each sample's patch in the unfiltered grid. */
  indices: Float64Array;
  /** With `augment`: bit i is set if the i-th of the rotated and then flipped dims was reversed, and bit 7 if the rotated dims were then exchanged. */
  orientations?: Uint8Array;
}

export type Targets = ItemSource | ByName<ItemSource> | undefined;

export interface LoaderOptions<
  Y extends Targets = Targets,
  In = Batch,
  Out = In,
> extends FeedOptions {
  /** The targets. Only patches that the inputs and the targets all have are served. */
  y?: Y;
  /** Settings for the targets. They share dtype, channels and fillNan by default, but not normalize. */
  target?: FeedOptions;
  /** 32 by default. */
  batchSize?: number;
  /** A new order for each epoch. */
  shuffle?: boolean;
  /** Random by default, or 0 with `shard`. */
  seed?: number;
  /** Leaves out a last batch that is not full. */
  dropLast?: boolean;
  /** Draws this many patches afresh for each epoch, and shuffles them. */
  samples?: number;
  /** Draws patches with replacement, in proportion to these. */
  weights?: Weights;
  augment?: AugmentOptions;
  /** Applied to each batch. The loader yields what it returns. */
  transform?: (batch: In) => Out | Promise<Out>;
  /** How many batches `for await` builds ahead; 2 by default. */
  prefetch?: number;
  /** Overwrites a batch's memory once the next one is asked for. */
  reuseBuffers?: boolean;
  /** Serves one rank's part of each epoch. */
  shard?: Shard;
  /** The size of the chunk cache for lazy data; 256 MB by default. */
  cacheBytes?: number;
  /** Continues from what {@link DataLoader.state} returned. */
  state?: LoaderState;
  signal?: AbortSignal;
}

/** Where a loader is, as plain JSON. */
export interface LoaderState {
  readonly version: 1;
  readonly seed: number;
  readonly epoch: number;
  /** The batches of that epoch that have been served. */
  readonly batch: number;
  /** A digest of the patches and the options that decide the order. */
  readonly setup: string;
}

export const LOADER_OPTIONS = [
  ...FEED_OPTIONS,
  ...(['y', 'target', 'batchSize', 'shuffle', 'seed', 'dropLast', 'samples', 'weights'] as const),
  ...(['augment', 'transform', 'prefetch', 'reuseBuffers', 'shard', 'cacheBytes'] as const),
  ...(['state', 'signal'] as const),
];

export function checkShard(shard: Shard | undefined): Shard {
  if (shard === undefined) return { rank: 0, worldSize: 1 };
  const given = checkOptions(shard, ['rank', 'worldSize'], 'shard');
  const worldSize = checkInteger(given.worldSize, 'shard.worldSize', 1);
  return { rank: checkInteger(given.rank, 'shard.rank', 0, worldSize - 1), worldSize };
}

/** The options that say how batches are built ahead. */
export function checkAsyncSettings(given: Partial<AsyncSettings>): AsyncSettings {
  const { signal } = given;
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw expected('an AbortSignal', 'signal', signal);
  }
  return {
    prefetch: checkInteger(given.prefetch ?? 2, 'prefetch', 0, 1024),
    cacheBytes: checkInteger(given.cacheBytes ?? DEFAULT_CACHE_BYTES, 'cacheBytes', 0),
    signal,
  };
}
