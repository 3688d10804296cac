import { resolve } from 'node:path';
import { checkChoice, checkFlag, checkInteger, checkNumber } from '../../base/index.js';
import { ArgumentError, checkOptions, expected, isPlainObject } from '../../base/index.js';
import { localPath } from '../../io/index.js';
import { checkQueueName } from '../protocol.js';
import { RedisAddress } from '../redis.js';
import type { ConnectOptions } from './options.js';

export type Settings = Required<Omit<ConnectOptions, 'redis' | 'scratch'>> & {
  readonly address: RedisAddress;
  readonly scratch: string;
};

const OPTIONS = [
  ...(['redis', 'scratch', 'queue', 'window', 'attempts', 'workerTimeout'] as const),
  ...(['redisTimeout', 'resume', 'tag', 'keepUnfinished'] as const),
];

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
    window: checkInteger(given.window ?? 1024, 'window', 1, 10_000),
    attempts: checkInteger(given.attempts ?? 3, 'attempts', 1, 20),
    workerTimeout: checkNumber(given.workerTimeout ?? 10_000, 'workerTimeout', 0),
    redisTimeout: checkNumber(given.redisTimeout ?? 30_000, 'redisTimeout', 0),
    resume: checkChoice<Settings['resume']>(resume, ['checked', 'trusted', 'off'], 'resume'),
    tag,
    keepUnfinished: checkFlag(given.keepUnfinished, 'keepUnfinished'),
  };
}
