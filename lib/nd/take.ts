import { DTypeError, ShapeError, checkOptions, product, upTo } from '../base/index.js';
import { empty } from './allocate.js';
import { call } from './call.js';
import { asarray, scalar } from './convert.js';
import type { ArrayInput } from './convert.js';
import { contiguous, copyInto } from './copy.js';
import { positions as countTo } from './create.js';
import { isFloat, isInteger } from './dtype.js';
import { arrayEqual, deliver } from './elementwise.js';
import { broadcastShapes, checkAxes, otherAxes } from './layout.js';
import { NDArray } from './ndarray.js';
import { apartFrom, writable } from './output.js';
import type { Output, OutputOptions } from './output.js';
import { promoteTypes, promoteWithScalar } from './promotion.js';
import { reduce } from './reduce.js';
import { isScalar } from './scalar.js';
import type { Scalar } from './scalar.js';
import { encodeStrings } from './strings.js';
import { broadcastTo, reshape, transpose } from './views.js';

export interface TakeOptions extends OutputOptions {
  /** With this, a position of -1 gives the fill value and not the last element. null is missing. */
  fill?: Scalar;
}

/** Whole numbers of any dtype as int64. */
export function asPositions(input: ArrayInput): NDArray<'int64'> {
  const array = asarray(input);
  if (isInteger(array.dtype) && array.dtype !== 'uint64') return asarray(array, 'int64');
  if (isFloat(array.dtype) || array.dtype === 'uint64') {
    const whole = asarray(array, 'int64');
    if (arrayEqual(whole, array)) return whole;
  }
  throw new DTypeError(`Positions must be whole numbers, got other ${array.dtype} values`);
}

/** Where each element lies in the array's storage. */
function storagePositions({ storage, shape, strides, offset }: NDArray): NDArray {
  return new NDArray(countTo(storage.length).storage, { shape, strides, offset });
}

/** The arrangement that the point kernels work on: the indexed axes first, and points in a row. */
function arrange(array: NDArray, axes: readonly number[], positions: readonly ArrayInput[]) {
  const indexed = checkAxes(axes, array.ndim);
  if (indexed.length === 0 || positions.length !== indexed.length) {
    throw new ShapeError(`Got ${positions.length} arrays of positions for ${indexed.length} axes`);
  }
  const arrays = positions.map(asPositions);
  const pointShape = broadcastShapes(arrays.map(({ shape }) => shape));
  const rest = otherAxes(indexed, array.ndim);
  const restShape = rest.map((axis) => array.shape[axis]);
  const at = Math.min(...indexed);
  const rowShape = restShape.toSpliced(at, 0, product(pointShape));
  return {
    source: transpose(array, [...indexed, ...rest]),
    lists: arrays.map((list) => reshape(broadcastTo(list, pointShape), [product(pointShape)])),
    shape: restShape.toSpliced(at, 0, ...pointShape),
    pointsFirst: (points: NDArray): NDArray =>
      transpose(reshape(points, rowShape), [at, ...otherAxes([at], rowShape.length)]),
  };
}

/**
 * Picks single points: `positions[k]` indexes `axes[k]`, and the position arrays broadcast together.
 * Their shape takes the place of the lowest of `axes`, and the others go.
 */
export function takePoints(
  input: ArrayInput,
  axes: readonly number[],
  positions: readonly ArrayInput[],
  options?: TakeOptions,
): NDArray {
  const { fill, out } = checkOptions(options, ['fill', 'out'], 'take');
  let array = asarray(input);
  const filler = fill === undefined ? undefined : scalar(fill, promoteWithScalar(array.type, fill));
  if (array.dtype === 'string') {
    const found = takePoints(storagePositions(array), axes, positions, { fill: filler && -1 });
    const [texts, absent] = [array.storage, filler?.item()];
    const picked = Array.from(found.values as BigInt64Array, (at) =>
      at < 0 ? absent : texts[Number(at)],
    );
    return deliver(new NDArray(picked as string[], { shape: found.shape }), out);
  }
  if (filler) array = asarray(array, promoteTypes(array.type, filler.type));
  const { source, lists, shape, pointsFirst } = arrange(array, axes, positions);
  const result = empty(shape, array.type);
  if (filler) copyInto(filler, result);
  call('take', [source, pointsFirst(result), filler !== undefined, ...lists]);
  return deliver(result, out);
}

/** Picks `positions` along one axis; their shape takes its place. Negative ones count from the end. */
export function take(
  input: ArrayInput,
  axis: number,
  positions: ArrayInput,
  options?: TakeOptions,
): NDArray {
  return takePoints(input, [axis], [positions], options);
}

/** The inverse of {@link takePoints}: writes `values`, broadcast and cast. The last write to a point wins. */
export function putPoints(
  out: Output,
  axes: readonly number[],
  positions: readonly ArrayInput[],
  values: ArrayInput,
): NDArray {
  const target = writable(out);
  const given = asarray(isScalar(values) ? scalar(values, target.type) : values, target.type);
  if (target.dtype === 'string') {
    const { codes, decode } = encodeStrings([target, given]);
    copyInto(decode(putPoints(codes[0], axes, positions, codes[1])), target);
    return target;
  }
  const { source, lists, shape, pointsFirst } = arrange(target, axes, positions);
  call('put', [source, pointsFirst(broadcastTo(apartFrom(target, given), shape)), ...lists]);
  return target;
}

/** Picks one position along `axis` for each element of `positions`, which has the array's dims. */
export function takeAlongAxis(
  input: ArrayInput,
  axis: number,
  positions: ArrayInput,
  options?: TakeOptions,
): NDArray {
  const array = asarray(input);
  const [along] = checkAxes(axis, array.ndim);
  const lists = array.shape.map((size, a) =>
    a === along
      ? positions
      : reshape(
          countTo(size),
          array.shape.map((_, b) => (a === b ? size : 1)),
        ),
  );
  return takePoints(array, upTo(array.ndim), lists, options);
}

/** The C-order positions of the elements that are not zero. */
export function flatNonzero(input: ArrayInput): NDArray<'int64'> {
  const mask = reshape(contiguous(asarray(asarray(input), 'bool')), [-1]);
  const out = empty([reduce('sum', mask).item() as number], 'int64');
  call('nonzero', [mask, out]);
  return out;
}
