export * from './checks.js';
export * from './errors.js';
export * from './lists.js';
export * from './optional.js';
export * from './progress.js';
export * from './records.js';
