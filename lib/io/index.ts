export * from './files/atomic.js';
export * from './files/paths.js';
export * from './raw.js';
