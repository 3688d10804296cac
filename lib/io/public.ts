export { loadDataArray, loadDataset, openDataArray, openDataset } from './open.js';
export type { DatasetSource, OpenOptions } from './open.js';
