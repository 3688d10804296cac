import './accessor.js';
import './calendars.js';
import './resample.js';

export type { TimeAccessor } from './accessor.js';
export type { ConvertCalendarOptions } from './calendars.js';
export { dateRangeLike, inferFreq } from './frequencies.js';
export type { TimesLike } from './frequencies.js';
export type { Resample, UpsampleOptions } from './resample.js';
