// Turns labels into positions. Knows nothing of dims or variables.
import {
  argsort,
  asarray,
  binary,
  encodeStrings,
  full,
  isInteger,
  isReal,
  isTime,
  narrow,
  positions,
  promoteTypes,
  reduce,
  reshape,
  sameTimeline,
  searchSorted,
  take,
  unary,
  where,
} from '../nd/index.js';
import type { DType, ElementType, NDArray, Storage } from '../nd/index.js';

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

/** Whether each label compares so with the next. */
export function inOrder(labels: NDArray, op: 'lt' | 'le' | 'gt' | 'ge'): boolean {
  const pairs = labels.size - 1;
  return pairs < 1 || allTrue(binary(op, narrow(labels, 0, 0, pairs), narrow(labels, 0, 1, pairs)));
}

// UTF-8 bytes order as code points do, which is how strings are sorted.
function precedes(a: Stored, b: Stored): boolean {
  if (typeof a !== 'string') return a < (b as number);
  return Buffer.compare(Buffer.from(a), Buffer.from(b as string)) < 0;
}

/** How far apart labels are, in a type that neither wraps nor rounds integers. */
function gap(a: NDArray, b: NDArray): NDArray {
  if (isTime(a.dtype)) return unary('abs', binary('sub', a, b));
  if (!isInteger(promoteTypes(a.type, b.type).dtype))
    return unary('abs', binary('sub', asarray(a, 'float64'), asarray(b, 'float64')));
  const [high, low] = [a.maximum(b), a.minimum(b)].map((end) => asarray(end, 'uint64'));
  return binary('sub', high, low);
}

/** Whether these are uint64 and a signed type, which meet in float64 and so lose digits. */
export function mixesSigns(a: DType, b: DType): boolean {
  return isInteger(a) && isInteger(b) && !isInteger(promoteTypes(a, b).dtype);
}

function apart(a: Stored, b: Stored): number | bigint {
  if (typeof a === 'bigint' && typeof b === 'bigint') return a < b ? b - a : a - b;
  return Math.abs(Number(a) - Number(b));
}

/** Below this many labels, searching for each costs less than looking for an overlap. */
const OVERLAP_FROM = 64;

/** What is known about the order of one 1-D array of labels. */
export class LabelIndex {
  readonly labels: NDArray;
  /** 1 if the labels never fall, -1 if they never rise, and 0 otherwise or with one missing. */
  readonly direction: 1 | -1 | 0;
  readonly isUnique: boolean;
  /** The labels that are not missing, in ascending order. */
  readonly sorted: NDArray;
  /** Numbers that order as the labels do. Coding strings sorts them, so it is done once. */
  private readonly keys: NDArray;
  private order: NDArray<'int64'> | undefined;
  private elements: Storage | undefined;
  private byText: Map<string | null, number> | undefined;

  constructor(labels: NDArray) {
    const coded = labels.dtype === 'string' ? encodeStrings([labels]) : undefined;
    const keys = coded?.codes[0] ?? labels;
    this.labels = labels;
    this.keys = keys;
    // A missing label fails every comparison, unless it is alone.
    const ordered = (op: 'lt' | 'le' | 'gt' | 'ge'): boolean =>
      keys.size === 1 ? allTrue(keys.notnull()) : inOrder(keys, op);
    let sorted = keys;
    if (ordered('lt')) [this.direction, this.isUnique] = [1, true];
    else if (ordered('gt')) {
      [this.direction, this.isUnique] = [-1, true];
      this.order = positions(keys.size, keys.size - 1, -1);
      sorted = narrow(keys, 0, keys.size - 1, keys.size, -1);
    } else {
      const present = reduce('count', keys).item() as number;
      this.direction = ordered('le') ? 1 : ordered('ge') ? -1 : 0;
      sorted = narrow(take(keys, 0, this.sorter), 0, 0, present);
      this.isUnique = keys.size - present <= 1 && inOrder(sorted, 'lt');
    }
    this.sorted = coded ? coded.decode(sorted) : sorted;
  }

  /** The position of each label in sorted order, then those of the missing ones. */
  get sorter(): NDArray<'int64'> {
    return (this.order ??= this.direction === 1 ? positions(this.keys.size) : argsort(this.keys));
  }

  private get table(): Storage {
    return (this.elements ??= this.sorted.values);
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
    const found = this.search(wanted, method, tolerance);
    if (!mixesSigns(this.labels.dtype, wanted.dtype)) return found;
    const cast = wanted.astype(this.labels.type);
    return where(cast.eq(wanted), this.search(cast, method, tolerance), found);
  }

  private search(wanted: NDArray, method?: Inexact, tolerance?: NDArray): NDArray {
    const flat = reshape(wanted, [wanted.size]);
    const quick = method ? undefined : (this.findTexts(flat) ?? this.findOverlap(flat));
    if (quick) return reshape(quick, wanted.shape);
    let ranks = method ? this.inexactRanks(flat, method, tolerance) : this.exactRanks(flat);
    const missingRank = this.sorted.size < this.labels.size ? this.sorted.size : -1;
    ranks = where(unary('isnull', flat), missingRank, ranks);
    const found = this.direction === 1 ? ranks : take(this.sorter, 0, ranks, { fill: -1 });
    return reshape(found, wanted.shape);
  }

  private findTexts(wanted: NDArray): NDArray | undefined {
    if (this.labels.dtype !== 'string' || wanted.dtype !== 'string') return undefined;
    const texts = (array: NDArray): (string | null)[] => array.values as (string | null)[];
    // Reversed, so that the first of equal labels is the one that stays.
    const byText = (this.byText ??= new Map(
      texts(this.labels)
        .map((text, at) => [text, at] as const)
        .reverse(),
    ));
    return asarray(
      Float64Array.from(texts(wanted), (text) => byText.get(text) ?? -1),
      'int64',
    );
  }

  /** Two cuts of one sorted coordinate, the usual case in aligning, need no search for each label. */
  private findOverlap(wanted: NDArray): NDArray | undefined {
    const { labels, direction } = this;
    if (Math.min(wanted.size, labels.size) < OVERLAP_FROM || !this.isUnique || direction === 0)
      return undefined;
    const before = direction === 1 ? 'lt' : 'gt';
    if (!inOrder(wanted, before)) return undefined;
    const countBefore = (list: NDArray, other: NDArray): number =>
      reduce('sum', binary(before, list, narrow(other, 0, 0, 1))).item() as number;
    const [skipped, start] = [countBefore(wanted, labels), countBefore(labels, wanted)];
    const length = Math.min(wanted.size - skipped, labels.size - start);
    if (
      !allTrue(binary('eq', narrow(wanted, 0, skipped, length), narrow(labels, 0, start, length)))
    )
      return undefined;
    const found = full([wanted.size], -1, 'int64');
    narrow(found, 0, skipped, length).assign(positions(length, start));
    return found;
  }

  private exactRanks(wanted: NDArray): NDArray {
    const last = this.sorted.size - 1;
    if (last < 0) return full(wanted.shape, -1, 'int64');
    const ranks = binary('minimum', searchSorted(this.sorted, wanted, 'left'), last);
    return where(binary('eq', take(this.sorted, 0, ranks), wanted), ranks, -1);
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
    const distance = gap(take(sorted, 0, ranks), wanted);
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
