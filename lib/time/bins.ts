// Which period of a frequency each time falls in, by pandas' rules.
import { ArgumentError, checkChoice, expected, show } from '../base/index.js';
import { asarray, empty, full, narrow, searchSorted, ticksOf, where } from '../nd/index.js';
import type { ElementType, NDArray } from '../nd/index.js';
import { parseInstant } from './datetime.js';
import type { DateLike } from './datetime.js';
import { anchoredSteps, ceilAnchor, fixedSteps, parseFrequency } from './frequency.js';
import type { AnchoredFrequency } from './frequency.js';
import {
  NANOS,
  ceilDiv,
  floorDiv,
  midnightOf,
  nanosPerTick,
  splitDay,
  typeHolding,
} from './ticks.js';
import { parseDuration } from './timedelta.js';
import type { DurationLike } from './timedelta.js';
import { requireTimes, timeSpan } from './values.js';

export interface ResampleOptions {
  /** The side of a bin that holds its edge: 'right' for 'ME', 'QE', 'YE' and 'W', else 'left'. */
  closed?: 'left' | 'right';
  /** The edge that names a bin, with the same default. */
  label?: 'left' | 'right';
  /** A time that the edges of a fixed frequency pass through; the first midnight by default. */
  origin?: 'start_day' | 'start' | 'epoch' | 'end' | 'end_day' | DateLike;
  /** Added to the origin. */
  offset?: DurationLike;
}

export interface TimeBins {
  /** The int32 bin number of each time, and -1 for a missing one. */
  readonly codes: NDArray;
  readonly labels: NDArray;
}

type Span = readonly [first: bigint, last: bigint];

/** The edges as they are named, and the ticks at which they cut. */
interface Edges {
  readonly names: NDArray;
  readonly cuts: NDArray;
}

function originOf(
  origin: ResampleOptions['origin'],
  [first, last]: Span,
  type: ElementType,
): bigint {
  const chosen = origin ?? (type.dtype === 'timedelta' ? 'start' : 'start_day');
  if (chosen === 'start_day') return midnightOf(first);
  if (chosen === 'start') return first;
  if (chosen === 'epoch') return 0n;
  if (chosen === 'end') return last;
  if (chosen === 'end_day') return ceilDiv(last, NANOS.day) * NANOS.day;
  if (type.dtype === 'timedelta' || (typeof chosen === 'string' && !/\d/.test(chosen))) {
    throw expected("'start_day', 'start', 'epoch', 'end', 'end_day' or a date", 'origin', origin);
  }
  return parseInstant(chosen, type.calendar!, 'origin');
}

function fixedEdges(
  span: Span,
  step: bigint,
  origin: bigint,
  right: boolean,
  type: ElementType,
): Edges {
  const [first, last] = span.map((time) => floorDiv(time - origin - (right ? 1n : 0n), step));
  const count = Number(last - first) + 2;
  const names = fixedSteps(origin + first * step, step, count, typeHolding(type, [origin, step]));
  return { names, cuts: ticksOf(names) };
}

function anchoredEdges(
  span: Span,
  freq: AnchoredFrequency,
  right: boolean,
  type: ElementType,
): Edges {
  const { anchors, count: step, isEnd } = freq;
  const [[firstDay], [lastDay]] = span.map(splitDay);
  const first = right ? ceilAnchor(anchors, firstDay) - step : anchors.floor(firstDay);
  let count = Math.floor((anchors.floor(lastDay) - first) / step) + 2;
  // The last day of a period belongs to it up to midnight.
  const extra = isEnd && right ? NANOS.day - nanosPerTick(type) : 0n;
  const lastButOne = BigInt(anchors.day(first + (count - 2) * step)) * NANOS.day + extra;
  if (isEnd && lastButOne > span[1]) count--;
  const names = anchoredSteps(freq, { first, count }, type);
  return { names, cuts: ticksOf(names).add(extra / nanosPerTick(type)) };
}

/** Sorts 1-D times, in any order, into the bins of a frequency. Bins may be empty. */
export function binTimes(times: NDArray, frequency: unknown, options: ResampleOptions): TimeBins {
  requireTimes(times.type, 'resample', true);
  const { type } = times;
  const { origin, offset } = options;
  const freq = parseFrequency(frequency, type.calendar);
  const fixed = typeof freq === 'bigint';
  if ((fixed ? freq : freq.count) < 0) throw expected('a forward step', 'resample', frequency);
  if (
    !fixed &&
    (type.dtype === 'timedelta' || offset !== undefined || (origin ?? 'start_day') !== 'start_day')
  ) {
    throw new ArgumentError(
      `resample: origin, offset and timedeltas need a step of fixed length, such as '30D', not ${show(frequency)}`,
    );
  }
  const fromEnd = fixed ? origin === 'end' || origin === 'end_day' : freq.isEnd;
  const [closed, label] = (['closed', 'label'] as const).map((name) =>
    checkChoice(options[name] ?? (fromEnd ? 'right' : 'left'), ['left', 'right'], name),
  );
  const span = timeSpan(times);
  if (!span) return { codes: full(times.shape, -1, 'int32'), labels: empty([0], type) };
  const shift = offset === undefined ? 0n : parseDuration(offset, 'offset');
  const right = closed === 'right';
  const { names, cuts } = fixed
    ? fixedEdges(span, freq, originOf(origin, span, type) + shift, right, type)
    : anchoredEdges(span, freq, right, type);
  const after = searchSorted(cuts, ticksOf(asarray(times, names.type)), right ? 'left' : 'right');
  return {
    codes: where(times.isnull(), -1, after.sub(1)).astype('int32'),
    labels: narrow(names, 0, label === 'right' ? 1 : 0, names.size - 1),
  };
}
