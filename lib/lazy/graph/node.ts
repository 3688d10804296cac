import { DTYPES } from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import type { Formula, Term } from '../run/formula.js';
import type { Chunks } from './chunks.js';
import { regionSize } from './region.js';
import type { Region } from './region.js';
import { Registry } from './registry.js';

/** One operation of a lazy array. Everything but `attachment` is plain data. */
export interface Node<P = unknown> {
  /** Greater than the id of every input. */
  readonly id: number;
  readonly kind: string;
  readonly inputs: readonly Node[];
  readonly params: P;
  readonly shape: readonly number[];
  readonly type: ElementType;
  /** The blocks in which it is computed. */
  readonly chunks: Chunks;
  /** The blocks in which the data beneath it is stored. */
  readonly grain: Chunks;
  /** Whether a user asked for chunks here or beneath. */
  readonly chunked: boolean;
  /** Whether a small region may take much work, here or beneath. */
  readonly costly: boolean;
  /** An in-memory array, a closure or a handle, which a plan keeps in its side table. */
  readonly attachment?: unknown;
}

/** A request for a region of a node. */
export interface Need {
  readonly node: Node;
  readonly region: Region;
}

/** Gives an array that is recycled once no step's value refers to it. */
export type Allocate = (shape: readonly number[], type: ElementType) => NDArray;

/** A step's value: a block, or several for a reduction's state or a function with many outputs. */
export type Value = NDArray | readonly NDArray[];

/** Axis `k` of one block is axis `from[k]` of another, backwards if `flips[k]`. */
export interface Orientation {
  readonly from: readonly number[];
  readonly flips: readonly boolean[];
}

/** How to make one value. Its inputs are the values of `needs`, flattened. */
export interface Step {
  readonly needs: readonly (Need | Step)[];
  /** The size of the value, or 0 if it is a view. */
  readonly bytes: number;
  /** Further memory used while it runs. */
  readonly working?: number;
  /** Bytes that it goes through, where that is more than it allocates. */
  readonly touches?: number;
  /** Whether the value may share memory with the inputs; 'exactly' if it is the one input. */
  readonly aliases?: boolean | 'exactly';
  /** The block that errors name, where the region counts something other than elements. */
  readonly covers?: Region;
  /** Steps beneath this one are shared only with those beneath an equal scope, and so freed soon. */
  readonly scope?: string;
  /** Array code, run under offThread. A step has `run` or `load`, unless it has a `term`. */
  readonly run?: (inputs: NDArray[], allocate: Allocate) => Value;
  /** Reading, writing, or a user's function. */
  readonly load?: (
    inputs: NDArray[],
    signal: AbortSignal | undefined,
    allocate: Allocate,
  ) => Promise<Value>;
  /** Set if it is elementwise, and so can be part of a chain. */
  readonly term?: Term;
  /** The same as `run`, for one input that a chain computes as it is read. */
  readonly stream?: (input: Formula) => Value;
  /** Set if the value is its one input, only flipped and transposed. */
  readonly orientation?: Orientation;
  /** The array that it writes, where it is not a new one. */
  readonly into?: () => NDArray;
}

/**
 * How the blocks of a node map to an input. 'same': block for block. 'moved': block for block, in
 * another arrangement. 'cut': across the input's blocks. 'sparse': to scattered parts of them.
 * 'broadcast': several positions of one block read one element. 'spread': several blocks do.
 */
export type Access = 'same' | 'moved' | 'cut' | 'sparse' | 'broadcast' | 'spread';

/** What the planner and the evaluator know of one kind of node. Regions are never empty. */
export interface NodeKind<P> {
  label(node: Node<P>): string;
  /** The regions of the inputs outside which `region` needs nothing. */
  needs(node: Node<P>, region: Region): Need[];
  step(node: Node<P>, region: Region): Step;
  access(node: Node<P>, input: Node): Access;
  /** 'exact' if a region costs much but no more than its share; 'blocks' if it costs whole blocks. */
  cost?(node: Node<P>): 'exact' | 'blocks' | undefined;
}

const kinds = new Registry<NodeKind<never>>('kind of node');

export function kindOfNode(node: Node): NodeKind<unknown> {
  return kinds.get(node.kind) as NodeKind<unknown>;
}

type NodeFields<P> = Pick<Node<P>, 'inputs' | 'params' | 'shape' | 'type' | 'chunks'> &
  Partial<Pick<Node<P>, 'grain' | 'chunked' | 'attachment'>>;

let nextId = 0;

/** Registers a kind of node and returns its constructor. */
export function defineNode<P>(name: string, kind: NodeKind<P>): (fields: NodeFields<P>) => Node<P> {
  kinds.define(name, kind as NodeKind<never>);
  return ({ inputs, params, shape, type, chunks, grain = chunks, chunked, attachment }) => {
    chunked ??= inputs.some((input) => input.chunked);
    return withInputs(
      { kind: name, params, shape, type, chunks, grain, chunked, attachment },
      inputs,
    );
  };
}

/** A new node that does the same on other inputs, which must have the shapes and types of the old. */
export function withInputs<P>(
  fields: Omit<Node<P>, 'id' | 'inputs' | 'costly'>,
  inputs: readonly Node[],
): Node<P> {
  const { kind, params, shape, type, chunks, grain, chunked, attachment } = fields;
  const costly = inputs.some((input) => input.costly);
  const node = {
    id: nextId++,
    kind,
    inputs,
    params,
    shape,
    type,
    chunks,
    grain,
    chunked,
    costly,
    attachment,
  };
  node.costly ||= kindOfNode(node).cost?.(node) !== undefined;
  return node;
}

/** The chunks and the grain of a node, from one rule that maps those of its inputs. */
export function deriveGrids(
  inputs: readonly Node[],
  derive: (gridOf: (input: Node) => Chunks) => Chunks,
): { chunks: Chunks; grain: Chunks } {
  const chunks = derive((input) => input.chunks);
  const alike = inputs.every((input) => input.grain === input.chunks);
  return { chunks, grain: alike ? chunks : derive((input) => input.grain) };
}

export function bytesOf(region: Region, { dtype }: ElementType): number {
  return regionSize(region) * DTYPES[dtype].bytes;
}

export function totalBytes(needs: readonly Need[]): number {
  return needs.reduce((sum, { node, region }) => sum + bytesOf(region, node.type), 0);
}
