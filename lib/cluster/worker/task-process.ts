import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Failure, TaskMessage } from '../protocol.js';

export interface Request {
  readonly id: number;
  readonly message: TaskMessage;
}

export interface Reply {
  readonly id: number;
  readonly failure?: Failure;
  /** The task did not run, since the process holds an older version of a module. */
  readonly stale?: boolean;
}

interface ProcessOptions {
  readonly root?: string;
  readonly threads: number;
}

class Child {
  usable = true;
  private readonly process: ChildProcess;
  private readonly waiting = new Map<number, (reply: Reply) => void>();
  private nextId = 0;

  constructor({ root, threads }: ProcessOptions) {
    // Every bundle lies directly in dist/.
    const script = fileURLToPath(new URL('./cluster-task.js', import.meta.url));
    const { XBATCH_REDIS, ...env } = process.env;
    this.process = fork(script, root ? [root] : [], {
      env: { ...env, XBATCH_THREADS: String(threads) },
    });
    this.process.on('message', (reply: Reply) => this.settle(reply));
    this.process.on('error', ({ message }) => this.fail(message));
    this.process.on('exit', (code, signal) => this.fail(signal ?? `exit code ${code}`));
  }

  run(message: TaskMessage): Promise<Reply> {
    const id = this.nextId++;
    // If it cannot be sent, the process has ended, and that event says why.
    this.process.send({ id, message } satisfies Request, () => {});
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  /** Ends the process once its tasks have. */
  retire(): void {
    this.usable = false;
    if (this.waiting.size === 0) this.kill();
  }

  kill(): void {
    this.process.kill('SIGKILL');
  }

  private settle(reply: Reply): void {
    this.waiting.get(reply.id)?.(reply);
    this.waiting.delete(reply.id);
    if (reply.stale || !this.usable) this.retire();
  }

  private fail(reason: string): void {
    this.usable = false;
    const failure = { name: 'Error', message: `the process that ran it ended with ${reason}` };
    for (const id of this.waiting.keys()) this.settle({ id, failure });
  }
}

/** Runs tasks in a child process, which is replaced after a crash or a change to a module. */
export class TaskProcess {
  private child: Child;

  constructor(private readonly options: ProcessOptions) {
    this.child = new Child(options);
  }

  /** Resolves with the task's failure, if it has one. */
  async run(message: TaskMessage): Promise<Failure | undefined> {
    for (;;) {
      if (!this.child.usable) this.child = new Child(this.options);
      const { failure, stale } = await this.child.run(message);
      if (!stale) return failure;
    }
  }

  close(): void {
    this.child.kill();
  }
}
