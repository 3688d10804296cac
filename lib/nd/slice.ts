import { IndexError, checkInteger, expected } from '../base/index.js';

/** A run of positions or labels. Make one with {@link slice}. */
export class Slice<T = unknown> {
  readonly start: T | null;
  readonly stop: T | null;
  readonly step: number | null;

  constructor(start: T | null, stop: T | null, step: number | null) {
    if (step !== null && (!Number.isSafeInteger(step) || step === 0)) {
      throw expected('a whole number other than 0', 'the step of a slice', step);
    }
    this.start = start;
    this.stop = stop;
    this.step = step;
  }
}

/** Python's `slice`: `slice(stop)` or `slice(start, stop, step)`, with null for an open end. */
export function slice<T = never>(
  ...bounds:
    [stop?: T | null] | [start: T | null | undefined, stop?: T | null, step?: number | null]
): Slice<T> {
  if (bounds.length === 1) return new Slice<T>(null, bounds[0] ?? null, null);
  return new Slice<T>(bounds[0] ?? null, bounds[1] ?? null, bounds[2] ?? null);
}

/** The positions `start, start + step, ...`, `length` of them, all inside their axis. */
export interface Range {
  readonly start: number;
  readonly length: number;
  readonly step: number;
}

/** The positions that a slice picks from an axis of `size`. Bounds are clipped, as in Python. */
export function resolveSlice({ start, stop, step: given }: Slice, size: number): Range {
  const step = given ?? 1;
  const [low, high] = step > 0 ? [0, size] : [-1, size - 1];
  const clip = (bound: unknown, open: number): number => {
    if (bound === null) return open;
    const position = checkInteger(bound, 'a bound of a positional slice');
    return Math.min(high, Math.max(low, position < 0 ? position + size : position));
  };
  const first = clip(start, step > 0 ? low : high);
  const length = Math.max(0, Math.ceil((clip(stop, step > 0 ? high : low) - first) / step));
  return { start: length === 0 ? 0 : first, length, step };
}

/** A position from 0, given one that may count from the end. `where` names the axis in errors. */
export function resolvePosition(position: unknown, size: number, where: string): number {
  const number = checkInteger(position, `a position along ${where}`);
  if (number < -size || number >= size) {
    throw new IndexError(`Position ${number} is out of range for ${where} of size ${size}`);
  }
  return number < 0 ? number + size : number;
}
