import {
  DTypeError,
  ShapeError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkNumber,
  checkOptions,
  product,
} from '../base/index.js';
import { empty } from './allocate.js';
import { call } from './call.js';
import { asarray } from './convert.js';
import type { ArrayInput } from './convert.js';
import { astype } from './copy.js';
import { full } from './create.js';
import {
  NAT,
  elementType,
  hasMissing,
  isComplex,
  isFloat,
  isReal,
  isTime,
  kindOf,
} from './dtype.js';
import type { DType, ElementType } from './dtype.js';
import { binary, deliver, unary, where } from './elementwise.js';
import { checkAxes, otherAxes, packedStrides } from './layout.js';
import type { Axes } from './layout.js';
import { NDArray } from './ndarray.js';
import { REDUCE_OPS } from './operators.js';
import type { ReduceOp } from './operators.js';
import type { OutputOptions } from './output.js';
import { encodeStrings } from './strings.js';
import { ticksOf } from './times.js';
import { complexParts, imag, moveAxesLast, real, reinterpret, reshape } from './views.js';

export interface ReduceOptions extends OutputOptions {
  /** Leave out missing values. True by default. */
  skipna?: boolean;
  /** For var and std: the divisor is the count less this. */
  ddof?: number;
  /** For sum and prod of floats: give NaN where fewer values than this are present. */
  minCount?: number;
  /** Keep the reduced axes, with size 1. */
  keepdims?: boolean;
  /** The dtype of the result, such as float64 for an unrounded sum of float32. */
  dtype?: DType;
}

interface Settings {
  readonly skipna: boolean;
  readonly ddof: number;
  readonly minCount: number;
  readonly dtype?: DType;
}

export function reducedType(op: ReduceOp, type: ElementType): ElementType {
  if (op === 'any' || op === 'all') return elementType('bool');
  if (op === 'count' || op === 'argmin' || op === 'argmax') return elementType('int64');
  if (op === 'min' || op === 'max' || isFloat(type.dtype)) return type;
  if (op !== 'sum' && op !== 'prod') return elementType('float64');
  return elementType(kindOf(type.dtype) === 'uint' ? 'uint64' : 'int64');
}

export function keptShape({ shape }: Pick<NDArray, 'shape'>, axes: readonly number[]): number[] {
  return otherAxes(axes, shape.length).map((axis) => shape[axis]);
}

function reduceReal(
  op: ReduceOp,
  array: NDArray,
  axes: readonly number[],
  settings: Settings,
): NDArray {
  const { skipna, ddof, minCount, dtype } = settings;
  const out = empty(keptShape(array, axes), dtype ?? reducedType(op, array.type));
  call('reduce', [REDUCE_OPS.indexOf(op), moveAxesLast(array, axes), out, skipna, ddof, minCount]);
  return out;
}

/** Puts reduced axes back with size 1, so that a result broadcasts against its input. */
function restoreAxes(result: NDArray, array: NDArray, axes: readonly number[]): NDArray {
  return reshape(
    result,
    array.shape.map((size, axis) => (axes.includes(axis) ? 1 : size)),
  );
}

function reduceComplex(op: ReduceOp, array: NDArray, axes: number[], settings: Settings): NDArray {
  // A value with NaN in either part is missing as a whole.
  const cleaned = settings.skipna ? where(unary('isnull', array), null, array) : array;
  const inParts = { ...settings, dtype: undefined };
  if (op === 'var' || op === 'std') {
    const [re, im] = [real(cleaned), imag(cleaned)].map((part) =>
      reduceReal('var', part, axes, inParts),
    );
    const variance = binary('add', re, im);
    return op === 'var' ? variance : unary('sqrt', variance);
  }
  if (op !== 'sum' && op !== 'mean') throw new DTypeError(`${op} does not apply to ${array.dtype}`);
  const { storage } = reduceReal(op, complexParts(cleaned), axes, inParts);
  const shape = keptShape(array, axes);
  return NDArray.unchecked(storage, array.type, shape, packedStrides(shape), 0);
}

