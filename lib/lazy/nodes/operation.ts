import { checkInteger, product, sameList, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray, TypeLike } from '../../nd/index.js';
import { largest, shrinkChunks } from '../graph/chunks.js';
import { checkJson } from '../graph/json.js';
import { bytesOf, defineNode, deriveGrids, totalBytes } from '../graph/node.js';
import type { Allocate, Need, Node, Step } from '../graph/node.js';
import {
  between,
  broadcastRegion,
  lastOf,
  regionShape,
  span,
  wholeRegion,
  within,
} from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { Registry } from '../graph/registry.js';
import { LazyArray } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { isPlainNumber, traceTerm } from '../run/formula.js';
import type { Term } from '../run/formula.js';
import { alignedAccess, allLoaded, sampleOf, unifiedChunks } from './aligned.js';
import { checkBlock, nodeOf } from './source.js';
import { growthLimit } from './view.js';

/**
 * Synchronous array code for one block, or for whole arrays in memory. `region` is where the block
 * lies in the whole; it may have steps on axes that are neither core nor halo. It must not write to
 * its inputs or keep them.
 */
export type OperationFunction<P> = (inputs: NDArray[], params: P, region: Region) => NDArray;

/** A named function that plans can refer to. */
export interface Operation<P> {
  readonly name: string;
  readonly run: OperationFunction<P>;
  /**
   * The same, element by element into `out`. Where that is one call of an elementwise kernel, whose
   * other arguments follow from the params and types, it is fused with its neighbours.
   */
  readonly fill?: (inputs: NDArray[], params: P, out: NDArray) => void;
  /** For an operation with no inputs: a step that does better than `run`, such as one with a term. */
  readonly step?: (params: P, region: Region) => Step;
}

const operations = new Registry<Operation<never>>('operation');

/** Names an operation. Call it as the module loads, so that workers know it too. Params are plain JSON. */
export function defineOperation<P>(
  name: string,
  run: OperationFunction<P>,
  fill?: Operation<P>['fill'],
  step?: Operation<P>['step'],
): Operation<P> {
  const operation = { name, run, fill, step };
  operations.define(name, operation);
  return operation;
}

export interface MapOptions {
  /** The type of the result. By default the operation runs on one element to find it. */
  readonly type?: TypeLike;
}

interface MapParams {
  readonly name: string;
  readonly params: unknown;
  /** Axes that the operation needs whole. */
  readonly core: readonly number[];
  /** For each axis, how many neighbours it needs before and after. */
  readonly halo?: readonly (readonly [number, number])[];
}

type MapNode = Node<MapParams>;

/** The region of the result that must be computed to have `region`. */
function widen({ params: { core, halo }, shape }: MapNode, region: Region): Region {
  if (core.length === 0 && !halo) return region;
  return region.map((range, axis) => {
    if (core.includes(axis)) return span(0, shape[axis]);
    const [before, after] = halo?.[axis] ?? [0, 0];
    if (before + after === 0) return range;
    const last = Math.min(shape[axis] - 1, lastOf(range) + after);
    return between(Math.max(0, range.start - before), last, 1);
  });
}

function inputNeeds(node: MapNode, region: Region): Need[] {
  const wide = widen(node, region);
  return node.inputs.map((input) => {
    const part = broadcastRegion(wide, input.shape);
    for (const axis of node.params.core) {
      const own = axis - wide.length + part.length;
      if (own >= 0) part[own] = span(0, input.shape[own]);
    }
    return { node: input, region: part };
  });
}

const tracedTerms = new WeakMap<Node, Term | undefined>();

function tracedTerm(node: MapNode): Term | undefined {
  if (tracedTerms.has(node)) return tracedTerms.get(node);
  const { fill } = operations.get(node.params.name);
  const types = node.inputs.map(({ type }) => type);
  const term =
    fill && [node.type, ...types].every(isPlainNumber)
      ? traceTerm((inputs, out) => fill(inputs, node.params.params as never, out), types, node.type)
      : undefined;
  tracedTerms.set(node, term);
  return term;
}

