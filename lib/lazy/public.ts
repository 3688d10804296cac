export { LazyArray } from './index.js';
export type { ComputeOptions, Executor } from './index.js';
export type { ModuleFunction } from './index.js';
