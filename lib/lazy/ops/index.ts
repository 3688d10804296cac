// Each is the nd function of that name, without `out`, on Data. It is eager unless an input is lazy.
export { astype, binary, imag, real, reinterpret, unary, where } from './elementwise.js';
export { median, quantile, rank } from './order.js';
export { reduce } from './reduce.js';
export {
  broadcastTo,
  concat,
  expandDims,
  index,
  moveAxesLast,
  narrow,
  reshape,
  stack,
  take,
  takePoints,
  transpose,
  windows,
} from './shape.js';
