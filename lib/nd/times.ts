// Datetimes and timedeltas, as int64 kernels plus a mask of the missing ones.
import { DTypeError } from '../base/index.js';
import { asarray, scalar } from './convert.js';
import { astype } from './copy.js';
import { NAT, elementType, isFloat, isInteger, isReal, isTime, showType } from './dtype.js';
import type { ElementType } from './dtype.js';
import { binary, unary, where } from './elementwise.js';
import type { NDArray } from './ndarray.js';
import { isComparison } from './operators.js';
import type { BinaryOp, UnaryOp } from './operators.js';
import { promoteTypes, sameTimeline } from './promotion.js';
import { reduce } from './reduce.js';
import { reinterpret } from './views.js';

const MAX_TICKS = 2 ** 63;

/** A view of times as their int64 counts. */
export function ticksOf(times: NDArray): NDArray<'int64'> {
  return reinterpret(times, 'int64');
}

function isMissing(array: NDArray): NDArray {
  return isTime(array.dtype) ? binary('eq', ticksOf(array), NAT) : unary('isnull', array);
}

function masked(ticks: NDArray, missing: NDArray, type: ElementType): NDArray {
  return reinterpret(where(missing, NAT, ticks), type);
}

/** Refuses a result that int64 would wrap, judged from an estimate of it in floats. */
function checkRange(estimate: NDArray, type: ElementType): void {
  if (reduce('any', binary('ge', unary('abs', estimate), MAX_TICKS)).item()) {
    const span = type.unit === 'ns' ? '292 years' : '292,000 years';
    throw new DTypeError(`A value is outside the range of ${showType(type)}, about ±${span}`);
  }
}

function fromFloats(floats: NDArray, type: ElementType): NDArray {
  checkRange(floats, type);
  return masked(astype(floats, 'int64'), isMissing(floats), type);
}

/** Converts to or from a time type. As floats, missing times are NaN. */
export function convertTimes(source: NDArray, type: ElementType): NDArray {
  if (isReal(type.dtype)) {
    const numbers = astype(ticksOf(source), type);
    return isFloat(type.dtype) ? where(isMissing(source), NaN, numbers) : numbers;
  }
  if (isFloat(source.dtype)) return fromFloats(source, type);
  if (isReal(source.dtype)) return reinterpret(astype(source, 'int64'), type);
  if (source.dtype !== type.dtype || !sameTimeline(source.type, type)) {
    const remedy = source.dtype === type.dtype ? '; use convertCalendar' : '';
    throw new DTypeError(`Cannot convert ${showType(source.type)} to ${showType(type)}${remedy}`);
  }
  if (source.type.unit === type.unit) return reinterpret(source, type);
  if (type.unit === 'ns') checkRange(binary('mul', astype(source, 'float64'), 1000), type);
  const ticks = binary(type.unit === 'ns' ? 'mul' : 'floordiv', ticksOf(source), 1000);
  return masked(ticks, isMissing(source), type);
}

export function unaryOnTimes(op: UnaryOp, array: NDArray): NDArray {
  if (op === 'isnull') return isMissing(array);
  if (op === 'notnull' || op === 'isfinite') return unary('not', isMissing(array));
  if (op === 'isinf') return unary(op, ticksOf(array));
  // Negating the least int64 wraps to itself, so a missing value stays missing.
  if (array.dtype === 'timedelta' && (op === 'neg' || op === 'abs')) {
    return reinterpret(unary(op, ticksOf(array)), array.type);
  }
  throw new DTypeError(`${op} does not apply to ${array.dtype}`);
}

function scale(op: BinaryOp, span: NDArray, factor: NDArray): NDArray {
  const estimate = binary(op, astype(span, 'float64'), asarray(factor, 'float64'));
  if (!isInteger(factor.dtype)) {
    return fromFloats(where(unary('isinf', estimate), NaN, estimate), span.type);
  }
  // Whole factors stay in integers, which are exact past 2^53.
  const [ticks, whole] = [ticksOf(span), asarray(factor, 'int64')];
  if (op === 'mul') checkRange(estimate, span.type);
  const exact =
    op === 'div'
      ? binary('floordiv', binary('sub', ticks, binary('fmod', ticks, whole)), whole)
      : binary(op, ticks, whole);
  return masked(exact, unary('not', unary('isfinite', estimate)), span.type);
}

function resultOfTimes(op: BinaryOp, a: ElementType, b: ElementType): ElementType | undefined {
  const span = elementType({ dtype: 'timedelta', unit: a.unit });
  if (a.dtype !== b.dtype) {
    if (op === 'add') return a.dtype === 'datetime' ? a : b;
    return op === 'sub' && a.dtype === 'datetime' ? a : undefined;
  }
  const common = promoteTypes(a, b);
  if (isComparison(op)) return elementType('bool');
  if (['minimum', 'maximum', 'fmin', 'fmax'].includes(op)) return common;
  if (op === 'sub') return span;
  if (a.dtype === 'datetime') return undefined;
  if (op === 'add' || op === 'mod') return span;
  if (op === 'floordiv') return elementType('int64');
  return op === 'div' ? elementType('float64') : undefined;
}

function combineTimes(op: BinaryOp, a: NDArray, b: NDArray, type: ElementType): NDArray {
  if (op === 'div') return binary(op, astype(a, 'float64'), astype(b, 'float64'));
  const missing = binary('or', isMissing(a), isMissing(b));
  const result = binary(op, ticksOf(a), ticksOf(b));
  if (isComparison(op)) return where(missing, op === 'ne', result);
  if (op === 'floordiv') return where(missing, scalar(0, 'int64'), result);
  if (op === 'fmin' || op === 'fmax') {
    // A missing value is the least int64, so the greater of the two is the one that is there.
    return reinterpret(where(missing, binary('maximum', ticksOf(a), ticksOf(b)), result), type);
  }
  if (op === 'add' || op === 'sub') {
    checkRange(binary(op, astype(a, 'float64'), astype(b, 'float64')), type);
  }
  if (op === 'mod') return masked(result, binary('or', missing, binary('eq', ticksOf(b), 0)), type);
  return masked(result, missing, type);
}

/** A binary operator where either side holds times. */
export function binaryOnTimes(op: BinaryOp, a: NDArray, b: NDArray): NDArray {
  if (isTime(a.dtype) && isTime(b.dtype)) {
    const unit = a.type.unit === 'ns' ? 'ns' : b.type.unit;
    const [left, right] = [a, b].map((times) => asarray(times, { ...times.type, unit }));
    const type = resultOfTimes(op, left.type, right.type);
    if (type) return combineTimes(op, left, right, type);
  } else if (a.dtype === 'timedelta' && isReal(b.dtype)) {
    if (op === 'mul' || op === 'div' || op === 'floordiv') return scale(op, a, b);
  } else if (b.dtype === 'timedelta' && isReal(a.dtype) && op === 'mul') {
    return scale(op, b, a);
  }
  throw new DTypeError(`${op} does not apply to ${showType(a.type)} and ${showType(b.type)}`);
}
