export { DataArray, Dataset, Variable, align, broadcast, concat, merge } from './index.js';
export type { Attrs, DataArrayOptions, DatasetOptions, Dims, VariableInput } from './index.js';
