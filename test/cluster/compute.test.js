import { mkdirSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import * as xb from 'xbatch';
import { connect } from 'xbatch/cluster';
import { scratchFolder } from '../support/resources.js';
import { contents, field, fn, hiddenIn, stored, traced, tracer } from './fixtures.js';
import { hasRedis, runCli, startRedis, startWorker, stopAll, until } from './support.js';

(hasRedis ? describe : describe.skip)('a cluster', () => {
  const home = scratchFolder();
  const at = (...names) => join(home, ...names);
  const scratch = at('scratch');
  const memory = field({ holes: true });
  let redis, executor, workers, sst;
  const another = (options) => connect({ redis: redis.url, scratch, ...options });
  const failureOf = (promise) =>
    promise.then(
      () => Promise.reject(new Error('It succeeded')),
      (error) => error,
    );

  beforeAll(async () => {
    redis = await startRedis(at('redis'));
    workers = await Promise.all([startWorker(redis), startWorker(redis)]);
    executor = await another();
    sst = await stored(memory, at('sst.zarr'));
  });
  afterAll(stopAll);
  afterEach(async () => {
    expect(readdirSync(scratch)).toEqual([]);
    expect(hiddenIn(home)).toEqual([]);
    expect(await redis.taskKeys()).toEqual([]);
  });

  test('computes plans of several stages, from stores and from memory', async () => {
    const words = new xb.DataArray(['a', 'bé', '', 'd'], { dims: ['k'] }).chunk({ k: 1 });
    const objects = [
      sst.sub(sst.mean('time')).div(sst.std()),
      sst.add(memory).max('x'),
      sst.isel({ time: [5, 0, 5] }).transpose(),
      sst.sum(),
      words.isel({ k: [3, 1] }),
    ];
    expect(objects[0].explain({ executor }).toString()).toMatch(/stage/i);
    const steps = [];
    const results = await xb.compute(objects, { executor, progress: (step) => steps.push(step) });
    for (const [k, result] of results.entries())
      expect(await contents(result)).toEqual(await contents(objects[k]));
    expect(steps.at(-1).done).toBe(steps.at(-1).total);
    expect(steps.length).toBeGreaterThan(1);
  });

  test('gives the local result for operations of every family', async () => {
    const days = Array.from({ length: 8 }, (_, i) => new Date(Date.UTC(2001, 0, 28 + i)));
    const dated = sst.assignCoords({ time: days });
    const objects = [
      dated.groupby('time.month').mean(),
      dated.resample({ time: '3D' }).max(),
      sst.rolling({ time: 3 }).mean(),
      sst.coarsen({ x: 5 }).sum(),
      sst.cumsum('time'),
      sst.quantile([0.1, 0.9], 'time'),
      sst.rank('x'),
      sst.fillna(-1).astype('int16').argmax('time'),
      sst.where(sst.gt(50)).shift({ time: 1 }),
      sst.stack({ cell: ['y', 'x'] }).var('cell'),
      xb.concat([sst, memory], 'time'),
      xb.ones({ a: 6 }, { dtype: 'int64', chunks: { a: 4 } }).sum(),
    ];
    const results = await xb.compute(objects, { executor });
    for (const [k, result] of results.entries())
      expect(await contents(result)).toEqual(await contents(objects[k]));
  });

  test('writes and appends to Zarr, also into a chunk that is partly full', async () => {
    const encoding = { sst: { chunks: [3, 10, 30] } };
    const [early, late] = [xb.slice(0, 4), xb.slice(4, 8)].map((time) => sst.isel({ time }).mul(2));
    await xb.toZarr(early, at('out.zarr'), { executor, encoding });
    await xb.toZarr(late, at('out.zarr'), { executor, appendDim: 'time' });
    expect(await contents((await xb.openZarr(at('out.zarr'))).get('sst'))).toEqual(
      await contents(memory.mul(2)),
    );
    expect(hiddenIn(at('out.zarr'))).toEqual([]);
  });

  test('writes zip archives, store objects and NetCDF files, and reads the last', async () => {
    const map = new Map();
    await xb.toZarr(sst, at('out.zip'), { executor });
    await xb.toZarr(sst, map, { executor });
    await xb.toNetcdf(sst, at('out.nc'), { executor });
    const file = await xb.openDataset(at('out.nc'), { chunks: { time: 2 } });
    const copies = [
      await xb.openZarr(at('out.zip')),
      await xb.openZarr(map),
      await file.compute({ executor }),
    ];
    for (const copy of copies)
      expect(await contents(copy.get('sst'))).toEqual(await contents(memory));
    await expect(copies[1].compute({ executor })).rejects.toThrow(/store object/);
  });

  test('runs mapBlocks and applyUfunc from a module', async () => {
    const mapped = xb.mapBlocks(fn('demean'), sst, { template: sst });
    expect(await contents(await mapped.compute({ executor }))).toEqual(
      await contents(memory.sub(memory.mean('x'))),
    );
    const options = { kwargs: { gain: 3 }, chunked: 'parallelized', outputDtypes: ['float32'] };
    const applied = xb.applyUfunc(fn('affine'), [sst], options);
    const result = await applied.compute({ executor, memoryLimit: '20 MB' });
    expect(result.values).toEqual(memory.values.map((value) => value * 3 + 1));
  });

  test('keeps two equal jobs that run at once apart', async () => {
    const trace = tracer(at('twins'));
    const runs = [0, 1].map(() => traced(sst, trace, [7]).compute({ executor }));
    await until(() => trace.calls().filter(([time]) => time === 7).length === 2);
    writeFileSync(trace.gate, '');
    for (const result of await Promise.all(runs))
      expect(result.values).toEqual(memory.mul(2).add(1).values);
  });

  test('holds a bounded window of small tasks in Redis, and stops on abort', async () => {
    const [trace, stop] = [tracer(at('window')), new AbortController()];
    const long = field({ time: 3000, y: 2, x: 2 }).chunk({ time: 1 });
    const options = { executor: await another({ window: 10 }), signal: stop.signal };
    const failure = failureOf(xb.toZarr(traced(long, trace, [0, 1]), at('never.zarr'), options));
    await until(() => trace.calls().length === 2);
    const keys = (await redis.taskKeys()).filter((key) => !key.endsWith(':lock'));
    expect(keys.length).toBeGreaterThanOrEqual(2);
    expect(keys.length).toBeLessThanOrEqual(10);
    for (const key of keys)
      expect((await redis.command('hget', key, 'data')).length).toBeLessThan(300);
    const reason = new Error('enough');
    stop.abort(reason);
    expect(await failure).toBe(reason);
    expect(readdirSync(home)).not.toContain('never.zarr');
    expect(trace.calls()).toHaveLength(2);
  });

  test('close() aborts running jobs and refuses new ones', async () => {
    const [trace, own] = [tracer(at('closing')), await another()];
    const failure = failureOf(traced(sst, trace, [0]).compute({ executor: own }));
    await until(() => trace.calls().length > 0);
    await own.close();
    expect((await failure).message).toMatch(/closed/);
    await expect(sst.compute({ executor: own })).rejects.toThrow(/closed/);
  });

  test('fails the job with the cause of a task that keeps failing', async () => {
    const { folder, calls } = tracer(at('failing'));
    const error = await failureOf(
      xb
        .mapBlocks(fn('failAtThree'), sst, { kwargs: { folder }, template: sst })
        .compute({ executor }),
    );
    expect(error.name).toBe('ClusterError');
    expect(error.message).toMatch(
      /failed 3 times.*no data at https:\/\/example.invalid\/a.*in block/,
    );
    expect(error.cause.name).toBe('RangeError');
    expect(error.cause.stack).toContain('functions.js');
    expect(calls()).toHaveLength(3);
    expect(inspect(error) + workers.map(({ output }) => output)).not.toMatch(/hunter2|sesame/);
  });

  test('outlives a function that kills its process', async () => {
    const { folder } = tracer(at('crashing'));
    const mapped = xb.mapBlocks(fn('crashOnce'), sst, { kwargs: { folder }, template: sst });
    expect((await mapped.compute({ executor })).values).toEqual(memory.values);
    expect(workers.map(({ output }) => output).join()).toContain('ended with SIGKILL');
  });

  test('refuses closures, and a plan of another version', async () => {
    const doubled = xb.mapBlocks((block) => block.mul(2), sst, { template: sst });
    await expect(doubled.compute({ executor })).rejects.toThrow(
      /is a closure.*\{ module, export \}/,
    );
    const newer = {
      remote: true,
      run: (job) => executor.run({ ...job, plan: { ...job.plan, version: 99 } }),
    };
    await expect(sst.compute({ executor: newer })).rejects.toThrow(
      /client has plan version 99.*this worker has 1/,
    );
  });

  test('imports modules only from under the root, and notices when they change', async () => {
    const root = at('code');
    const module = (path, text) => (writeFileSync(path, text), path);
    const spy = `import fs from 'node:fs'; fs.writeFileSync(${JSON.stringify(at('imported'))}, ''); export default (x) => x;`;
    for (const folder of [root, at('code-other')]) mkdirSync(folder);
    const outside = module(at('code-other/outside.mjs'), spy);
    symlinkSync(outside, join(root, 'link.mjs'));
    const worker = await startWorker(redis, { root, queue: 'rooted' });
    const run = async (path, queue = 'rooted') =>
      xb
        .mapBlocks({ module: path }, sst, { template: sst })
        .compute({ executor: await another({ queue }) });
    for (const path of [outside, join(root, 'link.mjs'), `${root}/../code-other/outside.mjs`])
      await expect(run(path)).rejects.toThrow(/outside this worker's root/);
    await expect(run(join(root, 'absent.mjs'))).rejects.toThrow(/has no module/);
    const bare = await startWorker(redis, { root: null, queue: 'bare' });
    await expect(run(outside, 'bare')).rejects.toThrow(/start it with --root/);
    expect(readdirSync(home)).not.toContain('imported');

    const inside = module(
      join(root, 'main.mjs'),
      "import gain from './gain.mjs'; export default (x) => x.mul(gain);",
    );
    for (const gain of [2, 3]) {
      module(join(root, 'gain.mjs'), `export default ${gain};`);
      expect((await run(inside)).values).toEqual(memory.mul(gain).values);
    }
    module(join(root, 'gain.mjs'), 'export default 4;');
    const sibling = module(
      join(root, 'sibling.mjs'),
      "import gain from './gain.mjs'; export default (x) => x.add(gain);",
    );
    expect((await run(sibling)).values).toEqual(memory.add(4).values);
    expect(await worker.stop('SIGTERM')).toEqual([0, null]);
    expect(worker.output).toContain('Stopped after 24 tasks');
    await bare.stop();
  });

  test('says when there is no worker', async () => {
    const lonely = await another({ queue: 'empty', workerTimeout: 200 });
    const error = await failureOf(sst.compute({ executor: lonely }));
    expect(error.message).toMatch(
      /No worker.*xbatch worker --redis redis:\/\/127.0.0.1:\d+ --queue empty/,
    );
  });

  test('says when there is no Redis, and shows no password', async () => {
    const gone = await startRedis(at('gone'));
    await gone.kill();
    const cases = [
      [gone.url, /Cannot connect to Redis at redis:\/\/127.0.0.1:\d+: .*ECONNREFUSED/],
      [redis.url.replace('open', 'wrong'), /Cannot connect.*WRONGPASS/],
      [decodeURIComponent(gone.url), /percent-encoded/],
    ];
    for (const [url, message] of cases) {
      const error = await failureOf(connect({ redis: url, scratch }));
      const worker = runCli(['worker'], { env: { ...process.env, XBATCH_REDIS: url } });
      expect(await worker.ended).toEqual([1, null]);
      for (const text of [inspect(error, { depth: 9 }), worker.output]) {
        expect(text).toMatch(message);
        expect(text).not.toContain('sesame');
      }
    }
    expect(
      inspect(await failureOf(connect(gone.url))) + inspect(executor, { depth: 9 }),
    ).not.toContain('sesame');
    await expect(another({ window: 0 })).rejects.toThrow(/window/);
    await expect(another({ scratch: undefined })).rejects.toThrow(/scratch/);
  });

  test('removes jobs that were abandoned a week ago, and nothing else', async () => {
    const names = ['0', '1'].map((digit) => `xbatch-job-${digit.repeat(32)}-${digit.repeat(12)}`);
    for (const name of [...names, 'mine']) mkdirSync(at('old', name), { recursive: true });
    for (const name of [names[0], 'mine']) utimesSync(at('old', name), 1, 1);
    await another({ scratch: at('old') });
    expect(readdirSync(at('old'))).toEqual(['mine', names[1]]);
  });
});
