export {
  binCodes,
  cumulative,
  factorize,
  fillGaps,
  groupReduce,
  histogram,
  rolling,
  sumProduct,
} from './index.js';
export type {
  BinCountOptions,
  BinOptions,
  CumulativeOptions,
  Factors,
  FillOptions,
  GroupOp,
  GroupReduceOptions,
  MovingOptions,
  RollingOp,
} from './index.js';
