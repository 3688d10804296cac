export { applyUfunc } from './apply-ufunc.js';
export { mapBlocks } from './map-blocks.js';
export type { MapBlocksOptions } from './map-blocks.js';
export type { ApplyUfuncOptions } from './options.js';
