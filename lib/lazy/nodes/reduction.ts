import { product, unravel } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { blockCounts, blockRegion, largest, mergeChunks, shrinkChunks } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { checkJson } from '../graph/json.js';
import { bytesOf, defineNode, totalBytes } from '../graph/node.js';
import type { Need, Node, Step } from '../graph/node.js';
import {
  broadcastRegion,
  regionShape,
  regionSize,
  showRegion,
  span,
  wholeRegion,
} from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { Registry } from '../graph/registry.js';
import { LazyArray } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import type { Formula } from '../run/formula.js';
import { alignedAccess, allLoaded, sampleOf, unifiedChunks } from './aligned.js';
import { checkBlock, nodeOf } from './source.js';
import { growthLimit } from './view.js';

export interface Streaming<P> {
  partial(inputs: [Formula], params: P, region: Region): NDArray[];
  whole(inputs: [Formula], params: P, region: Region): NDArray;
}

/** A reduction in three parts. None may write to its arguments or keep them. */
export interface ReductionParts<P> {
  /** The state of one block, which lies at `region`: any fixed number of arrays. */
  partial(inputs: NDArray[], params: P, region: Region): NDArray[];
  /** Joins two states. `a` covers earlier blocks than `b`, in C order over the reduced axes. */
  combine(a: NDArray[], b: NDArray[], params: P): NDArray[];
  /** The result: the kept axes in order, then any new ones (such as bins), of a fixed size. */
  finish(state: NDArray[], params: P): NDArray;
  /** A shortcut for `finish(partial())`, used when the reduced axes are in one block. */
  whole?(inputs: NDArray[], params: P, region: Region): NDArray;
  /** About how many copies of a block `partial` makes, for projecting memory. 1 by default. */
  copies?(type: ElementType, params: P): number;
  /** `partial` and `whole` for one input that is not in memory, where blocks of its kind allow that. */
  streaming?(type: ElementType, shape: readonly number[], params: P): Streaming<P> | undefined;
}

export interface Reduction<P> extends ReductionParts<P> {
  readonly name: string;
}

const reductions = new Registry<Reduction<never>>('reduction');

/** Names a reduction. Call it as the module loads, so that workers know it too. Params are plain JSON. */
export function defineReduction<P>(name: string, parts: ReductionParts<P>): Reduction<P> {
  const reduction = { ...parts, name };
  reductions.define(name, reduction);
  return reduction;
}

/**
 * States are joined in one fixed tree, with this many children at each level, however the plan cuts
 * it into tasks. So the result depends on neither timing, nor memory, nor the executor.
 */
export const FAN_IN = 4;

/** A state node has the kept axes, and a last one that counts the blocks along the reduced axes. */
export interface StateParams {
  readonly name: string;
  readonly params: unknown;
  readonly axes: readonly number[];
  /** Of the inputs, broadcast together. */
  readonly shape: readonly number[];
  /** For each of `axes`. */
  readonly reducedChunks: Chunks;
  /** The size of the state for one kept element. */
  readonly stateBytes: number;
}

type StateNode = Node<StateParams>;

function inputRegion({ axes, shape }: StateParams, kept: Region, reduced: Region): Region {
  let next = 0;
  return shape.map((_, axis) => reduced[axes.indexOf(axis)] ?? kept[next++]);
}

function needsOver(inputs: readonly Node[], region: Region): Need[] {
  return inputs.map((node) => ({ node, region: broadcastRegion(region, node.shape) }));
}

function labelOf({ name, params }: StateParams): string {
  return (params as { op?: string } | null)?.op ?? name;
}

/** What reducing the blocks of `needs` reads, and what it allocates beside `states` bytes of states. */
function reducingCost({ name, params }: StateParams, needs: readonly Need[], states: number) {
  const copies = reductions.get(name).copies?.(needs[0].node.type, params as never) ?? 1;
  return { touches: totalBytes(needs), working: states + copies * totalBytes(needs) };
}

function streamingOf({ name, params }: StateParams, [{ node, region }]: readonly Need[]) {
  return reductions.get(name).streaming?.(node.type, regionShape(region), params as never);
}

function partialStep({ params, inputs }: StateNode, kept: Region, block: number): Step {
  const { reducedChunks } = params;
  const position = unravel(block, blockCounts(reducedChunks));
  const region = inputRegion(params, kept, blockRegion(reducedChunks, position));
  const needs = needsOver(inputs, region);
  const bytes = regionSize(kept) * params.stateBytes;
  const { partial } = reductions.get(params.name);
  const run = (blocks: NDArray[]): NDArray[] => partial(blocks, params.params as never, region);
  const streaming = streamingOf(params, needs);
  return {
    needs,
    bytes,
    ...reducingCost(params, needs, bytes / 2),
    run,
    stream: streaming && ((input) => streaming.partial([input], params.params as never, region)),
    covers: region,
    scope: showRegion(region),
  };
}

function stateStep(node: StateNode, region: Region): Step {
  const kept = region.slice(0, -1);
  const { start, length } = region[kept.length];
  if (length === 1) return partialStep(node, kept, start);
  let child = 1;
  while (child * FAN_IN < length) child *= FAN_IN;
  const head = (Math.ceil(length / child) - 1) * child;
  const halves = [span(start, head), span(start + head, length - head)];
  const { combine } = reductions.get(node.params.name);
  const bytes = regionSize(kept) * node.params.stateBytes;
  return {
    needs: halves.map((blocks) => ({ node, region: [...kept, blocks] })),
    bytes,
    working: bytes,
    run(both) {
      const count = both.length / 2;
      return combine(both.slice(0, count), both.slice(count), node.params.params as never);
    },
  };
}

