import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as xb from 'xbatch';
import { connect } from 'xbatch/cluster';
import { scratchFolder } from '../support/resources.js';
import { contents, field, fn, hiddenIn, stored, traced, tracer } from './fixtures.js';
import { hasRedis, launch, startRedis, startWorker, stopAll, until } from './support.js';

const CLIENT = fileURLToPath(new URL('./client.js', import.meta.url));

(hasRedis ? describe : describe.skip)('a job on a cluster', () => {
  const home = scratchFolder();
  const at = (name) => join(home, name);
  const scratch = at('scratch');
  const memory = field();
  const local = (array = memory) => contents(array.mul(2).add(1));
  const written = async (name) => contents((await xb.openZarr(at(name))).get('sst'));
  const callsAt = (trace, time) => trace.calls().filter(([own]) => own === time);
  const another = (options) =>
    connect({ redis: redis.url, scratch, workerTimeout: 40_000, ...options });
  const newWorker = () => startWorker(redis, { 'retry-after': 3 });
  let redis, workers, sst;

  beforeAll(async () => {
    redis = await startRedis(at('redis'));
    workers = await Promise.all([newWorker(), newWorker()]);
    sst = await stored(memory, at('sst.zarr'));
  });
  afterAll(stopAll);
  afterEach(async () => {
    // A task that was given up for lost may outlive its job, and then clears up after itself.
    await until(() => readdirSync(scratch).length + hiddenIn(home).length === 0);
    expect(await redis.taskKeys()).toEqual([]);
  });

  test('survives a worker that is killed in the middle of a task', async () => {
    const trace = tracer(at('killed-worker'));
    const job = xb.toZarr(traced(sst, trace, [3]), at('a.zarr'), { executor: await another() });
    const [, pid] = await until(() => callsAt(trace, 3)[0]);
    const victim = workers.findIndex((worker) => worker.pid === pid);
    await workers[victim].stop();
    writeFileSync(trace.gate, '');
    await job;
    expect(callsAt(trace, 3).map(([, by]) => by)).toEqual([pid, workers[1 - victim].pid]);
    expect(await written('a.zarr')).toEqual(await local());
    workers[victim] = await newWorker();
  });

  test('survives a restart of Redis', async () => {
    const trace = tracer(at('restart'));
    const job = xb.toZarr(traced(sst, trace, [2, 3]), at('b.zarr'), { executor: await another() });
    await until(() => callsAt(trace, 2)[0] && callsAt(trace, 3)[0]);
    await redis.kill();
    await Promise.all(workers.map((worker) => worker.printed('lost Redis')));
    await redis.start();
    expect((await redis.taskKeys()).length).toBeGreaterThanOrEqual(6);
    writeFileSync(trace.gate, '');
    await job;
    expect(await written('b.zarr')).toEqual(await local());
    expect(workers.map(({ output }) => output).join()).not.toContain('sesame');
  });

  test('survives Redis losing its data', async () => {
    const trace = tracer(at('flushed'));
    const job = traced(sst, trace, [2, 3]).compute({ executor: await another() });
    await until(() => callsAt(trace, 2)[0] && callsAt(trace, 3)[0]);
    await redis.command('flushall');
    writeFileSync(trace.gate, '');
    expect(await contents(await job)).toEqual(await local());
  });

  test('is continued by a client that was killed and started again', async () => {
    const trace = tracer(at('killed-client'));
    const options = { redis: redis.url, scratch, window: 2, workerTimeout: 40_000 };
    const setup = {
      options,
      input: at('sst.zarr'),
      output: at('c.zarr'),
      folder: trace.folder,
      held: [4, 5],
    };
    const start = () => launch(process.execPath, [CLIENT, JSON.stringify(setup)]);
    const first = start();
    await until(() => callsAt(trace, 4)[0] && callsAt(trace, 5)[0]);
    await first.stop();
    expect(readdirSync(home)).not.toContain('c.zarr');
    writeFileSync(trace.gate, '');
    const second = start();
    expect([await second.ended, second.output]).toEqual([
      [0, null],
      expect.stringContaining('\n0 left'),
    ]);
    expect([0, 1, 2, 3].map((time) => callsAt(trace, time).length)).toEqual([1, 1, 1, 1]);
    expect(await written('c.zarr')).toEqual(await local());
  });

  /** Runs `start` until blocks 0 to 5 are done, and aborts it in a way that keeps them. */
  async function interrupt(trace, start, options) {
    const stop = new AbortController();
    const executor = await another({ keepUnfinished: true, window: 2, ...options });
    const failure = start({ executor, signal: stop.signal }).catch((error) => error);
    await until(() => callsAt(trace, 6)[0] && callsAt(trace, 7)[0]);
    stop.abort();
    writeFileSync(trace.gate, '');
    expect((await failure).name).toBe('AbortError');
    expect(readdirSync(scratch)).toHaveLength(1);
  }

  const discardKept = () => {
    for (const name of readdirSync(scratch)) rmSync(join(scratch, name), { recursive: true });
  };

  test('continues a plan of several stages, but not under another tag', async () => {
    const trace = tracer(at('stages'));
    const anomaly = (array) => array.sub(array.mean('time'));
    const start = (options) => anomaly(traced(sst, trace, [6, 7])).compute(options);
    const expected = await contents(anomaly(memory.mul(2).add(1)));
    await interrupt(trace, start, { window: 8 });
    const before = callsAt(trace, 0).length;
    expect(await contents(await start({ executor: await another({ tag: 'other' }) }))).toEqual(
      expected,
    );
    expect(callsAt(trace, 0)).toHaveLength(before + 1);
    expect(await contents(await start({ executor: await another() }))).toEqual(expected);
    expect(callsAt(trace, 0)).toHaveLength(before + 1);
  });

  test('starts again if a chunk of the input has changed', async () => {
    const trace = tracer(at('changed'));
    const input = await stored(memory, at('changing.zarr'));
    const start = (options) => traced(input, trace, [6, 7]).compute(options);
    await interrupt(trace, start);
    const first = { time: xb.slice(0, 1) };
    const patch = field({ shift: 5 }).isel(first);
    await xb.toZarr(patch.dropVars(['y', 'x']), at('changing.zarr'), { region: first });
    const result = await start({ executor: await another() });
    expect(await contents(result)).toEqual(
      await local(xb.concat([patch, memory.isel({ time: xb.slice(1, 8) })], 'time')),
    );
    discardKept();
  });

  test('starts again if the chunks that it had written are gone', async () => {
    const trace = tracer(at('tidied'));
    const start = (options) => xb.toZarr(traced(sst, trace, [6, 7]), at('d.zarr'), options);
    await interrupt(trace, start);
    for (const name of hiddenIn(home)) rmSync(at(name), { recursive: true });
    await start({ executor: await another() });
    expect(await written('d.zarr')).toEqual(await local());
  });

  test('continues an append, and a prediction', async () => {
    const [appending, predicting] = [tracer(at('appending')), tracer(at('predicting'))];
    await stored(memory, at('f.zarr'));
    const append = (options) =>
      xb.toZarr(traced(sst, appending, [6, 7]), at('f.zarr'), { appendDim: 'time', ...options });
    await interrupt(appending, append);
    expect(await written('f.zarr')).toEqual(await contents(memory));
    await append({ executor: await another() });
    expect(await written('f.zarr')).toEqual(
      await contents(xb.concat([memory, memory.mul(2).add(1)], 'time')),
    );
    expect([callsAt(appending, 1).length, hiddenIn(at('f.zarr'))]).toEqual([1, []]);

    const cut = (data) =>
      xb.patches(data, { size: { y: 64, x: 128 }, overlap: { y: 32 }, along: 'time' });
    // Large enough for the time steps to be read one by one.
    const large = field({ y: 256, x: 256 });
    const input = await stored(large, at('large.zarr'));
    const predict = (options) =>
      xb.predictOnArray(cut(traced(input, predicting, [6, 7])), fn('model'), {
        to: at('g.zarr'),
        chunks: { time: 1 },
        ...options,
      });
    await interrupt(predicting, predict);
    const before = callsAt(predicting, 1).length;
    const result = await predict({ executor: await another() });
    expect(await contents(result)).toEqual(
      await contents(await xb.predictOnArray(cut(large.mul(2).add(1)), fn('model'))),
    );
    expect(callsAt(predicting, 1)).toHaveLength(before);
  });

  test('fails if Redis stays away, and is continued once it is back', async () => {
    const trace = tracer(at('outage'));
    const start = async () =>
      xb.toZarr(traced(sst, trace, [6, 7]), at('e.zarr'), {
        executor: await another({ redisTimeout: 300, window: 2 }),
      });
    const failure = start().catch((error) => error);
    await until(() => callsAt(trace, 6)[0] && callsAt(trace, 7)[0]);
    await redis.kill();
    expect((await failure).message).toMatch(
      /Redis at redis:\/\/127.0.0.1:\d+ has not worked.*again to continue/,
    );
    await redis.start();
    writeFileSync(trace.gate, '');
    await start();
    expect(callsAt(trace, 0)).toHaveLength(1);
    expect(await written('e.zarr')).toEqual(await local());
  });
});
