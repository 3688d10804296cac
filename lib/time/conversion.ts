// Moving dates from one calendar to another.
import { ArgumentError, upTo } from '../base/index.js';
import { asarray, elementType, searchSorted, takePoints, unique, where } from '../nd/index.js';
import type { Calendar, ElementType, NDArray } from '../nd/index.js';
import { dateOfDay, dayNumber, monthNumber, monthStart, skipsYearZero } from './calendars.js';
import { composeTimes, timeField } from './fields.js';
import { parseFrequency } from './frequency.js';
import { frequencyOf } from './infer.js';
import { rangeOf } from './range.js';
import { NANOS, nanosPerTick, splitDay } from './ticks.js';

/** Keep the month and day, keep the place in the year, or skip five random days in each year. */
export const ALIGNMENTS = ['date', 'year', 'random'] as const;
export type Alignment = (typeof ALIGNMENTS)[number];

const LEAP_DAY = 60;

/** The `monthNumber` of January of each time's year in another calendar. */
function januaries(times: NDArray, calendar: Calendar): NDArray {
  const years = timeField(times, 'year');
  if (!skipsYearZero(calendar)) return years.mul(12);
  if (years.eq(0).any().item()) throw new ArgumentError(`The ${calendar} calendar has no year 0`);
  return where(years.lt(0), years.add(1), years).mul(12);
}

/** Five days of a 365-day year, one in each fifth, as a fixed function of the seed and the year. */
function skippedDays(seed: number, year: number): number[] {
  return upTo(5).map((fifth) => {
    let hash = Math.imul(seed, 0x9e3779b1) ^ (5 * year + fifth);
    for (let round = 0; round < 3; round++) hash = Math.imul(hash ^ (hash >>> 16), 0x45d9f3b);
    return 73 * fifth + 1 + ((hash >>> 8) % 73);
  });
}

/** The new day of the year for each time, NaN for one that is skipped. */
function randomDays(times: NDArray, lengths: NDArray, seed: number): NDArray {
  const fromShort = times.type.calendar === '360_day';
  const years = timeField(times, 'year');
  const distinct = unique(years);
  const tables = (distinct.toList() as number[]).map((year) => {
    const skipped = skippedDays(seed, year);
    const days = upTo(365).map((day) => day + 1);
    const kept = days.filter((day) => !skipped.includes(day));
    return fromShort ? kept : days.map((day) => kept.indexOf(day) + 1 || NaN);
  });
  const lookUp = (days: NDArray): NDArray =>
    takePoints(tables, [0, 1], [searchSorted(distinct, years), days.sub(1)]);
  const days = timeField(times, 'dayofyear');
  if (fromShort) {
    const plain = lookUp(days);
    return plain.add(lengths.eq(366).and(plain.ge(LEAP_DAY)));
  }
  const leap = timeField(times, 'daysInYear').eq(366);
  const plain = days.sub(leap.and(days.ge(LEAP_DAY)));
  return where(leap.and(days.eq(LEAP_DAY)), NaN, lookUp(plain));
}

/** The times, none of them missing, in another calendar. One that has no place there is missing. */
export function toCalendar(
  times: NDArray,
  calendar: Calendar,
  align: Alignment,
  seed = 0,
): NDArray {
  const type = elementType({ ...times.type, calendar });
  if (times.size === 0) return asarray([], type);
  const [january, clock] = [januaries(times, calendar), timeField(times, 'timeOfDay')];
  if (align === 'date') {
    const months = january.add(timeField(times, 'month')).sub(1);
    return composeTimes([months, timeField(times, 'day'), clock], type);
  }
  const newYear = composeTimes([january, 1, clock], type);
  const lengths = timeField(newYear, 'daysInYear');
  const days =
    align === 'random'
      ? randomDays(times, lengths, seed)
      : lengths.mul(timeField(times, 'dayofyear')).div(timeField(times, 'daysInYear')).rint();
  const elapsed = days.sub(1).mul(Number(NANOS.day / nanosPerTick(type)));
  return newYear.add(elapsed.astype({ dtype: 'timedelta', unit: type.unit }));
}

/** The year plus the share of it that has passed, with NaN for a missing time. */
export function decimalYears(times: NDArray): NDArray {
  const day = NANOS.day / nanosPerTick(times.type);
  const elapsed = timeField(times, 'dayofyear').sub(1).mul(day).add(timeField(times, 'timeOfDay'));
  const share = elapsed.div(timeField(times, 'daysInYear').mul(day));
  return where(times.isnull(), NaN, share.add(timeField(times, 'year')));
}

/** One time in another calendar, going back to the last date before it if it is not there. */
function nearestBefore(ticks: bigint, from: ElementType, to: Calendar, keepLast: boolean): bigint {
  const [days, clock] = splitDay(ticks * nanosPerTick(from));
  const date = dateOfDay(days, from.calendar!);
  let found: number | undefined;
  if (keepLast && dateOfDay(days + 1, from.calendar!).day === 1) {
    found = monthStart(monthNumber(date, to) + 1, to) - 1;
  }
  for (let { day } = date; found === undefined && day > 0; day--) {
    found = dayNumber({ ...date, day }, to);
  }
  if (found === undefined) throw new ArgumentError(`The ${to} calendar has no year 0`);
  return BigInt(found) * NANOS.day + clock;
}

/** A range in another calendar with the ends and the frequency of `times`. */
export function rangeLike(times: NDArray, calendar: Calendar, caller: string): NDArray {
  const name = frequencyOf(times);
  if (name === null) throw new ArgumentError(`${caller} needs times at a regular frequency`);
  const freq = parseFrequency(name, calendar);
  const start = nearestBefore(times.get(0) as bigint, times.type, calendar, /[MQY]E/.test(name));
  const end = nearestBefore(
    times.get(-1) as bigint,
    times.type,
    calendar,
    /[MQY]E|\dD|^D/.test(name),
  );
  return rangeOf({ start, end }, freq, elementType({ ...times.type, calendar }));
}
