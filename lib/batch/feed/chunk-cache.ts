import { readRegion, regionSize } from '../../lazy/index.js';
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
  readonly values: Promise<NDArray>;
  readonly bytes: number;
}

/** Decoded tiles of lazy arrays. The one that was asked for longest ago goes first. */
export class ChunkCache {
  private readonly entries = new Map<string, Entry>();
  private readonly arrays = new Map<Data, { id: number; ready: Promise<Data> }>();
  private readonly stop = new AbortController();
  private readonly lanes = new Lanes(READS_AT_ONCE);
  private bytes = 0;

  constructor(private readonly capacity: number) {}

  /** The tiles that some patches read. They stay valid after they have left the cache. */
  async fetch(
    sources: readonly Source[],
    indices: Float64Array,
    gridOf = (source: Source): Grid => source.grid,
  ): Promise<Fetched> {
    const lazy = sources.filter((source) => source.isLazy);
    const pending = lazy.map(async (source): Promise<[Source, Tiles]> => {
      const numbers = [...touchedTiles(gridOf(source), source.tiling, indices).keys()];
      const tiles = await Promise.all(numbers.map((number) => this.tile(source, number)));
      return [source, { numbers, arrays: tiles.map((t, i) => source.spreadTile(t, numbers[i])) }];
    });
    this.evict();
    return new Map(await Promise.all(pending));
  }

  /** Drops every tile and cancels the reads; resolves when none is running. */
  async close(): Promise<void> {
    this.stop.abort();
    this.entries.clear();
    await this.lanes.idle();
  }

  private tile(source: Source, number: number): Promise<NDArray> {
    const { data, itemBytes } = source;
    const { signal } = this.stop;
    if (!this.arrays.has(data)) {
      this.arrays.set(data, { id: this.arrays.size, ready: readyToRead(data, signal) });
    }
    const [{ id, ready }, { key, ranges }] = [this.arrays.get(data)!, source.tile(number)];
    let entry = this.entries.get(`${id}:${key}`);
    if (!entry) {
      const read = async (): Promise<NDArray> => {
        signal.throwIfAborted();
        // A signal of its own for each read keeps listeners from piling up on one.
        return readRegion(await ready, ranges, { signal: AbortSignal.any([signal]) });
      };
      entry = { values: this.lanes.run(read), bytes: regionSize(ranges) * itemBytes };
      this.bytes += entry.bytes;
      ready.catch(ignore);
    }
    this.entries.delete(`${id}:${key}`);
    this.entries.set(`${id}:${key}`, entry);
    return entry.values;
  }

  private evict(): void {
    for (const [key, { bytes }] of this.entries) {
      if (this.bytes <= this.capacity) return;
      this.entries.delete(key);
      this.bytes -= bytes;
    }
  }
}
