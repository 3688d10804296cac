import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { jest } from '@jest/globals';
import * as xb from 'xbatch';
import { levelsOf } from '#internal/labeled';
import { ROOT, describeLive, runPython } from '../support/resources.js';
import { collect, counting, lazyCopy, product, upTo } from './support.js';

const parse = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

function build({ kind, sizes, data, coords }) {
  const made = [...data, ...coords].map(([name, dims], position) => {
    const shape = dims.map((dim) => sizes[dim]);
    const step = name === 'flat' ? 0 : 3;
    const values = Float64Array.from(
      { length: product(shape) },
      (_, i) => 1000 * position + step * i,
    );
    return [name, { dims, data: new xb.NDArray(values, { shape }) }];
  });
  const dataset = new xb.Dataset(Object.fromEntries(made.slice(0, data.length)), {
    coords: Object.fromEntries(made.slice(data.length)),
  });
  return kind === 'Dataset' ? dataset : dataset.get('a');
}

function describeBatch(batch) {
  const summarise = (arrays) =>
    Object.fromEntries(
      Object.entries(arrays).map(([name, { dims, shape, values }]) => {
        const bytes = new Uint8Array(Float64Array.from(values, Number).buffer);
        return [name, [dims.join(' '), [...shape], crc32(bytes)]];
      }),
    );
  return {
    data: summarise(batch.dataVars ?? { a: batch }),
    coords: summarise(batch.coords),
    levels: levelsOf(batch.coordVariables, 'sample'),
  };
}

function expectSameAsXbatcher(recorded) {
  const { selectors, batches, ...setup } = recorded;
  const generator = new xb.BatchGenerator(build(setup), setup.options);
  const actual = {
    setup,
    selectors: upTo(generator.length).map((i) =>
      generator
        .selectors(i)
        .map((patch) => Object.entries(patch).map(([dim, at]) => [dim, at.start, at.stop])),
    ),
    batches: Object.fromEntries(
      Object.keys(batches).map((i) => [i, describeBatch(generator.get(+i))]),
    ),
  };
  expect(actual).toEqual({ setup, selectors, batches });
}

// Many set-ups draw the warning that batchDims has no effect.
beforeAll(() => jest.spyOn(process, 'emitWarning').mockImplementation(() => {}));
afterAll(() => jest.restoreAllMocks());

test('gives the batches that xbatcher gave for 500 recorded set-ups', () => {
  const recorded = parse(readFileSync(join(ROOT, 'test/batch/fixtures/xbatcher.jsonl'), 'utf8'));
  expect(recorded).toHaveLength(500);
  recorded.forEach(expectSameAsXbatcher);
});

describeLive('against the installed xbatcher', () => {
  test('gives the same batches for other set-ups', () => {
    const recorded = parse(runPython([join(ROOT, 'test/oracles/batch_generator.py'), '60', '2']));
    expect(recorded).toHaveLength(60);
    recorded.forEach(expectSameAsXbatcher);
  }, 60_000);
});

test('gives the figures of a climate model grid', () => {
  const ds = new xb.Dataset({ tas: counting({ time: 60, lat: 145, lon: 192 }) });
  const plain = new xb.BatchGenerator(ds, { inputDims: { time: 10 } });
  expect([plain.length, plain.get(0).get('tas').shape]).toEqual([6, [27840, 10]]);
  const options = { inputDims: { time: 10 }, batchDims: { time: 20 }, inputOverlap: { time: 9 } };
  for (const data of [ds, ds.get('tas')]) {
    const joined = new xb.BatchGenerator(data, { ...options, concatInputDims: true });
    expect([joined.length, joined.get(0).sizes]).toEqual([3, { sample: 556800, time_input: 10 }]);
  }
});

test('the last batch holds the windows that are left', () => {
  const generator = new xb.BatchGenerator(counting({ x: 100 }), {
    inputDims: { x: 10 },
    inputOverlap: { x: 9 },
    batchDims: { x: 50 },
    concatInputDims: true,
  });
  expect([...generator].map(({ shape }) => shape)).toEqual([
    [50, 10],
    [41, 10],
  ]);
  expect([...generator.get(-1).values.slice(-10)]).toEqual(upTo(10).map((i) => 90 + i));
});

