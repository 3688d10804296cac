// A private Redis on loopback and real worker processes, for the tests and the benchmark.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
export const MODULES = fileURLToPath(new URL('./modules', import.meta.url));
export const PASSWORD = 'open/sesame';

export const hasRedis = spawnSync('redis-server', ['--version']).status === 0;

/** Resolves with the first truthy value of `condition`. */
export async function until(condition, what = String(condition)) {
  for (const start = Date.now(); Date.now() - start < 30_000; await sleep(25)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Timed out waiting for ${what}`);
}

const children = new Set();

/** A child process whose `output` collects all that it prints. */
export function launch(command, args, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  child.output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (child.output += text));
  child.ended = once(child, 'close').finally(() => children.delete(child));
  child.stop = (signal = 'SIGKILL') => (child.kill(signal), child.ended);
  child.printed = (text) =>
    until(() => {
      if (child.output.includes(text)) return true;
      if (!children.has(child)) throw new Error(`It ended before '${text}':\n${child.output}`);
    }, `'${text}'`);
  children.add(child);
  return child;
}

export const stopAll = () => Promise.all([...children].map((child) => child.stop()));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A server with a password, whose append-only file is in `folder`. */
export async function startRedis(folder, { persistent = true } = {}) {
  mkdirSync(folder, { recursive: true });
  const port = await freePort();
  const settings = {
    bind: '127.0.0.1',
    port,
    dir: folder,
    requirepass: PASSWORD,
    save: '',
    appendonly: persistent ? 'yes' : 'no',
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  let server;
  const redis = {
    url: `redis://:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}`,
    start: () => (server = launch('redis-server', args)).printed('Ready to accept connections'),
    kill: () => server.stop(),
    async command(...words) {
      const { Redis } = await import('ioredis');
      const client = new Redis(redis.url);
      return client.call(...words).finally(() => client.disconnect());
    },
    /** The keys that belong to single tasks. */
    taskKeys: () => redis.command('keys', 'xbatch:*:????????????-*'),
  };
  await redis.start();
  return redis;
}

export const runCli = (args, options) => launch(process.execPath, [CLI, ...args], options);

/** A worker of one thread, once it serves. */
export async function startWorker(redis, flags = {}, options = {}) {
  const given = Object.entries({ redis: redis.url, root: MODULES, threads: 1, ...flags });
  const args = given.flatMap(([name, value]) =>
    value === null ? [] : [`--${name}`, String(value)],
  );
  const worker = runCli(['worker', ...args], options);
  await worker.printed('serving');
  return worker;
}
