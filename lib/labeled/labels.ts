// What a user gives sel for one coordinate, as positions.
import {
  ArgumentError,
  DTypeError,
  IndexError,
  checkNumber,
  expected,
  show,
} from '../base/index.js';
import {
  NDArray,
  Slice,
  argsort,
  asarray,
  binary,
  flatNonzero,
  isReal,
  isTime,
  narrow,
  reshape,
  resolveSlice,
  scalar,
  showType,
  take,
} from '../nd/index.js';
import type { ElementType, Range } from '../nd/index.js';
import {
  RESOLUTIONS,
  holdsTimeObjects,
  labelBounds,
  timeArray,
  timeResolution,
  toleranceTicks,
} from '../time/index.js';
import { showElement, showLabels, toData } from './elements.js';
import type { DataInput, ValueInput } from './elements.js';
import { comparable, indexFor } from './lookup.js';
import type { Inexact, LabelIndex, Stored } from './lookup.js';

/** The labels from one value to another, both included. Make one with {@link between}. */
export class Between {
  readonly low: ValueInput;
  readonly high: ValueInput;

  constructor(low: ValueInput, high: ValueInput) {
    this.low = low;
    this.high = high;
  }
}

/** For `sel`: the labels between two bounds, in any order, whichever way the coordinate runs. */
export function between(low: ValueInput, high: ValueInput): Between {
  if (low === undefined || high === undefined)
    throw expected('two bounds, or null for an open end', 'between', [low, high]);
  return new Between(low, high);
}

/** How to match labels that are not in a coordinate. */
export interface Matching {
  readonly method?: Inexact;
  readonly tolerance?: unknown;
}

interface Bounds {
  readonly first: Stored;
  readonly last: Stored;
  /** For a date string: whether it names a period in which the coordinate may have several labels. */
  readonly isPeriod?: boolean;
}

const resolutions = new WeakMap<LabelIndex, number>();

/** Finds labels in one coordinate. */
export class Locator {
  private readonly index: LabelIndex;
  private readonly name: string;
  private readonly type: ElementType;

  constructor(labels: NDArray, name: string) {
    this.index = indexFor(labels);
    this.name = name;
    this.type = labels.type;
  }

  /** One position; or several, for a label that repeats or a date string that names a period. */
  one(label: unknown, matching: Matching): number | Range | NDArray {
    if (label === null || Number.isNaN(label))
      return this.all(this.asLabels(label as null), matching).item() as number;
    const bounds = this.boundsOf(label);
    if (matching.method) {
      this.checkSearchable(matching);
      const near = this.index.findNear(bounds.first, matching.method, this.toleranceOf(matching));
      if (near < 0) throw this.notFound(show(label), matching);
      return near;
    }
    const start = this.index.countBelow(bounds.first);
    const stop = this.index.countBelow(bounds.last, true);
    if (stop <= start) throw this.notFound(show(label), matching);
    return stop - start === 1 && !bounds.isPeriod
      ? this.index.positionOf(start)
      : this.ranked(start, stop);
  }

  /** The position of each of `labels`, all of which must be found. */
  all(labels: NDArray, matching: Matching): NDArray {
    return this.checkFound(labels, this.each(labels, matching), matching);
  }

  /** Returns the positions `found` for `labels`, unless one is -1. */
  checkFound(labels: NDArray, found: NDArray, matching: Matching): NDArray {
    const lost = flatNonzero(binary('lt', found, 0));
    if (lost.size === 0) return found;
    const absent = take(reshape(labels, [labels.size]), 0, lost);
    throw this.notFound(lost.size === 1 ? showElement(absent, 0) : showLabels(absent), matching);
  }

  /** The position of each of `labels`, or -1. */
  each(labels: NDArray, matching: Matching): NDArray {
    const { dtype, unit } = this.type;
    this.checkSearchable(matching);
    const limit = this.toleranceOf(matching);
    const tolerance =
      limit === undefined ? limit : scalar(limit, unit ? { dtype: 'timedelta', unit } : 'float64');
    return this.index.find(
      dtype === 'float32' ? asarray(labels, dtype) : labels,
      matching.method,
      tolerance,
    );
  }

  private checkSearchable({ method, tolerance }: Matching): void {
    const { index, name } = this;
    if (!index.isUnique) {
      throw new IndexError(
        `Cannot look up a list or a near label in '${name}', whose labels repeat: ${showLabels(index.labels)}`,
      );
    }
    if (method && index.direction === 0) {
      throw new IndexError(
        `method '${method}' needs sorted labels, but '${name}' has ${showLabels(index.labels)}; use sortby first`,
      );
    }
    if (this.type.dtype === 'string' && (method === 'nearest' || tolerance !== undefined)) {
      throw new DTypeError(`The labels of '${name}' are strings, which have no distance`);
    }
  }

