import { scaleLinear } from 'd3-scale';
import { upTo } from '../base/index.js';
import type { ElementType } from '../nd/index.js';
import { CFDateTime, formatTime, nanosPerTick, ticksToTime, timeToTicks } from '../time/index.js';
import type { Interval, Quantity } from './quantities.js';

export interface Tick {
  readonly value: number;
  readonly text: string;
}

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];
const FIXED_STEPS = [
  ...[0.001, 0.01, 0.1, 1, 5, 15, 30],
  ...[1, 5, 15, 30].map((count) => count * MINUTE),
  ...[1, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 5, 10, 15].map((count) => count * DAY),
];

function numberTicks(range: Interval, count: number): Tick[] {
  const scale = scaleLinear(range, [0, 1]);
  const size = Math.max(...range.map(Math.abs));
  const format = scale.tickFormat(count, size >= 1e7 || size < 1e-3 ? '~e' : 'f');
  return scale.ticks(count).map((value) => ({ value, text: format(value) }));
}

function clockFormat(step: number): string {
  if (step >= DAY) return '%Y-%m-%d';
  return step >= MINUTE ? '%m-%d %H:%M' : step >= 1 ? '%H:%M:%S' : '%M:%S.%f';
}

/** Round times in the data's own calendar. */
function timeTicks([low, high]: Interval, count: number, type: ElementType): Tick[] {
  const timeAt = (ticks: number): CFDateTime =>
    ticksToTime(BigInt(Math.round(ticks)), type) as CFDateTime;
  const second = 1e9 / Number(nanosPerTick(type));
  const wanted = (high - low) / second / count;
  const step = FIXED_STEPS.find((seconds) => seconds >= wanted);
  if (step !== undefined) {
    const first = Math.ceil(low / (step * second));
    const values = upTo(Math.floor(high / (step * second)) - first + 1).map(
      (i) => (first + i) * step * second,
    );
    return values.map((value) => ({ value, text: formatTime(timeAt(value), clockFormat(step)) }));
  }
  const [start, end] = [timeAt(low).year, timeAt(high).year];
  const months = [1, 2, 3, 6].find((length) => length * 30 * DAY >= wanted);
  const years =
    months || end - start <= count
      ? upTo(end - start + 1).map((i) => start + i)
      : scaleLinear([start, end], [0, 1]).ticks(count);
  // The real-world calendars go from year -1 to year 1.
  const exists = (year: number): boolean =>
    year !== 0 || !['standard', 'julian'].includes(type.calendar!);
  return years
    .filter(exists)
    .flatMap((year) =>
      upTo(12 / (months ?? 12)).map(
        (i) => new CFDateTime(year, 1 + i * (months ?? 0), 1, { calendar: type.calendar }),
      ),
    )
    .map((time) => ({
      value: Number(timeToTicks(time, { ...type, unit: 'us' })) * (second / 1e6),
      text: formatTime(time, months ? '%Y-%m' : '%Y'),
    }))
    .filter(({ value }) => value >= low && value <= high);
}

/** About `count` ticks within `range`. */
export function ticksFor(
  { time, categories }: Pick<Quantity, 'time' | 'categories'>,
  range: Interval,
  count: number,
): Tick[] {
  if (time) return timeTicks(range, count, time);
  if (!categories) return numberTicks(range, count);
  const every = Math.ceil(categories.length / (2 * count));
  return categories
    .map((text, value) => ({ value, text }))
    .filter(({ value }) => value % every === 0);
}
