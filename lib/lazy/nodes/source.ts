import { DTypeError, ShapeError, sameList, showShape, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray, TypeLike } from '../../nd/index.js';
import { AUTO_BLOCK_BYTES, normalizeChunks, shrinkChunks } from '../graph/chunks.js';
import type { AxisChunksLike, Chunks } from '../graph/chunks.js';
import { checkJson } from '../graph/json.js';
import { bytesOf, defineNode } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { regionShape } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { Registry } from '../graph/registry.js';
import { LazyArray, isLazy } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';

/** What a source or a sink is given beside its spec. */
export interface IoContext {
  readonly signal?: AbortSignal;
  /** The `attachment` that it was made with. */
  readonly attachment?: unknown;
}

/** What a source is given beside its spec. */
export interface ReadContext extends IoContext {
  /**
   * An array of the region's shape, perhaps strided, that is cheaper to fill than a new one. A source
   * that uses it must write every element, return it, and not keep it.
   */
  readonly out?: NDArray;
}

/** Code that reads regions of stored arrays. */
export interface Source<S> {
  /**
   * Gives a region, which is inside the array, not empty, and has steps of 1 or more. Several calls
   * may run at once. The result is never written to, so it may be a view of a cache.
   */
  read(spec: S, region: Region, context: ReadContext): Promise<NDArray> | NDArray;
  /** A short name for plans and errors, such as the file and the variable. */
  label?(spec: S): string;
}

export interface SourceLayout {
  readonly shape: readonly number[];
  readonly type: TypeLike;
  /** The chunks that the user asked for. Without them, bounded blocks are chosen. */
  readonly chunks?: readonly AxisChunksLike[];
  /** The blocks that are stored, and decoded, as one. Leave it out for contiguous data. */
  readonly storageChunks?: readonly AxisChunksLike[];
  /** Something that cannot be JSON, such as a store object. It ties plans to this process. */
  readonly attachment?: unknown;
}

export interface SourceParams {
  readonly source: string;
  readonly spec: unknown;
}

const sources = new Registry<Source<never>>('source');

/** Names a kind of source. Call it as the module loads, so that workers know it too. */
export function defineSource<S>(kind: string, source: Source<S>): void {
  sources.define(kind, source);
}

/** Refuses a block that does not have the promised shape and type. */
export function checkBlock(
  block: NDArray,
  shape: readonly number[],
  type: ElementType,
  maker: string,
): NDArray {
  if (!sameList(block.shape, shape)) {
    throw new ShapeError(`${maker} gave shape ${showShape(block.shape)}, not ${showShape(shape)}`);
  }
  // A type from a plan's JSON is a copy of the shared one.
  if (block.type !== nd.elementType(type)) {
    throw new DTypeError(`${maker} gave ${nd.showType(block.type)}, not ${nd.showType(type)}`);
  }
  return block;
}

function labelOf({ params }: Node<SourceParams>): string {
  return sources.get(params.source).label?.(params.spec as never) ?? params.source;
}

const sourceNode = defineNode<SourceParams>('source', {
  label: labelOf,
  needs: () => [],
  access: () => 'same',
  step: (node, region) => ({
    needs: [],
    bytes: bytesOf(region, node.type),
    // Room for the stored bytes while they are decoded.
    working: bytesOf(region, node.type),
    async load(_, signal, allocate) {
      const { params, attachment } = node;
      const source = sources.get(params.source);
      let out: NDArray | undefined;
      const block = await source.read(params.spec as never, region, {
        signal,
        attachment,
        get out() {
          return (out ??= allocate(regionShape(region), node.type));
        },
      });
      return checkBlock(block, regionShape(region), node.type, labelOf(node));
    },
  }),
});

/** A lazy array read by the source named `kind`. `spec` must be plain JSON. */
export function lazySource<S>(kind: string, spec: S, layout: SourceLayout): LazyArray {
  sources.get(kind);
  const shape = nd.checkShape(layout.shape);
  const type = nd.elementType(layout.type);
  const { bytes } = nd.DTYPES[type.dtype];
  const stored = layout.storageChunks && normalizeChunks(layout.storageChunks, shape, { bytes });
  const wanted = layout.chunks ?? shape.map(() => 'auto' as const);
  return new LazyArray(
    sourceNode({
      inputs: [],
      params: { source: kind, spec: checkJson(spec, `the spec of ${kind}`) },
      shape,
      type,
      chunks: normalizeChunks(wanted, shape, { bytes, stored }),
      grain: stored,
      chunked: layout.chunks !== undefined,
      attachment: layout.attachment,
    }),
  );
}

const memoryNode = defineNode<null>('memory', {
  label: () => 'in memory',
  needs: () => [],
  access: () => 'same',
  step: (node, region) => ({
    needs: [],
    bytes: 0,
    run: () => nd.index(node.attachment as NDArray, region),
  }),
});

/** An in-memory array as a lazy one, without a copy. */
export function fromMemory(array: NDArray, chunks: Chunks, chunked = true): LazyArray {
  const { shape, type } = array;
  return new LazyArray(
    memoryNode({ inputs: [], params: null, shape, type, chunks, chunked, attachment: array }),
  );
}

/** The node of any data. An in-memory array is one block, which the chunks beside it then cut. */
export function nodeOf(data: Data): Node {
  if (isLazy(data)) return data.node;
  const whole = data.shape.map((size) => [size]);
  return fromMemory(data, whole, false).node;
}

/** `data` as a lazy array; one in memory gets blocks of a bounded size. */
export function asLazy(data: Data): LazyArray {
  if (isLazy(data)) return data;
  const whole = data.shape.map((size) => [size]);
  const limit = AUTO_BLOCK_BYTES / nd.DTYPES[data.dtype].bytes;
  return fromMemory(data, shrinkChunks(whole, upTo(data.ndim), limit), false);
}
