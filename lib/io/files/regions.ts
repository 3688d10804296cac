// Rectangular regions, and the chunks that they touch.
import { product, unravel } from '../../base/index.js';
import type { Range } from '../../nd/index.js';

/** One run of positions for each axis, with positive steps. */
export type Runs = readonly Range[];

/** The part of a region that one chunk holds. */
export interface Overlap {
  /** The chunk's position in the grid. */
  readonly place: readonly number[];
  readonly inChunk: Runs;
  readonly inRegion: Runs;
}

export const shapeOf = (region: Runs): number[] => region.map(({ length }) => length);

/** The region of `shape` that starts at `start`, or at the origin. */
export function runsOf(shape: readonly number[], start?: readonly number[]): Range[] {
  return shape.map((length, axis) => ({ start: start?.[axis] ?? 0, length, step: 1 }));
}

/** How many positions of `run` lie below `end`. */
export function countBelow({ start, length, step }: Range, end: number): number {
  return Math.max(0, Math.min(length, Math.ceil((end - start) / step)));
}

/** Along one axis: a chunk's number, and a run as that chunk and the region see it. */
type Cut = readonly [number, Range, Range];

function cutAt(run: Range, size: number, chunk: number): Cut {
  const start = countBelow(run, chunk * size);
  const length = countBelow(run, (chunk + 1) * size) - start;
  const inChunk = { start: run.start + start * run.step - chunk * size, length, step: run.step };
  return [chunk, inChunk, { start, length, step: 1 }];
}

function cutRun(run: Range, size: number): Cut[] {
  const parts: Cut[] = [];
  for (let done = 0; done < run.length; done += parts.at(-1)![1].length) {
    parts.push(cutAt(run, size, Math.floor((run.start + done * run.step) / size)));
  }
  return parts;
}

function overlapOf(parts: readonly Cut[]): Overlap {
  return {
    place: parts.map((part) => part[0]),
    inChunk: parts.map((part) => part[1]),
    inRegion: parts.map((part) => part[2]),
  };
}

/** The chunks that `region` touches, in C order. */
export function* overlapsOf(region: Runs, chunks: readonly number[]): Generator<Overlap> {
  const axes = region.map((run, axis) => cutRun(run, chunks[axis]));
  const counts = axes.map((parts) => parts.length);
  for (let number = 0, total = product(counts); number < total; number++) {
    yield overlapOf(unravel(number, counts).map((at, axis) => axes[axis][at]));
  }
}

/** The part of `region` in the chunk at `place`, if there is any. */
export function overlapAt(
  region: Runs,
  chunks: readonly number[],
  place: readonly number[],
): Overlap | undefined {
  const parts = region.map((run, axis) => cutAt(run, chunks[axis], place[axis]));
  return parts.every((part) => part[1].length > 0) ? overlapOf(parts) : undefined;
}
