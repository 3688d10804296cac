export { CFDateTime, Timedelta, dateRange } from './index.js';
export type {
  CFDateTimeOptions,
  CalendarName,
  DateLike,
  DurationFields,
  DurationLike,
  DateRangeOptions,
  ResampleOptions,
  TimeIndex,
} from './index.js';
