import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as xb from 'xbatch';
import * as nd from 'xbatch/nd';
import {
  computeAll,
  explainAll,
  openFileScratch,
  ops,
  peek,
  precomputeReductions,
  readRegion,
  rechunk,
  sameRecipe,
  store,
} from '#internal/lazy';
import { seeded } from '../support/arrays.js';
import { counting, expectSame, recorded, recordedSink } from './support.js';

const one = async (data, options) => (await computeAll([data], options))[0];
const reverse = nd.slice(null, null, -1);
// Too small for the planner to keep a source in memory, as it does with small ones read twice.
const TIGHT = { memoryLimit: 1e6 };

let folder;
beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'xbatch-test-'))));
afterEach(() => rmSync(folder, { recursive: true }));

describe('selections reach the source', () => {
  const array = counting([100, 60]);
  const chunks = [10, 20];

  test('through arithmetic, transposes and reversed steps', async () => {
    const { data, reads } = recorded(array, { chunks });
    const pick = (x) => ops.index(ops.transpose(ops.binary('mul', x, 2)), [nd.slice(7, 2, -2), 42]);
    expectSame(await one(pick(data)), pick(array));
    expect(reads).toEqual(['[42:43, 3:8:2]']);
  });

  test('through a reduction', async () => {
    const { data, reads } = recorded(array, { chunks });
    const pick = (x) => ops.take(ops.reduce('mean', x, 0), 0, [59, 0, 1]);
    expectSame(await one(pick(data)), pick(array));
    expect(new Set(reads.map((read) => read.split(', ')[1]))).toEqual(new Set(['0:2]', '59:60]']));
    expect(reads).toHaveLength(20);
  });

  test('as a list, which reads only the stored chunks that it touches', async () => {
    const { data, reads } = recorded(array, { storageChunks: [10, 60] });
    expectSame(await one(ops.take(data, 0, [95, 3, 97, 4])), nd.take(array, 0, [95, 3, 97, 4]));
    expect(reads.sort()).toEqual(['[3:5, 0:60]', '[95:98:2, 0:60]']);
  });

  test('through concat, which leaves the other parts alone', async () => {
    const parts = [0, 1, 2].map(() => recorded(array, { chunks }));
    const joined = ops.concat(parts.map(({ data }) => data));
    expectSame(await readRegion(joined, [nd.slice(105, 130)]), ops.narrow(array, 0, 5, 25));
    expect(parts.map(({ reads }) => reads)).toEqual([[], ['[5:30, 0:60]'], []]);
  });

  test('and the stored grid follows views', () => {
    const { data } = recorded(array, { storageChunks: [40, 25] });
    const view = ops.transpose(ops.index(ops.unary('neg', data), [nd.slice(30, null), reverse]));
    expect(view.storageChunks).toEqual([
      [10, 25, 25],
      [10, 40, 20],
    ]);
    expect(view.isChunked).toBe(false);
  });
});

describe('without a plan', () => {
  const array = counting([6, 4]);

  test('peek gives what memory holds, and reads no source', () => {
    const pick = (x) => ops.binary('add', ops.take(x, 0, [5, 0]), 1);
    expectSame(peek(pick(rechunk(array, [2, 3]))), pick(array));
    const { data, reads } = recorded(array);
    expect([peek(pick(data)), reads]).toEqual([undefined, []]);
  });

  test('regions of standardised data read only themselves, once the reductions are known', async () => {
    const { data, reads } = recorded(array, { chunks: [2, 4] });
    const standard = (x) =>
      ops.binary('div', ops.binary('sub', x, ops.reduce('mean', x)), ops.reduce('std', x, 0));
    const [ready] = await precomputeReductions([standard(data)]);
    expect(reads.splice(0)).toHaveLength(3);
    expectSame(await readRegion(ready, [3]), nd.index(standard(array), [3]));
    expect(reads).toEqual(['[3:4, 0:4]']);
  });

  test('sameRecipe ignores chunks, but not selections or sources', () => {
    const [{ data }, { data: other }] = [recorded(array), recorded(array)];
    const rows = (x, start) => ops.unary('neg', ops.narrow(x, 0, start, 2));
    expect(sameRecipe(rows(data, 1), rechunk(rows(rechunk(data, [1, 1]), 1), [2, 2]))).toBe(true);
    expect(sameRecipe(rows(data, 1), rows(data, 2))).toBe(false);
    expect(sameRecipe(rows(data, 1), rows(other, 1))).toBe(false);
  });
});

