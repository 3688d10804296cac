// What users may pass for a variable or a coordinate.
import { ShapeError, checkOptions, isPlainObject, showShape } from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { checkShape, isComplexValue, isStridedInput } from '../nd/index.js';
import type { TypeLike } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import type { DataArray } from './dataarray.js';
import type { Names } from './dims.js';
import { toData } from './elements.js';
import type { DataInput } from './elements.js';
import { isDataArray } from './labeled.js';
import { Variable } from './variable.js';

/** A variable spelled out. `shape` folds flat data. */
export interface VariableSpec {
  readonly dims: Names;
  readonly data: DataInput;
  readonly shape?: readonly number[];
  readonly dtype?: TypeLike;
  readonly attrs?: Attrs;
  readonly encoding?: Attrs;
}

/** Bare values are a scalar, or lie along the dim of the variable's own name. */
export type VariableInput = DataArray | Variable | VariableSpec | DataInput;

/** The data for `input`, of the given type and folded to `shape`. */
export function shapedData(input: DataInput, shape?: readonly number[], type?: TypeLike): Data {
  const data = toData(input, type);
  return shape === undefined
    ? data
    : ops.reshape(data, shape.includes?.(-1) ? shape : checkShape(shape));
}

function isSpec(input: unknown): input is VariableSpec {
  if (!isPlainObject(input) || isComplexValue(input)) return false;
  return 'dims' in input || ('data' in input && !isStridedInput(input));
}

/** A Variable of its own for `input`, sharing the data. */
export function toVariable(input: VariableInput, name: string): Variable {
  // Under another name, a level of a stacked dim is an ordinary variable.
  if (isDataArray(input)) return input.variable.with(input.name === name ? {} : { level: null });
  if (input instanceof Variable) return input.with();
  const keys = ['dims', 'data', 'shape', 'dtype', 'attrs', 'encoding'] as const;
  const spec = isSpec(input) ? checkOptions(input, keys, `variable '${name}'`) : { data: input };
  const data = shapedData(spec.data as DataInput, spec.shape, spec.dtype);
  if (spec.dims === undefined && data.ndim > 1) {
    throw new ShapeError(
      `'${name}' has shape ${showShape(data.shape)}, so it needs dim names: pass { dims, data }`,
    );
  }
  const dims = spec.dims ?? (data.ndim === 1 ? [name] : []);
  return new Variable(dims, data, spec.attrs, spec.encoding);
}
