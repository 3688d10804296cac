// What the bridges to model libraries share.
import { expected } from '../base/index.js';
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