function mapStep(node: MapNode, region: Region): Step {
  const { name, params } = node.params;
  const { run, fill, step } = operations.get(name);
  if (step) return step(params as never, region);
  const needs = inputNeeds(node, region);
  const wide = widen(node, region);
  const bytes = bytesOf(wide, node.type);
  if (wide === region && tracedTerm(node)) {
    const alone = (inputs: NDArray[], allocate: Allocate): NDArray => {
      const out = allocate(regionShape(region), node.type);
      fill!(inputs, params as never, out);
      return out;
    };
    return { needs, bytes, term: tracedTerm(node), run: alone };
  }
  return {
    needs,
    bytes,
    working: 2 * Math.max(bytes, totalBytes(needs)),
    run(inputs) {
      const block = checkBlock(
        run(inputs, params as never, wide),
        regionShape(wide),
        node.type,
        name,
      );
      const wanted = region.map((range, axis) => within(range, wide[axis]));
      return nd.index(block, wanted);
    },
  };
}

const mapNode = defineNode<MapParams>('map', {
  label: ({ params: { name, params } }) => (params as { op?: string } | null)?.op ?? name,
  needs: inputNeeds,
  step: mapStep,
  cost: ({ params }) => (params.core.length > 0 ? 'blocks' : undefined),
  access({ params: { core, halo }, shape, chunks }, input) {
    const lead = shape.length - input.shape.length;
    const sizes = shape.map((size, a) => (core.includes(a) ? (input.shape[a - lead] ?? 1) : size));
    const grid = chunks.map((list, axis) => (core.includes(axis) ? [sizes[axis]] : list));
    const access = alignedAccess(sizes, grid, input);
    return halo && access === 'same' ? 'cut' : access;
  },
});

type Layout = Pick<Node, 'shape' | 'chunks'> & Partial<Pick<Node, 'grain' | 'chunked'>>;

/** A node for `operation`, whatever the inputs are. With none, it generates values from the region. */
export function mapLazily<P>(
  operation: Operation<P>,
  inputs: readonly Node[],
  params: P,
  layout: Layout & MapOptions & Partial<Pick<MapParams, 'core' | 'halo'>>,
): LazyArray {
  const { name, run } = operation;
  const { core = [], halo, type: given, ...grids } = layout;
  const one = layout.shape.map(() => span(0, 1));
  const samples = (): NDArray[] => inputs.map((input) => sampleOf(input));
  const type = nd.elementType(given ?? run(samples(), params, one).type);
  const own = { name, params: checkJson(params, `the params of ${name}`), core, halo };
  return new LazyArray(mapNode({ inputs, params: own, type, ...grids }));
}

function shapeOf(inputs: readonly Data[]): number[] {
  return nd.broadcastShapes(inputs.map(({ shape }) => shape));
}

/** Applies an operation that works element by element. The inputs broadcast; it gets them unbroadcast. */
export function mapElements<P>(
  operation: Operation<P>,
  inputs: readonly Data[],
  params: P,
  options: MapOptions = {},
): Data {
  const shape = shapeOf(inputs);
  if (allLoaded(inputs)) return operation.run(inputs, params, wholeRegion(shape));
  const nodes = inputs.map(nodeOf);
  const grids = deriveGrids(nodes, (gridOf) => unifiedChunks(nodes, shape, gridOf));
  // An input in memory says nothing about blocks, and an outer product multiplies them.
  const lazy = inputs.filter((input) => input instanceof LazyArray);
  if (!lazy.some((input) => sameList(input.shape, shape))) {
    const limit = Math.max(...lazy.map(growthLimit));
    grids.chunks = shrinkChunks(grids.chunks, upTo(shape.length), limit);
  }
  return mapLazily(operation, nodes, params, { shape, ...grids, type: options.type });
}

