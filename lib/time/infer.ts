import { ShapeError, showShape } from '../base/index.js';
import { arrayEqual, narrow, ticksOf } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { isGregorian } from './calendars.js';
import { composeTimes, timeField } from './fields.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from './format.js';
import { abbreviate, parseFrequency } from './frequency.js';
import { rangeOf } from './range.js';
import { FIXED_UNITS, NANOS, nanosPerTick } from './ticks.js';
import { requireTimes } from './values.js';

const FIXED_CODES = ['D', 'h', 'min', 's', 'ms', 'us', 'ns'];

function counted(count: number | bigint, code: string): string {
  return Number(count) === 1 ? code : `${count}${code}`;
}

/** The one step between neighbours, or undefined if they differ or it is zero. */
function commonStep(numbers: NDArray): bigint | undefined {
  const length = numbers.size - 1;
  const steps = narrow(numbers, 0, 1, length).sub(narrow(numbers, 0, 0, length));
  const step = steps.values[0] as bigint;
  return step !== 0n && steps.eq(step).all().item() ? step : undefined;
}

function monthlyRule(times: NDArray): string | undefined {
  const months = timeField(times, 'monthNumber');
  const step = commonStep(months);
  if (step === undefined) return undefined;
  const clock = timeField(times, 'timeOfDay').get(0);
  const fallsOn = (day: number): boolean =>
    arrayEqual(times, composeTimes([months, day, clock], times.type));
  const side = fallsOn(-1) ? 'E' : fallsOn(1) ? 'S' : undefined;
  if (side === undefined) return undefined;
  const month = (timeField(times, 'month').get(0) as number) - 1;
  const named = (code: string, at: number): string =>
    `${code}${side}-${abbreviate(MONTH_NAMES[at])}`;
  if (step % 12n === 0n) return counted(step / 12n, named('Y', month));
  // Four months name the same quarters. This is the one that xarray picks.
  const anchor = (month % 3) + (side === 'S' && isGregorian(times.type.calendar) ? 0 : 9);
  if (step % 3n === 0n) return counted(step / 3n, named('Q', anchor));
  return counted(step, `M${side}`);
}

function fixedRule(times: NDArray, nanos: bigint): string {
  const week = 7n * NANOS.day;
  if (isGregorian(times.type.calendar) && nanos % week === 0n) {
    const weekday = WEEKDAY_NAMES[timeField(times, 'dayofweek').get(0) as number];
    return counted(nanos / week, `W-${abbreviate(weekday)}`);
  }
  const at = FIXED_UNITS.findIndex((unit) => nanos % NANOS[unit] === 0n);
  return counted(nanos / NANOS[FIXED_UNITS[at]], FIXED_CODES[at]);
}

function isBusinessDaily(times: NDArray): boolean {
  const { type, size } = times;
  if (!isGregorian(type.calendar)) return false;
  const [start, end] = [0, size - 1].map((at) => (times.get(at) as bigint) * nanosPerTick(type));
  if (end - start > BigInt(3 * size) * NANOS.day) return false;
  return arrayEqual(times, rangeOf({ start, end }, parseFrequency('B', type.calendar), type));
}

/** The frequency string of 1-D datetimes or timedeltas, or null if they are not regular. */
export function frequencyOf(times: NDArray): string | null {
  requireTimes(times.type, 'inferFreq', true);
  if (times.ndim !== 1 || times.size < 3) {
    throw new ShapeError(
      `inferFreq needs 3 or more times along one dim, got shape ${showShape(times.shape)}`,
    );
  }
  if (times.isnull().any().item()) return null;
  const monthly = times.dtype === 'datetime' ? monthlyRule(times) : undefined;
  if (monthly) return monthly;
  const step = commonStep(ticksOf(times));
  if (step !== undefined) return fixedRule(times, step * nanosPerTick(times.type));
  return isBusinessDaily(times) ? 'B' : null;
}
