// Between JS values and array elements.
import { DTypeError, show } from '../base/index.js';
import { isLazy, ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import {
  DTYPES,
  NDArray,
  asarray,
  dtypeOfStorage,
  elementType,
  isComplex,
  isComplexValue,
  isInteger,
  isScalar,
  isTime,
  isTypedArray,
  shortestFloat32,
  showType,
} from '../nd/index.js';
import type { ArrayInput, ElementType, Nested, Scalar, TypeLike } from '../nd/index.js';
import {
  holdsTimeObjects,
  isTimeObject,
  ticksToTime,
  timeArray,
  timeToTicks,
} from '../time/index.js';
import type { CFDateTime, Timedelta } from '../time/index.js';

/** One element as a JS value. A missing time or string is null. */
export type Value = Exclude<Scalar, bigint> | CFDateTime | Timedelta;

/** What can stand for one element. */
export type ValueInput = Scalar | CFDateTime | Timedelta | Date;

/** What can become the data of a variable. */
export type DataInput = ArrayInput | Data | Nested<ValueInput>;

function holdsText(input: unknown): boolean {
  return Array.isArray(input)
    ? input.flat(32).some((item) => typeof item === 'string')
    : typeof input === 'string';
}

/** Views storage as `type` where that needs no conversion, such as a Float32Array as complex64. */
function viewAs(input: DataInput, type: ElementType): NDArray | undefined {
  if (!isTypedArray(input) || !(isComplex(type.dtype) || isTime(type.dtype))) return undefined;
  const same = DTYPES[dtypeOfStorage(input)!].Storage === DTYPES[type.dtype].Storage;
  return same ? new NDArray(input, { dtype: type }) : undefined;
}

/** The data for `input`, sharing its memory where it can. */
export function toData(input: DataInput, like?: TypeLike): Data {
  if (isLazy(input)) return like === undefined ? input : ops.astype(input, like);
  const type = like === undefined ? undefined : elementType(like);
  if (holdsTimeObjects(input) || (type && isTime(type.dtype) && holdsText(input))) {
    return timeArray(input, typeof like === 'string' ? { dtype: like } : like);
  }
  return (type && viewAs(input, type)) ?? asarray(input as ArrayInput, type);
}

/** One value as nd takes it beside an array of `type`: a time becomes its ticks. */
export function toScalar(value: ValueInput, type: ElementType): Scalar {
  if (isTime(type.dtype) && value !== null && typeof value !== 'bigint')
    return timeToTicks(value, type);
  if (isScalar(value)) return value;
  throw new DTypeError(`The value ${show(value)} does not fit ${showType(type)}`);
}

/** An operand for data of type `beside`. A JS value stays weakly typed; text beside times is a time. */
export function toOperand(input: DataInput, beside: ElementType): Data | Scalar {
  if (isTime(beside.dtype) && (holdsTimeObjects(input) || holdsText(input))) {
    const hint = holdsTimeObjects(input) ? undefined : beside.dtype;
    const own = (isTimeObject(input) ? input : undefined) as Partial<CFDateTime> | undefined;
    return timeArray(input, { dtype: hint, calendar: own?.calendar ?? beside.calendar });
  }
  return isScalar(input) ? input : toData(input);
}

/** The JS value for an element that nd has read. */
export function toValue(element: Scalar, type: ElementType): Value {
  return isTime(type.dtype) ? ticksToTime(element as bigint | null, type) : (element as Value);
}

/** A label as a JS value. A 64-bit integer that no number holds is a bigint. */
export type Label = Value | bigint;

/** Label `at` of a 1-D array. */
export function labelAt(labels: NDArray, at: number): Label {
  const stored = labels.data[labels.offset + at * labels.strides[0]];
  const isWide = isInteger(labels.dtype) && !Number.isSafeInteger(Number(stored));
  return isWide ? (stored as bigint) : toValue(labels.get(at), labels.type);
}

function showNumber(value: number, single: boolean): string {
  return String(single ? shortestFloat32(value) : value);
}

/** Element `at` of a 1-D array, as a user would type it. */
export function showElement(array: NDArray, at: number): string {
  const { dtype, type, data, offset, strides } = array;
  if (dtype === 'int64' || dtype === 'uint64') return String(data[offset + at * strides[0]]);
  const element = array.get(at);
  if (isTime(dtype)) return String(toValue(element, type) ?? 'NaT').replace(/T00:00:00$/, '');
  if (typeof element === 'number') return showNumber(element, dtype === 'float32');
  if (!isComplexValue(element)) return show(element);
  const [re, im] = [element.re, element.im].map((part) => showNumber(part, dtype === 'complex64'));
  return `${re}${im.startsWith('-') ? '' : '+'}${im}i`;
}

/** The labels of a 1-D array for a message: all of a few, or both ends of many. */
export function showLabels(labels: NDArray): string {
  const { size } = labels;
  const shown = size <= 8 ? [...Array(size).keys()] : [0, 1, 2, -1, size - 3, size - 2, size - 1];
  const texts = shown.map((at) => (at < 0 ? '...' : showElement(labels, at)));
  return `[${texts.join(', ')}]${size > 8 ? ` (${size} labels)` : ''}`;
}
