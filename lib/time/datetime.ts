import { types } from 'node:util';
import { ArgumentError, DTypeError, checkInteger, checkOptions, expected } from '../base/index.js';
import type { Calendar } from '../nd/index.js';
import {
  dateOfDay,
  dayNumber,
  dayOfWeek,
  dayOfYear,
  daysInMonth,
  isGregorian,
  parseCalendar,
} from './calendars.js';
import type { CalendarName, DateFields } from './calendars.js';
import { parsePeriod } from './date-strings.js';
import { formatTime, showDate } from './format.js';
import { NANOS, floorDiv, showClock } from './ticks.js';
import { Timedelta, parseDuration } from './timedelta.js';
import type { DurationLike } from './timedelta.js';

/** A point in time: an ISO 8601 string, a JS Date (read in UTC) or a CFDateTime. */
export type DateLike = string | Date | CFDateTime;

export interface CFDateTimeOptions {
  hour?: number;
  minute?: number;
  second?: number;
  microsecond?: number;
  /** From 0 to 999, on top of `microsecond`. */
  nanosecond?: number;
  /** 'standard' by default. */
  calendar?: CalendarName;
}

const CLOCK_LIMITS = { hour: 23, minute: 59, second: 59, microsecond: 999_999, nanosecond: 999 };
const CLOCK_FIELDS = Object.keys(CLOCK_LIMITS) as (keyof typeof CLOCK_LIMITS)[];
const MAX_YEAR = 9_999_999;

/** Whether `value` is a JS Date, from any realm. */
export function isDate(value: unknown): value is Date {
  return types.isDate(value);
}

function midnight(date: DateFields, calendar: Calendar): bigint {
  const days = dayNumber(date, calendar);
  if (days !== undefined) return BigInt(days) * NANOS.day;
  throw new ArgumentError(`${showDate(date)} does not exist in the ${calendar} calendar`);
}

/** The same instant between the two Gregorian calendars, and else the same date and clock. */
function moved(nanos: bigint, from: Calendar, to: Calendar): bigint {
  if (from === to || (isGregorian(from) && isGregorian(to))) return nanos;
  const days = floorDiv(nanos, NANOS.day);
  return midnight(dateOfDay(Number(days), from), to) + nanos - days * NANOS.day;
}

/** Nanoseconds from 1970-01-01 of `calendar`. A partial string gives the start of its period. */
export function parseInstant(value: unknown, calendar: Calendar, name = 'a date'): bigint {
  if (typeof value === 'string') return parsePeriod(value, calendar).start;
  if (isDate(value) && !Number.isNaN(value.getTime())) {
    return moved(BigInt(value.getTime()) * NANOS.millisecond, 'proleptic_gregorian', calendar);
  }
  if (!(value instanceof CFDateTime)) {
    throw expected('an ISO 8601 string, a Date or a CFDateTime', name, value);
  }
  if (value.calendar === calendar || (isGregorian(value.calendar) && isGregorian(calendar))) {
    return value.epochNanoseconds;
  }
  throw new DTypeError(`${value} is in the ${value.calendar} calendar, but ${calendar} is needed`);
}

/** A date and time in one of the CF calendars, with no time zone: one element of a datetime array. */
export class CFDateTime {
  readonly year: number;
  /** From 1. */
  readonly month: number;
  readonly day: number;
  readonly hour: number = 0;
  readonly minute: number = 0;
  readonly second: number = 0;
  readonly microsecond: number = 0;
  readonly nanosecond: number = 0;
  readonly calendar: Calendar;
  readonly #nanos: bigint;

  constructor(year: number, month: number, day: number, options?: CFDateTimeOptions) {
    const given = checkOptions(options, [...CLOCK_FIELDS, 'calendar'], 'CFDateTime');
    this.year = checkInteger(year, 'year', -MAX_YEAR, MAX_YEAR);
    this.month = checkInteger(month, 'month', 1, 12);
    this.day = checkInteger(day, 'day', 1, 31);
    this.calendar = parseCalendar(given.calendar);
    this.#nanos = midnight(this, this.calendar);
    for (const field of CLOCK_FIELDS) {
      if (given[field] === undefined || given[field] === 0) continue;
      this[field] = checkInteger(given[field], field, 0, CLOCK_LIMITS[field]);
      this.#nanos += BigInt(this[field]) * NANOS[field];
    }
    Object.freeze(this);
  }

