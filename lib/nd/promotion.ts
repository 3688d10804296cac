import { DTypeError } from '../base/index.js';
import {
  DTYPES,
  elementType,
  hasMissing,
  isFloat,
  isInteger,
  isTime,
  kindOf,
  showType,
} from './dtype.js';
import type { DType, ElementType, TypeLike } from './dtype.js';
import { isComplexValue } from './scalar.js';
import type { Scalar } from './scalar.js';

/** The float dtype of the real part: the narrowest that holds the dtype's values. */
export function floatFor(dtype: DType): 'float32' | 'float64' {
  const { bytes, kind, slots } = DTYPES[dtype];
  const limit = kind === 'float' || kind === 'complex' ? 4 : 2;
  return bytes / slots <= limit ? 'float32' : 'float64';
}

function promoteNumbers(a: DType, b: DType): DType {
  if (a === 'bool') return b;
  if (b === 'bool') return a;
  if (!isInteger(a) || !isInteger(b)) {
    const narrow = floatFor(a) === 'float32' && floatFor(b) === 'float32';
    if (kindOf(a) === 'complex' || kindOf(b) === 'complex') {
      return narrow ? 'complex64' : 'complex128';
    }
    return narrow ? 'float32' : 'float64';
  }
  if (kindOf(a) === kindOf(b)) return DTYPES[a].bytes >= DTYPES[b].bytes ? a : b;
  const [signed, unsigned] = kindOf(a) === 'int' ? [a, b] : [b, a];
  const bytes = Math.max(DTYPES[signed].bytes, 2 * DTYPES[unsigned].bytes);
  return bytes > 8 ? 'float64' : (`int${bytes * 8}` as DType);
}

/** Whether two calendars give each tick count the same instant. */
export function sameTimeline(a: ElementType, b: ElementType): boolean {
  const gregorian = ({ calendar }: ElementType): boolean =>
    calendar === 'standard' || calendar === 'proleptic_gregorian';
  return a.calendar === b.calendar || (gregorian(a) && gregorian(b));
}

/** The type that holds values of both, by NumPy 2's rules. */
export function promoteTypes(first: TypeLike, second: TypeLike): ElementType {
  const a = elementType(first);
  const b = elementType(second);
  if (a === b) return a;
  if (isTime(a.dtype) && a.dtype === b.dtype && sameTimeline(a, b)) {
    return elementType({ ...a, unit: b.unit === 'ns' ? 'ns' : a.unit });
  }
  if ([a, b].some(({ dtype }) => dtype === 'string' || isTime(dtype))) {
    const remedy = a.dtype === b.dtype ? 'convertCalendar' : 'astype';
    throw new DTypeError(`Cannot combine ${showType(a)} with ${showType(b)}; use ${remedy} first`);
  }
  return elementType(promoteNumbers(a.dtype, b.dtype));
}

/** The type to use when missing values must be stored: integers and bools become floats. */
export function typeWithMissing(like: TypeLike): ElementType {
  const type = elementType(like);
  return hasMissing(type.dtype) ? type : elementType(floatFor(type.dtype));
}

/**
 * The type of an array of `type` combined with a JS value. The value is weak: it changes the type
 * only if it is of a higher kind. A whole number counts as an integer, and null or NaN as missing.
 */
export function promoteWithScalar(type: ElementType, value: Scalar): ElementType {
  const { dtype } = type;
  if (value === null) return typeWithMissing(type);
  if (typeof value === 'string') return promoteTypes(type, 'string');
  if (dtype === 'string' || isTime(dtype)) {
    const fits = Number.isNaN(value) || (isTime(dtype) && typeof value === 'bigint');
    return fits ? type : promoteTypes(type, 'float64');
  }
  if (typeof value === 'boolean' || kindOf(dtype) === 'complex') return type;
  if (isComplexValue(value)) return elementType(dtype === 'float32' ? 'complex64' : 'complex128');
  if (isFloat(dtype)) return type;
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return elementType('float64');
  return dtype === 'bool' ? elementType('int64') : type;
}
