import {
  call,
  deliver,
  empty,
  isReal,
  mayShareMemory,
  moveAxesLast,
  outputFor,
} from '../../nd/index.js';
import type { DType, KernelArgument, NDArray, Output } from '../../nd/index.js';

/** A kernel receives a statistic as its position here; native/kernels/fold.h has the same order. */
export const STATISTICS = [
  'sum',
  'prod',
  'mean',
  'var',
  'std',
  'min',
  'max',
  'count',
  'first',
  'last',
] as const;
export type Statistic = (typeof STATISTICS)[number];

export function isStatistic(op: string): op is Statistic {
  return (STATISTICS as readonly string[]).includes(op);
}

/** The dtype of a statistic that may be fractional or missing: float32 stays, all else is float64. */
export function floatResult(dtype: DType): 'float32' | 'float64' {
  return dtype === 'float32' ? dtype : 'float64';
}

export interface Fold {
  readonly statistic: Statistic;
  readonly skipna: boolean;
  readonly minCount?: number;
  readonly ddof?: number;
}

/** Calls a kernel of native/binding/fold.cc along `axis`, and returns `out`. */
export function fold(
  kernel: 'rolling' | 'groupReduce' | 'scan',
  { statistic, skipna, minCount = 0, ddof = 0 }: Fold,
  source: NDArray,
  axis: number,
  out: NDArray,
  rest: readonly KernelArgument[],
): NDArray {
  const lanes = [source, out].map((array) => moveAxesLast(array, [axis]));
  call(kernel, [...lanes, STATISTICS.indexOf(statistic), skipna, minCount, ddof, ...rest]);
  return out;
}

/** Whether a kernel can write results of `dtype` into `out` while it reads `source`. */
export function takesDirectly(out: NDArray, source: NDArray, dtype: DType): boolean {
  return out.dtype === dtype && isReal(dtype) && !mayShareMemory(out, source);
}

/** Has `write` fill `out` itself where that is safe, and else a new array that is copied there. */
export function writeResult(
  out: Output | undefined,
  source: NDArray,
  shape: readonly number[],
  dtype: DType,
  write: (target: NDArray) => void,
): NDArray {
  const target = outputFor(out, shape, dtype);
  const direct = takesDirectly(target, source, dtype);
  const result = direct ? target : empty(shape, dtype);
  write(result);
  return direct ? result : deliver(result, target);
}