function reduceTimes(op: ReduceOp, array: NDArray, axes: number[], settings: Settings): NDArray {
  const { type } = array;
  const plain = { ...settings, dtype: undefined };
  const missing = unary('isnull', array);
  const lost = reduce(settings.skipna ? 'all' : 'any', missing, axes);
  const ticksOr = (filler: bigint): NDArray => where(missing, filler, ticksOf(array));
  if (op === 'min' || op === 'max' || op === 'argmin' || op === 'argmax') {
    const losing = op.endsWith('min') ? -NAT - 1n : NAT;
    const result = reduceReal(op, ticksOr(losing), axes, plain);
    if (op === 'min' || op === 'max') return reinterpret(where(lost, NAT, result), type);
    return where(lost, -1, result);
  }
  if (op === 'sum' && array.dtype === 'timedelta') {
    const total = reduceReal(op, ticksOr(0n), axes, plain);
    const tooFew = binary('lt', reduce('count', array, axes), settings.minCount);
    return reinterpret(where(settings.skipna ? tooFew : lost, NAT, total), type);
  }
  if (op !== 'mean' && op !== 'std') throw new DTypeError(`${op} does not apply to ${array.dtype}`);
  const span = elementType({ dtype: 'timedelta', unit: type.unit });
  if (array.size === 0) return full(keptShape(array, axes), null, op === 'std' ? span : type);
  // Distances from the earliest time fit float64 far better than the times do.
  const earliest = reduce('min', array, axes);
  const distances = astype(binary('sub', array, restoreAxes(earliest, array, axes)), 'float64');
  const result = astype(reduceReal(op, distances, axes, plain), span);
  return op === 'std' ? result : binary('add', earliest, result);
}

function reduceAny(op: ReduceOp, array: NDArray, axes: number[], settings: Settings): NDArray {
  const { dtype } = array;
  if (op === 'count' && !hasMissing(dtype)) {
    return full(keptShape(array, axes), product(axes.map((axis) => array.shape[axis])), 'int64');
  }
  if (op === 'any' || op === 'all') return reduceReal(op, asarray(array, 'bool'), axes, settings);
  if (op.startsWith('arg') && !settings.skipna && hasMissing(dtype)) {
    // The first missing value wins, as in NumPy.
    const missing = unary('isnull', array);
    const otherwise = reduceAny(op, array, axes, { ...settings, skipna: true });
    return where(reduce('any', missing, axes), reduce('argmax', missing, axes), otherwise);
  }
  if (isReal(dtype)) return reduceReal(op, array, axes, settings);
  if (op === 'count') return reduce('sum', unary('notnull', array), axes);
  if (isComplex(dtype)) return reduceComplex(op, array, axes, settings);
  if (isTime(dtype)) return reduceTimes(op, array, axes, settings);
  if (!/min|max/.test(op)) throw new DTypeError(`${op} does not apply to strings`);
  const { codes, decode } = encodeStrings([array]);
  const result = reduceReal(op, codes[0], axes, { ...settings, dtype: undefined });
  return op.startsWith('arg') ? result : decode(result);
}

/**
 * Reduces over `axes`, all of them by default. Floats accumulate in float64. `argmin` and `argmax`
 * give the first such position, counted in C order over `axes` as listed, or -1 if all are skipped.
 */
export function reduce(
  op: ReduceOp,
  input: ArrayInput,
  axes?: Axes,
  options?: ReduceOptions,
): NDArray {
  checkChoice(op, REDUCE_OPS, 'op');
  const known = ['skipna', 'ddof', 'minCount', 'keepdims', 'dtype', 'out'] as const;
  const given = checkOptions(options, known, op);
  const array = asarray(input);
  const list = checkAxes(axes, array.ndim);
  if (/min|max/.test(op) && list.some((axis) => array.shape[axis] === 0)) {
    throw new ShapeError(`Cannot take ${op} over an axis of size 0`);
  }
  let result = reduceAny(op, array, list, {
    skipna: checkFlag(given.skipna, 'skipna', true),
    ddof: checkNumber(given.ddof ?? 0, 'ddof', 0),
    minCount: checkInteger(given.minCount ?? 0, 'minCount', 0),
    dtype: given.dtype,
  });
  if (given.dtype !== undefined && given.dtype !== result.dtype)
    result = astype(result, given.dtype);
  if (checkFlag(given.keepdims, 'keepdims')) result = restoreAxes(result, array, list);
  return deliver(result, given.out);
}
