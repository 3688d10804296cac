// Each task builds a run of samples that fills whole chunks of the store.
import { lstat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { ArgumentError, FileError, setOwn } from '../../base/index.js';
import { makeFolder } from '../../io/index.js';
import { toZarr } from '../../io/public.js';
import { Dataset } from '../../labeled/index.js';
import { defineBlockCaller, regularChunks } from '../../lazy/index.js';
import { asPositions, asarray } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { runEpochAsync } from '../feed/epoch.js';
import type { RawBatch } from '../feed/epoch.js';
import { checkAsyncSettings } from '../loader-options.js';
import type { LoaderOptions } from '../loader-options.js';
import { DataLoader } from '../loader.js';
import type { SaveOptions } from '../save.js';
import { blame } from '../stitch/destination.js';
import { arraysOf, templateOf } from '../training-set.js';
import { asTasks, perSetup, receiveInput, sendInput, sidesOf } from './share.js';
import type { SentInput, TaskParams } from './share.js';

/** Shuffled samples come from many chunks of the input, which a long task reads less often. */
const CHUNKS_A_TASK = { ordered: 4, shuffled: 16 };

interface Setup {
  readonly x: SentInput;
  readonly y?: SentInput;
  readonly feeding: Omit<LoaderOptions, 'y' | 'signal' | 'transform'>;
}

function loaderOf({ x, y, feeding }: Setup) {
  return new DataLoader(receiveInput(x), { ...feeding, y: y && receiveInput(y) });
}

const epochOf = perSetup((setup: Setup) => loaderOf(setup).currentEpoch());

const caller = defineBlockCaller<TaskParams<null>>('savePatches', async (_, call) => {
  const [{ start, length }] = call.block.region;
  const epoch = epochOf(call);
  // Without lookAhead, which would read chunks for the samples of other tasks.
  const order = { ...epoch.order, fill: epoch.order.fill.bind(epoch.order), lookAhead: undefined };
  const part = { ...epoch, order, first: start, length, batchSize: length };
  const arrays: NDArray[] = [];
  for await (const batch of runEpochAsync(
    part,
    checkAsyncSettings((call.extras as Setup).feeding),
  )) {
    arrays.push(
      ...arraysOf(batch).map(([, { data }]) => data as NDArray),
      asarray(asPositions(batch.indices)),
    );
  }
  return arrays;
});

/** With the seed and the statistics for `normalize` fixed, so that all tasks agree on them. */
async function prepare(input: unknown, given: SaveOptions): Promise<Setup> {
  const { chunkSize, overwrite, progress, executor, signal, y: targets, ...feeding } = given;
  const sides = sidesOf(input);
  if (sides.y && targets) throw new ArgumentError('The dataset has targets already; leave out y');
  const send = (side: unknown, name: string) => sendInput(side, name, { executor, signal });
  const x = await send(sides.x, 'the input');
  const y = (targets ?? sides.y) ? await send(targets ?? sides.y, 'y') : undefined;
  const loader = loaderOf({ x, y, feeding });
  const scalings = await loader.currentEpoch().supply.prepare(signal, executor);
  const fixed = {
    seed: feeding.shuffle ? loader.seed : 0,
    normalize: scalings.x,
    target: { ...feeding.target, normalize: scalings.y },
  };
  return { x, y, feeding: { ...feeding, ...fixed } as Setup['feeding'] };
}

async function firstSample(setup: Setup): Promise<RawBatch> {
  const feeding = { ...setup.feeding, batchSize: 1, prefetch: 0, shuffle: false };
  for await (const batch of loaderOf({ ...setup, feeding })) return batch as RawBatch;
  throw new ArgumentError('There are no patches to save');
}

/** `chunkFor` gives the samples in a chunk of the store. */
export async function saveOnExecutor(
  input: unknown,
  path: string,
  given: SaveOptions,
  chunkFor: (first: RawBatch) => number,
): Promise<void> {
  const { executor, progress, signal, shuffle, overwrite } = given;
  if (!overwrite && (await lstat(path).catch(() => undefined)))
    throw new FileError(path, 'already exists; pass { overwrite: true } to replace it');
  const setup = await prepare(input, given);
  const total = loaderOf(setup).sampleCount;
  const first = await firstSample(setup);
  const chunk = Math.min(chunkFor(first), total);
  const template = templateOf(first, total, chunk);
  const variables = [...template.dataVariables];
  const arrays = asTasks(caller, {
    label: 'savePatches',
    grid: [regularChunks(total, chunk * CHUNKS_A_TASK[shuffle ? 'shuffled' : 'ordered'])],
    outputs: variables.map(([, { type, shape }]) => ({
      type,
      axes: shape.map((size, axis) => (axis === 0 ? { grid: 0 } : { size })),
    })),
    own: null,
    setup,
  });
  const encoding = {};
  for (const [name, { shape }] of variables)
    setOwn(encoding, name, { chunks: shape.with(0, chunk) });
  const filled = new Map(
    variables.map(([name, variable], k) => [name, variable.withData(arrays[k])]),
  );
  await makeFolder(dirname(path)).catch(blame(path));
  const mode = overwrite ? 'w' : undefined;
  await toZarr(Dataset.unchecked(filled, template.coordVariables), path, {
    mode,
    encoding,
    executor,
    progress,
    signal,
  });
}