function wholeNeeds({ params, inputs }: StateNode, kept: Region): [Region, Need[]] {
  const reduced = params.axes.map((axis) => span(0, params.shape[axis]));
  const region = inputRegion(params, kept, reduced);
  return [region, needsOver(inputs, region)];
}

const stateNode = defineNode<StateParams>('state', {
  label: ({ params }) => `partial ${labelOf(params)}`,
  needs: (node, region) => wholeNeeds(node, region.slice(0, -1))[1],
  step: stateStep,
  access({ params: { axes, shape, reducedChunks }, chunks }, input) {
    let next = 0;
    const grid = shape.map((_, axis) => reducedChunks[axes.indexOf(axis)] ?? chunks[next++]);
    return alignedAccess(shape, grid, input);
  },
});

function reduceWhole<P>(parts: ReductionParts<P>, inputs: NDArray[], params: P, region: Region) {
  if (parts.whole) return parts.whole(inputs, params, region);
  return parts.finish(parts.partial(inputs, params, region), params);
}

function stateNeeds({ inputs: [state] }: Node, region: Region): Need[] {
  const kept = region.slice(0, state.shape.length - 1);
  return [{ node: state, region: [...kept, span(0, state.shape[kept.length])] }];
}

function finishStep(node: Node<null>, region: Region): Step {
  const state = node.inputs[0] as StateNode;
  const { name, params } = state.params;
  const parts = reductions.get(name) as Reduction<unknown>;
  const count = state.shape.length - 1;
  const kept = region.slice(0, count);
  const made = [...kept, ...wholeRegion(node.shape.slice(count))];
  const trim = (result: NDArray): NDArray =>
    nd.index(checkBlock(result, regionShape(made), node.type, name), [
      ...kept.map(() => null),
      ...region.slice(count),
    ]);
  const bytes = bytesOf(made, node.type);
  const working = regionSize(kept) * state.params.stateBytes;
  if (state.shape[count] > 1) {
    const needs = stateNeeds(node, region);
    return { needs, bytes, working, run: (inputs) => trim(parts.finish(inputs, params)) };
  }
  const [whole, needs] = wholeNeeds(state, kept);
  const run = (inputs: NDArray[]): NDArray => trim(reduceWhole(parts, inputs, params, whole));
  const streaming = streamingOf(state.params, needs);
  const stream: Step['stream'] =
    streaming && ((input) => trim(streaming.whole([input], params as never, whole)));
  return { needs, bytes, ...reducingCost(state.params, needs, working), run, stream };
}

const finishNode = defineNode<null>('reduce', {
  label: ({ inputs }) => labelOf((inputs[0] as StateNode).params),
  needs: stateNeeds,
  step: finishStep,
  access: () => 'same',
  cost: ({ shape, inputs }) => (shape.length >= inputs[0].shape.length ? 'blocks' : 'exact'),
});

const [WIDE_STATE, MIN_LANE, MAX_THICK_BLOCK] = [2 ** 14, 8, 2 ** 23];

/**
 * Joins blocks that are wide but thin along the reduced axes, such as one time step each. The state
 * of each would be larger than the block, and joining states would be most of the work.
 */
function thicken(grid: Chunks, axes: readonly number[]): Chunks {
  const lane = product(axes.map((axis) => largest(grid[axis])));
  const size = product(grid.map(largest));
  const axis = axes.findLast((reduced) => grid[reduced].length > 1);
  if (axis === undefined || size / lane < WIDE_STATE) return grid;
  const factor = Math.floor(Math.min(MIN_LANE / lane, MAX_THICK_BLOCK / size));
  return factor < 2 ? grid : grid.with(axis, mergeChunks(grid[axis], factor * largest(grid[axis])));
}

/**
 * Reduces over `axes` block by block, in a tree. The inputs broadcast; `partial` gets them
 * unbroadcast. The parts first run on one element, all zero, to find the result's type and new axes.
 */
export function mapReduce<P>(
  reduction: Reduction<P>,
  inputs: readonly Data[],
  params: P,
  options: { readonly axes: readonly number[] },
): Data {
  const shape = nd.broadcastShapes(inputs.map((input) => input.shape));
  const axes = nd.checkAxes(options.axes, shape.length);
  if (allLoaded(inputs)) return reduceWhole(reduction, inputs, params, wholeRegion(shape));
  const { name } = reduction;
  const samples = inputs.map((input) => sampleOf(input));
  const sampleState = reduction.partial(samples, params, wholeRegion(shape.map(() => 1)));
  const sample = reduction.finish(sampleState, params);
  const kept = nd.otherAxes(axes, shape.length);
  const added = sample.shape.slice(kept.length);

  const nodes = inputs.map(nodeOf);
  const limit = Math.max(...inputs.filter((input) => input instanceof LazyArray).map(growthLimit));
  const grid = thicken(shrinkChunks(unifiedChunks(nodes, shape), [...kept, ...axes], limit), axes);
  const reducedChunks = axes.map((axis) => grid[axis]);
  const blocks = product(blockCounts(reducedChunks));
  const [keptShape, keptChunks] = [kept.map((axis) => shape[axis]), kept.map((axis) => grid[axis])];
  const stateBytes = sampleState.reduce((sum, part) => sum + part.nbytes, 0);
  checkJson(params, `the params of ${name}`);
  const state = stateNode({
    inputs: nodes,
    params: { name, params, axes, shape, reducedChunks, stateBytes },
    shape: [...keptShape, blocks],
    type: sample.type,
    chunks: [...keptChunks, [blocks]],
  });
  return new LazyArray(
    finishNode({
      inputs: [state],
      params: null,
      shape: [...keptShape, ...added],
      type: sample.type,
      chunks: [...keptChunks, ...added.map((size) => [size])],
    }),
  );
}
