import { ArgumentError, expected, getOwn, show } from '../base/index.js';
import { binary, positions, reinterpret } from '../nd/index.js';
import type { Calendar, ElementType, NDArray } from '../nd/index.js';
import { dateOfDay, dayOfWeek, floorMod, monthNumber, monthStart } from './calendars.js';
import { composeTimes } from './fields.js';
import { MONTH_NAMES, WEEKDAY_NAMES } from './format.js';
import { NANOS, nanosPerTick, toTicks } from './ticks.js';
import { parseDuration } from './timedelta.js';

/** Special days, such as the first of each quarter, numbered in order. */
export interface Anchors {
  /** The number of the last anchor on or before a day. */
  floor(day: number): number;
  /** The day of an anchor. */
  day(anchor: number): number;
  /** Midnight of each of an array of anchors. */
  times(anchors: NDArray, type: ElementType): NDArray;
}

/** Steps of `count` anchors. `isEnd` marks anchors that close their period. */
export interface AnchoredFrequency {
  readonly anchors: Anchors;
  readonly count: number;
  readonly isEnd: boolean;
}

/** A fixed step in nanoseconds, or one that follows the calendar. It is never zero. */
export type Frequency = bigint | AnchoredFrequency;

/** As 'JAN' or 'MON'. */
export function abbreviate(name: string): string {
  return name.slice(0, 3).toUpperCase();
}

/** Every `span` months, passing through `month` (from 0). */
function monthAnchors(span: number, month: number, isEnd: boolean, calendar: Calendar): Anchors {
  const day = (anchor: number): number => {
    const months = anchor * span + month;
    return isEnd ? monthStart(months + 1, calendar) - 1 : monthStart(months, calendar);
  };
  return {
    day,
    floor(days) {
      const anchor = Math.floor((monthNumber(dateOfDay(days, calendar), calendar) - month) / span);
      return day(anchor) > days ? anchor - 1 : anchor;
    },
    times: (anchors, type) => composeTimes([anchors.mul(span).add(month), isEnd ? -1 : 1, 0], type),
  };
}

/** `run` days in a row of each week, from `weekday`. */
function weekAnchors(weekday: number, run: number, calendar: Calendar): Anchors {
  const first = weekday - dayOfWeek(0, calendar);
  return {
    day: (anchor) => first + 7 * Math.floor(anchor / run) + floorMod(anchor, run),
    floor: (day) =>
      run * Math.floor((day - first) / 7) + Math.min(run - 1, floorMod(day - first, 7)),
    times(anchors, type) {
      const days = anchors.floordiv(run).mul(7).add(anchors.mod(run)).add(first);
      return reinterpret(days.mul(NANOS.day / nanosPerTick(type)), type);
    },
  };
}

const MONTHS_IN: Readonly<Record<string, number>> = { M: 1, Q: 3, Y: 12 };
// Spellings that pandas has retired. Guessing at them could mistake months for minutes.
const RETIRED: Readonly<Record<string, string>> = {
  M: "'MS' or 'ME'",
  m: "'min'",
  Q: "'QS' or 'QE'",
  Y: "'YS' or 'YE'",
  A: "'YE'",
  AS: "'YS'",
  T: "'min'",
  L: "'ms'",
  U: "'us'",
  N: "'ns'",
};

function anchored(
  code: string,
  suffix: string | undefined,
  calendar: Calendar,
): Omit<AnchoredFrequency, 'count'> | undefined {
  const find = (names: string[], fallback: number): number =>
    suffix === undefined ? fallback : names.map(abbreviate).indexOf(suffix.toUpperCase());
  if (code === 'B' && !suffix) return { anchors: weekAnchors(0, 5, calendar), isEnd: false };
  if (code === 'W' || code === 'w') {
    const weekday = find(WEEKDAY_NAMES, 6);
    return weekday < 0 ? undefined : { anchors: weekAnchors(weekday, 1, calendar), isEnd: true };
  }
  if (!/^[MQY][SE]$/.test(code) || (code[0] === 'M' && suffix)) return undefined;
  const isEnd = code[1] === 'E';
  const month = find(MONTH_NAMES, isEnd ? 11 : 0);
  if (month < 0) return undefined;
  return { anchors: monthAnchors(MONTHS_IN[code[0]], month, isEnd, calendar), isEnd };
}

/** Reads a pandas frequency such as '81min', '2MS', 'QS-DEC' or 'W-MON', or any duration. */
export function parseFrequency(freq: unknown, calendar: Calendar = 'standard'): Frequency {
  const match = typeof freq === 'string' && /^([+-]?\d{1,9})?([A-Za-z]+)(?:-(\w+))?$/.exec(freq);
  if (match) {
    const [, digits, code, suffix] = match;
    const modern = getOwn(RETIRED, code);
    if (modern)
      throw new ArgumentError(`In the frequency ${show(freq)}, write ${modern} for '${code}'`);
    const [found, count] = [anchored(code, suffix, calendar), Number(digits ?? 1)];
    if (found && count !== 0) return { ...found, count };
  }
  try {
    const step = parseDuration(freq);
    if (step !== 0n) return step;
  } catch {
    // The error below names the calendar frequencies too.
  }
  throw expected(
    "a step such as '6h', '5D', 'W-MON', 'MS', 'QS-DEC' or 'YE'",
    'the frequency',
    freq,
  );
}

/** `count` times from `first`, `step` apart, both in nanoseconds. */
export function fixedSteps(first: bigint, step: bigint, count: number, type: ElementType): NDArray {
  const steps = positions(count);
  if (count === 0) return reinterpret(steps, type);
  const start = toTicks(first, type, 'The first time');
  const end = toTicks(first + BigInt(count - 1) * step, type, 'The last time');
  if (count > 1) toTicks(first + step, type, 'The step');
  // Both ends fit, so a product that wraps around wraps back.
  const stride = count > 1 ? BigInt.asIntN(64, (end - start) / BigInt(count - 1)) : 0n;
  return reinterpret(binary('add', steps.mul(stride), start), type);
}

/** `count` anchors from number `first`, each at `clock` nanoseconds past midnight. */
export function anchoredSteps(
  { anchors, count: step }: AnchoredFrequency,
  { first, count, clock = 0n }: { first: number; count: number; clock?: bigint },
  type: ElementType,
): NDArray {
  for (const anchor of count > 0 ? [first, first + (count - 1) * step] : []) {
    toTicks(BigInt(anchors.day(anchor)) * NANOS.day + clock, type, 'An end of the range');
  }
  const midnights = anchors.times(positions(count, first, step), type);
  return reinterpret(reinterpret(midnights, 'int64').add(clock / nanosPerTick(type)), type);
}

/** The number of the first anchor on or after a day. */
export function ceilAnchor(anchors: Anchors, day: number): number {
  return anchors.floor(day - 1) + 1;
}