describe('shared work', () => {
  const array = counting([400, 100]);
  const chunks = [20, 50];

  test('reductions over different axes read each block once', async () => {
    const { data, reads } = recorded(array, { chunks });
    const all = (x) => [
      ops.reduce('mean', x, 0),
      ops.reduce('std', x, 0),
      ops.reduce('max', x, 1),
      ops.reduce('sum', x),
    ];
    const results = await computeAll(all(data), { memoryLimit: 4e6 });
    all(array).forEach((wanted, k) => expectSame(results[k], wanted));
    expect(reads).toHaveLength(40);
  });

  test('two elementwise outputs read each block once', async () => {
    const { data, reads } = recorded(array, { chunks });
    const sinks = [recordedSink(array), recordedSink(array)];
    await store(
      [ops.unary('neg', data), ops.unary('sqrt', data)],
      sinks.map(({ sink }) => sink),
      TIGHT,
    );
    expectSame(sinks[1].array, array.sqrt());
    expect(reads).toHaveLength(40);
  });

  test('an anomaly reads its source twice, not once for each block', async () => {
    const { data, reads } = recorded(array, { chunks });
    const anomaly = (x) => ops.binary('sub', x, ops.reduce('mean', x, 0));
    expectSame(await one(anomaly(data), TIGHT), anomaly(array));
    expect(reads).toHaveLength(80);
  });

  test('a stored chunk that many tiles cross is read once, through scratch files', async () => {
    const tall = xb.random({ t: 40, x: 120_000 }, { seed: 1 }).data;
    const { data, reads } = recorded(tall, { chunks: [1, -1], storageChunks: [1, -1] });
    const tiles = ops.reduce('max', rechunk(data, [-1, 5000]), 0);
    const options = { memoryLimit: '30 MB', executor: xb.localExecutor({ scratch: folder }) };
    expect(explainAll([tiles], options).scratchBytes).toBeGreaterThan(20e6);
    expectSame(await one(tiles, options), tall.max(0));
    expect(reads).toHaveLength(40);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('reductions', () => {
  test('give the same bits whatever the memory, the concurrency and the order of reads', async () => {
    const array = xb.random({ y: 300, x: 2000 }, { seed: 2 }).data;
    const random = seeded(1);
    const before = () =>
      random.next() < 0.2 ? new Promise((resolve) => setTimeout(resolve, 1)) : undefined;
    const { data } = recorded(array, { chunks: [1, -1], before });
    const spread = ops.reduce('var', data, 0);
    const settings = [
      {},
      { memoryLimit: '4 MB' },
      { memoryLimit: '20 MB', executor: xb.localExecutor({ concurrency: 9 }) },
    ];
    expect(new Set(settings.map((options) => explainAll([spread], options).tasks)).size).toBe(3);
    const first = await one(spread);
    expectSame(first, array.var(0));
    for (const options of settings)
      expect((await one(spread, options)).values).toEqual(first.values);
  });

  test('over wide, thin blocks join several at a time, and still read each once', async () => {
    const field = xb.random({ t: 21, x: 20_000 }, { seed: 2, dtype: 'float32' }).data;
    const array = nd.where(field.gt(0.9), field, NaN);
    const { data, reads } = recorded(array, { chunks: [1, -1] });
    const all = (x) => ['mean', 'std', 'argmax'].map((op) => ops.reduce(op, x, 0));
    const results = await computeAll(all(data));
    all(array).forEach((wanted, k) => expectSame(results[k], wanted));
    expect(reads.sort()).toEqual(['[0:8, 0:20000]', '[16:21, 0:20000]', '[8:16, 0:20000]']);
  });

  test('keep a spread of 1 around 1e6 in float32', async () => {
    const values = Float32Array.from({ length: 30_000 }, (_, i) => 1e6 + (i % 2 ? 1 : -1));
    const data = rechunk(nd.asarray(values), [77]);
    const results = await computeAll([ops.reduce('std', data), ops.reduce('mean', data)]);
    expect(results.map((result) => result.item())).toEqual([1, 1e6]);
  });
});

describe('large graphs', () => {
  test('5,000 operations in a row', async () => {
    let data = rechunk(counting([6, 4]), [3, 2]);
    for (let i = 0; i < 2500; i++) data = ops.transpose(ops.binary('add', data, 1));
    expectSame(await one(data), counting([6, 4]).add(2500));
  });

  test('a sum of 2,000 arrays holds only a few of them at once', async () => {
    const term = (seed) => xb.random({ x: 1000 }, { seed, chunks: 1000 }).data;
    const { data: stored } = recorded(nd.ones([2000, 1000]), { chunks: [1, -1] });
    let total = term(0);
    for (let i = 0; i < 2000; i++) total = ops.binary('add', ops.index(stored, [i]), total);
    expectSame(await one(total, { memoryLimit: 500_000 }), (await one(term(0))).add(2000));
  });

  test('concat of 3,000 sources, at once or one by one', async () => {
    const array = counting([3000, 3]);
    const parts = Array.from(
      { length: 3000 },
      (_, i) => recorded(ops.narrow(array, 0, i, 1), { chunks: [1, 3] }).data,
    );
    expectSame(await one(ops.reduce('sum', ops.concat(parts), 0)), array.sum(0));
    const appended = parts.slice(0, 1000).reduce((head, part) => ops.concat([head, part]));
    expectSame(await one(appended), ops.narrow(array, 0, 0, 1000));
  });

  test('an iteration that reduces each round does not start over each round', async () => {
    const iterate = (start) => {
      let x = start;
      for (let i = 0; i < 200; i++)
        x = ops.binary('sub', x, ops.binary('mul', ops.reduce('mean', x), 0.01));
      return x;
    };
    const array = counting([20_000]);
    const { data, reads } = recorded(array, { chunks: [10_000] });
    expectSame(await one(iterate(data), { memoryLimit: 2e6 }), iterate(array), '', 1e-9);
    expect(reads.length).toBeLessThan(50);
  });

  test('a million tasks make a plan of a few kilobytes', () => {
    const huge = xb.random({ y: 1e6, x: 1e6 }, { chunks: 1000 }).add(1);
    const { plan, tasks } = huge.explain();
    expect(tasks).toBe(1e6);
    expect(JSON.stringify(plan).length).toBeLessThan(30_000);
  });
});

describe('memoryLimit', () => {
  test('refuses before any read, with chunks that do fit', async () => {
    const array = nd.broadcastTo(counting([1000]), [2000, 1000]);
    const { data, reads } = recorded(array, { chunks: [1000, 1000] });
    const job = (x) => ops.reduce('std', ops.binary('mul', x, ops.index(x, [reverse])), 0);
    const error = await one(job(data), { memoryLimit: '5 MB' }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(xb.MemoryError);
    expect(reads).toEqual([]);
    const chunks = /Chunks of \((\d+), (\d+)\) in place of \(1000, 1000\)/
      .exec(error.message)
      .slice(1)
      .map(Number);
    expectSame(
      await one(job(recorded(array, { chunks }).data), { memoryLimit: '5 MB' }),
      job(array),
    );
  });

  test('refuses a result that is itself too large', async () => {
    const huge = xb.ones({ y: 1e6, x: 1e6 }, { chunks: 1000 });
    await expect(huge.compute()).rejects.toThrow(/result takes 8 TB.*toZarr/);
  });

  test('cuts the tiles of a median further when it must', async () => {
    const array = xb.random({ t: 50, x: 20_000 }, { seed: 3 }).data;
    expectSame(
      await one(ops.median(rechunk(array, [1, -1]), 0), { memoryLimit: '5 MB' }),
      nd.median(array, 0),
    );
    await expect(one(ops.median(rechunk(array, [1, -1])), { memoryLimit: '5 MB' })).rejects.toThrow(
      /whole dims/,
    );
  });

  test('a source without chunks is read in bounded blocks of whole stored chunks', async () => {
    const { data, reads } = recorded(nd.broadcastTo(nd.ones([1]), [700, 10_000]), {
      storageChunks: [30, 1000],
    });
    expect((await one(ops.reduce('sum', data))).item()).toBe(7e6);
    expect(reads.sort()).toEqual([
      '[0:180, 0:10000]',
      '[180:360, 0:10000]',
      '[360:540, 0:10000]',
      '[540:700, 0:10000]',
    ]);
  });

  test.each(['lots', '', -1, 0, NaN, '5 parsecs'])('%p is not a limit', async (memoryLimit) => {
    await expect(xb.ones({ x: 2 }, { chunks: 1 }).compute({ memoryLimit })).rejects.toThrow(
      /memoryLimit/,
    );
  });
});

describe('running', () => {
  const array = counting([40, 10]);

  test('recycled buffers never leak between blocks', async () => {
    const big = xb.random({ y: 900, x: 700 }, { seed: 4 }).data;
    const job = (x) => {
      const square = ops.binary('mul', x, ops.index(x, [reverse, reverse]));
      const chain = ops.where(
        ops.binary('gt', square, 0.2),
        ops.unary('sqrt', square),
        ops.astype(x, 'float32'),
      );
      const joined = ops.concat([chain, ops.binary('sub', square, ops.index(x, [0]))], 1);
      return [
        chain,
        ops.reshape(joined, [700, 1800]),
        ops.reduce('sum', joined, 0),
        ops.transpose(square),
      ];
    };
    for (const chunks of [
      [400, 700],
      [130, 90],
    ]) {
      const results = await computeAll(job(recorded(big, { chunks }).data));
      job(big).forEach((wanted, k) => expectSame(results[k], wanted));
    }
  });

  test('a chain through flips and transposes is right in every piece', async () => {
    const job = (x) => {
      const turned = ops.transpose(
        ops.index(ops.binary('add', x, ops.index(x, [0])), [reverse, null, reverse]),
        [2, 0, 1],
      );
      const back = ops.index(ops.transpose(ops.binary('mul', turned, counting([70])), [1, 2, 0]), [
        null,
        reverse,
      ]);
      return ops.binary('sub', ops.binary('add', back, ops.unary('sqrt', x)), back);
    };
    const make = (chunks) => xb.random({ z: 50, y: 70, x: 90 }, { seed: 6, chunks }).data;
    const twice = (x) =>
      ops.binary('add', job(x), ops.transpose(ops.unary('neg', ops.transpose(x))));
    expectSame(await one(twice(make({}))), twice(make()));
    expectSame(await one(twice(make({ z: 30 }))), twice(make()));
  });

  test('progress counts every task', async () => {
    const data = ops.reduce('sum', rechunk(array, [4, 5]));
    const seen = [];
    await one(data, { progress: ({ done, total }) => seen.push([done, total]) });
    const { tasks } = explainAll([data]);
    expect(seen).toEqual(Array.from({ length: tasks }, (_, k) => [k + 1, tasks]));
  });

  test('an abort stops the reads and rejects with its reason', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    const { data, reads } = recorded(array, {
      chunks: [1, 10],
      before: () => reads.length === 5 && controller.abort(reason),
    });
    await expect(one(data, { signal: controller.signal })).rejects.toBe(reason);
    expect(reads).toHaveLength(5);
    await expect(one(data, { signal: controller.signal })).rejects.toBe(reason);
    expect(reads).toHaveLength(5);
  });

  test('the event loop turns even when every block is tiny', async () => {
    const controller = new AbortController();
    setImmediate(() => controller.abort());
    const endless = xb.ones({ y: 3000, x: 3000 }, { chunks: 1 }).sum();
    await expect(endless.compute({ signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });

  test('an error names the block, keeps its cause and class, and waits for other reads', async () => {
    const cause = new xb.FileError('a.nc', 'bad checksum');
    let running = 0;
    const before = async ([{ start }]) => {
      if (start === 8) throw cause;
      running++;
      await new Promise((resolve) => setTimeout(resolve, 5));
      running--;
    };
    const error = await one(recorded(array, { chunks: [4, 10], before }).data).catch(
      (thrown) => thrown,
    );
    expect(error.message).toBe('a.nc: bad checksum (in block [8:12, 0:10] of the recorded source)');
    expect(error.cause).toBe(cause);
    expect(error).toBeInstanceOf(xb.FileError);
    expect([error.path, running]).toEqual(['a.nc', 0]);
  });
});

describe('an executor of our own', () => {
  /** Like a cluster: the plan goes through JSON, and each task runs twice, in a new runner, in any order. */
  const scattered = (random) => ({
    remote: true,
    async run({ plan, attachments, results, advance }) {
      const scratch = await openFileScratch(folder);
      const deliver = async (result, region, block) =>
        void nd.index(results[result], region).assign(block);
      const sent = JSON.parse(JSON.stringify(plan));
      for (const [stage, { tasks, frees }] of sent.stages.entries()) {
        const numbers = [...Array(tasks).keys()];
        for (const task of random.shuffle([...numbers, ...numbers])) {
          await new xb.TaskRunner(sent, { attachments, scratch, results: deliver }).run(
            stage,
            task,
          );
        }
        advance(tasks);
        for (const id of frees) await scratch.drop(id);
      }
    },
  });

  test('gives the same bits as the local one', async () => {
    const x = xb.random({ y: 9, x: 8 }, { seed: 5, chunks: { y: 2, x: 5 } }).data;
    const masked = ops.where(ops.binary('gt', x, 0.2), x, NaN);
    const words = rechunk(nd.asarray(['b', null, 'a', 'c']), [1]);
    const datas = [
      ops.binary(
        'div',
        ops.binary('sub', masked, ops.reduce('mean', masked, 0)),
        ops.reduce('std', masked),
      ),
      ops.take(ops.rank(masked, 0), 1, [7, -1, 2], { fill: -Infinity }),
      ops.binary('add', ops.reduce('argmax', masked, 1), 2n ** 60n),
      ops.binary('div', 1, ops.binary('mul', x, -0)),
      ops.reduce('min', words),
    ];
    const [local, remote] = [
      await computeAll(datas),
      await computeAll(datas, { executor: scattered(seeded(1)) }),
    ];
    expect(remote.map(({ values }) => values)).toEqual(local.map(({ values }) => values));
    expect(local[3].get(0, 0)).toBe(-Infinity);
    expect(readdirSync(folder)).toEqual([]);
  });

  test('refuses a plan of another version', () => {
    const { plan } = xb.ones({ x: 2 }, { chunks: 1 }).explain();
    const options = { attachments: [], scratch: new xb.MemoryScratch(), results: [] };
    expect(() => new xb.TaskRunner({ ...plan, version: 99 }, options)).toThrow(/version 99/);
  });
});
