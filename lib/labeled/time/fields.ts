// What `dt` and names like 'time.month' give, for data in memory or lazy.
import { DTypeError, getOwn } from '../../base/index.js';
import { defineOperation, isLazy, mapElements } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { asarray, reinterpret, take, ticksOf, where } from '../../nd/index.js';
import type { DType, ElementType, NDArray } from '../../nd/index.js';
import { NANOS, decimalYears, nanosPerTick, roundTimes, timeField } from '../../time/index.js';
import type { TimeField } from '../../time/index.js';
import { unknownName } from '../dims.js';

/** For a missing time, whole numbers and flags may be anything: they are replaced. */
interface Field {
  readonly dtype: DType;
  readonly of: (times: NDArray) => NDArray;
}

const whole = (of: Field['of']): Field => ({ dtype: 'int64', of });
const flag = (of: Field['of']): Field => ({ dtype: 'bool', of });
const plain = (field: TimeField): Field => whole((times) => timeField(times, field));

/** The first or last day of periods of that many months. */
function periodEdge(months: number, last: boolean): Field {
  return flag((times) => {
    const inMonth = timeField(times, 'month')
      .sub(last ? 0 : 1)
      .mod(months)
      .eq(0);
    return inMonth.and(timeField(last ? addDays(times, 1) : times, 'day').eq(1));
  });
}

function addDays(times: NDArray, days: NDArray | number): NDArray {
  const ticks = asarray(days, 'int64').mul(NANOS.day / nanosPerTick(times.type));
  return times.add(reinterpret(ticks, { dtype: 'timedelta', unit: times.type.unit }));
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(times: NDArray): NDArray {
  return addDays(times, where(times.isnull(), 0, timeField(times, 'dayofweek').neg().add(3)));
}

function seasonOf(times: NDArray): NDArray {
  const quarter = timeField(times, 'month').mod(12).floordiv(3);
  return take(['DJF', 'MAM', 'JJA', 'SON'], 0, where(times.isnull(), -1, quarter), { fill: null });
}

/** Whole `unit`s of a timedelta within `outer`, if given. */
function part(unit: bigint, outer?: bigint): Field {
  return whole((spans) => {
    const tick = nanosPerTick(spans.type);
    const inside = outer ? ticksOf(spans).mod(outer / tick) : ticksOf(spans);
    return unit < tick ? inside : inside.floordiv(unit / tick);
  });
}

const DATETIME_FIELDS = {
  year: plain('year'),
  month: plain('month'),
  day: plain('day'),
  hour: plain('hour'),
  minute: plain('minute'),
  second: plain('second'),
  microsecond: plain('microsecond'),
  nanosecond: plain('nanosecond'),
  dayofyear: plain('dayofyear'),
  dayOfYear: plain('dayofyear'),
  dayofweek: plain('dayofweek'),
  dayOfWeek: plain('dayofweek'),
  weekday: plain('dayofweek'),
  quarter: plain('quarter'),
  daysInMonth: plain('daysInMonth'),
  daysInYear: plain('daysInYear'),
  week: whole((times) => timeField(thursdayOf(times), 'dayofyear').add(6).floordiv(7)),
  isoYear: whole((times) => timeField(thursdayOf(times), 'year')),
  season: { dtype: 'string', of: seasonOf },
  decimalYear: { dtype: 'float64', of: decimalYears },
  date: { dtype: 'datetime', of: (times) => roundTimes(times, NANOS.day, 'floor') },
  isLeapYear: flag((times) => timeField(times, 'daysInYear').eq(366)),
  isMonthStart: periodEdge(1, false),
  isMonthEnd: periodEdge(1, true),
  isQuarterStart: periodEdge(3, false),
  isQuarterEnd: periodEdge(3, true),
  isYearStart: periodEdge(12, false),
  isYearEnd: periodEdge(12, true),
} satisfies Record<string, Field>;

const TIMEDELTA_FIELDS = {
  days: part(NANOS.day),
  seconds: part(NANOS.second, NANOS.day),
  microseconds: part(NANOS.microsecond, NANOS.second),
  nanoseconds: part(NANOS.nanosecond, NANOS.microsecond),
  totalSeconds: {
    dtype: 'float64',
    of: (spans) => spans.astype('float64').div(Number(NANOS.second / nanosPerTick(spans.type))),
  },
} satisfies Record<string, Field>;

export type FieldName = keyof typeof DATETIME_FIELDS | keyof typeof TIMEDELTA_FIELDS;
export const FIELD_NAMES = Object.keys({ ...DATETIME_FIELDS, ...TIMEDELTA_FIELDS }) as FieldName[];

function fieldFor(name: string, { dtype }: ElementType): Field {
  const fields: Record<string, Field> = dtype === 'datetime' ? DATETIME_FIELDS : TIMEDELTA_FIELDS;
  const field = getOwn(fields, name);
  if (!field) throw unknownName(`${dtype} field`, name, Object.keys(fields), 'dt');
  return field;
}

const fieldOperation = defineOperation<{ name: string; typeIsFixed: boolean }>(
  'timeField',
  ([times], { name, typeIsFixed }) => {
    const { dtype, of } = fieldFor(name, times.type);
    const result = of(times);
    if (dtype === 'bool') return result.and(times.notnull());
    if (dtype !== 'int64' || !times.isnull().any().item()) return result;
    if (!typeIsFixed) return where(times.isnull(), NaN, result);
    throw new DTypeError(
      `dt.${name} of lazy times is int64, which cannot hold a missing time; use fillna or await load() first`,
    );
  },
);

/** A field of datetimes or timedeltas. Whole numbers become float64 if a time is missing. */
export function fieldOf(times: Data, name: string): Data {
  const { dtype } = fieldFor(name, times.type);
  const type = dtype === 'datetime' ? times.type : dtype;
  return mapElements(fieldOperation, [times], { name, typeIsFixed: isLazy(times) }, { type });
}
