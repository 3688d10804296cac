export { CFDateTime, Timedelta } from './index.js';
export type {
  CFDateTimeOptions,
  CalendarName,
  DateLike,
  DurationFields,
  DurationLike,
} from './index.js';
