import { checkChoice, checkInteger, checkOptions } from '../base/index.js';
import { addon } from './addon.js';

export interface RuntimeInfo {
  /** The instruction set in use: 'baseline', 'avx2', 'avx512' or 'neon'. */
  readonly simd: string;
  /** Those that this CPU can run, slowest first. */
  readonly simdTargets: readonly string[];
  /** Threads that a kernel may use, the caller's included. */
  readonly threads: number;
}

/** How kernels run in this process. */
export function runtimeInfo(): RuntimeInfo {
  const native = addon();
  return {
    simd: native.simdTargets[native.simdTarget()],
    simdTargets: [...native.simdTargets],
    threads: native.threadCount(),
  };
}

/** Overrides the instruction set or thread count for the whole process, worker threads included. */
export function configureRuntime(options: { simd?: string; threads?: number }): void {
  const { simd, threads } = checkOptions(options, ['simd', 'threads'], 'configureRuntime');
  const native = addon();
  if (threads !== undefined) checkInteger(threads, 'threads', 1, 1024);
  if (simd !== undefined) native.setSimdTarget(checkChoice(simd, native.simdTargets, 'simd'));
  if (threads !== undefined) native.setThreadCount(threads);
}
