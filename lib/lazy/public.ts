export { LazyArray, MemoryScratch, TaskRunner, localExecutor } from './index.js';
export type {
  ComputeOptions,
  Deliver,
  Execution,
  Executor,
  Explanation,
  LocalExecutorOptions,
  ModuleFunction,
  Plan,
  Scratch,
  TaskRunnerOptions,
  Temporary,
} from './index.js';
