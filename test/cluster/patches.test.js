import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { connect } from 'xbatch/cluster';
import { scratchFolder } from '../support/resources.js';
import { contents, field, fn, stored, tracer } from './fixtures.js';
import { difference, isWarm, model, twoHeads } from './modules/functions.js';
import { hasRedis, startRedis, startWorker, stopAll } from './support.js';

const home = scratchFolder();
const at = (name) => join(home, name);
const windows = { size: { y: 8, x: 8 }, overlap: { y: 4, x: 2 }, along: 'time' };
const [memory, holed] = [field({ time: 3 }), field({ time: 3, holes: true })];
let sst, gappy;

beforeAll(async () => {
  sst = await stored(memory, at('sst.zarr'), { time: 1, y: 12 });
  gappy = await stored(holed, at('gappy.zarr'), { time: 1, y: 12 });
});

function expectClose(actual, expected) {
  expect([actual.dims, actual.shape, actual.dtype]).toEqual([
    expected.dims,
    expected.shape,
    expected.dtype,
  ]);
  const [got, wanted] = [actual.values, expected.values];
  const far = wanted.findIndex(
    (value, i) =>
      !Object.is(value, got[i]) && !(Math.abs(value - got[i]) <= 1e-5 * (1 + Math.abs(value))),
  );
  expect(far).toBe(-1);
}

/** Each job on the executor is compared with the plain local code, on data in memory. */
function behavesAsLocal(name, executorOf) {
  test.each([
    ['maxNanFraction', { maxNanFraction: 0 }],
    [
      'validCenter and a mask',
      { validCenter: true, mask: memory.isel({ time: 0 }, { drop: true }).gt(30), maskRule: 0.7 },
    ],
    ['a function', fn('isWarm')],
  ])('filters by %s', async (_, keep) => {
    const options = { ...windows, edge: 'pad' };
    const all = xb.patches(holed, options).sample(60, { seed: 1, replace: true });
    const expected = all.filter(keep.module ? isWarm : keep).indices;
    const kept = await xb
      .patches(gappy, options)
      .sample(60, { seed: 1, replace: true })
      .filterAsync(keep, { executor: executorOf() });
    expect(kept.indices).toEqual(expected);
    expect(expected.length).toBeGreaterThan(0);
    expect(expected.length).toBeLessThan(all.length);
  });

  test.each([
    ['plain', {}],
    [
      'shuffled',
      { shuffle: true, seed: 5, normalize: 'minmax', fillNan: 0, target: { dtype: 'float64' } },
    ],
  ])('saves a %s training set', async (kind, options) => {
    const save = async (a, b, path, more) => {
      const x = xb.patches(new xb.Dataset({ a, b }), windows);
      const y = x.pair({ variables: 'b', size: { y: 4, x: 4 } });
      await xb.savePatches(x, at(path), { y, chunkSize: 2, ...options, ...more });
      return contents(await xb.openZarr(at(path)));
    };
    const path = `${name}-${kind}`;
    const expected = await save(holed, memory, `${path}-local.zarr`);
    expect(await save(gappy, sst, `${path}.zarr`, { executor: executorOf() })).toEqual(expected);
    await expect(save(gappy, sst, `${path}.zarr`, { executor: executorOf() })).rejects.toThrow(
      /overwrite: true/,
    );
  });

  test.each([
    ['shifted edges', { edge: 'shift' }, {}],
    [
      'padding and a taper',
      { edge: 'pad', padMode: 'reflect' },
      { blend: 'hann', normalize: true },
    ],
    ['a periodic dim and a crop', { periodic: 'x' }, { crop: { y: 1 }, skipna: true }],
    ['random patches', { overlap: undefined, random: 9, seed: 2 }, { batchSize: 2 }],
  ])('predicts with %s', async (_, geometry, options) => {
    const cut = (data) => xb.patches(data, { ...windows, ...geometry });
    const expected = await xb.predictOnArray(cut(memory), model, options);
    const steps = [];
    const run = {
      executor: executorOf(),
      chunks: { time: 2, y: 7, x: 11 },
      progress: (step) => steps.push(step),
    };
    const result = await xb.predictOnArray(cut(sst), fn('model'), { ...options, ...run });
    expectClose(result, expected);
    expect((await contents(result))[1]).toEqual((await contents(expected))[1]);
    expect(steps.at(-1)).toEqual({ done: 24, total: 24 });
  });

  test.each(['zarr', 'nc'])('predicts several outputs into a .%s', async (ending) => {
    const to = at(`${name}-heads.${ending}`);
    const flat = { size: { y: 8, x: 6 }, along: 'time' };
    const expected = await xb.predictOnArray(xb.patches(memory, flat), twoHeads);
    const run = (more) =>
      xb.predictOnArray(xb.patches(sst, flat), fn('twoHeads'), {
        executor: executorOf(),
        to,
        chunks: { y: 8 },
        ...more,
      });
    expect(await contents(await run())).toEqual(await contents(expected));
    await expect(run()).rejects.toThrow(/overwrite: true/);
  });

  test('predicts from named inputs that hold a reduction, and one value for each patch', async () => {
    const inputs = (data) => ({
      a: xb.patches(data.sub(data.max('time')), windows),
      b: xb.patches(memory, windows),
    });
    const result = await xb.predictOnArray(inputs(sst), fn('difference'), {
      executor: executorOf(),
    });
    expectClose(result, await xb.predictOnArray(inputs(memory), difference));
    const scores = await xb.predictOnArray(xb.patches(sst, windows), fn('score'), {
      executor: executorOf(),
      chunks: { y: 2 },
    });
    expect(await contents(scores)).toEqual(
      await contents(await xb.predictOnArray(xb.patches(memory, windows), fn('score'))),
    );
  });
}

