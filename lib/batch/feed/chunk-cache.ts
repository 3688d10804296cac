import { computeAll } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { DTYPES } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Grid } from '../geometry/grid.js';
import { touchedTiles } from '../geometry/tiles.js';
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
  private readonly arrays = new Map<Data, number>();
  private readonly stop = new AbortController();
  private readonly lanes = Array.from({ length: READS_AT_ONCE }, () => Promise.resolve());
  private reads = 0;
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
    await Promise.all(this.lanes);
  }

  private tile(source: Source, number: number): Promise<NDArray> {
    if (!this.arrays.has(source.data)) this.arrays.set(source.data, this.arrays.size);
    const tile = source.tile(number);
    const key = `${this.arrays.get(source.data)}:${tile.key}`;
    const entry = this.entries.get(key) ?? this.read(tile.read());
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.values;
  }

  private read(data: Data): Entry {
    const { signal } = this.stop;
    const lane = this.reads++ % READS_AT_ONCE;
    const values = this.lanes[lane].then(async () => {
      signal.throwIfAborted();
      return (await computeAll([data], { signal: AbortSignal.any([signal]) }))[0];
    });
    // A failure reaches whoever asked for the tile; the lane only waits.
    this.lanes[lane] = values.then(ignore, ignore);
    const bytes = data.size * DTYPES[data.dtype].bytes;
    this.bytes += bytes;
    return { values, bytes };
  }

  private evict(): void {
    for (const [key, { bytes }] of this.entries) {
      if (this.bytes <= this.capacity) return;
      this.entries.delete(key);
      this.bytes -= bytes;
    }
  }
}

export function ignore(): void {}
