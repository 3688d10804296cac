// Importing a file installs its methods.
import './calculus.js';
import './cumulative.js';
import './gaps.js';
import './histogram.js';
import './interp.js';
import './pad.js';
import './shift.js';

export type { DatetimeUnit, DifferentiateOptions, IntegrateOptions } from './calculus.js';
export { Coarsen } from './coarsen.js';
export type { CoarsenOptions } from './coarsen.js';
export type { Reducer } from './common.js';
export { corr, cov, dot } from './correlation.js';
export type { CorrOptions, CovOptions } from './correlation.js';
export type { GapOptions, InterpolateNaOptions } from './gaps.js';
export { GroupBy } from './groupby.js';
export type { GroupKey, GroupbyBinsOptions } from './groupers.js';
export type { GroupLabel } from './grouping.js';
export type { HistogramOptions } from './histogram.js';
export type { InterpLabels, InterpMethod, InterpOptions } from './interp.js';
export type { PadMode, PadOptions } from './pad.js';
export { Rolling } from './rolling.js';
export type { ConstructOptions, RollingOptions } from './rolling.js';
export type { DiffOptions } from './shift.js';
export { Weighted } from './weighted.js';
