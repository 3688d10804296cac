export { DataArray, Dataset, Variable, align, between, broadcast, concat, merge } from './index.js';
export type { Attrs, DataArrayOptions, DatasetOptions, Dims, VariableInput } from './index.js';
