import { NDArray, showType } from '../nd/index.js';
import type { Nested } from '../nd/index.js';
import type { CFDateTime } from './datetime.js';
import { ticksToTime } from './values.js';

/**
 * What `dateRange` gives: a 1-D datetime array that serves as a coordinate or as labels for a dim
 * of any name, and reads like a list of CFDateTimes.
 */
export type TimeIndex = {
  readonly length: number;
  /** One time; a negative position counts from the end. */
  at(position: number): CFDateTime;
  toList(): CFDateTime[];
} & Iterable<CFDateTime> &
  NDArray<'datetime'>;

class ListedTimes extends NDArray {
  get length(): number {
    return this.size;
  }

  at(position: number): CFDateTime {
    return ticksToTime(this.get(position) as bigint, this.type) as CFDateTime;
  }

  override toList(): Nested {
    return [...this] as never;
  }

  *[Symbol.iterator](): Iterator<CFDateTime> {
    for (let i = 0; i < this.size; i++) yield this.at(i);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const shown = this.size <= 4 ? [...this] : [this.at(0), this.at(1), '...', this.at(-1)];
    return `TimeIndex ${showType(this.type)} (${this.size}) [${shown.join(', ')}]`;
  }
}

export function asTimeIndex({ storage, type, shape, strides, offset }: NDArray): TimeIndex {
  const view = NDArray.unchecked(storage, type, shape, strides, offset);
  return Object.setPrototypeOf(view, ListedTimes.prototype) as TimeIndex;
}