test('no batch is empty', () => {
  const generator = new xb.BatchGenerator(counting({ y: 30, x: 30 }), {
    inputDims: { y: 6, x: 6 },
    batchDims: { y: 7, x: 7 },
    concatInputDims: true,
  });
  expect([...generator].map(({ shape }) => shape[0])).toEqual([4, 4, 2, 4, 4, 2, 2, 2, 1]);
});

test('ten billion batches take nothing to set up', () => {
  const huge = new xb.DataArray(
    new xb.NDArray(Float32Array.of(7), { shape: [100_003, 100_003], strides: [0, 0] }),
    { dims: ['y', 'x'] },
  );
  const generator = new xb.BatchGenerator(huge, {
    inputDims: { y: 4, x: 4 },
    inputOverlap: { y: 3, x: 3 },
  });
  expect(generator.length).toBe(1e10);
  expect(generator.selectors(1e10 - 2)).toEqual([
    { y: xb.slice(99_999, 100_003), x: xb.slice(99_998, 100_002) },
  ]);
  expect(generator.get(-1).shape).toEqual([4, 4]);
});

test.each([false, true])(
  'lazy data gives the same batches (concatInputDims: %s)',
  async (concatInputDims) => {
    const array = counting({ t: 4, y: 6, x: 9 });
    const options = {
      inputDims: { x: 4 },
      inputOverlap: { x: 2 },
      batchDims: { t: 2 },
      concatInputDims,
    };
    const wanted = [...new xb.BatchGenerator(array, options)].map(describeBatch);
    const { lazy, reads } = lazyCopy(array, [3, 4, 5]);
    const generator = new xb.BatchGenerator(lazy, options);
    const first = generator.get(0);
    expect(reads).toEqual([]);
    expect(describeBatch(await first.compute())).toEqual(wanted[0]);
    expect((await collect(generator)).map(describeBatch)).toEqual(wanted);
    const unloaded = await new xb.BatchGenerator(lazy, {
      ...options,
      preloadBatch: false,
    }).getAsync(0);
    expect(() => unloaded.values).toThrow(/load/);
  },
);

test('bad options are refused by name', () => {
  const array = counting({ y: 4, x: 6 });
  const make = (options) => () => new xb.BatchGenerator(array, options);
  expect(make({ input_dims: { x: 2 } })).toThrow(/Did you mean 'inputDims'/);
  expect(make({})).toThrow(/inputDims/);
  expect(make({ inputDims: { z: 2 } })).toThrow(/no dim 'z'/);
  expect(make({ inputDims: { x: 7 } })).toThrow(/7 does not fit dim 'x' of size 6/);
  expect(make({ inputDims: { x: 2.5 } })).toThrow(/inputDims.x/);
  expect(make({ inputDims: { x: 2 }, inputOverlap: { x: 2 } })).toThrow(/inputOverlap.x/);
  expect(make({ inputDims: { x: 2 }, batchDims: { x: 9 }, concatInputDims: true })).toThrow(
    /batchDims.x/,
  );
  expect(() => make({ inputDims: { x: 2 } })().get(3)).toThrow(xb.IndexError);
});

test('a schema survives JSON, and fits only data of its sizes', () => {
  const array = counting({ t: 6, x: 10 });
  const options = {
    inputDims: { x: 4 },
    inputOverlap: { x: 1 },
    batchDims: { t: 2 },
    concatInputDims: true,
  };
  const generator = new xb.BatchGenerator(array, options);
  const text = JSON.stringify(generator.schema);
  expect(xb.BatchSchema.fromJSON(text).selectors(2)).toEqual(generator.selectors(2));
  expect(describeBatch(xb.BatchGenerator.fromSchema(array, text).get(1))).toEqual(
    describeBatch(generator.get(1)),
  );
  expect(() => xb.BatchGenerator.fromSchema(counting({ t: 6, x: 11 }), text)).toThrow(
    /10 cells along 'x'/,
  );
  expect(() => xb.BatchSchema.fromJSON({ ...generator.toJSON(), version: 2 })).toThrow(/version 2/);
  expect(() => xb.BatchSchema.fromJSON('{')).toThrow(/not valid JSON/);
});
