import { once } from 'node:events';
import { realpath, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import type { Job } from 'bullmq';
import type { Redis } from 'ioredis';
import { FileError, checkInteger, checkNumber } from '../../base/index.js';
import { asFileError } from '../../io/index.js';
import { runtimeInfo } from '../../nd/index.js';
import { HEARTBEAT_LIFE_MS, HEARTBEAT_MS, KEY_PREFIX, checkQueueName } from '../protocol.js';
import { checkVersions, describeFailure, servedKey } from '../protocol.js';
import type { Failure, TaskMessage } from '../protocol.js';
import { RedisAddress, loadBullMq } from '../redis.js';
import { TaskProcess } from './task-process.js';

export interface WorkerOptions {
  readonly redis: string;
  readonly queue?: string;
  /** The folder under which modules may be imported. Without one, none may. */
  readonly root?: string;
  readonly threads?: number;
  /** Tasks at once. */
  readonly concurrency?: number;
  /** The seconds within which a task is given to another worker if this one dies. */
  readonly retryAfter?: number;
  readonly signal: AbortSignal;
  log(line: string): void;
}

/** How many workers may die on one task before it is taken to be the cause. */
const MAX_DEATHS = 3;

async function checkRoot(root: string): Promise<string> {
  const real = await realpath(root).catch((thrown) => {
    throw asFileError(root, thrown);
  });
  if (!(await stat(real)).isDirectory()) throw new FileError(root, 'it is not a folder');
  return real;
}

/** A lost lock is noticed by the next check, which BullMQ may put off by one interval. */
function lockTimes(retryAfter: number) {
  const sixth = Math.round((checkNumber(retryAfter, '--retry-after', 1, 86_400) * 1000) / 6);
  return { lockDuration: 4 * sixth, lockRenewTime: sixth, stalledInterval: sixth };
}

/** Tells clients that the queue is served, and the log when Redis goes and comes. */
function showPresence(
  redis: Redis,
  queue: string,
  address: RedisAddress,
  log: WorkerOptions['log'],
) {
  let connected = true;
  const beat = (): void => {
    if (connected !== (redis.status === 'ready')) {
      connected = !connected;
      log(connected ? 'Redis is back' : `lost Redis at ${address.name}; trying again`);
    }
    if (connected) redis.set(servedKey(queue), '', 'PX', HEARTBEAT_LIFE_MS).catch(() => {});
  };
  beat();
  return setInterval(beat, HEARTBEAT_MS);
}

async function attempt(tasks: TaskProcess, message: TaskMessage): Promise<Failure | undefined> {
  try {
    checkVersions(message);
    return await tasks.run(message);
  } catch (thrown) {
    return describeFailure(thrown);
  }
}

/** Runs a queue's tasks until `signal` aborts, then finishes those it has. Resolves with their number. */
export async function serve(options: WorkerOptions): Promise<number> {
  const { signal, log } = options;
  const [address, queue] = [new RedisAddress(options.redis), checkQueueName(options.queue)];
  const root = options.root === undefined ? undefined : await checkRoot(options.root);
  const threads = checkInteger(options.threads ?? runtimeInfo().threads, '--threads', 1, 1024);
  const concurrency = checkInteger(options.concurrency ?? threads, '--concurrency', 1, 1024);
  const times = lockTimes(options.retryAfter ?? 15);
  const { Worker, UnrecoverableError } = await loadBullMq();
  const redis = await address.open({ maxRetriesPerRequest: null });
  const tasks = new TaskProcess({ root, threads });
  const name = `${hostname()}:${process.pid}`;
  let finished = 0;

  const runTask = async ({ id, data }: Job<TaskMessage>): Promise<void> => {
    const failure = await attempt(tasks, data);
    if (!failure) return void finished++;
    log(`task ${id} failed: ${failure.message}`);
    const reason = JSON.stringify({ ...failure, worker: name });
    throw failure.final ? new UnrecoverableError(reason) : new Error(reason);
  };
  const worker = new Worker(queue, runTask, {
    ...times,
    connection: redis,
    prefix: KEY_PREFIX,
    concurrency,
    maxStalledCount: MAX_DEATHS - 1,
    runRetryDelay: HEARTBEAT_MS,
  });
  worker.on('error', (error) => redis.status === 'ready' && log(address.explain(error)));
  const presence = showPresence(redis, queue, address, log);
  const modules = root ? `modules under ${root}` : 'no modules (see --root)';
  log(`serving queue '${queue}' at ${address.name}: ${concurrency} at once, ${modules}`);

  if (!signal.aborted) await once(signal, 'abort');
  // Without Redis no outcome can be reported, so there is nothing to wait for.
  const lost = redis.status === 'ready' && new Promise((resolve) => redis.once('close', resolve));
  await Promise.race([worker.close(!lost), ...(lost ? [lost] : [])]);
  clearInterval(presence);
  tasks.close();
  redis.disconnect();
  return finished;
}
