import {
  ArgumentError,
  checkInteger,
  checkOptions,
  expected,
  startProgress,
} from '../base/index.js';
import type { Progress } from '../base/index.js';
import * as nd from '../nd/index.js';
import type { AxisKey, NDArray } from '../nd/index.js';
import { alignChunks, normalizeChunks } from './graph/chunks.js';
import { checkJson } from './graph/json.js';
import { kindOfNode } from './graph/node.js';
import type { Step } from './graph/node.js';
import { regionSize, wholeRegion } from './graph/region.js';
import { isLazy } from './lazy-array.js';
import type { Data, LazyArray } from './lazy-array.js';
import { asLazy } from './nodes/source.js';
import { growthLimit } from './nodes/view.js';
import { index } from './ops/shape.js';
import { parseBytes } from './plan/memory.js';
import { Explanation } from './plan/picture.js';
import type { BufferPool } from './run/buffers.js';
import { makePlan } from './plan/planner.js';
import type { Output, Planned } from './plan/planner.js';
import { evaluate, evaluateNow } from './run/evaluate.js';
import { localExecutor } from './run/executor.js';
import type { Executor } from './run/executor.js';
import { buildProgram } from './run/program.js';
import type { Program } from './run/program.js';
import { sinkWriters } from './sink.js';
import type { Sink } from './sink.js';

/** How a computation runs. */
export interface ComputeOptions {
  /** `localExecutor()` by default. */
  executor?: Executor;
  /**
   * How much the computation may add to the process, the result included: bytes, or text such as
   * '500 MB'. A plan that cannot fit is refused before it starts. 80% of all memory by default.
   */
  memoryLimit?: number | string;
  /** Counts tasks. */
  progress?: Progress;
  signal?: AbortSignal;
}

/** The keys of {@link ComputeOptions}, for functions that pass them on. */
export const COMPUTE_OPTIONS = ['executor', 'memoryLimit', 'progress', 'signal'] as const;

/** Regions up to this size are read in one go, without a plan. */
const DIRECT_BYTES = 64 * 2 ** 20;

function parseOptions(options: ComputeOptions | undefined, caller: string) {
  const {
    executor = localExecutor(),
    memoryLimit,
    progress,
    signal,
  } = checkOptions(options, COMPUTE_OPTIONS, caller);
  if (typeof executor?.run !== 'function') throw expected('an executor', 'executor', executor);
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function')
    throw expected('an AbortSignal', 'signal', signal);
  const limit = memoryLimit === undefined ? undefined : parseBytes(memoryLimit, 'memoryLimit');
  const concurrency = checkInteger(executor.concurrency ?? 1, 'the concurrency of the executor', 1);
  const { remote = false } = executor;
  const plan = (outputs: readonly Output[]): Planned =>
    makePlan(
      outputs.filter(({ region }) => regionSize(region) > 0),
      { memoryLimit: limit, concurrency, remote },
    );
  return { executor, progress, signal, plan };
}

/** Plans and runs `outputs`, and gives the arrays for those that are results. */
async function execute(
  outputs: readonly Output[],
  options: ComputeOptions | undefined,
  caller: string,
): Promise<NDArray[]> {
  const { executor, progress, signal, plan: planFor } = parseOptions(options, caller);
  signal?.throwIfAborted();
  const { plan, attachments, refusal } = planFor(outputs);
  if (refusal) throw refusal;
  const results = outputs.flatMap(({ node, target }) =>
    target.kind === 'result' ? nd.empty(node.shape, node.type) : [],
  );
  const meter = startProgress(progress, plan.tasks, caller);
  try {
    if (plan.tasks > 0)
      await executor.run({ plan, attachments, results, signal, advance: meter.advance });
  } finally {
    meter.close();
  }
  return results;
}

function resultOutputs(arrays: readonly LazyArray[]): Output[] {
  return arrays.map(({ node, shape, chunks }, index) => ({
    node,
    region: wholeRegion(shape),
    chunks,
    target: { kind: 'result', index },
  }));
}

/** The values of each array, sharing work between them. Those in memory come back as they are. */
export async function computeAll(
  datas: readonly Data[],
  options?: ComputeOptions,
): Promise<NDArray[]> {
  const results = await execute(resultOutputs(datas.filter(isLazy)), options, 'compute');
  let next = 0;
  return datas.map((data) => (isLazy(data) ? results[next++] : data));
}

/** The plan that {@link computeAll} would run. */
export function explainAll(datas: readonly Data[], options?: ComputeOptions): Explanation {
  return new Explanation(
    parseOptions(options, 'explain').plan(resultOutputs(datas.filter(isLazy))),
  );
}

/** One task for a whole array, which puts its value into `values`. */
function directProgram(
  { node, shape }: LazyArray,
  pool?: BufferPool,
): { program: Program; values: NDArray[] } {
  const need = { node, region: wholeRegion(shape) };
  const values: NDArray[] = [];
  const run = ([block]: readonly NDArray[]): NDArray => {
    pool?.keep([block]);
    return (values[0] = block);
  };
  const step: Step = { needs: [need], bytes: 0, run };
  const program = buildProgram([{ ...need, step, inputs: [] }], (input, region) =>
    kindOfNode(input).step(input, region),
  );
  return { program, values };
}

/**
 * The values of one part, with keys as for `index`. It may be a view of shared memory: only read it.
 * Its memory may come from `pool`, to which the caller can then release it.
 */
export async function readRegion(
  data: Data,
  keys: readonly AxisKey[],
  options?: ComputeOptions,
  pool?: BufferPool,
): Promise<NDArray> {
  const part = index(data, keys);
  const { signal, ...others } = options ?? {};
  if (!isLazy(part)) return part;
  if (part.node.costly || part.nbytes > DIRECT_BYTES || Object.values(others).some(Boolean)) {
    return (await computeAll([part], options))[0];
  }
  const { program, values } = directProgram(part, pool);
  await evaluate(program, { signal, pool });
  return values[0];
}

/** The values at once, if they are few and come cheaply from memory alone. Only read them. */
export function peek(data: Data): NDArray | undefined {
  if (!isLazy(data)) return data;
  if (data.node.costly || data.nbytes > DIRECT_BYTES) return undefined;
  const { program, values } = directProgram(data);
  if (program.batches.some(({ loads }) => loads)) return undefined;
  evaluateNow(program);
  return values[0];
}

function sinkOutput(data: Data, { kind, spec, chunks: given, attachment }: Sink): Output {
  sinkWriters.get(kind);
  const { node } = asLazy(data);
  const cells = given && normalizeChunks(given, node.shape);
  return {
    node,
    region: wholeRegion(node.shape),
    chunks: cells ? alignChunks(node.chunks, cells, growthLimit(node)) : node.chunks,
    cells,
    target: { kind: 'sink', sink: kind, spec: checkJson(spec, `the spec of ${kind}`), attachment },
  };
}

/** Computes each array block by block and writes it to its sink, sharing work between them. */
export async function store(
  datas: readonly Data[],
  sinks: readonly Sink[],
  options?: ComputeOptions,
): Promise<void> {
  if (datas.length !== sinks.length)
    throw new ArgumentError(`store got ${datas.length} arrays for ${sinks.length} sinks`);
  await execute(
    datas.map((data, k) => sinkOutput(data, sinks[k])),
    options,
    'write',
  );
}
