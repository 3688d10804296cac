import {
  DTypeError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  upTo,
} from '../../base/index.js';
import {
  NAT,
  asarray,
  checkAxis,
  complexParts,
  deliver,
  empty,
  hasMissing,
  isComplex,
  isFloat,
  isReal,
  kindOf,
  narrow,
  positions,
  reinterpret,
  reshape,
  takeAlongAxis,
  ticksOf,
  unary,
  where,
} from '../../nd/index.js';
import type { ArrayInput, NDArray, OutputOptions } from '../../nd/index.js';
import { fold, writeResult } from './statistics.js';

export interface CumulativeOptions extends OutputOptions {
  /** Pass over missing values. True by default. */
  skipna?: boolean;
}

export interface FillOptions extends OutputOptions {
  /** The most missing values in a row that one value fills. */
  limit?: number;
  /** Fill from later elements to earlier ones. */
  backward?: boolean;
}

function sumOtherNumbers(array: NDArray, axis: number, skipna: boolean): NDArray {
  const missing = unary('isnull', array);
  if (isComplex(array.dtype)) {
    const out = empty(array.shape, array.type);
    const parts = complexParts(skipna ? where(missing, 0, array) : array);
    cumulative('sum', parts, axis, { skipna: false, out: complexParts(out) });
    return out;
  }
  const totals = cumulative('sum', where(missing, 0, ticksOf(array)), axis);
  return reinterpret(
    skipna ? totals : where(cumulative('sum', missing, axis), NAT, totals),
    array.type,
  );
}

/** The running sum or product along `axis`. Floats accumulate in float64, and integers in 64 bits. */
export function cumulative(
  op: 'sum' | 'prod',
  input: ArrayInput,
  axis: number,
  options?: CumulativeOptions,
): NDArray {
  const statistic = checkChoice(op, ['sum', 'prod'], 'op');
  const given = checkOptions(options, ['skipna', 'out'], `cum${op}`);
  const skipna = checkFlag(given.skipna, 'skipna', true);
  const array = asarray(input);
  const along = checkAxis(axis, array.ndim);
  const { dtype } = array;
  if (op === 'sum' && (isComplex(dtype) || dtype === 'timedelta')) {
    return deliver(sumOtherNumbers(array, along, skipna), given.out);
  }
  if (!isReal(dtype)) throw new DTypeError(`cum${op} does not apply to ${dtype}`);
  const whole = kindOf(dtype) === 'uint' ? 'uint64' : 'int64';
  return writeResult(given.out, array, array.shape, isFloat(dtype) ? dtype : whole, (out) =>
    fold('scan', { statistic, skipna }, array, along, out, [Infinity]),
  );
}

/** float64 positions along `axis` that broadcast against `array`. */
export function positionsAlong(array: NDArray, axis: number): NDArray {
  const line = upTo(array.ndim).map((a) => (a === axis ? array.shape[axis] : 1));
  return reshape(asarray(positions(array.shape[axis]), 'float64'), line);
}

/** Replaces each missing value by the nearest earlier one along `axis` that is present. */
export function fillGaps(input: ArrayInput, axis: number, options?: FillOptions): NDArray {
  const { out, ...given } = checkOptions(options, ['limit', 'backward', 'out'], 'fillGaps');
  const limit = given.limit === undefined ? Infinity : checkInteger(given.limit, 'limit', 0);
  const backward = checkFlag(given.backward, 'backward');
  const array = asarray(input);
  const along = checkAxis(axis, array.ndim);
  if (!hasMissing(array.dtype) || array.size === 0) return deliver(array.copy(), out);
  if (!isFloat(array.dtype)) {
    const present = where(unary('isnull', array), NaN, positionsAlong(array, along));
    const sources = fillGaps(present, along, given);
    const places = where(unary('isnull', sources), -1, sources);
    return deliver(takeAlongAxis(array, along, places, { fill: null }), out);
  }
  const length = array.shape[along];
  const walk = (view: NDArray): NDArray =>
    backward ? narrow(view, along, length - 1, length, -1) : view;
  return writeResult(out, array, array.shape, array.dtype, (target) =>
    fold('scan', { statistic: 'last', skipna: true }, walk(array), along, walk(target), [limit]),
  );
}
