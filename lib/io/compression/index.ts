export * from './blosc.js';
export * from './bytes.js';
export * from './checksum.js';
export * from './deflate.js';
export * from './lz4.js';
export * from './native.js';
export * from './shuffle.js';
export * from './zstd.js';
