import { ArgumentError, XbatchError, checkOptions } from '../../base/index.js';
import type { DataArray, Shaped } from '../../labeled/index.js';
import { IterableDataset } from '../datasets.js';
import type { BatchInput } from '../feed/open-supply.js';
import { alignPatches, toGroup } from '../feed/inputs.js';
import { BatchGenerator } from '../generator/generator.js';
import { Patches } from '../patches.js';
import type { Patchable } from '../patches.js';
import type { ModelOutput } from '../tensors.js';
import type { TypedArray } from '../../nd/index.js';
import { MemoryAssembly } from './assembly.js';
import type { Assembly } from './assembly.js';
import { Ledger } from './ledger.js';
import { STITCH_OPTIONS, StitchPlan } from './plan.js';
import type { StitchOptions } from './plan.js';
import { STREAM_OPTIONS, StreamAssembly } from './stream.js';
import type { StreamOptions } from './stream.js';

export interface ReconstructorOptions extends StitchOptions, StreamOptions {}

export const RECONSTRUCTOR_OPTIONS = [...STITCH_OPTIONS, ...STREAM_OPTIONS];

/** The patches that give the result its geometry, each once: those of the first input. */
export function patchesOf(input: BatchInput): Patches {
  const source = input instanceof IterableDataset ? input.x : input;
  const group = toGroup(
    source instanceof BatchGenerator ? source.toPatches() : source,
    'the input',
  );
  const [{ data, grid, selection }] = alignPatches([...group]);
  const distinct = selection.list?.filter((index, i, list) => index !== list[i - 1]);
  return new Patches(data, grid, distinct ? selection.withList(distinct) : selection);
}

/** Puts a model's outputs back onto the grid that the patches were cut from, in any order. */
export class Reconstructor<Result extends Patchable = DataArray> {
  private readonly plan: StitchPlan;
  private readonly assembly: Assembly;
  private readonly ledger: Ledger;
  private result: Promise<Result> | undefined;
  private ended = false;

  constructor(input: BatchInput, options?: ReconstructorOptions) {
    const given = checkOptions(options, RECONSTRUCTOR_OPTIONS, 'Reconstructor');
    this.plan = new StitchPlan(patchesOf(input), given);
    this.ledger = new Ledger(this.plan.patches.grid.counts);
    const stray = STREAM_OPTIONS.find((name) => given[name] !== undefined);
    if (stray && given.to === undefined) throw new ArgumentError(`${stray} applies only with to`);
    this.assembly =
      given.to === undefined ? new MemoryAssembly(this.plan) : new StreamAssembly(this.plan, given);
  }

  /**
   * The patches that are needed. With `to`, that leaves out those whose part of the result an
   * interrupted run has written, but for a few that check the model. Call it before the first `add`.
   */
  async remaining(): Promise<Patches> {
    if (this.ledger.distinct !== 0)
      throw new XbatchError('Call remaining() before the first add()');
    const { data, grid, selection } = this.plan.patches;
    return new Patches(data, grid, (await this.assembly.resume?.()) ?? selection);
  }

  /** Adds the output for the patches numbered `indices`. It is not kept, and if it is refused nothing changes. */
  add(indices: readonly number[] | TypedArray, output: ModelOutput): void {
    this.addFor(indices, output);
  }

  /** `input` is the dims and sizes of one sample of what the model was given. @internal */
  addFor(indices: unknown, output: ModelOutput, input?: Shaped): void {
    if (this.ended) throw new XbatchError('This Reconstructor has finished');
    const numbers = this.ledger.check(indices);
    if (numbers.length === 0) return;
    if (!this.assembly.allowsRepeats) {
      const { selection } = this.plan.patches;
      const stray =
        this.ledger.findRepeat(numbers) ?? numbers.find((index) => !selection.has(index));
      if (stray !== undefined) {
        throw new ArgumentError(
          `With to, each of the given patches is added once; patch ${stray} is not expected`,
        );
      }
    }
    this.assembly.add(numbers, this.plan.read(output, numbers.length, input));
    this.ledger.record(numbers);
  }

  /** With `to`, waits until the finished parts are written. Await it between batches to bound memory. */
  flush(): Promise<void> {
    return this.assembly.flush();
  }

  /** The result, with NaN in cells that no added patch covers. With `to`, it is opened lazily from there. */
  finish(): Promise<Result> {
    if (this.ended)
      return this.result ?? Promise.reject(new XbatchError('This Reconstructor was aborted'));
    this.ended = true;
    const finish = async (): Promise<Result> => {
      if (!this.plan.blenders) this.plan.adoptDefaults();
      return (await this.assembly.finish(this.ledger.distinct)) as Result;
    };
    return (this.result = finish());
  }

  /** Gives up. What was written to a Zarr store stays, for a later run to continue. */
  async abort(): Promise<void> {
    this.ended = true;
    await this.assembly.abort();
  }
}
