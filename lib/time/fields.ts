// The fields of whole arrays of times.
import {
  CALENDARS,
  asarray,
  binary,
  broadcastShapes,
  broadcastTo,
  call,
  empty,
  reduce,
  ticksOf,
  unary,
} from '../nd/index.js';
import type { ArrayInput, ElementType, NDArray } from '../nd/index.js';
import { FIXED_UNITS, NANOS, nanosPerTick } from './ticks.js';
import type { FixedUnit } from './ticks.js';
import { requireTimes } from './values.js';

/**
 * In the order of native/kernels/calendar.h. `monthNumber` counts from January of the year before
 * 1, and `timeOfDay` is in ticks.
 */
const TIME_FIELDS = [
  'year',
  'month',
  'day',
  'hour',
  'minute',
  'second',
  'microsecond',
  'nanosecond',
  'dayofyear',
  'dayofweek',
  'quarter',
  'daysInMonth',
  'daysInYear',
  'monthNumber',
  'timeOfDay',
] as const;
export type TimeField = (typeof TIME_FIELDS)[number];

function clockOf(type: ElementType): number[] {
  return [CALENDARS.indexOf(type.calendar!), Number(NANOS.second / nanosPerTick(type))];
}

/** One field of each datetime, with NAT for a missing one. */
export function timeField(times: NDArray, field: TimeField): NDArray<'int64'> {
  requireTimes(times.type, field);
  const out = empty(times.shape, 'int64');
  call('timeField', [out, times, ...clockOf(times.type), TIME_FIELDS.indexOf(field)]);
  return out;
}

/**
 * Datetimes from `monthNumber`, `day` and `timeOfDay` fields, which broadcast. A day of -1 is the
 * month's last. A date that the calendar lacks is missing.
 */
export function composeTimes(
  fields: readonly [months: ArrayInput, days: ArrayInput, timeOfDay: ArrayInput],
  type: ElementType,
): NDArray {
  const parts = fields.map((field) => asarray(field, 'int64'));
  const out = empty(broadcastShapes(parts.map(({ shape }) => shape)), type);
  call('composeTimes', [
    out,
    ...parts.map((part) => broadcastTo(part, out.shape)),
    ...clockOf(type),
  ]);
  return out;
}

/**
 * The longest unit, a day at most, of which every time is a whole number from `origin`, given in
 * nanoseconds. Missing times are left out.
 */
export function timeResolution(times: NDArray, origin = 0n): FixedUnit {
  const tick = nanosPerTick(times.type);
  if (origin % tick !== 0n) return 'nanosecond';
  const missing = unary('isnull', times);
  return FIXED_UNITS.find((unit) => {
    const step = NANOS[unit] / tick;
    if (step <= 1n) return true;
    const phase = (((origin / tick) % step) + step) % step;
    const whole = binary('eq', binary('mod', ticksOf(times), step), phase);
    return reduce('all', binary('or', whole, missing)).item();
  })!;
}
