export { loadDataArray, loadDataset, openDataArray, openDataset } from './open.js';
export type { DatasetSource, OpenOptions } from './open.js';
export type { NetcdfFormat } from './netcdf/formats.js';
export type { Encoding } from './raw.js';
export { createNetcdf, toNetcdf } from './to-netcdf.js';
export type { NetcdfOptions, NetcdfWriter } from './to-netcdf.js';
export * from './npy/public.js';
export * from './zarr/public.js';
