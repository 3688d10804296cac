import { FileError, checkChoice, checkFlag, checkInteger, expected } from '../../base/index.js';
import { entriesOf, unknownName } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import type { NDArray } from '../../nd/index.js';
import { Lanes, ignore } from '../feed/prefetch.js';
import { ascending, joinLists } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { tileBox } from '../geometry/tiles.js';
import type { Patchable } from '../patches.js';
import type { Assembly } from './assembly.js';
import type { Destination, LogEntry } from './destination.js';
import type { StitchPlan } from './plan.js';
import { TiledOutput, chooseChunks, stillNeeded } from './tiled-output.js';
import { ModelCheck, Witness } from './witness.js';

export interface StreamOptions {
  /** Streams the result to this path: a NetCDF file if it ends in .nc, .nc4 or .cdf, else a Zarr store. */
  to?: string;
  /** The chunks of that result, by dim. By default they follow the input's, at up to a million cells. */
  chunks?: ByName<number>;
  /** Replaces what is at `to`, and does not continue an interrupted run. */
  overwrite?: boolean;
  /** 'checked' (the default) continues a run only if the model repeats some of its outputs; 'trusted' does not compare. */
  resume?: 'checked' | 'trusted';
  /** Your own name for the model. Only a run with the same tag is continued. */
  tag?: string;
}

export const STREAM_OPTIONS = ['to', 'chunks', 'overwrite', 'resume', 'tag'] as const;

// Finished tiles may wait this long in memory, so that writing overlaps with the model.
const MAX_QUEUED_BYTES = 32 * 1024 * 1024;
const WRITES_AT_ONCE = 3;

/** Writes the result to a file as its tiles are completed. */
export class StreamAssembly implements Assembly {
  readonly allowsRepeats = false;
  private readonly path: string;
  private readonly overwrite: boolean;
  private readonly trusts: boolean;
  private readonly chunks: ByName<number>;
  /** A new run records evidence of its model, and a continued one is checked against that. */
  private witness: Witness | undefined;
  private check: ModelCheck | undefined;
  /** Until the model has passed the check, no tile of its making counts as done. */
  private readonly unlogged: LogEntry[] = [];
  private outputs: Map<string, TiledOutput> | undefined;
  private destination: Promise<Destination> | undefined;
  private readonly lanes = new Lanes(WRITES_AT_ONCE);
  /** The writes that have not ended, oldest first. None of them rejects. */
  private readonly queued = new Set<Promise<void>>();
  private queuedBytes = 0;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly plan: StitchPlan,
    { to, chunks = {}, overwrite, resume = 'checked', tag = '' }: StreamOptions,
  ) {
    if (typeof to !== 'string' || to === '') throw expected('a path', 'to', to);
    if (typeof tag !== 'string') throw expected('a string', 'tag', tag);
    this.path = to;
    this.trusts = checkChoice(resume, ['checked', 'trusted'], 'resume') === 'trusted';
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
    if (!this.trusts) this.check = new ModelCheck(found.evidence);
    const left = selection.withList(joinLists(needed));
    const again = Float64Array.from(this.check?.patches ?? []).filter((patch) => !left.has(patch));
    return left.withList(ascending(joinLists([again, left.list!])));
  }

  add(indices: Float64Array, outputs: ReadonlyMap<string, NDArray>): void {
    const tiled = this.start();
    const arrays = [...tiled.keys()].map((name) => outputs.get(name)!);
    const difference = this.check?.compare(indices, arrays);
    if (difference) {
      throw new FileError(
        this.path,
        `it holds an unfinished result of another model or other data: ${difference}. ` +
          "Set overwrite: true to start again, or resume: 'trusted' if the model is the same but does not repeat itself",
      );
    }
    const evidence = this.witness?.observe(indices, arrays);
    if (evidence) this.unlogged.push({ evidence });
    for (const [name, output] of tiled) {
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
      if (this.check?.patches.length) {
        const problem = `patch ${this.check.patches[0]} was not added, so the model is unchecked`;
        throw new FileError(this.path, `${problem}; add every patch that remaining() gives`);
      }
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
    this.witness = new Witness();
    return (this.outputs = outputs);
  }

  private write(name: string, tile: number, values: NDArray): void {
    this.queuedBytes += values.nbytes;
    const write: Promise<void> = this.lanes.run(async () => {
      try {
        if (!this.failure) await this.store(name, tile, values);
      } catch (error) {
        this.failure ??= { error };
      }
      this.queuedBytes -= values.nbytes;
      this.queued.delete(write);
    });
    this.queued.add(write);
  }

  private async store(name: string, tile: number, values: NDArray): Promise<void> {
    const [outputs, destination] = [this.outputs!, await this.destination!];
    const start = tileBox(outputs.get(name)!.tiling, tile).map(([first]) => first);
    await destination.write(name, start, values);
    this.unlogged.push([[...outputs.keys()].indexOf(name), tile]);
    if (!this.check?.patches.length) await destination.log(this.unlogged.splice(0));
  }
}
