import { checkInteger, checkNumber, expected } from '../base/index.js';
import { empty } from './allocate.js';
import { call } from './call.js';
import { asarray } from './convert.js';
import { copy } from './copy.js';
import type { DType, TypeLike } from './dtype.js';
import { binary } from './elementwise.js';
import type { NDArray } from './ndarray.js';
import { dtypeOfScalar } from './scalar.js';
import type { Scalar } from './scalar.js';

/** A packed array of one value, with that value's own dtype by default. null means missing. */
export function full<D extends DType = DType>(
  shape: readonly number[],
  value: Scalar,
  type: TypeLike<D> = dtypeOfScalar(value) as D,
): NDArray<D> {
  return copy(value, empty(shape, type)) as NDArray<D>;
}

/** A packed array of ones. */
export function ones<D extends DType = 'float64'>(
  shape: readonly number[],
  type: TypeLike<D> = 'float64' as D,
): NDArray<D> {
  return full(shape, 1, type);
}

/** The int64 positions `start, start + step, ...`, `count` of them. */
export function positions(count: number, start = 0, step = 1): NDArray<'int64'> {
  const out = empty([checkInteger(count, 'count', 0)], 'int64');
  call('sequence', [out, checkInteger(start, 'start'), checkInteger(step, 'step')]);
  return out;
}

/** The numbers from `start` up to but not including `stop`. */
export function arange<D extends DType = 'float64'>(
  start: number,
  stop: number,
  step = 1,
  type: TypeLike<D> = 'float64' as D,
): NDArray<D> {
  const span = checkNumber(stop, 'stop') - checkNumber(start, 'start');
  if (checkNumber(step, 'step') === 0) throw expected('a number other than 0', 'step', step);
  const count = Math.max(0, Math.ceil(span / step));
  if (Number.isSafeInteger(start) && Number.isSafeInteger(step)) {
    return asarray(positions(count, start, step), type);
  }
  const steps = binary('mul', asarray(positions(count), 'float64'), step);
  return asarray(binary('add', steps, start, { out: steps }), type);
}
