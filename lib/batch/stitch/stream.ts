// The result is cut into tiles, which are the chunks of the file. A tile takes memory only between
// the first patch that touches it and the last, and is then written.
import { checkFlag, checkInteger, expected, getOwn, product } from '../../base/index.js';
import { entriesOf, unknownName } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import type { NDArray } from '../../nd/index.js';
import { Lanes, ignore } from '../feed/prefetch.js';
import { sourcesOf } from '../feed/source.js';
import type { Grid } from '../geometry/grid.js';
import { joinLists } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { evenBounds, tileBox, tileCounts, touchedTiles } from '../geometry/tiles.js';
import type { Tiling } from '../geometry/tiles.js';
import { hasLazyData } from '../loading.js';
import type { Patchable, Patches } from '../patches.js';
import type { Assembly } from './assembly.js';
import { Canvas } from './canvas.js';
import type { Blender } from './canvas.js';
import type { Destination } from './destination.js';
import type { OutputLayout } from './layout.js';
import type { StitchPlan } from './plan.js';

export interface StreamOptions {
  /** Streams the result to this path: a NetCDF file if it ends in .nc, .nc4 or .cdf, else a Zarr store. */
  to?: string;
  /** The chunks of that result, by dim. By default they follow the input's, at up to a million cells. */
  chunks?: ByName<number>;
  /** Replaces what is at `to`, and does not continue an interrupted run. */
  overwrite?: boolean;
}

export const STREAM_OPTIONS = ['to', 'chunks', 'overwrite'] as const;

const [MIN_TILE_CELLS, MAX_TILE_CELLS] = [2 ** 16, 2 ** 20];
// Finished tiles may wait this long in memory, so that writing overlaps with the model.
const MAX_QUEUED_BYTES = 32 * 1024 * 1024;
const WRITES_AT_ONCE = 3;

/** Tiles that follow the chunks of a lazy input, since its patches come chunk by chunk. */
export function chooseChunks(
  { data, grid }: Patches,
  layout: OutputLayout,
  given: ByName<number>,
): number[] {
  const lazy = hasLazyData(data) ? sourcesOf(data, grid).find(({ isLazy }) => isLazy) : undefined;
  const { axes } = layout.grid;
  const inputs = axes.map(({ dim }) => grid.axes.findIndex((axis) => axis.dim === dim));
  const shape = axes.map(({ dim, length, slot }, a) => {
    const input = grid.axes[inputs[a]];
    const asked = getOwn(given, dim);
    if (asked !== undefined) return Math.max(1, Math.min(length, asked));
    if (slot < 0) return length;
    const cells = lazy?.tiling[inputs[a]][1] ?? (input.role === 'along' ? 1 : input.length);
    return Math.max(1, Math.ceil((cells * length) / input.length));
  });
  const free = [...axes.keys()].filter((a) => getOwn(given, axes[a].dim) === undefined);
  while (product(shape) > MAX_TILE_CELLS && free.some((a) => shape[a] > 1)) {
    const longest = free.reduce((best, a) => (shape[a] > shape[best] ? a : best));
    shape[longest] = Math.ceil(shape[longest] / 2);
  }
  for (const a of free.toReversed()) {
    const times = Math.max(1, Math.floor(MIN_TILE_CELLS / product(shape)));
    shape[a] = Math.max(1, Math.min(axes[a].length, shape[a] * times));
  }
  return shape;
}

/** The tiles of one output. */
class TiledOutput {
  readonly tiling: Tiling;
  /** For each tile, the patches that it still waits for. */
  private readonly waiting: Float64Array;
  private readonly open = new Map<number, Canvas>();

  constructor(
    private readonly blender: Blender,
    readonly chunks: readonly number[],
    private readonly selection: Selection,
    /** The tiles that need no more work. */
    readonly done = new Set<number>(),
  ) {
    this.tiling = this.grid.axes.map(({ length }, a) => evenBounds(length, chunks[a]));
    this.waiting = new Float64Array(product(tileCounts(this.tiling)));
    for (const piece of selection.pieces()) {
      for (const [tile, count] of this.touched(piece)) this.waiting[tile] += count;
    }
  }

  private get grid(): Grid {
    return this.blender.layout.grid;
  }

  touched(indices: Float64Array): Map<number, number> {
    return touchedTiles(this.grid, this.tiling, indices);
  }

  /** Adds a batch, and yields the tiles that it completes. */
  *add(indices: Float64Array, values: NDArray): Generator<[number, NDArray]> {
    for (const [tile, count] of this.touched(indices)) {
      if (this.done.has(tile)) continue;
      if (!this.open.has(tile))
        this.open.set(tile, new Canvas(this.blender, tileBox(this.tiling, tile)));
      this.open.get(tile)!.add(indices, values);
      if ((this.waiting[tile] -= count) === 0) yield [tile, this.close(tile)];
    }
  }

  /** The tiles that some patch never reached; with `untouched`, also those that none did. */
  *leftovers(untouched: boolean): Generator<[number, NDArray]> {
    for (const tile of untouched ? this.waiting.keys() : [...this.open.keys()]) {
      if (!this.done.has(tile)) yield [tile, this.close(tile)];
    }
  }

