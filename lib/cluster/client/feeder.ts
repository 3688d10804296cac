// Keeps a window of a stage's tasks in the queue until all have finished. It asks the queue for their
// states and follows no events, so that nothing is missed while Redis or the client is away.
import type { Execution } from '../../lazy/index.js';
import { ClusterError, PROTOCOL_VERSION, servedKey } from '../protocol.js';
import type { Failure } from '../protocol.js';
import { Outage, pause } from './link.js';
import type { Link } from './link.js';
import type { Settings } from './settings.js';
import type { Workspace } from './workspace.js';

const [MIN_POLL_MS, MAX_POLL_MS, CHECK_MS, BACKOFF_MS] = [2, 100, 250, 200];
/** How long Redis keeps the outcomes that a dead client never collects. */
const UNCOLLECTED = { age: 24 * 3600 };

function parseFailure(reason: string): Failure {
  try {
    return JSON.parse(reason) as Failure;
  } catch {
    // BullMQ's own words, for a task whose workers all went silent.
    const stalled = reason.includes('stalled');
    return { name: 'Error', message: stalled ? 'each worker that took it died or hung' : reason };
  }
}

export class Feeder {
  private readonly prefix: string;
  /** The tasks that are in the queue. */
  private readonly queued = new Set<number>();
  private next = 0;
  private unservedSince: number | undefined;

  constructor(
    private readonly stage: number,
    private readonly workspace: Workspace,
    private readonly link: Link,
    private readonly execution: Execution,
    private readonly settings: Settings,
  ) {
    this.prefix = `${workspace.folder.token}-${stage}-`;
  }

  async run(): Promise<void> {
    const { signal } = this.execution;
    const started = performance.now();
    for (let checked = started; await this.fill();) {
      await this.collect();
      if (performance.now() - checked > CHECK_MS) {
        await this.check();
        checked = performance.now();
      }
      // Waiting a twentieth of the time so far keeps a short stage prompt, and a long one cheap.
      const wait = Math.min(MAX_POLL_MS, (performance.now() - started) / 20);
      const room = Math.min(1, this.queued.size / 64);
      if (room > 0) await pause(Math.max(MIN_POLL_MS, wait * room), signal);
      signal?.throwIfAborted();
    }
  }

  /** Tops up the window. False once there is nothing more to wait for. */
  private async fill(): Promise<boolean> {
    const done = this.workspace.done[this.stage];
    const tasks: number[] = [];
    for (; this.next < done.length && this.queued.size < this.settings.window; this.next++) {
      if (done[this.next]) continue;
      tasks.push(this.next);
      this.queued.add(this.next);
    }
    await this.submit(tasks);
    return this.queued.size > 0;
  }

  /** BullMQ ignores an id that it has, so this may be repeated. */
  private async submit(tasks: readonly number[]): Promise<void> {
    if (tasks.length === 0) return;
    const { stage, workspace, link } = this;
    const versions = { protocol: PROTOCOL_VERSION, plan: this.execution.plan.version };
    const jobs = tasks.map((task) => ({
      name: 'task',
      data: { ...versions, folder: workspace.folder.path, stage, task },
      opts: {
        jobId: this.prefix + task,
        attempts: this.settings.attempts,
        backoff: { type: 'exponential', delay: BACKOFF_MS },
        removeOnComplete: UNCOLLECTED,
        removeOnFail: UNCOLLECTED,
        stackTraceLimit: 0,
      },
    }));
    await link.insist(() => link.queue.addBulk(jobs));
  }

  private async tasksIn(states?: Parameters<Link['ids']>[1]): Promise<number[]> {
    const ids = await this.link.insist(() => this.link.ids(this.prefix, states));
    return ids.map((id) => Number(id.slice(this.prefix.length)));
  }

  private async collect(): Promise<void> {
    const { link } = this;
    const completed = await this.tasksIn(['completed']);
    if (completed.length === 0) return;
    const fresh = completed.filter((task) => !this.workspace.done[this.stage][task]);
    await this.workspace.log(this.stage, fresh);
    for (const task of completed) this.queued.delete(task);
    await link.insist(() =>
      Promise.all(completed.map((task) => link.queue.remove(this.prefix + task))),
    );
    if (fresh.length > 0) this.execution.advance(fresh.length);
  }

  /** Looks for failed tasks, for those that Redis has lost, and for workers. */
  private async check(): Promise<void> {
    const failed = (await this.tasksIn(['failed'])).find((task) => this.queued.has(task));
    if (failed !== undefined) throw await this.failureOf(failed);
    const present = new Set(await this.tasksIn());
    await this.submit([...this.queued].filter((task) => !present.has(task)));
    await this.checkWorkers();
  }

  private async checkWorkers(): Promise<void> {
    const { address, queue, workerTimeout } = this.settings;
    const served = await this.link.insist(() => this.link.redis.exists(servedKey(queue)));
    this.unservedSince = served ? undefined : (this.unservedSince ?? performance.now());
    if (served || performance.now() - this.unservedSince! < workerTimeout) return;
    const flag = queue === 'default' ? '' : ` --queue ${queue}`;
    throw new Outage(
      `No worker has served the queue '${queue}' for ${workerTimeout / 1000} s. ` +
        `Start one with: xbatch worker --redis ${address.name}${flag}`,
    );
  }

  private async failureOf(task: number): Promise<ClusterError> {
    const job = await this.link.insist(() => this.link.queue.getJob(this.prefix + task));
    const { name, message, stack, worker } = parseFailure(job?.failedReason ?? 'no cause is known');
    const times = worker && job!.attemptsMade > 1 ? ` ${job!.attemptsMade} times, last` : '';
    const cause = Object.assign(new Error(message), { name }, stack && { stack });
    return new ClusterError(
      `Task ${task} of stage ${this.stage} failed${times}${worker ? ` on ${worker}` : ''}: ${message}`,
      { cause },
    );
  }
}