  /** Reads an ISO 8601 string or a JS Date. */
  static from(value: DateLike, options?: { calendar?: CalendarName }): CFDateTime {
    const given = checkOptions(options, ['calendar'], 'CFDateTime.from');
    const calendar = parseCalendar(given.calendar ?? calendarOf(value));
    return dateTimeAt(parseInstant(value, calendar), calendar);
  }

  /** Nanoseconds from 1970-01-01T00:00:00 of its own calendar. */
  get epochNanoseconds(): bigint {
    return this.#nanos;
  }

  /** From 1. */
  get dayofyear(): number {
    return dayOfYear(this, this.calendar);
  }

  /** From 0 for Monday. */
  get dayofweek(): number {
    return dayOfWeek(dayNumber(this, this.calendar)!, this.calendar);
  }

  get daysInMonth(): number {
    return daysInMonth(this, this.calendar);
  }

  add(duration: DurationLike): CFDateTime {
    return dateTimeAt(this.#nanos + parseDuration(duration), this.calendar);
  }

  /** The time from `earlier` to this. */
  since(earlier: DateLike): Timedelta {
    return new Timedelta({ nanoseconds: this.#nanos - parseInstant(earlier, this.calendar) });
  }

  equals(other: DateLike): boolean {
    return this.#nanos === parseInstant(other, this.calendar);
  }

  /**
   * A JS Date, to the millisecond: the same instant for the two Gregorian calendars, and else the
   * same date and clock in UTC. Throws for a date that JS lacks, such as 30 February.
   */
  toDate(): Date {
    const nanos = moved(this.#nanos, this.calendar, 'proleptic_gregorian');
    const date = new Date(Number(floorDiv(nanos, NANOS.millisecond)));
    if (Number.isNaN(date.getTime())) throw new DTypeError(`${this} is outside the range of Date`);
    return date;
  }

  /** Formats with C's `%` codes, in English. */
  strftime(format: string): string {
    return formatTime(this, format);
  }

  /** Nanoseconds from 1970, so that `<` and `>` compare times of one calendar. */
  valueOf(): bigint {
    return this.#nanos;
  }

  /** As `2001-02-30T00:00:00`, with a fraction of a second if there is one. */
  toString(): string {
    return `${showDate(this)}T${showClock(this.#nanos - midnight(this, this.calendar))}`;
  }

  toJSON(): string {
    return this.toString();
  }

  [Symbol.toPrimitive](hint: string): string | bigint {
    return hint === 'number' ? this.#nanos : this.toString();
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `CFDateTime(${this.toString()}, ${this.calendar})`;
  }
}

/** The calendar that a value brings with it; undefined for a string. */
export function calendarOf(value: unknown): Calendar | undefined {
  if (value instanceof CFDateTime) return value.calendar;
  return isDate(value) ? 'proleptic_gregorian' : undefined;
}

/** The time that many nanoseconds from 1970-01-01 of the calendar. */
export function dateTimeAt(nanos: bigint, calendar: Calendar): CFDateTime {
  const days = floorDiv(nanos, NANOS.day);
  const count = checkInteger(Number(days), 'days from 1970', -366 * MAX_YEAR, 366 * MAX_YEAR);
  const { year, month, day } = dateOfDay(count, calendar);
  const clock = Number(nanos - days * NANOS.day);
  return new CFDateTime(year, month, day, {
    hour: Math.floor(clock / 3.6e12),
    minute: Math.floor(clock / 6e10) % 60,
    second: Math.floor(clock / 1e9) % 60,
    microsecond: Math.floor(clock / 1e3) % 1e6,
    nanosecond: clock % 1e3,
    calendar,
  });
}
