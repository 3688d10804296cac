import { resolve } from 'node:path';
import { checkChoice, checkFlag, checkInteger, checkNumber } from '../../base/index.js';
import { ArgumentError, checkOptions, expected, isPlainObject } from '../../base/index.js';
import { localPath } from '../../io/index.js';
import { checkQueueName } from '../protocol.js';
import { RedisAddress } from '../redis.js';

export interface ConnectOptions {
  /** Such as `redis://:password@host:6379`, or `rediss://` for TLS. */
  redis: string | URL;
  /** A folder that every worker sees at the same path. It is created if need be. */
  scratch: string | URL;
  /** The workers' `--queue`; 'default' if left out. */
  queue?: string;
  /** The most tasks of a job that Redis holds at once; 1024 by default. */
  window?: number;
  /** How often a task that throws is run before the job fails; 3 by default. */
  attempts?: number;
  /** Milliseconds without any worker after which a job fails; 10,000 by default. */
  workerTimeout?: number;
  /** Milliseconds without Redis after which a running job fails; 30,000 by default. */
  redisTimeout?: number;
  /**
   * When to continue an interrupted job. 'checked' (the default) compares the size and time of every
   * input file, 'trusted' takes Zarr chunks to be unchanged, and 'off' always starts again.
   */
  resume?: 'checked' | 'trusted' | 'off';
  /** Stands for whatever else decides the result. Only a job with the same tag is continued. */
  tag?: string;
  /** Keeps the finished tasks of a job that fails or is aborted, for the next run to continue. */
  keepUnfinished?: boolean;
}

/** @internal */
export type Settings = Required<Omit<ConnectOptions, 'redis' | 'scratch'>> & {
  readonly address: RedisAddress;
  readonly scratch: string;
};

const OPTIONS = [
  ...(['redis', 'scratch', 'queue', 'window', 'attempts', 'workerTimeout'] as const),
  ...(['redisTimeout', 'resume', 'tag', 'keepUnfinished'] as const),
];

/** @internal */
export function checkSettings(options: ConnectOptions): Settings {
  // The usual message shows the value, which here may be a URL with its password.
  if (!isPlainObject(options)) throw new ArgumentError('connect takes { redis, scratch }');
  const given = checkOptions(options as ConnectOptions, OPTIONS, 'connect');
  const { tag = '', resume = 'checked' } = given;
  if (typeof tag !== 'string') throw expected('a string', 'tag', tag);
  return {
    address: new RedisAddress(given.redis),
    scratch: resolve(localPath(given.scratch, 'scratch')),
    queue: checkQueueName(given.queue),
    window: checkInteger(given.window ?? 1024, 'window', 1, 100_000),
    attempts: checkInteger(given.attempts ?? 3, 'attempts', 1, 20),
    workerTimeout: checkNumber(given.workerTimeout ?? 10_000, 'workerTimeout', 0),
    redisTimeout: checkNumber(given.redisTimeout ?? 30_000, 'redisTimeout', 0),
    resume: checkChoice<Settings['resume']>(resume, ['checked', 'trusted', 'off'], 'resume'),
    tag,
    keepUnfinished: checkFlag(given.keepUnfinished, 'keepUnfinished'),
  };
}
