// What the bridges to model libraries share.
import { NameError, expected, getOwn, showNames } from '../base/index.js';
import { isDataArray, isDataset } from '../labeled/index.js';
import type { DataArray, DataArrayOptions, Dataset } from '../labeled/index.js';
import { NDArray } from '../nd/index.js';

export type TensorSource = DataArray | Dataset | NDArray;

/** Labels for a tensor's values. */
export type LabelOptions = Pick<DataArrayOptions, 'dims' | 'coords' | 'attrs' | 'name'>;

/** The values for a tensor. A Dataset's variables lie along a new first axis. */
export function valuesFor(source: TensorSource, caller: string): NDArray {
  if (source instanceof NDArray) return source;
  const array = isDataset(source) ? source.toDataArray('variable') : source;
  if (!isDataArray(array)) throw expected('a DataArray, a Dataset or an NDArray', caller, source);
  return array.variable.loaded(caller);
}

/** The batch's inputs in the order of a model's `names`. */
export function inputsByName<T>(batch: Readonly<Record<string, T>>, names: readonly string[]): T[] {
  return names.map((name) => {
    const input = getOwn(batch, name);
    if (input !== undefined) return input;
    throw new NameError(`The model takes ${showNames(names)}, but the batch has no '${name}'`);
  });
}
