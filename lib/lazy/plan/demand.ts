import type { Range } from '../../nd/index.js';
import { lastOf, rangeHull, regionSize } from '../graph/region.js';
import type { Region } from '../graph/region.js';

const MAX_PARTS = 32;

function hull(a: Region, b: Region): Region {
  return a.map((range, axis) => rangeHull(range, b[axis]));
}

function meets(a: Range, b: Range): boolean {
  return a.start <= lastOf(b) && b.start <= lastOf(a);
}

/** Whether every position of `inner` is one of `outer`. */
export function holds(outer: Region, inner: Region): boolean {
  return outer.every((range, axis) => {
    const { start, length, step } = inner[axis];
    const inside = start >= range.start && lastOf(inner[axis]) <= lastOf(range);
    return (
      inside &&
      (start - range.start) % range.step === 0 &&
      (length === 1 || step % range.step === 0)
    );
  });
}

/** The parts of a node that a computation needs, as a few separate regions that cover them. */
export class Demand {
  parts: Region[] = [];

  add(added: Region): void {
    let region = added;
    const joins = (part: Region): boolean =>
      part.every((range, axis) => meets(range, region[axis])) ||
      regionSize(hull(part, region)) <= regionSize(part) + regionSize(region);
    for (let at; (at = this.parts.findIndex(joins)) >= 0;) {
      region = hull(this.parts.splice(at, 1)[0], region);
    }
    this.parts.push(region);
    if (this.parts.length > MAX_PARTS) this.parts = [this.parts.reduce(hull)];
  }

  get size(): number {
    return this.parts.reduce((sum, part) => sum + regionSize(part), 0);
  }
}
