import { ShapeError, checkOptions, expected, showShape } from '../base/index.js';
import { call } from './call.js';
import { asarray } from './convert.js';
import type { ArrayInput } from './convert.js';
import { castsNatively, copyInto } from './copy.js';
import { checkAxis } from './layout.js';
import type { NDArray } from './ndarray.js';
import { apartFrom, outputFor } from './output.js';
import type { OutputOptions } from './output.js';
import { promoteTypes } from './promotion.js';
import { expandDims, narrow } from './views.js';

function arrayList(inputs: readonly ArrayInput[], caller: string): NDArray[] {
  if (!Array.isArray(inputs) || inputs.length === 0) {
    throw expected('a list of one or more arrays', caller, inputs);
  }
  return inputs.map((input: ArrayInput) => asarray(input));
}

/** The shape of `shapes` joined along `axis`. */
export function concatShape(shapes: readonly (readonly number[])[], axis: number): number[] {
  const [first] = shapes;
  let length = 0;
  shapes.forEach((shape, i) => {
    if (shape.length !== first.length || shape.some((size, a) => a !== axis && size !== first[a])) {
      throw new ShapeError(
        `Cannot join along axis ${axis}: array ${i} has shape ${showShape(shape)}, ` +
          `but the first has ${showShape(first)}`,
      );
    }
    length += shape[axis];
  });
  return first.with(axis, length);
}

/** Joins arrays along an axis that they have. */
export function concat(inputs: readonly ArrayInput[], axis = 0, options?: OutputOptions): NDArray {
  const given = checkOptions(options, ['out'], 'concat');
  let arrays = arrayList(inputs, 'concat');
  const along = checkAxis(axis, arrays[0].ndim);
  const shape = concatShape(
    arrays.map((array) => array.shape),
    along,
  );
  const type = arrays.reduce((common, array) => promoteTypes(common, array.type), arrays[0].type);
  const out = outputFor(given.out, shape, type);
  if (given.out) arrays = arrays.map((array) => apartFrom(out, array));
  if (arrays.every((array) => castsNatively(array, out))) {
    call('concat', [out, along, ...arrays]);
    return out;
  }
  let start = 0;
  for (const array of arrays) {
    copyInto(array, narrow(out, along, start, array.shape[along]));
    start += array.shape[along];
  }
  return out;
}

/** Joins arrays of one shape along a new axis. */
export function stack(inputs: readonly ArrayInput[], axis = 0, options?: OutputOptions): NDArray {
  const arrays = arrayList(inputs, 'stack').map((array) => expandDims(array, axis));
  return concat(arrays, axis, options);
}
