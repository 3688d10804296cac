export * from './files/atomic.js';
export * from './files/paths.js';
export * from './raw.js';
export * from './cf/decode.js';
export * from './limits.js';
