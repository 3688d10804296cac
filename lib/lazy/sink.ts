import type { NDArray } from '../nd/index.js';
import type { AxisChunksLike } from './graph/chunks.js';
import type { Region } from './graph/region.js';
import { Registry } from './graph/registry.js';
import type { IoContext } from './nodes/source.js';

/** Code that writes regions of stored arrays. */
export interface SinkWriter<S> {
  /**
   * Writes one region, with steps of 1 and never empty. Calls come in any order, several at once, and
   * may be repeated. `block` may be a strided view, and is valid only until the call has finished.
   */
  write(spec: S, region: Region, block: NDArray, context: IoContext): Promise<void> | void;
}

/** Where {@link store} writes one array. */
export interface Sink {
  /** A name given to {@link defineSink}. */
  readonly kind: string;
  /** Plain JSON. */
  readonly spec: unknown;
  /**
   * A grid over the data being written whose cells no two writes may share: each region is one or
   * more whole cells. Give lists of sizes where the first cell is partial. Any regions by default.
   */
  readonly chunks?: readonly AxisChunksLike[];
  /** Something that cannot be JSON, such as an open file. It ties the plan to this process. */
  readonly attachment?: unknown;
}

export const sinkWriters = new Registry<SinkWriter<never>>('sink');

/** Names a kind of sink. Call it as the module loads, so that workers know it too. */
export function defineSink<S>(kind: string, writer: SinkWriter<S>): void {
  sinkWriters.define(kind, writer);
}
