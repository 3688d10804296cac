// The CF conventions' `units`: "days since 1850-01-01" for datetimes, and "days" for timedeltas.
import { ArgumentError, DTypeError, expected, messageOf, show } from '../base/index.js';
import {
  call,
  elementType,
  empty,
  flatNonzero,
  isReal,
  reshape,
  showType,
  unary,
} from '../nd/index.js';
import type { Calendar, ElementType, NDArray } from '../nd/index.js';
import { isGregorian, parseCalendar } from './calendars.js';
import { parsePeriod } from './date-strings.js';
import { dateTimeAt } from './datetime.js';
import { timeResolution } from './fields.js';
import { FIXED_UNITS, NANOS, clampTicks, nanosPerTick, toTicks } from './ticks.js';
import { unitLength } from './timedelta.js';
import { requireTimes } from './values.js';

/** What a `units` and `calendar` pair means. Lengths are in nanoseconds. */
export interface TimeUnits {
  readonly step: bigint;
  /** The reference time, from 1970; 0 for timedeltas. */
  readonly epoch: bigint;
  /** What decoding gives: nanoseconds only if the step or the reference time needs them. */
  readonly type: ElementType;
}

const SINCE = /^\s*(\S+)\s+(?:since|after|from|ref)\s+(\S.*)$/is;
const YEAR_DAYS: Partial<Record<Calendar, bigint>> = {
  noleap: 365n,
  all_leap: 366n,
  '360_day': 360n,
};

/** Whether `units` has the form "<unit> since <date>". It may still fail to parse. */
export function isDatetimeUnits(units: unknown): units is string {
  return typeof units === 'string' && /^\s*\S+\s+since\s/i.test(units);
}

/** Whether `units` is one of the plural names, 'days' to 'nanoseconds', that mark a timedelta. */
export function isTimedeltaUnits(units: unknown): units is string {
  return FIXED_UNITS.some((unit) => units === `${unit}s`);
}

function stepOf(name: string, calendar: Calendar): bigint {
  const singular = name.toLowerCase().replace(/s$/, '');
  let days: bigint | undefined;
  if (singular === 'month') days = calendar === '360_day' ? 30n : undefined;
  else if (singular === 'year') days = YEAR_DAYS[calendar];
  else if (singular === 'common_year') days = 365n;
  else {
    const length = unitLength(name);
    if (length) return length;
    throw new ArgumentError(`${show(name)} is not a unit of time`);
  }
  if (days) return days * NANOS.day;
  throw new ArgumentError(`${singular}s have no fixed length in the ${calendar} calendar`);
}

/** Reads units as people write them. Without "since" they are those of a timedelta. */
export function parseTimeUnits(units: string, calendarName?: string): TimeUnits {
  if (typeof units !== 'string')
    throw expected("text like 'days since 2000-01-01'", 'units', units);
  try {
    const match = SINCE.exec(units);
    const calendar = match ? parseCalendar(calendarName) : 'standard';
    const step = stepOf(match ? match[1] : units.trim(), calendar);
    const epoch = match ? parsePeriod(match[2].replace(/\0+$/, ''), calendar).start : 0n;
    const unit = step % 1000n === 0n && epoch % 1000n === 0n ? 'us' : 'ns';
    const type = elementType({ dtype: match ? 'datetime' : 'timedelta', unit, calendar });
    toTicks(epoch, type, 'The reference date');
    return { step, epoch, type };
  } catch (cause) {
    const problem = `Cannot read the time units ${show(units)}: ${messageOf(cause)}`;
    throw new ArgumentError(problem, { cause });
  }
}

/** The type that {@link decodeTimes} gives, known from the attributes alone. */
export function decodedTimeType(units: string, calendar?: string): ElementType {
  return parseTimeUnits(units, calendar).type;
}

function runScaled(kernel: string, views: NDArray[], scale: bigint[], flags: boolean[]): void {
  const halves = scale.flatMap((ticks) => [Number(ticks >> 32n), Number(ticks & 0xffffffffn)]);
  call(kernel, [...views, ...halves, ...flags]);
}

