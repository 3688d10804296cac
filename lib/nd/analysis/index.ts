export * from './bins.js';
export * from './dot.js';
export * from './group.js';
export * from './rolling.js';
export * from './scan.js';
export * from './slabs.js';
export * from './statistics.js';
