import { ArgumentError, checkFlag, checkInteger } from '../../base/index.js';
import { checkOptions, startProgress } from '../../base/index.js';
import type { Progress } from '../../base/index.js';
import { isDataArray } from '../../labeled/index.js';
import type { DataArray } from '../../labeled/index.js';
import type { Executor, ModuleFunction } from '../../lazy/index.js';
import { runEpochAsync } from '../feed/epoch.js';
import type { Epoch } from '../feed/epoch.js';
import { openSupply } from '../feed/open-supply.js';
import type { BatchInput } from '../feed/open-supply.js';
import { readingOrder } from '../feed/order.js';
import type { FeedOptions } from '../feed/patch-feed.js';
import { checkAsyncSettings } from '../loader-options.js';
import type { ArraysOf } from '../loader-options.js';
import type { Patchable } from '../patches.js';
import { loadFunction } from '../remote/load.js';
import { disposeTensors } from '../tensors.js';
import type { ModelOutput } from '../tensors.js';
import { RECONSTRUCTOR_OPTIONS, Reconstructor } from './reconstructor.js';
import type { ReconstructorOptions } from './reconstructor.js';

/** Takes a batch as a DataLoader gives it. */
export type Model<X = DataArray> = (x: X) => ModelOutput | Promise<ModelOutput>;

export interface PredictOptions extends ReconstructorOptions, FeedOptions {
  /** 32 by default. */
  batchSize?: number;
  /** How many batches are built while the model runs; 2 by default. */
  prefetch?: number;
  /** Overwrites a batch's memory once the model has returned. */
  reuseBuffers?: boolean;
  /** The size of the chunk cache for lazy data; 256 MB by default. */
  cacheBytes?: number;
  /** Counts patches. */
  progress?: Progress;
  signal?: AbortSignal;
  /** Runs the model there, a tile of the result at a time. `progress` then counts tiles. */
  executor?: Executor;
}

const OWN_OPTIONS = [
  ...(['dtype', 'fillNan', 'normalize', 'batchSize', 'prefetch', 'reuseBuffers'] as const),
  ...(['cacheBytes', 'progress', 'signal', 'executor'] as const),
];

/**
 * Runs a model over every patch and blends its outputs into one labeled array, or a Dataset if the
 * model returns several by name.
 */
export async function predictOnArray<X extends BatchInput, Result extends Patchable = DataArray>(
  input: X,
  model: Model<ArraysOf<X>> | ModuleFunction,
  options?: PredictOptions,
): Promise<Result> {
  const given = checkOptions(options, [...RECONSTRUCTOR_OPTIONS, ...OWN_OPTIONS], 'predictOnArray');
  if (given.executor !== undefined) {
    const { predictOnExecutor } = await import('../remote/predict.js');
    return (await predictOnExecutor(input, model, given)) as Result;
  }
  const predict = await loadFunction(model, 'model');
  const settings = checkAsyncSettings(given);
  const batchSize = checkInteger(given.batchSize ?? 32, 'batchSize', 1);
  const reuseBuffers = checkFlag(given.reuseBuffers, 'reuseBuffers');
  const supply = openSupply(input, null, { x: given, y: {} });
  if (!supply.patches) {
    throw new ArgumentError(
      'Batches that are concatenated and then transformed cannot be put back',
    );
  }
  const stitching = Object.fromEntries(RECONSTRUCTOR_OPTIONS.map((name) => [name, given[name]]));
  // What the model is fed decides the result as much as the model does.
  const feeding = JSON.stringify([given.dtype, String(given.fillNan ?? NaN), given.normalize]);
  const { to, tag = '' } = given;
  if (to !== undefined && typeof tag === 'string') stitching.tag = feeding + tag;
  const reconstructor = new Reconstructor<Result>(supply.patches, stitching);
  const { selection } = await reconstructor.remaining();
  const order = readingOrder(selection, supply.lazySources, settings.cacheBytes);
  const run = { first: 0, length: order.length, startBatch: 0, key: 0 };
  const epoch: Epoch = { supply, order, ...run, batchSize, reuseBuffers };
  const meter = startProgress(given.progress, order.length, 'Predicting');
  try {
    for await (const { x, indices } of runEpochAsync(epoch, settings)) {
      const { dims, shape } = isDataArray(x) ? x : Object.values(x)[0];
      const output = await predict(x as ArraysOf<X>);
      try {
        reconstructor.addFor(indices, output, { dims: dims.slice(1), shape: shape.slice(1) });
      } finally {
        disposeTensors(output);
      }
      await reconstructor.flush();
      meter.advance(indices.length);
    }
    return await reconstructor.finish();
  } catch (error) {
    await reconstructor.abort();
    throw error;
  } finally {
    meter.close();
  }
}
