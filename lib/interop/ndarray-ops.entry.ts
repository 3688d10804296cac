/**
 * `xbatch/ndarray-ops`: the functions of the ndarray-ops package, on SIMD kernels.
 * @module xbatch/ndarray-ops
 */
import { elementwiseOps } from './ndarray-ops/elementwise.js';
import type { ElementwiseOps } from './ndarray-ops/elementwise.js';
import { reductions } from './ndarray-ops/reductions.js';

export type { Strided } from './ndarray-ops/operands.js';

const ops: ElementwiseOps & typeof reductions = { ...elementwiseOps(), ...reductions };

export default ops;
// Makes require() return the functions themselves, as it does for the original.
export { ops as 'module.exports' };
