// One job's connection to the queue.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { ClusterError, HEARTBEAT_LIFE_MS, HEARTBEAT_MS, KEY_PREFIX } from '../protocol.js';
import type { TaskMessage } from '../protocol.js';
import { loadBullMq } from '../redis.js';
import type { Settings } from './settings.js';

const [COMMAND_MS, RETRY_MS, WITHDRAW_MS] = [5000, 100, 5000];
const STATES = ['wait', 'delayed', 'active', 'completed', 'failed'] as const;

/** Redis or the workers are away. The job's finished tasks are kept for the next run. */
export class Outage extends ClusterError {}

/** Waits, and throws the signal's own reason if it aborts. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

export class Link {
  private lease: { key: string; timer: NodeJS.Timeout } | undefined;

  private constructor(
    readonly redis: Redis,
    readonly queue: Queue<TaskMessage>,
    private readonly settings: Settings,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(settings: Settings, signal: AbortSignal | undefined): Promise<Link> {
    const { Queue } = await loadBullMq();
    // Commands fail at once without a connection, so that `insist` decides how long to wait.
    const redis = await settings.address.open({
      enableOfflineQueue: false,
      maxRetriesPerRequest: 0,
      commandTimeout: COMMAND_MS,
    });
    const queue = new Queue<TaskMessage>(settings.queue, {
      connection: redis,
      prefix: KEY_PREFIX,
      // Nothing reads the events.
      streams: { events: { maxLen: 10 } },
    });
    queue.on('error', () => {});
    return new Link(redis, queue, settings, signal);
  }

  /** Repeats a command until Redis answers, for up to `redisTimeout`. */
  async insist<T>(command: () => Promise<T>): Promise<T> {
    const { address, redisTimeout } = this.settings;
    for (const start = performance.now(); ; await pause(RETRY_MS, this.signal)) {
      try {
        return await command();
      } catch (thrown) {
        if (performance.now() - start < redisTimeout) continue;
        const reason = this.redis.status === 'ready' ? address.explain(thrown) : 'no connection';
        throw new Outage(
          `Redis at ${address.name} has not worked for ${redisTimeout / 1000} s (${reason}). Run the job again to continue it`,
        );
      }
    }
  }

  /** The ids that start with `prefix`, of the tasks in some states. */
  async ids(
    prefix: string,
    states: readonly (typeof STATES)[number][] = STATES,
  ): Promise<string[]> {
    return (await this.queue.getRanges([...states], 0, -1)).filter((id) => id.startsWith(prefix));
  }

  /** Becomes the job's one client, once a dead one's claim has lapsed. False if a live one has it. */
  async claim(digest: string): Promise<boolean> {
    const key = `${KEY_PREFIX}:${this.settings.queue}:client:${digest}`;
    const take = () => this.redis.set(key, randomUUID(), 'PX', HEARTBEAT_LIFE_MS, 'NX');
    let seen: string | null = null;
    while (!(await this.insist(take))) {
      const beat = await this.insist(() => this.redis.get(key));
      if (seen && beat && beat !== seen) return false;
      seen = beat;
      await pause(RETRY_MS, this.signal);
    }
    const renew = () => this.redis.set(key, randomUUID(), 'PX', HEARTBEAT_LIFE_MS).catch(() => {});
    this.lease = { key, timer: setInterval(renew, HEARTBEAT_MS) };
    return true;
  }

  /** Takes a job's tasks off the queue, and waits a little for those that are running. */
  async withdraw(prefix: string): Promise<void> {
    for (
      const start = performance.now();
      performance.now() - start < WITHDRAW_MS;
      await sleep(20)
    ) {
      const ids = await this.ids(prefix);
      const removed = await Promise.all(ids.map((id) => this.queue.remove(id)));
      if (removed.every(Boolean)) return;
    }
  }

  async close(): Promise<void> {
    clearInterval(this.lease?.timer);
    if (this.lease) await this.redis.del(this.lease.key).catch(() => {});
    await this.queue.close().catch(() => {});
    this.redis.disconnect();
  }
}