/**
 * Numbers in CF `units` as datetimes, or as timedeltas if the units have no "since". Integers are
 * exact, and floats go to the nearest tick. NaN, infinities and the least int64 are missing. A value
 * out of range is an error, or missing with `outOfRange: 'missing'`.
 */
export function decodeTimes(
  numbers: NDArray,
  units: string,
  calendar?: string,
  { outOfRange = 'error' }: { outOfRange?: 'error' | 'missing' } = {},
): NDArray {
  if (!isReal(numbers.dtype)) throw new DTypeError(`Times cannot be stored as ${numbers.dtype}`);
  const { step, epoch, type } = parseTimeUnits(units, calendar);
  // xarray leaves these to cftime, which mends floats that just miss a whole second.
  const asCftime = !isGregorian(type.calendar) || clampTicks(epoch) !== epoch;
  const snap = asCftime && type.dtype === 'datetime' && type.unit === 'us' && step >= NANOS.second;
  const out = empty(numbers.shape, type);
  const scale = [step, epoch].map((nanos) => nanos / nanosPerTick(type));
  runScaled('decodeTimes', [out, numbers], scale, [snap, outOfRange === 'missing']);
  return out;
}

/**
 * Times as numbers in CF `units`, which are read in the calendar of the times. int64 is exact, keeps
 * NAT for a missing time and refuses a time between two steps; float64 has NaN.
 */
export function encodeTimes(times: NDArray, units: string, dtype: 'int64' | 'float64'): NDArray {
  requireTimes(times.type, 'encodeTimes', true);
  const { step, epoch, type } = parseTimeUnits(units, times.type.calendar);
  if (type.dtype !== times.dtype) {
    throw new DTypeError(`The units ${show(units)} do not suit ${showType(times.type)}`);
  }
  const source = type.unit === 'ns' && times.type !== type ? times.astype(type) : times;
  const out = empty(times.shape, dtype);
  const scale = [step, epoch].map((nanos) => toTicks(nanos, source.type, show(units)));
  runScaled('encodeTimes', [out, source], scale, []);
  return out;
}

function showUnits(unit: string, epoch: bigint, { dtype, calendar }: ElementType): string {
  if (dtype === 'timedelta') return `${unit}s`;
  return `${unit}s since ${String(dateTimeAt(epoch, calendar!)).replace('T', ' ')}`;
}

/**
 * Units in which every time is a whole number: `preferred` itself if it will do, else a finer unit
 * from the same reference. Without `preferred`, the longest unit from the first time.
 */
export function chooseTimeUnits(times: NDArray, preferred?: string): string {
  requireTimes(times.type, 'chooseTimeUnits', true);
  if (preferred !== undefined) {
    const { step, epoch } = parseTimeUnits(preferred, times.type.calendar);
    const unit = timeResolution(times, epoch);
    const fits = step > NANOS.day ? isWhole(times, preferred) : NANOS[unit] >= step;
    return fits ? preferred : showUnits(unit, epoch, times.type);
  }
  let epoch = 0n;
  const present = flatNonzero(unary('notnull', times));
  if (times.dtype === 'datetime' && present.size > 0) {
    const first = reshape(times, [times.size]).get(present.get(0) as number) as bigint;
    epoch = first * nanosPerTick(times.type);
  }
  return showUnits(timeResolution(times, epoch), epoch, times.type);
}

function isWhole(times: NDArray, units: string): boolean {
  try {
    encodeTimes(times, units, 'int64');
    return true;
  } catch (error) {
    if (error instanceof DTypeError) return false;
    throw error;
  }
}

/** Units that hold any value of the type exactly, for lazy data that has not been read. */
export function exactTimeUnits(type: ElementType): string {
  return showUnits(type.unit === 'ns' ? 'nanosecond' : 'microsecond', 0n, type);
}
