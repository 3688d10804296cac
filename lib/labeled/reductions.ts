import {
  ShapeError,
  checkChoice,
  checkFlag,
  checkNumber,
  checkOptions,
  expected,
} from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { QUANTILE_METHODS, asarray, isTime, isTypedArray } from '../nd/index.js';
import type { DType, QuantileMethod, RankMethod } from '../nd/index.js';
import { checkDims } from './dims.js';
import type { Dims } from './dims.js';
import { Labeled, coordsWithout, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { defineMethods } from './methods.js';
import { Variable, filterEach, mapEach } from './variable.js';

export interface KeepAttrs {
  /** Keep the attrs, which describe the input and may not suit the result. False by default. */
  keepAttrs?: boolean;
}

export interface CountOptions extends KeepAttrs {
  /** Keep the reduced dims, with size 1. */
  keepdims?: boolean;
}

export interface ReduceOptions extends CountOptions {
  /** Leave out missing values. True by default. */
  skipna?: boolean;
}

export interface SumOptions extends ReduceOptions {
  /** Give NaN where fewer values than this are present. */
  minCount?: number;
}

export interface SpreadOptions extends ReduceOptions {
  /** The divisor is the count less this. 0 by default. */
  ddof?: number;
}

export interface QuantileOptions extends KeepAttrs {
  /** 'linear' by default. */
  method?: QuantileMethod;
  skipna?: boolean;
}

export interface RankOptions extends KeepAttrs {
  /** How ties are ranked; 'average' by default. */
  method?: RankMethod;
  /** Divide by the number of values present; with 'dense', by the highest rank. */
  pct?: boolean;
}

declare module './labeled.js' {
  interface Labeled {
    /** The sum over `dims`, all of them by default. */
    sum(dims?: Dims, options?: SumOptions): Like<this>;
    /** The product over `dims`. */
    prod(dims?: Dims, options?: SumOptions): Like<this>;
    /** The mean over `dims`. Floats accumulate in float64. */
    mean(dims?: Dims, options?: ReduceOptions): Like<this>;
    /** The standard deviation over `dims`. */
    std(dims?: Dims, options?: SpreadOptions): Like<this>;
    /** The variance over `dims`. */
    var(dims?: Dims, options?: SpreadOptions): Like<this>;
    /** The least value over `dims`. */
    min(dims?: Dims, options?: ReduceOptions): this;
    /** The greatest value over `dims`. */
    max(dims?: Dims, options?: ReduceOptions): this;
    /** The median over `dims`. */
    median(dims?: Dims, options?: ReduceOptions): Like<this>;
    /** How many values over `dims` are not missing. */
    count(dims?: Dims, options?: CountOptions): Like<this>;
    /** Whether any value over `dims` is true. */
    any(dims?: Dims, options?: CountOptions): Like<this>;
    /** Whether all values over `dims` are true. */
    all(dims?: Dims, options?: CountOptions): Like<this>;
    /** Quantiles from 0 to 1 over `dims`. A list of them adds a first dim, 'quantile'. */
    quantile(q: number | ArrayLike<number>, dims?: Dims, options?: QuantileOptions): Like<this>;
    /** Ranks from 1 over `dims` taken together, all of them by default. Missing values stay NaN. */
    rank(dims?: Dims, options?: RankOptions): Like<this>;
  }
}

/** The axes of those of `dims` that `variable` has, in the order of `dims`. */
export function axesOf(variable: Variable, dims: readonly string[]): number[] {
  return dims.map((dim) => variable.dims.indexOf(dim)).filter((axis) => axis >= 0);
}

/**
 * Reduces each data variable over those of the checked `dims` that it has, which may be none, and
 * drops the coordinates along them. `reduce` may return undefined to drop a Dataset's variable.
 */
export function reduceVariables<T extends Labeled>(
  self: T,
  dims: readonly string[],
  reduce: (variable: Variable, axes: number[]) => Data | undefined,
  options: CountOptions = {},
): T {
  const keepAttrs = checkFlag(options.keepAttrs, 'keepAttrs');
  const keepdims = checkFlag(options.keepdims, 'keepdims');
  const data = mapEach(self.dataVariables, (variable) => {
    const axes = axesOf(variable, dims);
    const result = reduce(variable, axes);
    if (!result) return undefined;
    if (!keepdims)
      return variable.withResult(
        result,
        variable.dims.filter((dim) => !dims.includes(dim)),
        keepAttrs,
      );
    const shape = variable.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
    return variable.withResult(ops.reshape(result, shape), variable.dims, keepAttrs);
  });
  return self.rebuild(
    data,
    self.deriveCoords((coords) => coordsWithout(coords, dims)),
    keepAttrs,
  );
}

/** The options that each reduction takes, whether of whole dims, groups or blocks. */
export const REDUCTION_OPTIONS = {
  sum: ['skipna', 'minCount', 'keepAttrs'],
  prod: ['skipna', 'minCount', 'keepAttrs'],
  mean: ['skipna', 'keepAttrs'],
  median: ['skipna', 'keepAttrs'],
  std: ['skipna', 'ddof', 'keepAttrs'],
  var: ['skipna', 'ddof', 'keepAttrs'],
  min: ['skipna', 'keepAttrs'],
  max: ['skipna', 'keepAttrs'],
  count: ['keepAttrs'],
  any: ['keepAttrs'],
  all: ['keepAttrs'],
} as const;
export type ReductionName = keyof typeof REDUCTION_OPTIONS;
export const REDUCTIONS = Object.keys(REDUCTION_OPTIONS) as ReductionName[];

/** Whether a reduction of a Dataset leaves out variables of this dtype. */
export function leavesOut(op: string, dtype: DType): boolean {
  if (op === 'prod' || op === 'var') return dtype === 'string' || isTime(dtype);
  if (op === 'sum' || op === 'std') return dtype === 'string' || dtype === 'datetime';
  return dtype === 'string' && ['mean', 'median', 'quantile'].includes(op);
}

/** These leave a variable as it is when it has none of the dims. */
const SELF_FOR_ONE: readonly ReductionName[] = ['sum', 'prod', 'mean', 'median', 'min', 'max'];

/** Refuses to pick a least or greatest value from none. */
export function checkNotEmpty(variable: Variable, axes: readonly number[], caller: string): void {
  const empty = axes.find((axis) => variable.shape[axis] === 0);
  if (empty !== undefined)
    throw new ShapeError(`Cannot take ${caller} over '${variable.dims[empty]}', which is empty`);
}

function reducePlain(
  op: ReductionName,
  self: Labeled,
  dims: Dims,
  options?: SumOptions & SpreadOptions,
): Labeled {
  const known = [...REDUCTION_OPTIONS[op], 'keepdims'] as const;
  const { keepAttrs, keepdims, ...settings } = checkOptions(options, known, op);
  checkFlag(settings.skipna, 'skipna');
  const reduce = (variable: Variable, axes: number[]): Data | undefined => {
    const untouched = axes.length === 0 && variable.ndim > 0;
    if (!isDataArray(self) && leavesOut(op, variable.dtype))
      return axes.length === 0 ? variable.data : undefined;
    if (untouched && SELF_FOR_ONE.includes(op)) return variable.data;
    if (op === 'min' || op === 'max') checkNotEmpty(variable, axes, op);
    return op === 'median'
      ? ops.median(variable.data, axes, settings)
      : ops.reduce(op, variable.data, axes, settings);
  };
  return reduceVariables(self, checkDims(dims, self.dims, op), reduce, { keepAttrs, keepdims });
}

/** The shares that `q` asks for, and whether they came as a list, which adds a dim. */
export function checkQuantiles(q: unknown): { shares: number[]; listed: boolean } {
  const listed = Array.isArray(q) || isTypedArray(q);
  if (!listed && typeof q !== 'number') throw expected('a number or a list of numbers', 'q', q);
  const given = listed ? Array.from(q as ArrayLike<unknown>) : [q];
  return { shares: given.map((share) => checkNumber(share, 'q', 0, 1)), listed };
}

function quantile(
  self: Labeled,
  q: number | ArrayLike<number>,
  dims?: Dims,
  options?: QuantileOptions,
): Labeled {
  const given = checkOptions(options, ['method', 'skipna', 'keepAttrs'], 'quantile');
  const { skipna } = given;
  const method = checkChoice(given.method ?? 'linear', QUANTILE_METHODS, 'method');
  const keepAttrs = checkFlag(given.keepAttrs, 'keepAttrs');
  const { shares, listed } = checkQuantiles(q);
  const over = checkDims(dims, self.dims, 'quantile');
  if (self.dims.includes('quantile') && !over.includes('quantile')) {
    throw new ShapeError("There is already a dim named 'quantile'; rename it first");
  }
  const lead = listed ? ['quantile'] : [];
  const data = mapEach(self.dataVariables, (variable) => {
    if (variable.ndim > 0 && !variable.hasAny(over) && !isDataArray(self)) return variable;
    if (variable.dtype === 'string' && !isDataArray(self)) return undefined;
    const axes = axesOf(variable, over);
    const found = ops.quantile(variable.data, shares, axes, { method, skipna });
    const kept = variable.dims.filter((dim) => !over.includes(dim));
    return variable.withResult(
      listed ? found : ops.index(found, [0]),
      [...lead, ...kept],
      keepAttrs,
    );
  });
  const labels = Variable.unchecked(lead, asarray(listed ? shares : shares[0]));
  // Unlike the other reductions, xarray's quantile drops scalar coordinates too.
  const coords = filterEach(self.coordVariables, (coord) => coord.ndim > 0 && !coord.hasAny(over));
  return self.rebuild(data, coords.set('quantile', labels), keepAttrs);
}

function rank(self: Labeled, dims?: Dims, options?: RankOptions): Labeled {
  const { keepAttrs, ...settings } = checkOptions(options, ['method', 'pct', 'keepAttrs'], 'rank');
  const keep = checkFlag(keepAttrs, 'keepAttrs');
  const over = checkDims(dims, self.dims, 'rank');
  return self.mapData((variable) => {
    if (!variable.hasAny(over) && !isDataArray(self)) return undefined;
    const axes = axesOf(variable, over);
    return variable.withResult(ops.rank(variable.data, axes, settings), variable.dims, keep);
  }, keep);
}

defineMethods(Labeled, { quantile, rank });
for (const op of REDUCTIONS) {
  defineMethods(Labeled, {
    [op]: (self: Labeled, dims?: Dims, options?: ReduceOptions) =>
      reducePlain(op, self, dims, options),
  });
}