  /** Labels as an array that compares with the coordinate. Text beside times is read as times. */
  asLabels(input: DataInput): NDArray {
    const { type } = this;
    const given =
      input instanceof NDArray && input.dtype === 'string' && isTime(type.dtype)
        ? input.toList()
        : input;
    const listed =
      Array.isArray(given) ||
      typeof given === 'string' ||
      given === null ||
      holdsTimeObjects(given);
    const labels =
      isTime(type.dtype) && listed
        ? timeArray(given, { dtype: type.dtype, calendar: type.calendar })
        : (toData(given) as NDArray);
    if (comparable(labels.type, type)) return labels;
    if (labels.size === 0 || given === null)
      return asarray(
        given === null ? null : reshape(take(this.index.labels, 0, []), labels.shape),
        type,
      );
    throw this.wrongType(showType(labels.type));
  }

  /** The run from one label to another, both included, in the coordinate's own direction. */
  slice({ start, stop, step }: Slice): Range {
    const { size } = this.index.labels;
    const backwards = step !== null && step < 0;
    const [from, to] = backwards ? [stop, start] : [start, stop];
    const low = from === null ? 0 : this.edge(from, false);
    const high = to === null ? size : this.edge(to, true);
    if (high <= low) return { start: 0, length: 0, step: 1 };
    const run = resolveSlice(new Slice(null, null, step), high - low);
    return { ...run, start: run.start + low };
  }

  /** The positions of the labels inside a range, in the coordinate's own order. */
  between({ low, high }: Between): Range | NDArray {
    const { index } = this;
    let [from, to] = [low, high].map((bound) =>
      bound === null ? undefined : this.boundsOf(bound),
    );
    if (from && to && from.first > to.last) [from, to] = [to, from];
    const start = from ? index.countBelow(from.first) : 0;
    return this.ranked(
      start,
      Math.max(start, to ? index.countBelow(to.last, true) : index.sorted.size),
    );
  }

  /** The positions, in order, of the labels from number `start` to `stop` in sorted order. */
  private ranked(start: number, stop: number): Range | NDArray {
    const { direction, labels, sorter } = this.index;
    const length = stop - start;
    if (direction !== 0)
      return { start: direction === 1 ? start : labels.size - stop, length, step: 1 };
    const positions = narrow(sorter, 0, start, length);
    return take(positions, 0, argsort(positions));
  }

  /** The position at which a slice starts, or before which it ends. */
  private edge(label: unknown, isEnd: boolean): number {
    const { index, name } = this;
    const { first, last } = this.boundsOf(label);
    const [below, upTo] = [index.countBelow(first), index.countBelow(last, true)];
    if (index.direction === 1) return isEnd ? upTo : below;
    if (index.direction === -1) return index.labels.size - (isEnd ? below : upTo);
    const found = this.ranked(below, Math.max(below, upTo)) as NDArray;
    const [start, end] =
      found.size > 0 ? [found.get(0) as number, (found.get(-1) as number) + 1] : [0, -1];
    if (end - start === found.size) return isEnd ? end : start;
    throw new IndexError(
      `'${name}' is not sorted, so the bound ${show(label)} of a slice must be one of its labels, in one place: ` +
        `${showLabels(index.labels)}. Use sortby or between`,
    );
  }

  private boundsOf(label: unknown): Bounds {
    const { type } = this;
    if (isTime(type.dtype) && typeof label !== 'number' && typeof label !== 'bigint') {
      const { first, last, resolution } = labelBounds(label, type);
      const isDateText = typeof label === 'string' && type.dtype === 'datetime';
      return {
        first,
        last,
        isPeriod: isDateText && RESOLUTIONS.indexOf(resolution) < this.resolution(),
      };
    }
    let stored: Stored;
    if (type.dtype === 'string' && typeof label === 'string') stored = label;
    else if (!isReal(type.dtype) || Number.isNaN(label)) throw this.wrongType(show(label));
    else if (typeof label === 'number')
      stored = type.dtype === 'float32' ? Math.fround(label) : label;
    else if (typeof label === 'bigint' || typeof label === 'boolean') stored = BigInt(label);
    else throw this.wrongType(show(label));
    return { first: stored, last: stored };
  }

  /** The place in RESOLUTIONS from which a date string names one label and not a period. */
  private resolution(): number {
    const { index, type } = this;
    // xarray keeps the dim for every string on the calendars that pandas lacks.
    if (type.calendar !== 'standard' && type.calendar !== 'proleptic_gregorian') return Infinity;
    if (!resolutions.has(index))
      resolutions.set(index, RESOLUTIONS.indexOf(timeResolution(index.sorted)));
    return resolutions.get(index)!;
  }

  private toleranceOf({ tolerance }: Matching): number | bigint | undefined {
    if (tolerance === undefined) return undefined;
    return isTime(this.type.dtype)
      ? toleranceTicks(tolerance, this.type)
      : checkNumber(tolerance, 'tolerance', 0);
  }

  private wrongType(got: string): Error {
    return new ArgumentError(
      `Cannot look up ${got} in '${this.name}', whose labels are ${showType(this.type)}: ${showLabels(this.index.labels)}`,
    );
  }

  private notFound(label: string, { method }: Matching): Error {
    const hint = method || this.type.dtype === 'string' ? '' : ". Try { method: 'nearest' }";
    const problem = method ? `has no '${method}' match in` : 'is not in';
    return new IndexError(
      `${label} ${problem} '${this.name}', whose labels are ${showLabels(this.index.labels)}${hint}`,
    );
  }
}
