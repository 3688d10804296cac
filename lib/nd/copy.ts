import { empty } from './allocate.js';
import { call } from './call.js';
import { asarray, scalar } from './convert.js';
import type { ArrayInput } from './convert.js';
import { isTime } from './dtype.js';
import type { DType, TypeLike } from './dtype.js';
import type { NDArray } from './ndarray.js';
import { apartOrInPlace, writable } from './output.js';
import type { Output } from './output.js';
import { isScalar } from './scalar.js';
import { copyStrings } from './strings.js';
import { convertTimes } from './times.js';
import { broadcastTo, typed } from './views.js';
import type { Input } from './views.js';

/** Whether the copy kernel alone converts between the types of these arrays. */
export function castsNatively(source: NDArray, out: NDArray): boolean {
  if (source.dtype === 'string' || out.dtype === 'string') return false;
  return source.type === out.type || !(isTime(source.dtype) || isTime(out.dtype));
}

/** {@link copy} for an `out` that is known to be writable and apart from `source`. */
export function copyInto(source: NDArray, out: NDArray): void {
  if (castsNatively(source, out)) call('copy', [broadcastTo(source, out.shape), out]);
  else if (source.dtype === 'string' || out.dtype === 'string') {
    copyStrings(broadcastTo(source, out.shape), out);
  } else call('copy', [broadcastTo(convertTimes(source, out.type), out.shape), out]);
}

/**
 * Writes `source` into `out`, broadcast and cast. Floats become integers as in a typed array:
 * truncated and wrapped, with 0 for NaN. A single JS value that does not fit is an error.
 */
export function copy(source: ArrayInput, out: Output): NDArray {
  const target = writable(out);
  const array = isScalar(source) ? scalar(source, target.type) : asarray(source);
  copyInto(apartOrInPlace(target, array), target);
  return target;
}

/** A packed copy of the given type. */
export function astype<D extends DType>(input: ArrayInput, type: TypeLike<D>): NDArray<D> {
  const array = asarray(input);
  const out = empty(array.shape, type);
  copyInto(array, out);
  return out;
}

/** The array itself if it is packed in C order, else a packed copy. */
export function contiguous<D extends DType>(input: Input<D>): NDArray<D> {
  const array = typed(input);
  return array.isContiguous ? array : astype(array, array.type);
}
