import { ShapeError, checkInteger, product } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray, TypeLike } from '../../nd/index.js';
import { blockAt, blockCounts, blockRegion, boundsOf, cutsInto } from '../graph/chunks.js';
import type { AxisChunks, Chunks } from '../graph/chunks.js';
import { checkJson } from '../graph/json.js';
import { bytesOf, defineNode, totalBytes } from '../graph/node.js';
import type { Need, Node, Step } from '../graph/node.js';
import { between, lastOf, span } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { LazyArray } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { blockCallers, checkUserFunction, whenReady } from '../run/user-function.js';
import type { BlockCaller, Closure, FunctionAddress, UserFunction } from '../run/user-function.js';
import { callOnWorker } from '../run/workers.js';
import { assembleStep } from './assemble.js';
import { checkBlock, nodeOf } from './source.js';

export interface BlockwiseInput {
  readonly data: Data;
  /** For each of its axes, the grid axis that cuts it, or null to pass it whole. */
  readonly axes: readonly (number | null)[];
}

export interface BlockwiseOutput {
  readonly type: TypeLike;
  /**
   * For each of its axes: a grid axis, with the size of each block if it is not the grid's; or a
   * size, for an axis that every block gives whole. Along a grid axis it lacks, block 0 is used.
   */
  readonly axes: readonly ({ grid: number; chunks?: AxisChunks } | { size: number })[];
}

export interface BlockwiseOptions<P> {
  /** The blocks: the function is called once for each. Inputs are rechunked to fit. */
  readonly grid: Chunks;
  /** For each grid axis, how many neighbours the inputs include before and after the block. */
  readonly halo?: readonly (readonly [before: number, after: number])[];
  readonly inputs: readonly BlockwiseInput[];
  readonly outputs: readonly BlockwiseOutput[];
  /** Plain JSON for the caller. */
  readonly params: P;
  /** Anything else for it, such as kwargs. Workers get a structured clone; it ties the plan to this machine. */
  readonly extras?: unknown;
  /** Names the function in plans and errors. */
  readonly label?: string;
}

interface OutputLayout {
  readonly type: ElementType;
  readonly axes: readonly (number | null)[];
  readonly chunks: Chunks;
}

/** A call node has one element for each block of the grid, and its value is all the outputs. */
export interface CallParams {
  readonly caller: string;
  readonly label: string;
  /** Absent for a closure, which is in the attachment. */
  readonly address?: FunctionAddress;
  readonly params: unknown;
  readonly grid: Chunks;
  readonly halo: readonly (readonly [number, number])[];
  readonly inputAxes: readonly (readonly (number | null)[])[];
  readonly outputs: readonly OutputLayout[];
}

type CallNode = Node<CallParams>;

/** What the blocks numbered by `blocks` cover, with their halo. */
function outerRegion({ grid, halo }: CallParams, blocks: Region): Region {
  return blocks.map((range, axis) => {
    const bounds = boundsOf(grid[axis]);
    const start = Math.max(0, bounds[range.start] - halo[axis][0]);
    const end = Math.min(bounds[grid[axis].length], bounds[lastOf(range) + 1] + halo[axis][1]);
    return span(start, end - start);
  });
}

function inputNeeds({ params, inputs }: CallNode, blocks: Region): Need[] {
  const outer = outerRegion(params, blocks);
  return inputs.map((node, k) => ({
    node,
    region: params.inputAxes[k].map((axis, a) =>
      axis === null ? span(0, node.shape[a]) : outer[axis],
    ),
  }));
}

function outputShape({ axes, chunks }: OutputLayout, position: readonly number[]): number[] {
  return axes.map((axis, a) => chunks[a][axis === null ? 0 : position[axis]]);
}

/** The size of all the outputs of one block. */
export function callBytes({ outputs }: CallParams, position: readonly number[]): number {
  const bytes = (output: OutputLayout): number =>
    product(outputShape(output, position)) * bytesOf([], output.type);
  return outputs.reduce((sum, output) => sum + bytes(output), 0);
}

