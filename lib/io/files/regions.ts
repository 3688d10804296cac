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

function cutRun(run: Range, size: number): [number, Range, Range][] {
  const parts: [number, Range, Range][] = [];
  for (let done = 0; done < run.length;) {
    const position = run.start + done * run.step;
    const chunk = Math.floor(position / size);
    const length = countBelow(run, (chunk + 1) * size) - done;
    const inChunk = { start: position - chunk * size, length, step: run.step };
    parts.push([chunk, inChunk, { start: done, length, step: 1 }]);
    done += length;
  }
  return parts;
}

/** The chunks that `region` touches, in C order. */
export function* overlapsOf(region: Runs, chunks: readonly number[]): Generator<Overlap> {
  const axes = region.map((run, axis) => cutRun(run, chunks[axis]));
  const counts = axes.map((parts) => parts.length);
  for (let number = 0, total = product(counts); number < total; number++) {
    const parts = unravel(number, counts).map((at, axis) => axes[axis][at]);
    yield {
      place: parts.map((part) => part[0]),
      inChunk: parts.map((part) => part[1]),
      inRegion: parts.map((part) => part[2]),
    };
  }
}
