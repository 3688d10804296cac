import { setMaxListeners } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  FileError,
  checkInteger,
  checkOptions,
  expected,
  messageOf,
  upTo,
} from '../../base/index.js';
import { runtimeInfo } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { showBytes } from '../plan/memory.js';
import type { Plan } from '../plan/plan.js';
import { MemoryScratch, openFileScratch } from './scratch.js';
import { TaskRunner } from './task-runner.js';

/** One run of a plan. */
export interface Execution {
  readonly plan: Plan;
  /** NDArrays, which can be sent elsewhere, and closures or handles, which cannot. */
  readonly attachments: readonly unknown[];
  /** The arrays to fill. */
  readonly results: readonly NDArray[];
  readonly signal?: AbortSignal;
  /** Reports finished tasks. */
  advance(tasks: number): void;
}

/** Decides where and when tasks run. A {@link TaskRunner} does the work of each. */
export interface Executor {
  /** The most tasks that one process runs at once; they share the memory limit. 1 by default. */
  readonly concurrency?: number;
  /** Whether tasks run in other processes, so that all temporaries go through storage. */
  readonly remote?: boolean;
  /** Runs every task, stage after stage. Settles only once none is running any more. */
  run(execution: Execution): Promise<void>;
}

export interface LocalExecutorOptions {
  /** Tasks at once; one more than the threads by default. Raise it for sources that mostly wait. */
  concurrency?: number;
  /** The folder for temporary files; the system's by default. */
  scratch?: string;
}

/** Runs `work` with a scratch that spills into a new folder, if the plan needs one. */
async function withScratch(
  { scratchBytes }: Plan,
  parent: string,
  work: (scratch: MemoryScratch) => Promise<void>,
): Promise<void> {
  if (scratchBytes === 0) return work(new MemoryScratch());
  const { mkdtemp, rm, statfs } = await import('node:fs/promises');
  const folder = await mkdtemp(join(parent, 'xbatch-')).catch((cause) => {
    throw new FileError(parent, `cannot hold scratch files: ${messageOf(cause)}`, { cause });
  });
  try {
    const { bavail, bsize } = await statfs(folder);
    if (bavail * bsize < scratchBytes) {
      const problem = `the plan needs ${showBytes(scratchBytes)} of scratch files, but ${showBytes(bavail * bsize)} are free`;
      throw new FileError(
        parent,
        `${problem}; choose another folder with localExecutor({ scratch })`,
      );
    }
    await work(new MemoryScratch(await openFileScratch(folder)));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function runStages(execution: Execution, scratch: MemoryScratch): Promise<void> {
  const { plan, attachments, results, signal: outer } = execution;
  const { memoryLimit } = plan;
  const beforeAllocating = memoryLimit
    ? (await import('./collector.js')).watchMemory(memoryLimit)
    : undefined;
  const runner = new TaskRunner(plan, { attachments, results, scratch, beforeAllocating });
  // The first failure stops the other tasks, and is the one reported.
  const stop = new AbortController();
  const abort = (): void => stop.abort(outer?.reason);
  setMaxListeners(0, stop.signal);
  outer?.throwIfAborted();
  outer?.addEventListener('abort', abort);
  try {
    for (const [stage, { tasks, concurrency, frees }] of plan.stages.entries()) {
      let next = 0;
      const serve = async (): Promise<void> => {
        while (next < tasks && !stop.signal.aborted) {
          await runner.run(stage, next++, stop.signal);
          execution.advance(1);
        }
      };
      await Promise.all(upTo(concurrency).map(() => serve().catch((error) => stop.abort(error))));
      stop.signal.throwIfAborted();
      for (const id of frees) await scratch.drop(id);
    }
  } finally {
    outer?.removeEventListener('abort', abort);
  }
}

/** The default executor: it runs tasks in this process, with kernels on background threads. */
export function localExecutor(options?: LocalExecutorOptions): Executor {
  const { concurrency, scratch } = checkOptions(
    options,
    ['concurrency', 'scratch'],
    'localExecutor',
  );
  if (scratch !== undefined && typeof scratch !== 'string')
    throw expected('the path of a folder', 'scratch', scratch);
  return {
    concurrency: checkInteger(concurrency ?? runtimeInfo().threads + 1, 'concurrency', 1),
    run: (execution) =>
      withScratch(execution.plan, scratch ?? tmpdir(), (held) => runStages(execution, held)),
  };
}
