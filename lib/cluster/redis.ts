import type { Redis, RedisOptions } from 'ioredis';
import { ArgumentError, loadOptional, messageOf } from '../base/index.js';
import { ClusterError, withoutCredentials } from './protocol.js';

const PACKAGES = 'bullmq ioredis';
const [CONNECT_MS, RECONNECT_MS] = [10_000, 500];

export function loadBullMq(): Promise<typeof import('bullmq')> {
  return loadOptional(PACKAGES, 'A cluster', () => import('bullmq'));
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Where Redis is. Nothing that it prints or throws holds the password. */
export class RedisAddress {
  /** The URL without its user, password and query. */
  readonly name: string;
  readonly #url: string;
  readonly #secrets: readonly string[];

  constructor(given: unknown) {
    const text = String(given);
    const url = /^rediss?:\/\//.test(text) && URL.canParse(text) ? new URL(text) : undefined;
    // An unescaped '/', '?' or '#' in a password puts the rest of it, and the '@', after the host.
    if (!url?.hostname || !/^\/?\d*$/.test(url.pathname) || /@/.test(url.search + url.hash)) {
      throw new ArgumentError(
        'Expected a URL such as redis://user:password@host:6379/0 for redis, with any special character in the password percent-encoded',
      );
    }
    this.name = `${url.protocol}//${url.host}${url.pathname}`;
    this.#url = text;
    const inQuery = url.searchParams.get('password') ?? '';
    this.#secrets = [url.password, decoded(url.password), inQuery].filter(Boolean);
  }

  /** An error's message, safe to show. The error itself may hold the arguments of AUTH. */
  explain(thrown: unknown): string {
    const message = messageOf(thrown) || String((thrown as { code?: string }).code);
    return this.#secrets.reduce(
      (text, secret) => text.replaceAll(secret, '***'),
      withoutCredentials(message),
    );
  }

  /** A connection that is ready, and that reconnects by itself from then on. */
  async open(options: RedisOptions): Promise<Redis> {
    const { Redis } = await loadOptional(PACKAGES, 'A cluster', () => import('ioredis'));
    const redis = new Redis(this.#url, {
      ...(options as object),
      lazyConnect: true,
      retryStrategy: () => RECONNECT_MS,
    });
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise((resolve, reject) => {
        timer = setTimeout(reject, CONNECT_MS, `no answer for ${CONNECT_MS / 1000} s`);
        // It stays attached, since ioredis prints any error that has no listener.
        redis.on('error', reject);
        redis.connect().then(resolve, reject);
      });
      return redis;
    } catch (thrown) {
      redis.disconnect();
      throw new ClusterError(`Cannot connect to Redis at ${this.name}: ${this.explain(thrown)}`);
    } finally {
      clearTimeout(timer);
    }
  }
}
