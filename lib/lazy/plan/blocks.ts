// The geometry of jobs: which block a task computes, and what the blocks weigh.
import { product, ravel, unravel } from '../../base/index.js';
import { blockCounts, blockRegion, largest, sliceChunks } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { bytesOf } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { partOf, regionSize } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { callBytes } from '../nodes/blockwise.js';
import type { CallParams } from '../nodes/blockwise.js';
import type { StateParams } from '../nodes/reduction.js';
import type { Job } from './plan.js';

export type Grid = Omit<Job, 'target'>;

/** What the objects around one block in memory weigh. */
export const BLOCK_OVERHEAD = 1024;

/** Whether the node's values are lists of arrays, which can be used only as they were made. */
export function isOpaque({ kind }: Node): boolean {
  return kind === 'state' || kind === 'call';
}

export function chunksOver(chunks: Chunks, region: Region): Chunks {
  return region.map((range, axis) => sliceChunks(chunks[axis], range));
}

export function taskCount({ chunks }: Grid): number {
  return product(blockCounts(chunks));
}

/** One item for each axis of a reduction's input, from those for its kept and its reduced axes. */
function inInputOrder(
  { axes, shape }: StateParams,
  kept: readonly number[],
  reduced: readonly number[],
): number[] {
  let next = 0;
  return shape.map((_, axis) => reduced[axes.indexOf(axis)] ?? kept[next++]);
}

/** For a job with one task for each block of a reduction's input, the counts along the input's axes. */
export function inputCounts({ node, chunks }: Grid): number[] | undefined {
  if (node.kind !== 'state' || chunks.at(-1)!.length !== node.shape.at(-1)) return undefined;
  const params = node.params as StateParams;
  return inInputOrder(params, blockCounts(chunks), blockCounts(params.reducedChunks));
}

/**
 * The position of a task's block in the job's grid. Reductions follow the order of their input, so
 * that the same task reads the same block whatever axes are reduced.
 */
export function taskPosition(job: Grid, task: number): number[] {
  const counts = inputCounts(job);
  if (!counts) return unravel(task, blockCounts(job.chunks));
  const { axes } = job.node.params as StateParams;
  const position = unravel(task, counts);
  const [at, of] = [position, counts].map((list) => axes.map((axis) => list[axis]));
  return [...position.filter((_, axis) => !axes.includes(axis)), ravel(at, of)];
}

function largestPosition(chunks: Chunks): number[] {
  return chunks.map((sizes) => sizes.indexOf(largest(sizes)));
}

/** A task whose block is as large as any. */
export function largestTask(job: Grid): number {
  const { node, region, chunks } = job;
  if (node.kind === 'call') {
    const { grid } = node.params as CallParams;
    const sizes = region.map(({ start, step }, axis) =>
      chunks[axis].map((_, k) => grid[axis][start + k * step]),
    );
    return ravel(largestPosition(sizes), blockCounts(chunks));
  }
  const position = largestPosition(chunks);
  if (node.kind !== 'state') return ravel(position, blockCounts(chunks));
  const params = node.params as StateParams;
  const reduced = largestPosition(params.reducedChunks);
  const counts = inputCounts(job);
  if (counts) return ravel(inInputOrder(params, position, reduced), counts);
  const group = Math.floor(ravel(reduced, blockCounts(params.reducedChunks)) / chunks.at(-1)![0]);
  return ravel(position.with(-1, group), blockCounts(chunks));
}

/** The region of the node that a block of the job covers. */
export function regionAt({ region, chunks }: Grid, position: readonly number[]): Region {
  return blockRegion(chunks, position).map((range, axis) => partOf(region[axis], range));
}

/** The size of a node's value for one region. */
export function valueBytes(node: Node, region: Region): number {
  if (node.kind === 'state')
    return regionSize(region.slice(0, -1)) * (node.params as StateParams).stateBytes;
  if (node.kind !== 'call') return bytesOf(region, node.type);
  return callBytes(
    node.params as CallParams,
    region.map(({ start }) => start),
  );
}

/** The size of all the blocks of a job, when they are kept. */
export function storedBytes(job: Grid): number {
  const { node, region, chunks } = job;
  const overhead = taskCount(job) * BLOCK_OVERHEAD;
  if (node.kind === 'state') return overhead + valueBytes(node, region) * chunks.at(-1)!.length;
  if (node.kind !== 'call') return overhead + valueBytes(node, region);
  return (
    overhead + taskCount(job) * valueBytes(node, regionAt(job, taskPosition(job, largestTask(job))))
  );
}
