import { ArgumentError, checkFlag, checkFunction, checkInteger } from '../base/index.js';
import { checkOptions, expected, isPlainObject } from '../base/index.js';
import { checkWeights, drawSample } from './choose/sample.js';
import type { Weights } from './choose/sample.js';
import { runEpoch, runEpochAsync } from './feed/epoch.js';
import type { AsyncSettings, Epoch, RawBatch } from './feed/epoch.js';
import type { Normalize } from './feed/normalize.js';
import { openSupply } from './feed/open-supply.js';
import type { BatchInput } from './feed/open-supply.js';
import { BlockOrder, BlockPlan, outgrowCache, plainOrder, shareOf } from './feed/order.js';
import type { Order } from './feed/order.js';
import { FEED_OPTIONS } from './feed/patch-feed.js';
import type { Supply } from './feed/supply.js';
import { Fingerprint } from './fingerprint.js';
import { checkSeed, keyOf } from './geometry/random.js';
import { LOADER_OPTIONS, checkAsyncSettings, checkShard } from './loader-options.js';
import type { ArraysOf, Batch, LoaderOptions, LoaderState, Targets } from './loader-options.js';

// What each of an epoch's keys is for.
const [ORDER, DRAW, TURNS] = [0, 1, 2];

/** Serves patches in batches. Each loop over it is one epoch. */
export class DataLoader<
  X extends BatchInput = BatchInput,
  Y extends Targets = undefined,
  Out = Batch<ArraysOf<X>, ArraysOf<Y>>,
