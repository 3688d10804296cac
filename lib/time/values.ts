// Between JS values and arrays of times.
import { DTypeError, expected } from '../base/index.js';
import { NAT, NDArray, elementType, empty, flattenNested, isTime, showType } from '../nd/index.js';
import type { ElementType, Nested, Scalar, TimeUnit } from '../nd/index.js';
import { parseCalendar } from './calendars.js';
import { parsePeriod, periodBounds } from './date-strings.js';
import type { TickBounds } from './date-strings.js';
import { CFDateTime, calendarOf, dateTimeAt, isDate, parseInstant } from './datetime.js';
import { clampTicks, floorDiv, nanosPerTick, toTicks } from './ticks.js';
import { Timedelta, parseDuration } from './timedelta.js';

/** One element of a datetime or timedelta array; null is a missing one. */
export type TimeValue = CFDateTime | Timedelta | null;

/** Whether `value` is a Date, a CFDateTime or a Timedelta. */
export function isTimeObject(value: unknown): value is Date | CFDateTime | Timedelta {
  if (typeof value !== 'object') return false;
  return value instanceof CFDateTime || value instanceof Timedelta || isDate(value);
}

/** Whether a value, or the first item of nested lists that is not null, is a time object. */
export function holdsTimeObjects(value: unknown): boolean {
  const pending = [[value].values()];
  // The limit ends the walk through a list that holds itself.
  while (pending.length > 0 && pending.length < 64) {
    const { done, value: item } = pending.at(-1)!.next();
    if (done) pending.pop();
    else if (Array.isArray(item)) pending.push(item.values());
    else if (item !== null) return isTimeObject(item);
  }
  return false;
}

function nanosOf(value: unknown, type: ElementType): bigint | null {
  if (value === null || value === 'NaT' || Number.isNaN(value)) return null;
  if (type.dtype === 'timedelta') return parseDuration(value);
  if (isDate(value) && Number.isNaN(value.getTime())) return null;
  return parseInstant(value, type.calendar!);
}

/** One value as ticks of a time type, exactly; NAT for null, NaN, 'NaT' and an invalid Date. */
export function timeToTicks(value: unknown, type: ElementType): bigint {
  const nanos = nanosOf(value, type);
  return nanos === null ? NAT : toTicks(nanos, type, value);
}

/** The JS value for ticks of a time type. */
export function ticksToTime(ticks: bigint | null, type: ElementType): TimeValue {
  if (ticks === null || ticks === NAT) return null;
  const nanoseconds = ticks * nanosPerTick(type);
  if (type.dtype === 'timedelta') return new Timedelta({ nanoseconds });
  return dateTimeAt(nanoseconds, type.calendar!);
}

/** The parts of a time type; those left out come from the values. */
export interface TimeTypeHint {
  readonly dtype?: string;
  readonly unit?: TimeUnit;
  readonly calendar?: string;
}

/**
 * An array from one value or nested lists of Dates, CFDateTimes, Timedeltas, strings and nulls.
 * Strings are dates unless the hint or another item says timedelta. The unit is microseconds
 * unless a value needs nanoseconds.
 */
export function timeArray(values: unknown, hint: TimeTypeHint = {}): NDArray {
  const { shape, items } = flattenNested(values);
  const dtype =
    hint.dtype ?? (items.some((item) => item instanceof Timedelta) ? 'timedelta' : 'datetime');
  if (dtype !== 'datetime' && dtype !== 'timedelta') {
    throw expected("'datetime' or 'timedelta'", 'the dtype of times', dtype);
  }
  const model = items.find((item) => item instanceof CFDateTime) ?? items.find(isDate);
  const calendar = parseCalendar(hint.calendar ?? calendarOf(model));
  const parseAs = elementType({ dtype, calendar });
  const nanos = items.map((item) => nanosOf(item, parseAs));
  const unit = hint.unit ?? (nanos.some((value) => value && value % 1000n) ? 'ns' : 'us');
  const array = empty(shape, { dtype, unit, calendar });
  nanos.forEach((value, i) => {
    array.storage[i] = value === null ? NAT : toTicks(value, array.type, items[i]);
  });
  return array;
}

/** Throws unless the type is a datetime, or with `orSpans` a timedelta. */
export function requireTimes(type: ElementType, caller: string, orSpans = false): void {
  if (type.dtype === 'datetime' || (orSpans && isTime(type.dtype))) return;
  const wanted = orSpans ? 'datetimes or timedeltas' : 'datetimes';
  throw new DTypeError(`${caller} needs ${wanted}, got ${showType(type)}`);
}

/** `toList()` with CFDateTimes and Timedeltas in place of ticks. Other dtypes are as they were. */
export function toTimeList(array: NDArray): Nested<Scalar | TimeValue> {
  const convert = (item: Nested): Nested<TimeValue> =>
    Array.isArray(item) ? item.map(convert) : ticksToTime(item as bigint | null, array.type);
  // A TimeIndex has a toList of its own.
  const list = NDArray.prototype.toList.call(array);
  return isTime(array.dtype) ? convert(list) : list;
}

/**
 * The first and last tick of `type` that a label covers: the whole period for a date string such as
 * '2001-05', and one instant for any other value.
 */
export function labelBounds(label: unknown, type: ElementType): TickBounds {
  if (typeof label === 'string' && type.dtype === 'datetime') {
    return periodBounds(parsePeriod(label, type.calendar!), type);
  }
  const start =
    type.dtype === 'timedelta' ? parseDuration(label) : parseInstant(label, type.calendar!);
  return periodBounds({ start, stop: start + 1n, resolution: 'nanosecond' }, type);
}

/** A tolerance such as '6h' in ticks of `type`, rounded down. */
export function toleranceTicks(tolerance: unknown, type: ElementType): bigint {
  const nanos = parseDuration(tolerance, 'tolerance');
  if (nanos < 0n) throw expected('a length of time of at least 0', 'tolerance', tolerance);
  return clampTicks(floorDiv(nanos, nanosPerTick(type)));
}

/** The least and greatest time that is not missing, in nanoseconds; undefined if there is none. */
export function timeSpan(times: NDArray): [bigint, bigint] | undefined {
  if (times.size === 0) return undefined;
  const [low, high] = [times.min().item(), times.max().item()] as (bigint | null)[];
  if (low === null || high === null) return undefined;
  return [low * nanosPerTick(times.type), high * nanosPerTick(times.type)];
}
