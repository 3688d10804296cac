import './accessor.js';

export type { TimeAccessor } from './accessor.js';
export { dateRangeLike, inferFreq } from './frequencies.js';
export type { TimesLike } from './frequencies.js';
