import type { Range } from '../../nd/index.js';

/** A rectangular part of an array: for each axis, `length` positions from `start`, `step` (1 or more) apart. */
export type Region = readonly Range[];

export function span(start: number, length: number, step = 1): Range {
  return { start, length, step: length > 1 ? step : 1 };
}

export function wholeRegion(shape: readonly number[]): Range[] {
  return shape.map((size) => span(0, size));
}

export function regionShape(region: Region): number[] {
  return region.map(({ length }) => length);
}

export function regionSize(region: Region): number {
  let size = 1;
  for (const { length } of region) size *= length;
  return size;
}

export function lastOf({ start, length, step }: Range): number {
  return start + (length - 1) * step;
}

/** A region as `[0:10, 4:9:2]`. */
export function showRegion(region: Region): string {
  const show = (range: Range): string =>
    `${range.start}:${lastOf(range) + 1}${range.step === 1 ? '' : `:${range.step}`}`;
  return `[${region.map(show).join(', ')}]`;
}

export function gcd(a: number, b: number): number {
  while (b !== 0) [a, b] = [b, a % b];
  return Math.abs(a);
}

/** The range from `low` to `high` inclusive. A step of 0 means that they are equal. */
export function between(low: number, high: number, step: number): Range {
  return span(low, step === 0 ? 1 : (high - low) / step + 1, step);
}

/** The smallest range that holds both. */
export function rangeHull(a: Range, b: Range): Range {
  const steps = gcd(a.length > 1 ? a.step : 0, b.length > 1 ? b.step : 0);
  const [low, high] = [Math.min(a.start, b.start), Math.max(lastOf(a), lastOf(b))];
  return between(low, high, gcd(steps, a.start - b.start));
}

/** Where the positions of `inner` lie among those of `outer`, which holds them all. */
export function within(inner: Range, outer: Range): Range {
  return span((inner.start - outer.start) / outer.step, inner.length, inner.step / outer.step);
}

/** The inverse of {@link within}. */
export function partOf(outer: Range, { start, length, step }: Range): Range {
  return span(outer.start + start * outer.step, length, step * outer.step);
}

/** The part of an input of `shape` that broadcasts to `region`. */
export function broadcastRegion(region: Region, shape: readonly number[]): Range[] {
  const lead = region.length - shape.length;
  return shape.map((size, axis) => (size === 1 ? span(0, 1) : region[lead + axis]));
}
