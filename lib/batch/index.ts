export * from './public.js';
export { gather } from './feed/gather.js';
export { Source } from './feed/source.js';
export { kernelAxes } from './geometry/grid.js';
export { Permutation } from './geometry/random.js';
export { Selection } from './geometry/selection.js';
export { filterBlock } from './choose/filter.js';
export { Blender, Canvas } from './stitch/canvas.js';
export { planLayout } from './stitch/layout.js';
