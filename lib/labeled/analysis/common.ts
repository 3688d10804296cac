// Helpers that several of the analysis methods share.
import {
  DTypeError,
  NameError,
  checkOptions,
  expected,
  isPlainObject,
  showNames,
} from '../../base/index.js';
import { isLazy, ops, rechunk } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { axisWithout, inSlabs } from '../../nd/analysis/index.js';
import {
  asarray,
  binary,
  isComplex,
  isInteger,
  isReal,
  isTime,
  narrow,
  positions,
} from '../../nd/index.js';
import type { DType, NDArray, Range } from '../../nd/index.js';
import { Variable, dimEntries, isDataArray, labelAt, unknownName } from '../../labeled/index.js';
import type {
  ByName,
  DataArray,
  Dims,
  Labeled,
  REDUCTION_OPTIONS,
  ReductionName,
} from '../../labeled/index.js';

export interface ReductionOptions {
  /** Leave out missing values. True by default. */
  skipna?: boolean;
  /** Give NaN where fewer values than this are present. */
  minCount?: number;
  /** The divisor is the count less this. 0 by default. */
  ddof?: number;
  /** Keep the attrs. False by default. */
  keepAttrs?: boolean;
}

/** The options of the reduction `K`. */
export type OptionsOf<K extends ReductionName> = Pick<
  ReductionOptions,
  (typeof REDUCTION_OPTIONS)[K][number]
>;

/** A reduction of one's own: it gets the data and the axes to remove. */
export type Reducer = (values: NDArray, axes: number[]) => NDArray;

export function isNumber(dtype: DType): boolean {
  return isReal(dtype) || isComplex(dtype);
}

/** Options that may name the dims too, in place of the argument before them. */
export type WithDim<O> = O & { dim?: Dims };

/** Reads `(dims, options)` or `({ dim, ...options })`. */
export function dimsAndOptions<O extends object>(
  dims: Dims | WithDim<O>,
  options: O | undefined,
  known: readonly (keyof O & string)[],
  caller: string,
): [Dims, Partial<O>] {
  if (!isPlainObject(dims) || options !== undefined)
    return [dims as Dims, checkOptions(options, known, caller)];
  const { dim, ...rest } = checkOptions(dims as WithDim<O>, ['dim', ...known], caller);
  return [dim, rest as Partial<O>];
}

export function checkDataArray(value: unknown, name: string): DataArray {
  if (!isDataArray(value)) throw expected('a DataArray', name, value);
  return value;
}

/** A setting given once or by dim, as a function of the dim. */
export function byDim<T>(
  setting: T | ByName<T> | undefined,
  dims: readonly string[],
  name: string,
): (dim: string) => T | undefined {
  if (!isPlainObject(setting)) return () => setting as T | undefined;
  const settings = new Map(dimEntries(setting as ByName<T>, dims, name));
  return (dim) => settings.get(dim);
}

/** Refuses names for new dims that `self` already uses. */
export function checkFreeNames(self: Labeled, names: readonly string[], caller: string): void {
  const used = names.filter((name) => self.dims.includes(name) || self.coordVariables.has(name));
  if (used.length > 0)
    throw new NameError(`${caller} cannot add a dim ${showNames(used)}, since that name is in use`);
}

/** The coordinate or Dataset variable `name`. A dim without one gives its positions. */
export function variableNamed(self: Labeled, name: string, caller: string): Variable {
  if (typeof name !== 'string') throw expected('a name', caller, name);
  const others = isDataArray(self) ? undefined : self.dataVariables;
  const found = self.coordVariables.get(name) ?? others?.get(name);
  if (found) return found;
  if (self.dims.includes(name))
    return Variable.unchecked([name], positions(self.sizeOf(name, caller)));
  const known = new Set([...self.dims, ...self.coordVariables.keys(), ...(others?.keys() ?? [])]);
  throw unknownName('coordinate', name, known, caller);
}

/** Whether these are integers from which float64 would take digits, such as nanoseconds since 1970. */
function areWide(labels: NDArray): boolean {
  return isInteger(labels.dtype) && labels.size > 0 && typeof labelAt(labels, 0) === 'bigint';
}

/** `labels` as float64. Times and wide integers count from the first of `origin`, which keeps them exact enough. */
export function asNumbers(labels: NDArray, name: string, origin = labels): NDArray<'float64'> {
  const since = (from: NDArray, first: NDArray): NDArray<'float64'> =>
    asarray(binary('sub', from, narrow(first, 0, 0, 1)), 'float64').reshape(labels.shape);
  if (isTime(labels.dtype) && origin.size > 0) return since(labels, origin);
  if (isReal(labels.dtype) && areWide(origin)) {
    // Differences of uint64 come out right as int64, negative ones too.
    const dtype = isInteger(labels.dtype) ? 'int64' : 'float64';
    return since(asarray(labels, dtype), asarray(origin, dtype));
  }
  if (isReal(labels.dtype) || isTime(labels.dtype)) return asarray(labels, 'float64');
  throw new DTypeError(`'${name}' must hold real numbers or times, but it holds ${labels.dtype}`);
}

/** `data` as `type`, without a copy if it is so already. */
export function asType(data: Data, type: Data['type'] | DType): Data {
  return data.type === type || data.dtype === type ? data : ops.astype(data, type);
}

/** Runs a reduction over `axes` that has several steps: in slabs if all the inputs are in memory. */
export function reduceInSlabs(
  inputs: readonly Data[],
  axes: readonly number[],
  work: (inputs: Data[]) => Data,
): Data {
  if (inputs.some(isLazy)) return work([...inputs]);
  return inSlabs(inputs as NDArray[], axes, (slabs) => work(slabs) as NDArray, axisWithout(axes));
}

/** A 1-D array as one that broadcasts along `axis` of `ndim` axes. */
export function alongAxis(line: NDArray, axis: number, ndim: number): NDArray {
  return line.reshape(Array.from({ length: ndim }, (_, a) => (a === axis ? line.size : 1)));
}

/** `data` in the chunks of `model`, where joining shifted views has left slivers. */
export function inChunksOf(data: Data, model: Data): Data {
  return isLazy(model) && model.isChunked ? rechunk(data, model.chunks) : data;
}

export function run(start: number, length: number, step = 1): Range {
  return { start, length, step };
}
