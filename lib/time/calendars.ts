// Single dates. native/kernels/calendar.cc has the same rules for arrays.
import { ArgumentError, getOwn, show, showNames, suggest } from '../base/index.js';
import { CALENDARS } from '../nd/index.js';
import type { Calendar } from '../nd/index.js';

const ALIASES = { gregorian: 'standard', '365_day': 'noleap', '366_day': 'all_leap' } as const;
// Not in the CF conventions, but found in files.
const INFORMAL: Readonly<Record<string, Calendar>> = {
  '360': '360_day',
  '365': 'noleap',
  '366': 'all_leap',
  no_leap: 'noleap',
  allleap: 'all_leap',
};

/** A calendar's name or one of its aliases. */
export type CalendarName = Calendar | keyof typeof ALIASES;

/** The calendar of that name or alias, in any letter case; 'standard' for undefined. */
export function parseCalendar(name: unknown = 'standard'): Calendar {
  const text = typeof name === 'string' ? name.trim().toLowerCase() : '';
  const calendar =
    CALENDARS.find((known) => known === text) ?? getOwn(ALIASES, text) ?? getOwn(INFORMAL, text);
  if (calendar) return calendar;
  const names = [...CALENDARS, ...Object.keys(ALIASES)];
  throw new ArgumentError(
    `Unknown calendar ${show(name)}.${suggest(text, names)} Calendars: ${showNames(names)}`,
  );
}

/** Whether the calendar is the one in everyday use, at least from 1582 on. */
export function isGregorian(calendar: Calendar | undefined): boolean {
  return calendar === 'standard' || calendar === 'proleptic_gregorian';
}

export interface DateFields {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

// 1582-10-15, the first Gregorian day of the standard calendar.
const REFORM_DAY = -141427;
const DAYS_BEFORE = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const RULES: Readonly<Record<Calendar, { meanYear: number; firstWeekday: number }>> = {
  standard: { meanYear: 365.25, firstWeekday: 3 },
  proleptic_gregorian: { meanYear: 365.2425, firstWeekday: 3 },
  julian: { meanYear: 365.25, firstWeekday: 2 },
  noleap: { meanYear: 365, firstWeekday: 3 },
  all_leap: { meanYear: 366, firstWeekday: 6 },
  '360_day': { meanYear: 360, firstWeekday: 2 },
};

/** The remainder with the divisor's sign. */
export function floorMod(a: number, b: number): number {
  return ((a % b) + b) % b;
}

// As in cftime, the year before 1 is -1 in these two. Below, `count` is a year on a scale with a 0.
export function skipsYearZero(calendar: Calendar): boolean {
  return calendar === 'standard' || calendar === 'julian';
}

function countOf(year: number, calendar: Calendar): number {
  return year < 0 && skipsYearZero(calendar) ? year + 1 : year;
}

function yearOf(count: number, calendar: Calendar): number {
  return count < 1 && skipsYearZero(calendar) ? count - 1 : count;
}

function isLeap(count: number, calendar: Calendar): boolean {
  if (calendar === 'noleap' || calendar === 'all_leap') return calendar === 'all_leap';
  const julian = calendar === 'julian' || (calendar === 'standard' && count < 1583);
  return count % 4 === 0 && (julian || count % 100 !== 0 || count % 400 === 0);
}

function daysBefore(count: number, month: number, calendar: Calendar): number {
  if (calendar === '360_day') return 30 * (month - 1);
  return DAYS_BEFORE[month - 1] + (month > 2 && isLeap(count, calendar) ? 1 : 0);
}

function yearStart(count: number, calendar: Calendar): number {
  const { meanYear } = RULES[calendar];
  if (Number.isInteger(meanYear)) return meanYear * (count - 1970);
  const julian = 365 * (count - 1970) + Math.floor((count - 1) / 4) - 492;
  if (calendar === 'julian') return julian;
  if (calendar === 'standard' && count < 1583) return julian + 13;
  return julian - Math.floor((count - 1) / 100) + Math.floor((count - 1) / 400) + 15;
}

/** The number of the month's last day. */
function lastDay(year: number, month: number, calendar: Calendar): number {
  const count = countOf(year, calendar);
  return daysBefore(count, month + 1, calendar) - daysBefore(count, month, calendar);
}

/** From 1. */
export function dayOfYear(date: DateFields, calendar: Calendar): number {
  return dayNumber(date, calendar)! - yearStart(countOf(date.year, calendar), calendar) + 1;
}

/** From 0 for Monday. */
export function dayOfWeek(days: number, calendar: Calendar): number {
  return floorMod(days + RULES[calendar].firstWeekday, 7);
}

/** Days from 1970-01-01, or undefined if the calendar has no such date. */
export function dayNumber(date: DateFields, calendar: Calendar): number | undefined {
  const { year, month, day } = date;
  if (month < 1 || month > 12 || (year === 0 && skipsYearZero(calendar))) return undefined;
  if (day < 1 || day > lastDay(year, month, calendar)) return undefined;
  const count = countOf(year, calendar);
  const days = yearStart(count, calendar) + daysBefore(count, month, calendar) + day - 1;
  if (calendar !== 'standard' || year !== 1582 || days < REFORM_DAY) return days;
  return days < REFORM_DAY + 10 ? undefined : days - 10;
}

/** The inverse of {@link dayNumber}. */
export function dateOfDay(days: number, calendar: Calendar): DateFields {
  const rules = calendar === 'standard' && days >= REFORM_DAY ? 'proleptic_gregorian' : calendar;
  let count = 1970 + Math.floor(days / RULES[rules].meanYear);
  while (yearStart(count, rules) > days) count--;
  while (yearStart(count + 1, rules) <= days) count++;
  const elapsed = days - yearStart(count, rules);
  let month = Math.floor(elapsed / 31) + 1;
  if (daysBefore(count, month + 1, rules) <= elapsed) month++;
  const day = elapsed - daysBefore(count, month, rules) + 1;
  return { year: yearOf(count, calendar), month, day };
}

/** Months from January of the year before 1. */
export function monthNumber({ year, month }: DateFields, calendar: Calendar): number {
  return 12 * countOf(year, calendar) + month - 1;
}

/** The day number of the first day of a {@link monthNumber}. */
export function monthStart(months: number, calendar: Calendar): number {
  const year = yearOf(Math.floor(months / 12), calendar);
  return dayNumber({ year, month: floorMod(months, 12) + 1, day: 1 }, calendar)!;
}

/** How many days the month has, which is 21 for October 1582 in the standard calendar. */
export function daysInMonth(date: DateFields, calendar: Calendar): number {
  const months = monthNumber(date, calendar);
  return monthStart(months + 1, calendar) - monthStart(months, calendar);
}
