/**
 * Labeled arrays, files and batching.
 * @module xbatch
 */
export {
  ArgumentError,
  DTypeError,
  FileError,
  IndexError,
  MemoryError,
  NameError,
  ShapeError,
  XbatchError,
} from './base/index.js';
export type { Progress } from './base/index.js';
export { NDArray, Slice, configureRuntime, runtimeInfo, slice } from './nd/index.js';
export type {
  Calendar,
  Complex,
  DType,
  ElementType,
  RuntimeInfo,
  Storage,
  TimeUnit,
  TypedArray,
} from './nd/index.js';
export * from './time/public.js';
export * from './lazy/public.js';
export * from './labeled/public.js';
export * from './labeled/analysis/public.js';
export * from './labeled/time/public.js';
export * from './labeled/chunked/public.js';
export * from './labeled/apply/public.js';
export * from './io/public.js';
export * from './batch/public.js';
