import { BufferPool, readRegion, regionSize } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Grid } from '../geometry/grid.js';
import { touchedTiles } from '../geometry/tiles.js';
import { readyToRead } from '../loading.js';
import { Lanes, ignore } from './prefetch.js';
import type { Source } from './source.js';

export const DEFAULT_CACHE_BYTES = 256 * 1024 * 1024;
// Enough to keep every decoder busy.
const READS_AT_ONCE = 8;

/** Some tiles of a lazy source, with their numbers in ascending order. */
export interface Tiles {
  readonly numbers: number[];
  readonly arrays: NDArray[];
}

/** The tiles at hand for each lazy source. */
export type Fetched = ReadonlyMap<Source, Tiles>;

export const NOTHING_FETCHED: Fetched = new Map();

interface Entry {
  /** With the pool that its memory goes back to. */
  readonly tile: Promise<{ values: NDArray; pool: BufferPool }>;
  readonly bytes: number;
  /** The cache itself, and each fetch that has not been released. */
  holders: number;
}

/**
 * Decoded tiles of lazy arrays. The one that was asked for longest ago goes first, and its memory
 * takes a later tile: left to the collector, every 64 MB of tiles would cost a full collection.
 */
export class ChunkCache {
  private readonly entries = new Map<string, Entry>();
  private readonly arrays = new Map<Data, { id: number; ready: Promise<Data> }>();
  private readonly held = new WeakMap<Fetched, Entry[]>();
  private readonly stop = new AbortController();
  private readonly lanes = new Lanes(READS_AT_ONCE);
  /** One for each lane, since a pool serves one read at a time. */
  private readonly pools: BufferPool[];
  private bytes = 0;

  constructor(private readonly capacity: number) {
    const spare = capacity / 2 / READS_AT_ONCE;
    this.pools = Array.from({ length: READS_AT_ONCE }, () => new BufferPool(spare));
  }

  /** The tiles that some patches read. They stay valid until they are released, in the cache or not. */
  async fetch(
    sources: readonly Source[],
    indices: Float64Array,
    gridOf = (source: Source): Grid => source.grid,
  ): Promise<Fetched> {
    const lazy = sources.filter((source) => source.isLazy);
    const used: Entry[][] = [];
    const pending = lazy.map(async (source): Promise<[Source, Tiles]> => {
      const numbers = [...touchedTiles(gridOf(source), source.tiling, indices).keys()];
      const entries = numbers.map((number) => this.hold(source, number));
      used.push(entries);
      const tiles = await Promise.all(entries.map(({ tile }) => tile));
      const arrays = tiles.map(({ values }, i) => source.spreadTile(values, numbers[i]));
      return [source, { numbers, arrays }];
    });
    this.evict();
    const fetched = new Map(await Promise.all(pending));
    this.held.set(fetched, used.flat());
    return fetched;
  }

  /** Says that nothing reads these tiles any more, kernels in the background included. */
  release(fetched: Fetched): void {
    this.held.get(fetched)?.forEach(letGo);
    this.held.delete(fetched);
  }

  /** Drops every tile and cancels the reads; resolves when none is running. */
  async close(): Promise<void> {
    this.stop.abort();
    this.entries.clear();
    await this.lanes.idle();
  }

  private hold(source: Source, number: number): Entry {
    const { data, itemBytes } = source;
    const { signal } = this.stop;
    if (!this.arrays.has(data)) {
      this.arrays.set(data, { id: this.arrays.size, ready: readyToRead(data, signal) });
    }
    const [{ id, ready }, { key, ranges }] = [this.arrays.get(data)!, source.tile(number)];
    let entry = this.entries.get(`${id}:${key}`);
    if (!entry) {
      const tile = this.lanes.run(async (lane) => {
        signal.throwIfAborted();
        // A signal of its own for each read keeps listeners from piling up on one.
        const [options, pool] = [{ signal: AbortSignal.any([signal]) }, this.pools[lane]];
        return { values: await readRegion(await ready, ranges, options, pool), pool };
      });
      entry = { tile, bytes: regionSize(ranges) * itemBytes, holders: 1 };
      this.bytes += entry.bytes;
      ready.catch(ignore);
    }
    entry.holders++;
    this.entries.delete(`${id}:${key}`);
    this.entries.set(`${id}:${key}`, entry);
    return entry;
  }

  private evict(): void {
    for (const [key, entry] of this.entries) {
      if (this.bytes <= this.capacity) return;
      this.entries.delete(key);
      this.bytes -= entry.bytes;
      letGo(entry);
    }
  }
}

function letGo(entry: Entry): void {
  if (--entry.holders === 0) entry.tile.then(({ values, pool }) => pool.release([values]), ignore);
}
