import { requireLoaded } from '../../lazy/index.js';
import { NDArray } from '../../nd/index.js';
import {
  asTimeIndex,
  frequencyOf,
  parseCalendar,
  rangeLike,
  requireTimes,
  timeArray,
} from '../../time/index.js';
import type { CalendarName, DateLike, TimeIndex, Timedelta } from '../../time/index.js';
import { isDataArray } from '../../labeled/index.js';
import type { DataArray } from '../../labeled/index.js';

/** Times along one dim: a coordinate, what `dateRange` gives, or a list. */
export type TimesLike = DataArray | NDArray | readonly (DateLike | Timedelta | null)[];

/** The times as an array in memory. */
export function loadedTimes(times: TimesLike, caller: string): NDArray {
  if (isDataArray(times)) return requireLoaded(times.data, caller);
  return times instanceof NDArray ? times : timeArray(times);
}

/** The frequency of three or more times, such as '6h', 'MS' or 'QE-DEC'; null if they have none. */
export function inferFreq(times: TimesLike): string | null {
  return frequencyOf(loadedTimes(times, 'inferFreq'));
}

/** A range in another calendar with the ends and the frequency of `source`. */
export function dateRangeLike(source: TimesLike, calendar: CalendarName): TimeIndex {
  const times = loadedTimes(source, 'dateRangeLike');
  requireTimes(times.type, 'dateRangeLike');
  return asTimeIndex(rangeLike(times, parseCalendar(calendar), 'dateRangeLike'));
}
