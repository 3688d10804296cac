import { product, unravel } from '../base/index.js';
import type { Progress } from '../base/index.js';
import * as nd from '../nd/index.js';
import type { AxisKey, NDArray } from '../nd/index.js';
import { blockCounts, blockRegion, normalizeChunks } from './graph/chunks.js';
import type { Chunks } from './graph/chunks.js';
import { kindOfNode } from './graph/node.js';
import type { Need, Node, Step } from './graph/node.js';
import { regionShape, regionSize } from './graph/region.js';
import type { Region } from './graph/region.js';
import { isLazy } from './lazy-array.js';
import type { Data } from './lazy-array.js';
import { asLazy } from './nodes/source.js';
import { index } from './ops/shape.js';
import { sinkWriters } from './sink.js';
import type { Sink } from './sink.js';

/** Runs plans. */
export interface Executor {
  readonly concurrency?: number;
}

/** How a computation runs. */
export interface ComputeOptions {
  executor?: Executor;
  /** Bytes, or text such as '500 MB'. */
  memoryLimit?: number | string;
  progress?: Progress;
  signal?: AbortSignal;
}

/** The keys of {@link ComputeOptions}, for functions that pass them on. */
export const COMPUTE_OPTIONS = ['executor', 'memoryLimit', 'progress', 'signal'] as const;

async function evaluate(need: Need | Step, signal?: AbortSignal): Promise<readonly NDArray[]> {
  const fresh = ({ node, region }: Need): NDArray => nd.empty(regionShape(region), node.type);
  if ('node' in need && regionSize(need.region) === 0) return [fresh(need)];
  const step = 'node' in need ? kindOfNode(need.node).step(need.node, need.region) : need;
  const inputs: NDArray[] = [];
  for (const input of step.needs) inputs.push(...(await evaluate(input, signal)));
  if (!step.fill)
    return [step.run?.(inputs, nd.empty) ?? (await step.load!(inputs, signal))].flat();
  const out = fresh(need as Need);
  step.fill(inputs, (need as Need).region, out);
  return [out];
}

async function* blocksOf(node: Node, chunks: Chunks, signal?: AbortSignal) {
  const counts = blockCounts(chunks);
  for (let task = 0; task < product(counts) && product(node.shape) > 0; task++) {
    signal?.throwIfAborted();
    const region: Region = blockRegion(chunks, unravel(task, counts));
    yield { region, block: (await evaluate({ node, region }, signal))[0] };
  }
}

/** The values of each array, sharing work between them. Those in memory come back as they are. */
export async function computeAll(
  datas: readonly Data[],
  options?: ComputeOptions,
): Promise<NDArray[]> {
  const results: NDArray[] = [];
  for (const data of datas) {
    const out = isLazy(data) ? nd.empty(data.shape, data.type) : data;
    results.push(out);
    if (!isLazy(data)) continue;
    for await (const { region, block } of blocksOf(data.node, data.chunks, options?.signal)) {
      nd.copyInto(block, nd.index(out, region));
    }
  }
  return results;
}

/** The values of one part, with keys as for `index`. It may be a view of shared memory: only read it. */
export async function readRegion(
  data: Data,
  region: readonly AxisKey[],
  options?: ComputeOptions,
): Promise<NDArray> {
  return (await computeAll([index(data, region)], options))[0];
}

/** Computes each array block by block and writes it to its sink, sharing work between them. */
export async function store(
  datas: readonly Data[],
  sinks: readonly Sink[],
  options?: ComputeOptions,
): Promise<void> {
  for (const [i, { kind, spec, chunks, attachment }] of sinks.entries()) {
    const { node } = asLazy(datas[i]);
    const grid = chunks ? normalizeChunks(chunks, node.shape) : node.chunks;
    const context = { signal: options?.signal, attachment };
    for await (const { region, block } of blocksOf(node, grid, options?.signal)) {
      await sinkWriters.get(kind).write(spec as never, region, block, context);
    }
  }
}