> {
  readonly batchSize: number;
  /** The number of batches in an epoch. */
  readonly length: number;
  private readonly supply: Supply;
  private readonly settings: AsyncSettings;
  private readonly share: { first: number; length: number };
  private readonly shuffles: boolean;
  private readonly reuseBuffers: boolean;
  private readonly draw: { count: number; weights?: Float64Array } | undefined;
  private readonly transform: ((batch: never) => Out | Promise<Out>) | undefined;
  private readonly describe: () => unknown;
  private setup: string | undefined;
  private plan: BlockPlan | undefined;
  /** `begun` is false until a loop takes this position up. */
  private position: { seed: number; epoch: number; batch: number; begun: boolean };

  constructor(input: X, options?: LoaderOptions<Y, Batch<ArraysOf<X>, ArraysOf<Y>>, Out>) {
    const given = checkOptions(options, LOADER_OPTIONS, 'DataLoader');
    const { dtype, channels, fillNan, normalize, augment } = given;
    const target = {
      dtype,
      channels,
      fillNan,
      ...checkOptions(given.target, FEED_OPTIONS, 'target'),
    };
    const x = { dtype, channels, fillNan, normalize };
    this.supply = openSupply(input, given.y ?? undefined, { x, y: target, augment });
    this.settings = checkAsyncSettings(given);
    this.batchSize = checkInteger(given.batchSize ?? 32, 'batchSize', 1);
    this.draw = this.checkDraw(given.samples, given.weights);
    this.shuffles = checkFlag(given.shuffle, 'shuffle', this.draw !== undefined);
    this.reuseBuffers = checkFlag(given.reuseBuffers, 'reuseBuffers');
    if (given.transform !== undefined) this.transform = checkFunction(given.transform, 'transform');
    const [shard, dropLast] = [checkShard(given.shard), checkFlag(given.dropLast, 'dropLast')];
    const total = this.draw?.count ?? this.supply.selection.length;
    this.share = shareOf(total, shard, this.batchSize, dropLast);
    this.length = Math.ceil(this.share.length / this.batchSize);
    // Ranks must agree on the order, or their parts would overlap.
    const seed = checkSeed(given.seed ?? (given.shard ? 0 : undefined));
    this.position = { seed, epoch: 0, batch: 0, begun: false };
    this.describe = () => [this.batchSize, this.shuffles, dropLast, shard.worldSize, augment];
    if (given.state !== undefined) this.resume(given.state);
  }

  /** The number of patches in an epoch. */
  get sampleCount(): number {
    return this.share.length;
  }

  get seed(): number {
    return this.position.seed;
  }

  /** The epoch that is running, or else the next, counted from 0. */
  get epoch(): number {
    const { epoch, batch, begun } = this.position;
    return begun && batch === this.length ? epoch + 1 : epoch;
  }

  /** Makes the next loop run this epoch from its start. */
  setEpoch(epoch: number): this {
    this.position = {
      seed: this.seed,
      epoch: checkInteger(epoch, 'epoch', 0),
      batch: 0,
      begun: false,
    };
    return this;
  }

  /** The position after the last batch that was served. */
  state(): LoaderState {
    const { seed, epoch } = this;
    const batch = epoch === this.position.epoch ? this.position.batch : 0;
    return { version: 1, seed, epoch, batch, setup: this.digest() };
  }

  /** Makes the next loop serve the batches that would have followed `state`. */
  resume(state: LoaderState): this {
    if (!isPlainObject(state)) throw expected("a loader's state", 'state', state);
    if (state.version !== 1) {
      throw new ArgumentError(`Cannot resume from a loader state of version ${state.version}`);
    }
    if (state.setup !== this.digest()) {
      throw new ArgumentError(
        'This state is from a loader with other patches, chunks or options, so its batches cannot be continued',
      );
    }
    const seed = checkInteger(state.seed, 'state.seed');
    const epoch = checkInteger(state.epoch, 'state.epoch', 0);
    this.position = {
      seed,
      epoch,
      batch: checkInteger(state.batch, 'state.batch', 0, this.length),
      begun: false,
    };
    return this;
  }

  /** The numbers behind `normalize`, for inputs and targets, in the form that the option takes. */
  statistics(): Promise<{ x: Normalize; y?: Normalize }> {
    return this.supply.prepare(this.settings.signal) as Promise<{ x: Normalize }>;
  }

  /** Builds each batch on this thread when it is asked for. The data must be in memory. */
  *[Symbol.iterator](): Generator<Out, void, undefined> {
    const position = this.begin();
    for (const batch of runEpoch(this.epochAt(position))) {
      this.settings.signal?.throwIfAborted();
      const result = this.apply(batch) as Out;
      position.batch++;
      yield result;
    }
  }

  /** Builds batches ahead, off this thread, and reads lazy data. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Out, void, undefined> {
    const position = this.begin();
    for await (const batch of runEpochAsync(this.epochAt(position), this.settings)) {
      const result = await this.apply(batch);
      position.batch++;
      yield result;
    }
  }

  /** The epoch that {@link state} is in. @internal */
  currentEpoch(): Epoch {
    return this.epochAt(this.position);
  }

  private apply(batch: RawBatch): Out | Promise<Out> {
    if (!this.transform) return batch as Out;
    const result = this.transform(batch as never);
    if (result === undefined)
      throw new ArgumentError('transform returned nothing; return the batch');
    return result;
  }

  private begin(): DataLoader['position'] {
    const { seed, epoch, batch, begun } = this.position;
    return (this.position = {
      seed,
      epoch: begun ? epoch + 1 : epoch,
      batch: begun ? 0 : batch,
      begun: true,
    });
  }

  private epochAt({ seed, epoch, batch }: DataLoader['position']): Epoch {
    const { supply, batchSize, reuseBuffers, shuffles } = this;
    const order = this.orderFor(keyOf(seed, epoch, ORDER), keyOf(seed, epoch, DRAW));
    const key = keyOf(seed, epoch, TURNS);
    return {
      supply,
      order,
      ...this.share,
      batchSize,
      startBatch: batch,
      key,
      reuseBuffers,
      shuffles,
    };
  }

  private orderFor(key: number, drawKey: number): Order {
    const { draw, supply } = this;
    const { cacheBytes } = this.settings;
    const replace = draw?.weights !== undefined || (draw?.count ?? 0) > supply.selection.length;
    const selection = draw
      ? drawSample(supply.selection, draw.count, drawKey, { weights: draw.weights, replace })
      : supply.selection;
    if (!this.shuffles) return plainOrder(selection);
    if (!this.outgrowsCache()) return plainOrder(selection, key);
    if (draw || !this.plan) this.plan = new BlockPlan(selection, supply.lazySources, cacheBytes);
    return new BlockOrder(this.plan, key);
  }

  /** Lazy data that the cache can hold is shuffled as freely as data in memory. */
  private outgrowsCache(): boolean {
    return outgrowCache(this.supply.lazySources, this.settings.cacheBytes);
  }

  private checkDraw(samples: number | undefined, weights: Weights | undefined): DataLoader['draw'] {
    if (samples === undefined && weights === undefined) return undefined;
    const { selection, patches } = this.supply;
    const count = checkInteger(samples ?? selection.length, 'samples', 0);
    if (weights === undefined) return { count };
    if (!patches)
      throw new ArgumentError('weights need patches, not preprocessed concatenated batches');
    return { count, weights: checkWeights(weights, patches.data, patches.grid, selection) };
  }

  private digest(): string {
    const { selection, patches, lazySources } = this.supply;
    const blocks = this.shuffles && this.outgrowsCache();
    const chunking = blocks && [this.settings.cacheBytes, lazySources.map(({ tiling }) => tiling)];
    const parts = [
      this.describe(),
      patches?.grid,
      selection.box,
      selection.list,
      this.draw,
      chunking,
    ];
    return (this.setup ??= String(new Fingerprint().add(parts)));
  }
}
