// Helpers for nodes whose inputs line up by their last axes, as in broadcasting.
import { upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { cutsInto, unifyAxis } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import type { Access, Node } from '../graph/node.js';
import { isLazy } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';

/** Chunks for `shape` with a boundary wherever an input that spans the axis has one. */
export function unifiedChunks(
  inputs: readonly Node[],
  shape: readonly number[],
  gridOf: (input: Node) => Chunks = (input) => input.chunks,
): Chunks {
  return shape.map((size, axis) => {
    const lists = inputs.flatMap((input) => {
      const own = axis - shape.length + input.shape.length;
      return input.shape[own] === size ? [gridOf(input)[own]] : [];
    });
    return lists.length > 0 ? unifyAxis(lists) : [size];
  });
}

/** How blocks of `chunks` over `shape` read an input that broadcasts to it. */
export function alignedAccess(shape: readonly number[], chunks: Chunks, input: Node): Access {
  const lead = shape.length - input.shape.length;
  const added = upTo(shape.length).filter((axis) => shape[axis] > (input.shape[axis - lead] ?? 1));
  if (added.some((axis) => chunks[axis].length > 1)) return 'spread';
  const own = input.chunks.map((sizes, axis) =>
    input.shape[axis] === 1 ? sizes : chunks[lead + axis],
  );
  if (added.length > 0) return cutsInto(own, input.chunks) ? 'spread' : 'broadcast';
  return cutsInto(own, input.chunks) ? 'cut' : 'same';
}

/** A stand-in of the same type and dims with at most one element, for finding a result's type. */
export function sampleOf(
  { shape, type }: Pick<Data, 'shape' | 'type'>,
  keepEmpty = false,
): NDArray {
  const tiny = shape.map((size) => (keepEmpty ? Math.min(size, 1) : 1));
  return nd.broadcastTo(nd.scalar(type.dtype === 'string' ? '0' : 0n, type), tiny);
}

export function allLoaded(inputs: readonly Data[]): inputs is NDArray[] {
  return !inputs.some(isLazy);
}
