import { XbatchError, product, showShape } from '../base/index.js';
import { DTYPES, showType } from '../nd/index.js';
import type { DType, ElementType, NDArray } from '../nd/index.js';
import { largest } from './graph/chunks.js';
import type { Chunks } from './graph/chunks.js';
import type { Node } from './graph/node.js';

/** An array that is described but not yet read or computed. It never changes. */
export class LazyArray {
  /** @internal */
  readonly node: Node;

  /** @internal */
  constructor(node: Node) {
    this.node = node;
  }

  get shape(): readonly number[] {
    return this.node.shape;
  }

  get ndim(): number {
    return this.node.shape.length;
  }

  get size(): number {
    return product(this.node.shape);
  }

  get nbytes(): number {
    return this.size * DTYPES[this.dtype].bytes;
  }

  /** The dtype with its unit and calendar. */
  get type(): ElementType {
    return this.node.type;
  }

  get dtype(): DType {
    return this.node.type.dtype;
  }

  /** The sizes of the blocks in which it is computed, for each axis. */
  get chunks(): Chunks {
    return this.node.chunks;
  }

  /** The blocks in which the data beneath is stored: the cheapest ones to read. */
  get storageChunks(): Chunks {
    return this.node.grain;
  }

  /** False if nobody asked for chunks, as for a file opened without them: `chunks` is then automatic. */
  get isChunked(): boolean {
    return this.node.chunked;
  }

  toString(): string {
    const block = showShape(this.chunks.map(largest));
    return `LazyArray ${showType(this.type)} ${showShape(this.shape)} in chunks of ${block}`;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}

/** The data of a variable: in memory, or lazy. */
export type Data = NDArray | LazyArray;

export function isLazy(value: unknown): value is LazyArray {
  return value instanceof LazyArray;
}

/** `data` if it is in memory; otherwise an error that tells the user to load it. */
export function requireLoaded(data: Data, operation: string): NDArray {
  if (!isLazy(data)) return data;
  throw new XbatchError(
    `${operation} needs the values in memory, but this array is lazy; await load() first`,
  );
}
