import { DTypeError, checkChoice, checkOptions, sameList, show } from '../base/index.js';
import { call } from './call.js';
import { asarray, scalar } from './convert.js';
import type { ArrayInput } from './convert.js';
import { copyInto } from './copy.js';
import {
  DTYPES,
  elementType,
  isComplex,
  isFloat,
  isInteger,
  isReal,
  isTime,
  kindOf,
} from './dtype.js';
import type { DType, ElementType } from './dtype.js';
import { broadcastShapes } from './layout.js';
import type { NDArray } from './ndarray.js';
import { BINARY_OPS, FLOAT_FUNCTIONS, UNARY_OPS, isComparison } from './operators.js';
import type { BinaryOp, UnaryOp } from './operators.js';
import { apartFrom, apartOrInPlace, outputFor } from './output.js';
import type { Output, OutputOptions } from './output.js';
import { floatFor, promoteTypes, promoteWithScalar, sameTimeline } from './promotion.js';
import { reduce } from './reduce.js';
import { dtypeOfScalar, fitsInteger, isScalar } from './scalar.js';
import type { Scalar } from './scalar.js';
import { encodeStrings, joinStrings } from './strings.js';
import { binaryOnTimes, unaryOnTimes } from './times.js';
import { broadcastTo, imag, real } from './views.js';

/** An array, or a JS value that adapts to the other operand's dtype. */
export type Operand = ArrayInput;

/** Returns `result`, or `out` after copying the result there. */
export function deliver(result: NDArray, out: Output | undefined): NDArray {
  if (out === undefined) return result;
  const target = outputFor(out, result.shape, result.type);
  copyInto(apartFrom(target, result), target);
  return target;
}

/** Runs an elementwise kernel that computes in `working` and gives `result`. */
function runKernel(
  kernel: string,
  op: number,
  inputs: readonly NDArray[],
  working: ElementType,
  result: ElementType,
  out: Output | undefined,
): NDArray {
  const shape = broadcastShapes(inputs.map((input) => input.shape));
  const target = outputFor(out, shape, result);
  if (target.type !== result && [target, result].some(({ dtype }) => !isNumber(dtype))) {
    return deliver(runKernel(kernel, op, inputs, working, result, undefined), target);
  }
  const views = inputs.map((input) =>
    broadcastTo(out ? apartOrInPlace(target, input) : input, shape),
  );
  call(kernel, [op, DTYPES[working.dtype].code, target, ...views]);
  return target;
}

function isNumber(dtype: DType): boolean {
  return isReal(dtype) || isComplex(dtype);
}

const TESTS: readonly UnaryOp[] = ['isnull', 'notnull', 'isinf', 'isfinite'];

/** Applies a function to each element. */
export function unary(op: UnaryOp, input: ArrayInput, options?: OutputOptions): NDArray {
  const { out } = checkOptions(options, ['out'], op);
  const code = UNARY_OPS.indexOf(checkChoice(op, UNARY_OPS, 'op'));
  const array = asarray(input);
  const { dtype } = array;
  if (isTime(dtype)) return deliver(unaryOnTimes(op, array), out);
  if (dtype === 'string' && (op === 'isnull' || op === 'notnull')) {
    return unary(op, encodeStrings([array]).codes[0], options);
  }
  if (dtype === 'string') throw new DTypeError(`${op} does not apply to strings`);
  if (isComplex(dtype) && op === 'abs') return binary('hypot', real(array), imag(array), options);
  const toFloat =
    isReal(dtype) && (op === 'rint' || (FLOAT_FUNCTIONS as readonly string[]).includes(op));
  let working = array.type;
  if (toFloat) working = elementType(floatFor(dtype));
  else if (dtype === 'bool' && (op === 'square' || op === 'conj')) working = elementType('int8');
  const result = TESTS.includes(op) ? elementType('bool') : working;
  return runKernel('unary', code, [array], working, result, out);
}

function weakArray(value: Scalar, other: NDArray): NDArray {
  return scalar(value, promoteWithScalar(other.type, value));
}

/** Two operands as arrays. `adapt` gives a JS value its type beside an array. */
function operandPair(
  a: Operand,
  b: Operand,
  adapt: (value: Scalar, other: NDArray) => NDArray,
): [NDArray, NDArray] {
  if (isScalar(a) && a !== null && (b === null || Number.isNaN(b))) {
    const left = asarray(a);
    return [left, adapt(b as Scalar, left)];
  }
  if (isScalar(a)) {
    const right = asarray(b);
    return [adapt(a, right), right];
  }
  const left = asarray(a);
  return [left, isScalar(b) ? adapt(b, left) : asarray(b)];
}

function adaptForOperator(op: BinaryOp, value: Scalar, other: NDArray): NDArray {
  const whole = typeof value === 'bigint' || Number.isSafeInteger(value);
  if (other.dtype === 'timedelta' && typeof value === 'number' && !isComparison(op)) {
    return scalar(value, whole ? 'int64' : 'float64');
  }
  if (whole && isInteger(other.dtype)) {
    const number = value as number | bigint;
    // JavaScript cannot write -1.0, so a negative power means the float that NumPy would ask for.
    if (op === 'div' || op === 'arctan2' || op === 'hypot' || (op === 'pow' && number < 0)) {
      return scalar(value, op === 'div' || op === 'pow' ? 'float64' : floatFor(other.dtype));
    }
    if (!fitsInteger(number, other.dtype)) {
      if (isComparison(op)) return scalar(value, dtypeOfScalar(BigInt(number)));
      throw new DTypeError(
        `${op}: ${show(value)} does not fit ${other.dtype}; use astype for a wider dtype first`,
      );
    }
  }
  return weakArray(value, other);
}

