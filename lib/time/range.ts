import {
  ArgumentError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  isPlainObject,
} from '../base/index.js';
import { elementType, narrow, positions, reinterpret } from '../nd/index.js';
import type { ElementType, NDArray, TimeUnit } from '../nd/index.js';
import { parseCalendar } from './calendars.js';
import type { CalendarName } from './calendars.js';
import { calendarOf, parseInstant } from './datetime.js';
import type { DateLike } from './datetime.js';
import { anchoredSteps, ceilAnchor, fixedSteps, parseFrequency } from './frequency.js';
import type { AnchoredFrequency, Frequency } from './frequency.js';
import { floorDiv, midnightOf, nanosPerTick, splitDay, toTicks, typeHolding } from './ticks.js';
import { asTimeIndex } from './time-index.js';
import type { TimeIndex } from './time-index.js';
import type { DurationLike } from './timedelta.js';

export interface DateRangeOptions {
  start?: DateLike | null;
  end?: DateLike | null;
  /** How many times. */
  periods?: number;
  /** 'D' by default. Leave it out with `start`, `end` and `periods` to space the times evenly. */
  freq?: DurationLike;
  /** That of `start` or `end` by default, and 'standard' for strings. */
  calendar?: CalendarName;
  /** Move `start` and `end` back to midnight first. */
  normalize?: boolean;
  /** Which of `start` and `end` may be in the result; 'both' by default. */
  inclusive?: 'both' | 'left' | 'right' | 'neither';
  /** Microseconds by default, unless an end or the step needs nanoseconds. */
  unit?: TimeUnit;
}

const OPTIONS = [
  'start',
  'end',
  'periods',
  'freq',
  'calendar',
  'normalize',
  'inclusive',
  'unit',
] as const;

/** Exactly two of the three; the ends are in nanoseconds. */
interface Extent {
  start?: bigint;
  end?: bigint;
  periods?: number;
}

function fixedRange({ start, end, periods }: Extent, step: bigint, type: ElementType): NDArray {
  const sign = step < 0n ? -1n : 1n;
  const count = periods ?? Math.max(0, Number(floorDiv(sign * (end! - start!), sign * step)) + 1);
  return fixedSteps(start ?? end! - BigInt(count - 1) * step, step, count, type);
}

function anchoredRange(extent: Extent, freq: AnchoredFrequency, type: ElementType): NDArray {
  const { start, end, periods } = extent;
  const { anchors, count: step } = freq;
  const [day, clock] = splitDay(start ?? end!);
  const inward = (at: number, up: boolean): number =>
    up ? ceilAnchor(anchors, at) : anchors.floor(at);
  const first =
    start === undefined ? inward(day, step < 0) - (periods! - 1) * step : inward(day, step > 0);
  if (periods !== undefined) return anchoredSteps(freq, { first, count: periods, clock }, type);
  const [lastDay, beyond] = splitDay(end! - clock);
  const last = inward(step < 0 && beyond > 0n ? lastDay + 1 : lastDay, step < 0);
  const count = Math.max(0, Math.floor((last - first) / step) + 1);
  return anchoredSteps(freq, { first, count, clock }, type);
}

/** Times at a frequency. */
export function rangeOf(extent: Extent, freq: Frequency, type: ElementType): NDArray {
  return typeof freq === 'bigint'
    ? fixedRange(extent, freq, type)
    : anchoredRange(extent, freq, type);
}

function evenlySpaced(start: bigint, end: bigint, periods: number, type: ElementType): NDArray {
  const [first, last] = [toTicks(start, type, 'start'), toTicks(end, type, 'end')];
  if (periods < 2) return fixedSteps(start, 0n, periods, type);
  // The whole part of the step stays in integers, which are exact past 2^53.
  const whole = floorDiv(last - first, BigInt(periods - 1));
  const rest = last - first - whole * BigInt(periods - 1);
  const steps = positions(periods);
  const offsets = steps.mul(BigInt.asIntN(64, whole)).add(steps.mul(rest).floordiv(periods - 1));
  return reinterpret(offsets.add(first), type);
}

function trimEnds(times: NDArray, { start, end }: Extent, inclusive: string): NDArray {
  if (times.size === 0) return times;
  const drops = (at: number, bound: bigint | undefined, side: string): number =>
    Number(
      inclusive !== 'both' &&
        inclusive !== side &&
        (times.get(at) as bigint) * nanosPerTick(times.type) === bound,
    );
  const skip = drops(0, start, 'left');
  return narrow(times, 0, skip, Math.max(0, times.size - skip - drops(-1, end, 'right')));
}

function gatherOptions(args: readonly unknown[]): DateRangeOptions {
  const listed = args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
  const options = isPlainObject(listed.at(-1)) ? (listed.pop() as DateRangeOptions) : undefined;
  const given = checkOptions(options, OPTIONS, 'dateRange');
  if (listed.length > 2) throw expected('an object of options', 'dateRange', listed[2]);
  const [start, end] = (['start', 'end'] as const).map((name, i) => {
    if (listed[i] != null && given[name] != null) {
      throw new ArgumentError(`dateRange got ${name} both by position and as an option`);
    }
    return (listed[i] ?? given[name] ?? undefined) as DateLike | undefined;
  });
  return { ...given, start, end };
}

/** Times at a regular frequency in any calendar. Give two of `start`, `end` and `periods`. */
export function dateRange(options: DateRangeOptions): TimeIndex;
export function dateRange(start: DateLike, options: DateRangeOptions): TimeIndex;
export function dateRange(
  start: DateLike | null,
  end: DateLike | null,
  options?: DateRangeOptions,
): TimeIndex;
export function dateRange(...args: unknown[]): TimeIndex {
  const given = gatherOptions(args);
  const calendar = parseCalendar(
    given.calendar ?? calendarOf(given.start) ?? calendarOf(given.end),
  );
  const sides = ['both', 'left', 'right', 'neither'];
  const inclusive = checkChoice(given.inclusive ?? 'both', sides, 'inclusive');
  const normalize = checkFlag(given.normalize, 'normalize');
  const [start, end] = (['start', 'end'] as const).map((name) => {
    if (given[name] === undefined) return undefined;
    const nanos = parseInstant(given[name], calendar, name);
    return normalize ? midnightOf(nanos) : nanos;
  });
  const periods =
    given.periods === undefined ? undefined : checkInteger(given.periods, 'periods', 0);
  const extent = { start, end, periods };
  const known = Object.values(extent).filter((part) => part !== undefined).length;
  if (known < 2 || (known === 3 && given.freq !== undefined)) {
    throw new ArgumentError(
      'dateRange needs two of start, end and periods, or all three and no freq',
    );
  }
  const freq = parseFrequency(given.freq ?? 'D', calendar);
  const asked = elementType({ dtype: 'datetime', unit: given.unit, calendar });
  const type = given.unit ? asked : typeHolding(asked, [start, end, freq]);
  const times =
    known === 3 ? evenlySpaced(start!, end!, periods!, type) : rangeOf(extent, freq, type);
  return asTimeIndex(trimEnds(times, extent, inclusive));
}