describe('patch work on the local executor', () => behavesAsLocal('local', xb.localExecutor));

(hasRedis ? describe : describe.skip)('patch work on a cluster', () => {
  let redis, executor;
  beforeAll(async () => {
    redis = await startRedis(at('redis'));
    await Promise.all([startWorker(redis), startWorker(redis)]);
    executor = await connect({ redis: redis.url, scratch: at('scratch') });
  });
  afterAll(stopAll);
  afterEach(() => expect(readdirSync(at('scratch'))).toEqual([]));

  behavesAsLocal('cluster', () => executor);

  test('refuses closures, also inside the data, and modules outside the root', async () => {
    const cut = xb.patches(sst, windows);
    await expect(xb.predictOnArray(cut, model, { executor })).rejects.toThrow(
      /'the model' is a closure/,
    );
    await expect(cut.filterAsync(isWarm, { executor })).rejects.toThrow(
      /'the filter' is a closure/,
    );
    const filterOf = (f) =>
      xb
        .patches(xb.mapBlocks(f, sst, { template: sst }), windows)
        .filterAsync({ validCenter: true }, { executor });
    await expect(filterOf((block) => block)).rejects.toThrow(/is a closure/);
    const outside = { module: new URL('./fixtures.js', import.meta.url), export: 'field' };
    await expect(filterOf(outside)).rejects.toThrow(/outside this worker's root/);
    await expect(cut.filterAsync(outside, { executor })).rejects.toThrow(
      /outside this worker's root/,
    );
  });

  test('keeps the lock of a model that blocks its thread', async () => {
    const trace = tracer(at('stubborn'));
    const env = { ...process.env, TRACE: join(trace.folder, 'calls') };
    await startWorker(redis, { queue: 'slow', 'retry-after': 3, concurrency: 2 }, { env });
    const slow = await connect({ redis: redis.url, scratch: at('scratch'), queue: 'slow' });
    const whole = xb.patches(sst, { size: { time: 3 } });
    expect((await xb.predictOnArray(whole, fn('stubborn'), { executor: slow })).values).toEqual(
      memory.values,
    );
    expect(trace.calls()).toHaveLength(1);
  });
});
