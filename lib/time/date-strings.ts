import { ArgumentError, expected, show } from '../base/index.js';
import type { Calendar, ElementType } from '../nd/index.js';
import { dayNumber, monthNumber, monthStart } from './calendars.js';
import { FIXED_UNITS, NANOS, ceilDiv, clampTicks, floorDiv, nanosPerTick } from './ticks.js';
import type { FixedUnit } from './ticks.js';

/** The last field that a date string gives. */
export type Resolution = 'year' | 'quarter' | 'month' | FixedUnit;
/** Coarsest first. */
export const RESOLUTIONS: readonly Resolution[] = ['year', 'quarter', 'month', ...FIXED_UNITS];

/** The span that a date string names, in nanoseconds from 1970; `stop` is just outside it. */
export interface Period {
  readonly start: bigint;
  readonly stop: bigint;
  readonly resolution: Resolution;
}

type Parts = Partial<Record<string, string>>;

const MAX_LENGTH = 100;
const FRACTION = String.raw`(?:[.,](?<fraction>\d*))?`;
const CLOCK = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d?)(?::(?<second>\d\d?)${FRACTION})?)?`;
const PACKED_CLOCK = String.raw`(?<hour>\d\d)(?:(?<minute>\d\d)(?:(?<second>\d\d)${FRACTION})?)?`;
const OFFSET = String.raw`(?<sign>[+-])(?<zoneHour>\d\d?):?(?<zoneMinute>\d\d)?`;
// A zone that is all zeros may lack its sign, as in "1900-01-01 00:00:00 0:00".
const ZONE = String.raw`(?: ?(?:Z|(?:UTC|GMT)?${OFFSET}|UTC|GMT)| 00?(?::?00)?)?`;
const DATE = String.raw`(?<year>[+-]?\d{1,7})[-/](?<month>\d\d?)[-/](?<day>\d\d?)`;
const PACKED_DATE = String.raw`(?<year>\d{4}|[+-]\d{4,7})(?<month>\d\d)(?<day>\d\d)`;
const FORMS = [
  String.raw`(?<year>\d{1,5}|[+-]\d{1,7})`,
  String.raw`(?<year>\d{4})(?<month>\d\d)`,
  String.raw`(?<year>[+-]?\d{1,7})[-/](?<month>\d\d?)`,
  String.raw`(?<year>[+-]?\d{4,7})-?Q(?<quarter>[1-4])`,
  `${DATE}(?:[T _]${CLOCK})?${ZONE}`,
  `${DATE}[T _]${PACKED_CLOCK}${ZONE}`,
  `${PACKED_DATE}(?:[T _]${CLOCK})?${ZONE}`,
  `${PACKED_DATE}[T _]?${PACKED_CLOCK}${ZONE}`,
];
let patterns: RegExp[] | undefined;

function split(text: string): Parts | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  patterns ??= FORMS.map((form) => new RegExp(`^${form}$`, 'i'));
  const tidy = text.trim().replace(/\s+/g, ' ');
  for (const pattern of patterns) {
    const match = pattern.exec(tidy);
    if (match) return match.groups;
  }
  return undefined;
}

function resolutionOf(parts: Parts): Resolution {
  const digits = parts.fraction?.length ?? 0;
  if (digits > 0) return digits > 6 ? 'nanosecond' : digits > 3 ? 'microsecond' : 'millisecond';
  return RESOLUTIONS.findLast((field) => parts[field] !== undefined)!;
}

/** Nanoseconds from midnight UTC, or undefined if a field is out of range. */
function clockOf(parts: Parts): bigint | undefined {
  const [hour, minute, second, zoneHour, zoneMinute] = [
    parts.hour,
    parts.minute,
    parts.second,
    parts.zoneHour,
    parts.zoneMinute,
  ].map((digits) => Number(digits ?? 0));
  if (hour > 23 || minute > 59 || second > 59 || zoneHour > 23 || zoneMinute > 59) return undefined;
  const zone = (parts.sign === '-' ? -1 : 1) * (60 * zoneHour + zoneMinute);
  const fraction = BigInt((parts.fraction ?? '').slice(0, 9).padEnd(9, '0'));
  return BigInt(60 * (60 * hour + minute - zone) + second) * NANOS.second + fraction;
}

/** Whether the text has the form of a date, whole or partial. */
export function looksLikeDate(text: string): boolean {
  return split(text) !== undefined;
}

/** Reads a whole or partial ISO 8601 date: extended, basic or with a space. A zone is applied. */
export function parsePeriod(text: string, calendar: Calendar): Period {
  const parts = typeof text === 'string' ? split(text) : undefined;
  if (!parts) throw expected("a form like '2001-05' or '2001-05-17T06:30:00'", 'a date', text);
  const month = parts.quarter ? 3 * Number(parts.quarter) - 2 : Number(parts.month ?? 1);
  const date = { year: Number(parts.year), month, day: Number(parts.day ?? 1) };
  const [days, clock] = [dayNumber(date, calendar), clockOf(parts)];
  if (days === undefined || clock === undefined) {
    throw new ArgumentError(`${show(text)} does not exist in the ${calendar} calendar`);
  }
  const start = BigInt(days) * NANOS.day + clock;
  const resolution = resolutionOf(parts);
  if (resolution !== 'year' && resolution !== 'quarter' && resolution !== 'month') {
    return { start, stop: start + NANOS[resolution], resolution };
  }
  const next = monthNumber(date, calendar) + { year: 12, quarter: 3, month: 1 }[resolution];
  return { start, stop: BigInt(monthStart(next, calendar)) * NANOS.day, resolution };
}

/** The first and last tick of a span. `first > last` when it holds none. */
export interface TickBounds {
  readonly first: bigint;
  readonly last: bigint;
  readonly resolution: Resolution;
}

/** The ticks of `type` inside a period. They always fit int64, even if the period is out of range. */
export function periodBounds({ start, stop, resolution }: Period, type: ElementType): TickBounds {
  const [low, high] = [ceilDiv(start, nanosPerTick(type)), floorDiv(stop - 1n, nanosPerTick(type))];
  const [first, last] = [clampTicks(low), clampTicks(high)];
  if (low > first) return { first, last: last - 1n, resolution };
  return high < last ? { first: first + 1n, last, resolution } : { first, last, resolution };
}
