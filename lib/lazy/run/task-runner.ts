import { checkInteger } from '../../base/index.js';
import { blockAt, boundsOf } from '../graph/chunks.js';
import { decodeStages, jobsOf } from '../plan/plan.js';
import type { Plan, Stage } from '../plan/plan.js';
import { BufferPool } from './buffers.js';
import { evaluate } from './evaluate.js';
import { TaskBuilder } from './task-builder.js';
import type { TaskStorage } from './task-builder.js';

export interface TaskRunnerOptions extends TaskStorage {
  readonly attachments: readonly unknown[];
  /** Told how much a task is about to allocate. */
  readonly beforeAllocating?: (bytes: number) => void;
}

/** Runs the tasks of a plan by number, in this process. It refuses a plan of another version. */
export class TaskRunner {
  private readonly stages: readonly Stage[];
  private readonly firstTasks: readonly Float64Array[];
  private readonly builder: TaskBuilder;
  private idle = { stage: 0, pools: [] as BufferPool[] };

  constructor(
    plan: Plan,
    private readonly options: TaskRunnerOptions,
  ) {
    this.stages = decodeStages(plan, options.attachments);
    this.firstTasks = this.stages.map(({ groups }) => boundsOf(groups.map(({ tasks }) => tasks)));
    this.builder = new TaskBuilder(this.stages.map(jobsOf), options);
  }

  /** Every task of the earlier stages must have finished. Several may run at once, and any again. */
  async run(stage: number, task: number, signal?: AbortSignal): Promise<void> {
    const { tasks, groups } = this.stages[checkInteger(stage, 'stage', 0, this.stages.length - 1)];
    const group = blockAt(this.firstTasks[stage], checkInteger(task, 'task', 0, tasks - 1));
    const program = this.builder.build(stage, groups[group], task - this.firstTasks[stage][group]);
    if (this.idle.stage !== stage) this.idle = { stage, pools: [] };
    const { pools } = this.idle;
    const pool = pools.pop() ?? new BufferPool();
    await evaluate(program, { signal, pool, beforeAllocating: this.options.beforeAllocating });
    pools.push(pool);
  }
}
