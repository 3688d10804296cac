import { ArgumentError, checkFlag, checkInteger, expected } from '../../base/index.js';
import { isDataArray } from '../../labeled/index.js';
import { defineBlockCaller, regularChunks } from '../../lazy/index.js';
import type { Data, UserFunction } from '../../lazy/index.js';
import type { NDArray } from '../../nd/index.js';
import { runEpochAsync } from '../feed/epoch.js';
import { plainOrder } from '../feed/order.js';
import { FEED_OPTIONS } from '../feed/patch-feed.js';
import { PatchSupply } from '../feed/supply.js';
import type { Box } from '../geometry/grid.js';
import { checkAsyncSettings } from '../loader-options.js';
import type { Patchable } from '../patches.js';
import { loadFunction } from './load.js';
import { Canvas } from '../stitch/canvas.js';
import { STITCH_OPTIONS, StitchPlan } from '../stitch/plan.js';
import type { OutputSpec } from '../stitch/plan.js';
import type { Model, PredictOptions } from '../stitch/predict.js';
import { patchesOf } from '../stitch/reconstructor.js';
import { disposeTensors, readTensor } from '../tensors.js';
import { asTasks, functionOf, perSetup, receiveInput, sendInput, sidesOf } from './share.js';
import type { SentInput, TaskParams } from './share.js';
import { cutAxes, groupOutputs, patchesUnder } from './tiles.js';
import type { OutputGroup } from './tiles.js';
import { writeResult } from './write.js';

interface Setup {
  readonly input: SentInput;
  readonly options: PredictOptions;
  /** Unknown until the model has run once. */
  readonly specs?: readonly OutputSpec[];
}

const SENT_OPTIONS = [
  ...STITCH_OPTIONS,
  ...FEED_OPTIONS,
  ...(['batchSize', 'prefetch', 'reuseBuffers', 'cacheBytes'] as const),
];

/** Runs a model over any of the patches. */
class Predictor {
  readonly supply: PatchSupply;
  readonly plan: StitchPlan;
  private readonly batching;

  constructor(private readonly setup: Setup) {
    const { input, options, specs } = setup;
    this.supply = new PatchSupply(receiveInput(input), undefined, { x: options, y: {} });
    this.plan = new StitchPlan(patchesOf(this.supply.patches), options);
    if (specs) this.plan.adopt(specs);
    this.batching = {
      batchSize: checkInteger(options.batchSize ?? 32, 'batchSize', 1),
      reuseBuffers: checkFlag(options.reuseBuffers, 'reuseBuffers'),
    };
  }

  async run(
    model: Model<unknown>,
    patches: Float64Array,
    add: (indices: Float64Array, outputs: Map<string, NDArray>) => void,
  ): Promise<void> {
    const { supply, plan } = this;
    const order = plainOrder(supply.selection.withList(patches));
    const epoch = { supply, order, first: 0, length: order.length, startBatch: 0, key: 0 };
    const batches = runEpochAsync(
      { ...epoch, ...this.batching },
      checkAsyncSettings(this.setup.options),
    );
    for await (const { x, indices } of batches) {
      const { dims, shape } = isDataArray(x) ? x : Object.values(x)[0];
      const output = await model(x);
      try {
        add(
          indices,
          plan.read(output, indices.length, { dims: dims.slice(1), shape: shape.slice(1) }),
        );
      } finally {
        disposeTensors(output);
      }
    }
  }
}

const predictorOf = perSetup((setup: Setup) => new Predictor(setup));

/** Its params name the outputs to make. */
const caller = defineBlockCaller<TaskParams<string[]>>('predictTile', async (closure, call) => {
  const predictor = predictorOf(call);
  const { blenders, patches } = predictor.plan;
  const names = call.params.own;
  const tile: Box = call.block.region.map(({ start, length }) => [start, start + length]);
  const canvases = names.map((name) => {
    const blender = blenders!.get(name)!;
    const [{ axes }, cut] = [blender.layout.grid, cutAxes(blender.layout.grid)];
    return new Canvas(
      blender,
      axes.map((axis) => tile[cut.indexOf(axis)] ?? [0, axis.length]),
    );
  });
  const axes = cutAxes(blenders!.get(names[0])!.layout.grid);
  await predictor.run(
    await functionOf(closure, call),
    patchesUnder(patches.selection, axes, tile),
    (indices, outputs) =>
      canvases.forEach((canvas, k) => canvas.add(indices, outputs.get(names[k])!)),
  );
  return canvases.map((canvas) => canvas.finish(patches.selection.isAll));
});

function lazyOutputs(
  plan: StitchPlan,
  group: OutputGroup,
  setup: Setup,
  fn: UserFunction,
): [string, Data][] {
  const names = [...group.chunks.keys()];
  const outputs = names.map((name) => {
    const { layout, type } = plan.blenders!.get(name)!;
    const cut = cutAxes(layout.grid);
    const axes = layout.grid.axes.map((axis) =>
      axis.slot < 0 ? { size: axis.length } : { grid: cut.indexOf(axis) },
    );
    return { type, axes };
  });
  const grid = group.axes.map(({ length }, a) => regularChunks(length, group.tile[a]));
  const arrays = asTasks(caller, { label: 'the model', grid, outputs, own: names, setup, fn });
  return names.map((name, k) => [name, arrays[k]]);
}

/** The options that tasks need, with the statistics for `normalize` computed and no foreign tensor. */
async function optionsToSend(input: SentInput, given: PredictOptions): Promise<PredictOptions> {
  const { blend, signal, executor } = given;
  const supply = new PatchSupply(receiveInput(input), undefined, { x: given, y: {} });
  return {
    ...Object.fromEntries(SENT_OPTIONS.map((name) => [name, given[name]])),
    normalize: (await supply.prepare(signal, executor)).x as PredictOptions['normalize'],
    blend:
      typeof blend === 'object' && 'dataSync' in blend ? readTensor(blend, 'blend').array : blend,
  };
}

export async function predictOnExecutor(
  source: unknown,
  fn: UserFunction,
  given: PredictOptions,
): Promise<Patchable> {
  const { executor, progress, signal, to, chunks = {} } = given;
  const run = { executor, progress, signal };
  const overwrite = checkFlag(given.overwrite, 'overwrite');
  if (to !== undefined && (typeof to !== 'string' || to === '')) throw expected('a path', 'to', to);
  if (overwrite && to === undefined) throw new ArgumentError('overwrite applies only with to');
  if (given.resume !== undefined || given.tag !== undefined) {
    throw new ArgumentError('With an executor, resume and tag are options of connect()');
  }
  const input = await sendInput(sidesOf(source).x, 'the input', run);
  const options = await optionsToSend(input, given);
  // One patch is run here, since the layout of the result follows from what the model returns.
  const probe = new Predictor({ input, options });
  const { plan } = probe;
  if (plan.patches.length === 0) plan.adoptDefaults();
  else
    await probe.run(
      await loadFunction(fn as Model<unknown>, 'model'),
      plan.patches.selection.range(0, 1),
      () => {},
    );
  const setup = { input, options, specs: plan.specs };
  const groups = groupOutputs(plan, chunks);
  const arrays = new Map(groups.flatMap((group) => lazyOutputs(plan, group, setup, fn)));
  if (to === undefined) return plan.label(arrays).compute(run);
  const stored = new Map(groups.flatMap((group) => [...group.chunks]));
  return writeResult(to, plan, arrays, stored, { ...run, overwrite });
}