function binaryOnStrings(op: BinaryOp, a: NDArray, b: NDArray): NDArray {
  promoteTypes(a.type, b.type);
  if (isComparison(op)) return binary(op, ...(encodeStrings([a, b]).codes as [NDArray, NDArray]));
  if (op !== 'add') throw new DTypeError(`${op} does not apply to strings`);
  const shape = broadcastShapes([a.shape, b.shape]);
  return joinStrings(broadcastTo(a, shape), broadcastTo(b, shape));
}

/** Compares signed with unsigned 64-bit integers exactly; float64 would round them. */
function compareMixedIntegers(op: BinaryOp, a: NDArray, b: NDArray): NDArray {
  const signedLeft = kindOf(a.dtype) === 'int';
  const ifNegative = ['ne', ...(signedLeft ? ['lt', 'le'] : ['gt', 'ge'])].includes(op);
  const unsigned = binary(op, asarray(a, 'uint64'), asarray(b, 'uint64'));
  return where(binary('lt', signedLeft ? a : b, 0), ifNegative, unsigned);
}

const BOOL_AS_INT8: readonly BinaryOp[] = [
  'floordiv',
  'mod',
  'fmod',
  'pow',
  'leftShift',
  'rightShift',
];

function workingType(op: BinaryOp, a: NDArray, b: NDArray): ElementType {
  const common = promoteTypes(a.type, b.type);
  if (isFloat(common.dtype) || isComplex(common.dtype)) return common;
  if (op === 'div') return elementType('float64');
  if (op === 'arctan2' || op === 'hypot') return promoteTypes(floatFor(a.dtype), floatFor(b.dtype));
  if (op === 'pow' && kindOf(b.dtype) === 'int' && reduce('any', binary('lt', b, 0)).item()) {
    throw new DTypeError('pow: integers to negative powers are not integers; use astype first');
  }
  return common.dtype === 'bool' && BOOL_AS_INT8.includes(op) ? elementType('int8') : common;
}

/** Combines two operands element by element, with NumPy's broadcasting and promotion. */
export function binary(op: BinaryOp, a: Operand, b: Operand, options?: OutputOptions): NDArray {
  const { out } = checkOptions(options, ['out'], op);
  const code = BINARY_OPS.indexOf(checkChoice(op, BINARY_OPS, 'op'));
  const [left, right] = operandPair(a, b, (value, other) => adaptForOperator(op, value, other));
  if (isTime(left.dtype) || isTime(right.dtype))
    return deliver(binaryOnTimes(op, left, right), out);
  if (left.dtype === 'string' || right.dtype === 'string') {
    return deliver(binaryOnStrings(op, left, right), out);
  }
  if (op === 'pow' && b === 2 && left.dtype !== 'bool') return unary('square', left, options);
  const working = workingType(op, left, right);
  if (!isComparison(op)) return runKernel('binary', code, [left, right], working, working, out);
  if (isFloat(working.dtype) && isInteger(left.dtype) && isInteger(right.dtype)) {
    return deliver(compareMixedIntegers(op, left, right), out);
  }
  return runKernel('binary', code, [left, right], working, elementType('bool'), out);
}

/** Elements of `a` where `condition` holds and of `b` elsewhere. null stands for missing. */
export function where(
  condition: Operand,
  a: Operand,
  b: Operand,
  options?: OutputOptions,
): NDArray {
  const { out } = checkOptions(options, ['out'], 'where');
  const mask = asarray(condition);
  if (!isNumber(mask.dtype))
    throw new DTypeError(`where needs a bool condition, got ${mask.dtype}`);
  const pair = operandPair(a, b, weakArray);
  const type = promoteTypes(pair[0].type, pair[1].type);
  if (type.dtype === 'string') {
    const { codes, decode } = encodeStrings(pair);
    return deliver(decode(where(mask, codes[0], codes[1])), out);
  }
  const choices = isTime(type.dtype) ? pair.map((times) => asarray(times, type)) : pair;
  return runKernel('where', 0, [mask, ...choices], type, type, out);
}

/** Whether two arrays have one shape and equal elements. Missing values equal each other. */
export function arrayEqual(first: ArrayInput, second: ArrayInput): boolean {
  const [a, b] = [asarray(first), asarray(second)];
  if (a === b) return true;
  if (!sameList(a.shape, b.shape)) return false;
  if (!isNumber(a.dtype) || !isNumber(b.dtype)) {
    if (a.dtype !== b.dtype || !sameTimeline(a.type, b.type)) return false;
  }
  const equal = binary('eq', a, b);
  if (reduce('all', equal).item()) return true;
  const bothMissing = binary('and', unary('isnull', a), unary('isnull', b));
  return reduce('all', binary('or', equal, bothMissing)).item() === true;
}
