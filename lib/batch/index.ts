export * from './public.js';
export { kernelAxes } from './geometry/grid.js';
export { Permutation } from './geometry/random.js';
export { tileBox, touchedTiles } from './geometry/tiles.js';
