export { sameRecipe } from './compare.js';
export { COMPUTE_OPTIONS, computeAll, explainAll, peek, readRegion, store } from './compute.js';
export type { ComputeOptions } from './compute.js';
export {
  blockCounts,
  blockRegion,
  boundsOf,
  normalizeChunks,
  overlaps,
  regularChunks,
  sameChunks,
  shrinkChunks,
  unifyAxis,
} from './graph/chunks.js';
export type { AxisChunks, AxisChunksLike, Chunks } from './graph/chunks.js';
export { decodeScalar, encodeScalar } from './graph/json.js';
export type { JsonScalar } from './graph/json.js';
export { regionShape, regionSize, showRegion, wholeRegion } from './graph/region.js';
export type { Region } from './graph/region.js';
export { LazyArray, isLazy, requireLoaded } from './lazy-array.js';
export type { Data } from './lazy-array.js';
export { defineOperation, mapAlong, mapElements, mapOverlap } from './nodes/operation.js';
export type { Operation } from './nodes/operation.js';
export { defineReduction, mapReduce } from './nodes/reduction.js';
export type { ReductionParts } from './nodes/reduction.js';
export { asLazy, defineSource, lazySource } from './nodes/source.js';
export type { IoContext } from './nodes/source.js';
export { growthLimit, rechunk } from './nodes/view.js';
export * as ops from './ops/index.js';
export type { DataInput } from './ops/shape.js';
export { defineSink } from './sink.js';
export type { Sink } from './sink.js';
export { arangeData, fullData, randomData } from './create.js';
export type { NewLayout } from './create.js';
export { blockwise } from './nodes/blockwise.js';
export type { BlockwiseInput, BlockwiseOutput } from './nodes/blockwise.js';
export {
  checkUserFunction,
  defineBlockCaller,
  importFunction,
  isPromise,
  whenReady,
} from './run/user-function.js';
export type {
  BlockCall,
  BlockCaller,
  BlockInfo,
  Closure,
  ModuleFunction,
  UserFunction,
} from './run/user-function.js';
export { parseBytes, showBytes } from './plan/memory.js';
export { Explanation } from './plan/picture.js';
export { PLAN_VERSION } from './plan/plan.js';
export type { Plan, Temporary } from './plan/plan.js';
export { precomputeReductions } from './precompute.js';
export { BufferPool } from './run/buffers.js';
export { localExecutor } from './run/executor.js';
export type { Execution, Executor, LocalExecutorOptions } from './run/executor.js';
export { MemoryScratch, openFileScratch } from './run/scratch.js';
export type { Scratch } from './run/scratch.js';
export type { Deliver } from './run/task-builder.js';
export { TaskRunner } from './run/task-runner.js';
export type { TaskRunnerOptions } from './run/task-runner.js';
