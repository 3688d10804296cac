// Turns labels into positions. Knows nothing of dims or variables.
import {
  argsort,
  asarray,
  binary,
  isReal,
  isTime,
  narrow,
  reduce,
  reshape,
  sameTimeline,
  searchSorted,
  take,
  unary,
  where,
} from '../nd/index.js';
import type { ElementType, NDArray, Storage } from '../nd/index.js';

/** A label as it is stored: a time is its ticks, and a bool is 0 or 1. */
export type Stored = number | bigint | string;

/** Where to look when a label is not there: the closest one, the one before, or the one after. */
export type Inexact = 'nearest' | 'ffill' | 'bfill';

/** Whether labels of these types can equal each other. */
export function comparable(a: ElementType, b: ElementType): boolean {
  return isReal(a.dtype) ? isReal(b.dtype) : a.dtype === b.dtype && sameTimeline(a, b);
}

export function allTrue(mask: NDArray): boolean {
  return reduce('all', mask).item() === true;
}

export function anyTrue(mask: NDArray): boolean {
  return reduce('any', mask).item() === true;
}

function inOrder(labels: NDArray, op: 'le' | 'ge' | 'lt'): boolean {
  const pairs = labels.size - 1;
  return pairs < 1 || allTrue(binary(op, narrow(labels, 0, 0, pairs), narrow(labels, 0, 1, pairs)));
}

// UTF-8 bytes order as code points do, which is how strings are sorted.
function precedes(a: Stored, b: Stored): boolean {
  if (typeof a !== 'string') return a < (b as number);
  return Buffer.compare(Buffer.from(a), Buffer.from(b as string)) < 0;
}

/** `high - low`, in a type that does not wrap. */
function gap(low: NDArray, high: NDArray): NDArray {
  if (isTime(low.dtype)) return binary('sub', high, low);
  return binary('sub', asarray(high, 'float64'), asarray(low, 'float64'));
}

function apart(a: Stored, b: Stored): number | bigint {
  if (typeof a === 'bigint' && typeof b === 'bigint') return a < b ? b - a : a - b;
  return Math.abs(Number(a) - Number(b));
}

/** What is known about the order of one 1-D array of labels. */
export class LabelIndex {
  readonly labels: NDArray;
  /** 1 if the labels never fall, -1 if they never rise, and 0 otherwise or with one missing. */
  readonly direction: 1 | -1 | 0;
  readonly isUnique: boolean;
  /** The labels that are not missing, in ascending order. */
  readonly sorted: NDArray;
  /** The position of each label in sorted order, then those of the missing ones. */
  readonly sorter: NDArray<'int64'>;
  private readonly table: Storage;

  constructor(labels: NDArray) {
    const present = reduce('count', labels).item() as number;
    const complete = present === labels.size;
    this.labels = labels;
    if (complete && inOrder(labels, 'le')) this.direction = 1;
    else this.direction = complete && inOrder(labels, 'ge') ? -1 : 0;
    this.sorter = argsort(labels);
    const all = this.direction === 1 ? labels : take(labels, 0, this.sorter);
    this.sorted = narrow(all, 0, 0, present);
    this.isUnique = labels.size - present <= 1 && inOrder(this.sorted, 'lt');
    this.table = this.sorted.values;
  }

  /** How many labels are below `label`, or with `orEqual` not above it. */
  countBelow(label: Stored, orEqual = false): number {
    const table = this.table as ArrayLike<Stored>;
    let low = 0;
    let high = table.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (orEqual ? !precedes(label, table[middle]) : precedes(table[middle], label))
        low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The position of the label that is number `rank` in sorted order. */
  positionOf(rank: number): number {
    return this.direction === 1 ? rank : Number(this.sorter.data[this.sorter.offset + rank]);
  }

  /** {@link find} for one label, which spares the kernel calls. */
  findNear(label: Stored, method: Inexact, tolerance?: number | bigint): number {
    const table = this.table as ArrayLike<Stored>;
    const [below, next] = [this.countBelow(label, true) - 1, this.countBelow(label)];
    const above = next < table.length ? next : -1;
    const distance = (rank: number): number | bigint => apart(table[rank], label);
    let rank = (method === 'ffill') === (this.direction !== -1) ? below : above;
    if (method === 'nearest')
      rank = above < 0 || (below >= 0 && distance(below) < distance(above)) ? below : above;
    if (rank < 0 || (tolerance !== undefined && !(distance(rank) <= tolerance))) return -1;
    return this.positionOf(rank);
  }

  /** The position of each of `wanted`, or -1. Of equal labels, the first is found. */
  find(wanted: NDArray, method?: Inexact, tolerance?: NDArray): NDArray {
    const flat = reshape(wanted, [wanted.size]);
    let ranks = method ? this.inexactRanks(flat, method, tolerance) : this.exactRanks(flat);
    const missingRank = this.sorted.size < this.labels.size ? this.sorted.size : -1;
    ranks = where(unary('isnull', flat), missingRank, ranks);
    const found = this.direction === 1 ? ranks : take(this.sorter, 0, ranks, { fill: -1 });
    return reshape(found, wanted.shape);
  }

  private exactRanks(wanted: NDArray): NDArray {
    const first = searchSorted(this.sorted, wanted, 'left');
    return where(binary('lt', first, searchSorted(this.sorted, wanted, 'right')), first, -1);
  }

  private inexactRanks(wanted: NDArray, method: Inexact, tolerance?: NDArray): NDArray {
    const { sorted } = this;
    const below = binary('sub', searchSorted(sorted, wanted, 'right'), 1);
    if (sorted.size === 0) return below;
    const next = searchSorted(sorted, wanted, 'left');
    const above = where(binary('lt', next, sorted.size), next, -1);
    let ranks = (method === 'ffill') === (this.direction !== -1) ? below : above;
    if (method === 'nearest') {
      // A tie goes to the greater label, as in pandas.
      const closer = binary(
        'lt',
        gap(take(sorted, 0, below), wanted),
        gap(wanted, take(sorted, 0, above)),
      );
      const useBelow = binary(
        'or',
        binary('lt', above, 0),
        binary('and', closer, binary('ge', below, 0)),
      );
      ranks = where(useBelow, below, above);
    }
    if (!tolerance) return ranks;
    const distance = unary('abs', gap(take(sorted, 0, ranks), wanted));
    return where(binary('le', distance, tolerance), ranks, -1);
  }
}

let indexes = new WeakMap<NDArray, LabelIndex>();
const indexedMemory = new WeakSet<object>();

function memoryOf({ storage }: NDArray): object {
  return Array.isArray(storage) ? storage : storage.buffer;
}

/** The index of a coordinate's labels, built once. */
export function indexFor(labels: NDArray): LabelIndex {
  let index = indexes.get(labels);
  if (!index) {
    indexes.set(labels, (index = new LabelIndex(labels)));
    indexedMemory.add(memoryOf(labels));
  }
  return index;
}

/** Call after writing into `array`, in case it holds labels. */
export function forgetIndexes(array: NDArray): void {
  if (indexedMemory.delete(memoryOf(array))) indexes = new WeakMap();
}