  private close(tile: number): NDArray {
    const canvas = this.open.get(tile) ?? new Canvas(this.blender, tileBox(this.tiling, tile));
    this.open.delete(tile);
    this.done.add(tile);
    return canvas.finish(this.selection.isAll && this.waiting[tile] === 0);
  }
}

/** Those of `indices` that touch an unfinished tile. Long runs are all one way, and are decided at once. */
function stillNeeded(outputs: readonly TiledOutput[], indices: Float64Array): Float64Array[] {
  const done = outputs.flatMap((out) =>
    [...out.touched(indices).keys()].map((t) => out.done.has(t)),
  );
  if (!done.includes(false)) return [];
  if (!done.includes(true) || indices.length === 1) return [indices];
  const half = indices.length >> 1;
  return [indices.subarray(0, half), indices.subarray(half)].flatMap((part) =>
    stillNeeded(outputs, part),
  );
}

/** Writes the result to a file as its tiles are completed. */
export class StreamAssembly implements Assembly {
  readonly allowsRepeats = false;
  private readonly path: string;
  private readonly overwrite: boolean;
  private readonly chunks: ByName<number>;
  private outputs: Map<string, TiledOutput> | undefined;
  private destination: Promise<Destination> | undefined;
  private readonly lanes = new Lanes(WRITES_AT_ONCE);
  /** The writes that have not ended, oldest first. None of them rejects. */
  private readonly queued = new Set<Promise<void>>();
  private queuedBytes = 0;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly plan: StitchPlan,
    { to, chunks = {}, overwrite }: StreamOptions,
  ) {
    if (typeof to !== 'string' || to === '') throw expected('a path', 'to', to);
    this.path = to;
    this.overwrite = checkFlag(overwrite, 'overwrite');
    for (const [dim, size] of entriesOf(chunks, 'chunks')) checkInteger(size, `chunks.${dim}`, 1);
    this.chunks = { ...chunks };
  }

  async resume(): Promise<Selection | undefined> {
    if (this.overwrite || this.outputs) return undefined;
    const { findInterrupted } = await import('./destination.js');
    const found = await findInterrupted(this.path, this.plan);
    if (!found) return undefined;
    const { selection } = this.plan.patches;
    const outputs = found.outputs.map(
      ({ name, chunks, done }) =>
        new TiledOutput(this.plan.blenders!.get(name)!, chunks, selection, done),
    );
    this.outputs = new Map(outputs.map((output, i) => [found.outputs[i].name, output]));
    this.destination = Promise.resolve(found.destination);
    const needed: Float64Array[] = [];
    for (const piece of selection.pieces()) needed.push(joinLists(stillNeeded(outputs, piece)));
    return selection.withList(joinLists(needed));
  }

  add(indices: Float64Array, outputs: ReadonlyMap<string, NDArray>): void {
    for (const [name, output] of this.start()) {
      for (const [tile, values] of output.add(indices, outputs.get(name)!))
        this.write(name, tile, values);
    }
  }

  async flush(): Promise<void> {
    await this.destination;
    for (const write of this.queued) {
      if (this.queuedBytes <= MAX_QUEUED_BYTES) break;
      await write;
    }
    if (this.failure) throw this.failure.error;
  }

  async finish(): Promise<Patchable> {
    try {
      const outputs = this.start();
      const destination = await this.destination!;
      for (const [name, output] of outputs) {
        for (const [tile, values] of output.leftovers(destination.needsEveryTile)) {
          this.write(name, tile, values);
          await this.flush();
        }
      }
      await this.lanes.idle();
      await this.flush();
      return await destination.complete();
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  async abort(): Promise<void> {
    await this.lanes.idle();
    await this.destination?.then((destination) => destination.abandon()).catch(ignore);
  }

  private start(): Map<string, TiledOutput> {
    if (this.outputs) return this.outputs;
    const { plan } = this;
    const dims = [...plan.blenders!.values()].flatMap(({ layout }) =>
      layout.grid.axes.map(({ dim }) => dim),
    );
    const stray = Object.keys(this.chunks).find((dim) => !dims.includes(dim));
    if (stray !== undefined) throw unknownName('dim', stray, new Set(dims), 'chunks');
    const outputs = new Map<string, TiledOutput>();
    for (const [name, blender] of plan.blenders!) {
      const chunks = chooseChunks(plan.patches, blender.layout, this.chunks);
      outputs.set(name, new TiledOutput(blender, chunks, plan.patches.selection));
    }
    const chunks = [...outputs.values()].map((output) => output.chunks);
    this.destination = import('./destination.js').then(({ createDestination }) =>
      createDestination(this.path, plan, chunks, this.overwrite),
    );
    this.destination.catch(ignore);
    return (this.outputs = outputs);
  }

  private write(name: string, tile: number, values: NDArray): void {
    const start = tileBox(this.outputs!.get(name)!.tiling, tile).map(([first]) => first);
    this.queuedBytes += values.nbytes;
    const write: Promise<void> = this.lanes.run(async () => {
      try {
        if (!this.failure) await (await this.destination!).write(name, tile, start, values);
      } catch (error) {
        this.failure ??= { error };
      }
      this.queuedBytes -= values.nbytes;
      this.queued.delete(write);
    });
    this.queued.add(write);
  }
}
