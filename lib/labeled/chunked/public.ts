export { unifyChunks } from './chunk.js';
export type { ChunksInput } from './chunk.js';
export { compute, explain, persist } from './compute.js';
export { arange, full, ones, random, zeros } from './create.js';
export type { CreateOptions } from './create.js';
export { fromFunction } from './from-function.js';
export type { BlockReader, BlockRequest } from './from-function.js';
