import { ShapeError, checkFunction, sameList, showShape } from '../../base/index.js';
import type { Data } from '../../lazy/index.js';
import { otherAxes } from '../../nd/index.js';
import { reduceVariables, toData } from '../../labeled/index.js';
import type { Labeled, Variable } from '../../labeled/index.js';
import type { Reducer } from './common.js';

/** Calls a user's reduction on data in memory, and checks that it removed just `axes`. */
export function applyReducer(reducer: Reducer, variable: Variable, axes: number[]): Data {
  const result = toData(checkFunction(reducer, 'reduce')(variable.loaded('reduce'), axes));
  const shape = otherAxes(axes, variable.ndim).map((axis) => variable.shape[axis]);
  if (sameList(result.shape, shape)) return result;
  throw new ShapeError(
    `reduce's function got shape ${showShape(variable.shape)} and axes ${showShape(axes)}, ` +
      `so it must return ${showShape(shape)}, but it returned ${showShape(result.shape)}`,
  );
}

/** Reduces each variable that has any of `dims` with a user's function. */
export function reduceWith<T extends Labeled>(
  self: T,
  dims: readonly string[],
  reducer: Reducer,
  keepAttrs?: boolean,
): T {
  const reduce = (variable: Variable, axes: number[]): Data =>
    axes.length > 0 ? applyReducer(reducer, variable, axes) : variable.data;
  return reduceVariables(self, dims, reduce, { keepAttrs });
}