export interface AlongOptions extends MapOptions {
  /** The core axes, which the operation gets whole. The inputs may differ in size along them. */
  readonly axes: readonly number[];
  /** The size of each core axis in the result; that of the first input by default. */
  readonly sizes?: readonly number[];
}

/**
 * Applies an operation that needs some axes whole, such as a sort. The inputs line up by their last
 * axes and broadcast along the others. The result keeps every axis in place; to drop one, give it
 * size 1 and index it. Blocks are gathered along the core axes and cut along the others.
 */
export function mapAlong<P>(
  operation: Operation<P>,
  inputs: readonly Data[],
  params: P,
  { axes, sizes, type }: AlongOptions,
): Data {
  const ndim = Math.max(...inputs.map((input) => input.ndim));
  const core = nd.checkAxes(axes, ndim);
  const padded = inputs.map(({ shape }) =>
    upTo(ndim).map((a) => shape[a - ndim + shape.length] ?? 1),
  );
  const shape = nd.broadcastShapes(
    padded.map((own) => own.map((n, a) => (core.includes(a) ? 1 : n))),
  );
  core.forEach((axis, k) => (shape[axis] = sizes?.[k] ?? padded[0][axis]));
  if (allLoaded(inputs)) return operation.run(inputs, params, wholeRegion(shape));
  const nodes = inputs.map(nodeOf);
  const gathered = unifiedChunks(nodes, shape).map((list, axis) =>
    core.includes(axis) ? [Math.max(shape[axis], ...padded.map((own) => own[axis]))] : list,
  );
  const limit = Math.max(...inputs.filter((input) => input instanceof LazyArray).map(growthLimit));
  const chunks = shrinkChunks(gathered, nd.otherAxes(core, ndim), limit).map((list, axis) =>
    core.includes(axis) ? [shape[axis]] : list,
  );
  return mapLazily(operation, nodes, params, { shape, chunks, core, type });
}

export interface OverlapOptions extends MapOptions {
  /** By axis number: how many neighbours each result needs before and after it. */
  readonly halo: Readonly<Record<number, readonly [before: number, after: number]>>;
}

/** Joins blocks that are short beside their halo, which would be mostly read and thrown away. */
function outgrowHalo(sizes: readonly number[], reach: number): readonly number[] {
  if (largest(sizes) >= 2 * reach) return sizes;
  const merged = [0];
  for (const size of sizes) {
    if (merged[merged.length - 1] >= 2 * reach) merged.push(size);
    else merged[merged.length - 1] += size;
  }
  return merged;
}

/**
 * Applies an operation that needs neighbours, such as a rolling mean. It gets a block with its halo,
 * which stops at the ends of the array, and returns that same shape; the halo is then trimmed off.
 */
export function mapOverlap<P>(
  operation: Operation<P>,
  inputs: readonly Data[],
  params: P,
  options: OverlapOptions,
): Data {
  const shape = shapeOf(inputs);
  if (allLoaded(inputs)) return operation.run(inputs, params, wholeRegion(shape));
  const halo = shape.map((_, axis) => {
    const [before, after] = options.halo[axis] ?? [0, 0];
    return [checkInteger(before, 'halo', 0), checkInteger(after, 'halo', 0)] as const;
  });
  const nodes = inputs.map(nodeOf);
  const unified = unifiedChunks(nodes, shape);
  const merged = unified.map((sizes, axis) => outgrowHalo(sizes, halo[axis][0] + halo[axis][1]));
  const free = upTo(shape.length).filter((axis) => halo[axis][0] + halo[axis][1] === 0);
  const limit = Math.max(product(unified.map(largest)), growthLimit({ ...nodes[0], chunks: [] }));
  const chunks = shrinkChunks(merged, free, limit);
  return mapLazily(operation, nodes, params, { shape, chunks, halo, type: options.type });
}
