import { product, unravel } from '../../base/index.js';
import type { Region } from '../../lazy/index.js';
import type { Range } from '../../nd/index.js';

/** The part of a region that falls in one cell of a regular grid. */
export interface Piece {
  readonly position: readonly number[];
  /** Counted from the start of the cell. */
  readonly inCell: Region;
  /** Counted from the start of the region. */
  readonly inRegion: Region;
}

/** For each cell that a range meets: its number, the part inside it, and where that is in the range. */
export function cutAxis({ start, length, step }: Range, size: number): [number, Range, Range][] {
  const cuts: [number, Range, Range][] = [];
  for (let done = 0; done < length;) {
    const first = start + done * step;
    const offset = first % size;
    const count = Math.min(length - done, Math.ceil((size - offset) / step));
    cuts.push([
      (first - offset) / size,
      { start: offset, length: count, step },
      { start: done, length: count, step: 1 },
    ]);
    done += count;
  }
  return cuts;
}

/** Cuts a region at the borders of cells of the given shape, in C order. */
export function* piecesOf(region: Region, cell: readonly number[]): Generator<Piece> {
  const axes = region.map((range, axis) => cutAxis(range, cell[axis]));
  const counts = axes.map((cuts) => cuts.length);
  for (let i = 0, total = product(counts); i < total; i++) {
    const cuts = unravel(i, counts).map((at, axis) => axes[axis][at]);
    yield {
      position: cuts.map((cut) => cut[0]),
      inCell: cuts.map((cut) => cut[1]),
      inRegion: cuts.map((cut) => cut[2]),
    };
  }
}