/** A closure cannot be stopped, but nobody need wait for it. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}

function callStep(node: CallNode, blocks: Region): Step {
  const { caller, label, address, params, grid, outputs } = node.params;
  const { closure, extras } = (node.attachment ?? {}) as { closure?: Closure; extras?: unknown };
  const position = blocks.map(({ start }) => start);
  const block = {
    position,
    region: blockRegion(grid, position),
    outer: outerRegion(node.params, blocks),
  };
  const needs = inputNeeds(node, blocks);
  const bytes = callBytes(node.params, position);
  // Copies both ways, since the function may change its inputs or reuse its outputs.
  const copies = (arrays: NDArray[]): NDArray[] => arrays.map((array) => array.copy());
  const load = async (blocks: NDArray[], signal: AbortSignal | undefined): Promise<NDArray[]> => {
    const call = {
      inputs: await nd.offThread(() => copies(blocks)),
      params: params as never,
      extras,
      block,
    };
    const callHere = async (): Promise<NDArray[]> =>
      whenReady(blockCallers.get(caller)(closure!, call), copies);
    const results = await (address
      ? callOnWorker(caller, address, call, signal)
      : unlessAborted(callHere(), signal));
    if (results.length !== outputs.length) {
      throw new ShapeError(`${label} gave ${results.length} outputs, not ${outputs.length}`);
    }
    return outputs.map((output, k) =>
      checkBlock(results[k], outputShape(output, position), output.type, label),
    );
  };
  return { needs, bytes, working: bytes + 2 * totalBytes(needs), load, covers: block.region };
}

const callNode = defineNode<CallParams>('call', {
  label: ({ params }) => params.label,
  needs: inputNeeds,
  step: callStep,
  cost: () => 'blocks',
  access({ params: { grid, halo, inputAxes }, inputs }, input) {
    const axes = inputAxes[inputs.indexOf(input)];
    if (grid.some((sizes, axis) => sizes.length > 1 && !axes.includes(axis))) return 'spread';
    const wanted = axes.map((axis, a) => (axis === null ? [input.shape[a]] : grid[axis]));
    return halo.flat().some(Boolean) || cutsInto(wanted, input.chunks) ? 'cut' : 'moved';
  },
});

function layoutOf({ inputs, params: number }: Node<number>): OutputLayout {
  return (inputs[0] as CallNode).params.outputs[number];
}

const outputNode = defineNode<number>('output', {
  label: ({ params }) => `output ${params}`,
  access: () => 'same',
  needs(node, region) {
    const { axes, chunks } = layoutOf(node);
    const blocks = node.inputs[0].shape.map((_, axis) => {
      const own = axes.indexOf(axis);
      if (own < 0) return span(0, 1);
      const bounds = boundsOf(chunks[own]);
      return between(blockAt(bounds, region[own].start), blockAt(bounds, lastOf(region[own])), 1);
    });
    return [{ node: node.inputs[0], region: blocks }];
  },
  step(node, region) {
    const { axes, chunks } = layoutOf(node);
    const [call] = node.inputs;
    return assembleStep(chunks, node.type, region, (position, inside) => ({
      needs: [
        {
          node: call,
          region: call.shape.map((_, axis) => span(position[axes.indexOf(axis)] ?? 0, 1)),
        },
      ],
      bytes: 0,
      aliases: true,
      run: (results) => nd.index(results[node.params], inside),
    }));
  },
});

function sizeOf(sizes: AxisChunks): number {
  return boundsOf(sizes)[sizes.length];
}

function checkInput({ data, axes }: BlockwiseInput, grid: Chunks): Node {
  const fits = (axis: number | null, a: number): boolean =>
    axis === null || sizeOf(grid[axis]) === data.shape[a];
  if (axes.length === data.ndim && axes.every(fits)) return nodeOf(data);
  throw new ShapeError(
    `An input of shape (${data.shape.join(', ')}) does not fit the grid of blocks`,
  );
}

function checkOutput({ type, axes }: BlockwiseOutput, grid: Chunks): OutputLayout {
  const chunks = axes.map((axis) => {
    if ('size' in axis) return [checkInteger(axis.size, 'the size of an output', 0)];
    const sizes = axis.chunks ?? grid[axis.grid];
    if (sizes.length === grid[axis.grid].length) return sizes;
    throw new ShapeError(
      `An output has ${sizes.length} blocks where the inputs have ${grid[axis.grid].length}`,
    );
  });
  return {
    type: nd.elementType(type),
    axes: axes.map((axis) => ('grid' in axis ? axis.grid : null)),
    chunks,
  };
}

/** Lazy outputs of a user's function, which `caller` calls once for each block, for all of them. */
export function blockwise<P>(
  caller: { readonly name: string; readonly call: BlockCaller<P> },
  fn: UserFunction,
  options: BlockwiseOptions<P>,
): LazyArray[] {
  const { grid, extras, halo = grid.map(() => [0, 0] as const) } = options;
  const checked = checkUserFunction(fn, 'the function');
  const [closure, address] = typeof checked === 'function' ? [checked] : [undefined, checked];
  for (const reach of halo.flat()) checkInteger(reach, 'halo', 0);
  const outputs = options.outputs.map((output) => checkOutput(output, grid));
  const call = callNode({
    inputs: options.inputs.map((input) => checkInput(input, grid)),
    params: {
      caller: caller.name,
      label: options.label ?? address?.export ?? (closure?.name || 'the function'),
      address,
      params: checkJson(options.params, `the params of ${caller.name}`),
      grid,
      halo,
      inputAxes: options.inputs.map(({ axes }) => axes),
      outputs,
    },
    shape: blockCounts(grid),
    type: nd.elementType('uint8'),
    chunks: grid.map((sizes) => sizes.map(() => 1)),
    chunked: true,
    attachment: closure || extras !== undefined ? { closure, extras } : undefined,
  });
  return outputs.map(({ type, chunks }, number) => {
    const filled = chunks.map((sizes) => (sizeOf(sizes) === 0 ? [0] : sizes.filter(Boolean)));
    const shape = nd.checkShape(chunks.map(sizeOf));
    return new LazyArray(
      outputNode({ inputs: [call], params: number, shape, type, chunks: filled }),
    );
  });
}
