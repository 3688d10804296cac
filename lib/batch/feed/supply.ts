import type { ByName, DataArray } from '../../labeled/index.js';
import type { Executor } from '../../lazy/index.js';
import { offThread } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { ONLY_PATCH, spanningGrid } from '../geometry/grid.js';
import type { Box } from '../geometry/grid.js';
import type { Selection } from '../geometry/selection.js';
import type { Patches } from '../patches.js';
import { Augmentation } from './augment.js';
import type { AugmentOptions } from './augment.js';
import { NOTHING_FETCHED } from './chunk-cache.js';
import type { ChunkCache, Fetched } from './chunk-cache.js';
import { alignPatches, toGroup } from './inputs.js';
import { toNormalize } from './normalize.js';
import { PatchFeed } from './patch-feed.js';
import type { FeedOptions } from './patch-feed.js';
import { ignore } from './prefetch.js';
import { distinctLazy } from './source.js';
import type { Source } from './source.js';

/** One array, or several by name. */
export type Arrays = DataArray | ByName<DataArray>;

export interface Pair {
  x: Arrays;
  y?: Arrays;
}

export interface BatchRequest {
  readonly indices: Float64Array;
  /** Each sample's flips and turns. */
  readonly codes?: Uint8Array;
  /** Gives the memory for one array of the batch. */
  readonly allocate: (feed: PatchFeed, samples: number) => NDArray;
}

export interface SupplyOptions {
  readonly x: FeedOptions;
  readonly y: FeedOptions;
  readonly augment?: AugmentOptions;
}

/** Makes batches from patch numbers. */
export interface Supply {
  readonly selection: Selection;
  /** Those of the first input, if each number stands for one of them. */
  readonly patches: Patches | undefined;
  readonly sources: readonly Source[];
  readonly lazySources: readonly Source[];
  readonly isAsync: boolean;
  readonly augmentation: Augmentation | undefined;
  /** Computes what normalising needs. Resolves with it, in the form that `normalize` takes. */
  prepare(signal?: AbortSignal, executor?: Executor): Promise<{ x: unknown; y?: unknown }>;
  build(request: BatchRequest): Pair;
  buildAsync(request: BatchRequest, cache: ChunkCache): Promise<Pair>;
}

type Feeds = ReadonlyMap<string, PatchFeed>;

function byName<T>(feeds: Feeds, values: readonly T[]): T | ByName<T> {
  if (feeds.has('')) return values[0];
  return Object.fromEntries([...feeds.keys()].map((name, i) => [name, values[i]]));
}

/** With named inputs, `normalize` may be keyed by their names. */
function optionsFor(options: FeedOptions, name: string, names: readonly string[]): FeedOptions {
  const { normalize } = options;
  if (name === '' || typeof normalize !== 'object') return options;
  if (!Object.keys(normalize).every((key) => names.includes(key))) return options;
  const own = Object.entries(normalize).find(([key]) => key === name);
  return { ...options, normalize: own?.[1] as FeedOptions['normalize'] };
}

/** Batches that the gather kernel builds straight from the data. */
export class PatchSupply implements Supply {
  readonly patches: Patches;
  readonly selection: Selection;
  readonly lazySources: readonly Source[];
  readonly augmentation: Augmentation | undefined;
  /** The inputs' feeds, and then the targets' if there are any. */
  readonly sides: readonly Feeds[];
  readonly sources: readonly Source[];

  constructor(x: unknown, y: unknown, options: SupplyOptions) {
    const groups = [toGroup(x, 'the input'), ...(y === undefined ? [] : [toGroup(y, 'y')])];
    const aligned = alignPatches(
      groups.flatMap((group, side) =>
        [...group].map(([name, one]) => [`${'xy'[side]}${name && `.${name}`}`, one] as const),
      ),
    );
    this.patches = aligned[0];
    this.selection = this.patches.selection;
    const grids = aligned.map(({ grid }) => grid);
    this.augmentation = options.augment && new Augmentation(options.augment, grids);
    this.sides = groups.map((group, side) => {
      const names = [...group.keys()];
      const feeds = names.map((name): [string, PatchFeed] => {
        const own = optionsFor(side === 0 ? options.x : options.y, name, names);
        return [name, new PatchFeed(aligned.shift()!, own, this.augmentation)];
      });
      return new Map(feeds);
    });
    this.sources = this.sides.flatMap((feeds) => [...feeds.values()].flatMap((f) => f.sources));
    this.lazySources = distinctLazy(this.sources);
  }

  get isAsync(): boolean {
    return this.lazySources.length > 0;
  }

  async prepare(signal?: AbortSignal, executor?: Executor): Promise<{ x: unknown; y?: unknown }> {
    const sides = this.sides.map(async (feeds) => {
      const all = await Promise.all(
        [...feeds.values()].map((feed) => feed.prepareAsync({ signal, executor })),
      );
      return byName(feeds, all.map(toNormalize));
    });
    const [x, y] = await Promise.all(sides);
    return y ? { x, y } : { x };
  }

  build(request: BatchRequest, fetched: Fetched = NOTHING_FETCHED): Pair {
    const [x, y] = this.sides.map((feeds) => {
      const arrays = [...feeds.values()].map((feed) => feed.build(request, fetched));
      return byName(feeds, arrays);
    });
    return y ? { x, y } : { x };
  }

  async buildAsync(request: BatchRequest, cache: ChunkCache): Promise<Pair> {
    const fetched = this.isAsync ? await cache.fetch(this.sources, request.indices) : undefined;
    const pair = await offThread(() => this.build(request, fetched));
    if (fetched) cache.release(fetched);
    return pair;
  }
}

/** Starts reading the tiles under some boxes of patches. A failure shows when a batch needs the tile. */
export function readAhead(
  sources: readonly Source[],
  boxes: readonly Box[],
  cache: ChunkCache,
): void {
  for (const box of boxes) {
    cache
      .fetch(sources, ONLY_PATCH, ({ grid }) => spanningGrid(grid, box))
      .then((fetched) => cache.release(fetched), ignore);
  }
}
