import { existsSync, mkdirSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as xb from 'xbatch';
import { NDArray } from 'xbatch/nd';
import { openZarrWriter } from '#internal/io';
import { seeded } from '../support/arrays.js';
import { describeLive } from '../support/resources.js';
import {
  PACKING,
  expectStore,
  freshPaths,
  listed,
  loadSeries,
  loadStored,
  oracle,
} from './support.js';
import { recorded, recordedArray, sample, series, snapshot, unpack } from './support.js';

const fresh = freshPaths();
const times = (start, stop) => sample().isel({ time: xb.slice(start, stop) });

async function written(dataset, options, name) {
  const path = fresh(name);
  await xb.toZarr(dataset, path, options);
  return path;
}

function variants(zarrFormat) {
  const compressors = [
    null,
    'zstd',
    'gzip',
    'zlib',
    'lz4',
    'blosc',
    ['shuffle', 'zlib', 'crc32c'],
    { id: 'zstd', level: 9, checksum: true },
  ];
  compressors.push({ name: 'blosc', configuration: { cname: 'zstd', shuffle: 'bitshuffle' } });
  const all = compressors.map((given) => ({
    temperature: { compressors: given, chunks: [2, 2, 2] },
    label: { chunks: 2 },
  }));
  all.push({
    count: { filters: 'delta' },
    wet: { filters: 'packbits' },
    temperature: { filters: { id: 'bitround', keepbits: 12 } },
  });
  if (zarrFormat === 3)
    all.push({
      temperature: { chunks: { time: 2, x: 2 }, shards: [4, 2, -1] },
      label: { chunks: 1, shards: 3 },
    });
  return all.map((encoding) => ({ zarrFormat, encoding: { ...PACKING, ...encoding } }));
}

/** Each way to arrive at the sample. Gives the store, and the group in it. */
const ROUTES = {
  async 'lazy data in other chunks'(zarrFormat) {
    return [
      await written(sample().chunk({ time: 2, x: 1 }), {
        zarrFormat,
        encoding: { temperature: { chunks: [3, 1, 2] } },
      }),
    ];
  },
  async 'a zip archive'(zarrFormat) {
    return [await written(sample(), { zarrFormat }, 'store.zip')];
  },
  async 'a copy of the other version'(zarrFormat) {
    return [
      await written(await xb.openZarr(unpack(recorded.datasets[5 - zarrFormat], fresh())), {
        zarrFormat,
      }),
    ];
  },
  async 'appends across chunk borders'(zarrFormat) {
    const path = await written(times(0, 1), {
      zarrFormat,
      encoding: { ...PACKING, temperature: { chunks: [2, 1, 3] }, label: { chunks: 3 } },
    });
    await xb.toZarr(times(1, 4).transpose(['x', 'time', 'y']), path, { appendDim: 'time' });
    await xb.toZarr(times(4, 5).chunk({ x: 1 }), path, { appendDim: 'time', mode: 'a-' });
    return [path];
  },
  async 'a template and its regions'(zarrFormat) {
    const timed = ['temperature', 'packed', 'count', 'label'];
    const path = await written(sample().chunk({ time: 2 }), {
      zarrFormat,
      compute: false,
      encoding: PACKING,
    });
    await xb.toZarr(times(0, 3).pick(timed), path, { region: { time: xb.slice(0, 3) } });
    await xb.toZarr(times(3, 5).pick(timed), path, { region: 'auto' });
    await xb.toZarr(sample().pick(['wet', 'wave', 'answer']), path, { mode: 'r+' });
    return [path];
  },
  async 'variables added one by one'(zarrFormat) {
    const path = fresh();
    for (const name of sample().dataVariables.keys())
      await xb.toZarr(sample().pick([name]), path, { zarrFormat, mode: 'a' });
    return [path];
  },
  async 'a group that is added, replaced and appended to'(zarrFormat) {
    const path = await written(series([1, 2]), { zarrFormat });
    await xb.toZarr(series([3]), path, { group: 'g/h' });
    await xb.toZarr(times(0, 2), path, { group: 'g/h', mode: 'w' });
    await xb.toZarr(times(2, 5), path, { group: 'g/h', appendDim: 'time' });
    expect(await loadSeries(path)).toEqual([1, 2]);
    return [path, 'g/h'];
  },
};

/** Two groups, of which the first gets a second array last. */
async function withLateMember(zarrFormat) {
  const path = fresh();
  for (const group of ['g', 'h']) await xb.toZarr(series([1]), path, { zarrFormat, group });
  await xb.toZarr(series([2]).rename({ a: 'b' }), path, { mode: 'a', group: 'g' });
  return path;
}

/** Writes a recorded array over itself, upside down and in two uneven regions. */
async function turnOver({ files }) {
  const path = unpack(files, fresh());
  const turned = (await loadStored(path)).isel({ t: xb.slice(null, null, -1) });
  for (const t of [xb.slice(0, 4), xb.slice(4, 7)]) {
    await xb.toZarr(
      new xb.Dataset({ a: { dims: turned.dims, data: turned.isel({ t }).data } }),
      path,
      { region: { t } },
    );
  }
  return [path, listed(turned)];
}

// Rounding differs once the differences are taken in another order.
const TURNABLE = recorded.arrays.filter(
  ({ name, shape }) => shape[0] > 0 && !name.includes('Delta f8'),
);

describe.each([2, 3])('version %i', (zarrFormat) => {
  test.each(
    variants(zarrFormat).map((options) => [JSON.stringify(options.encoding.temperature), options]),
  )('reads back with %s', async (_, options) => {
    await expectStore(await written(sample(), options), sample());
  });

  test.each(Object.keys(ROUTES))('%s', async (route) => {
    const [path, group] = await ROUTES[route](zarrFormat);
    for (const consolidated of [true, false])
      await expectStore(path, sample(), { group, consolidated });
    expect(
      readdirSync(dirname(path), { recursive: true }).filter((name) => /partial|xbatch/.test(name)),
    ).toEqual([]);
  });

  test('a store object, and an empty folder', async () => {
    const [store, path] = [new Map(), fresh()];
    mkdirSync(path);
    for (const target of [store, path]) {
      await xb.toZarr(sample(), target, { zarrFormat });
      await expectStore(target, sample(), { consolidated: true });
      await expect(xb.toZarr(sample(), target)).rejects.toThrow(/already exists|only a new store/);
    }
  });

  test('random regions match a plain loop', async () => {
    const random = seeded(zarrFormat);
    for (let round = 0; round < 8; round++) {
      const [rows, columns] = [random.int(1, 12), random.int(1, 12)];
      const grid = (values, shape) =>
        new xb.DataArray(values, { dims: ['y', 'x'], shape, name: 'a' });
      const model = new Int32Array(rows * columns);
      const chunks = [random.int(1, 5), random.int(1, 5)];
      const shards =
        zarrFormat === 3 && round % 2 ? chunks.map((size) => size * random.int(1, 3)) : null;
      const path = await written(grid(model, [rows, columns]), {
        zarrFormat,
        encoding: { a: { chunks, shards } },
      });
      for (let step = 1; step <= 3; step++) {
        const [top, left] = [random.int(0, rows - 1), random.int(0, columns - 1)];
        const shape = [random.int(1, rows - top), random.int(1, columns - left)];
        const values = new Int32Array(shape[0] * shape[1]).map((_, i) => 1000 * step + i);
        values.forEach(
          (value, i) =>
            (model[(top + Math.floor(i / shape[1])) * columns + left + (i % shape[1])] = value),
        );
        const region = { y: xb.slice(top, top + shape[0]), x: xb.slice(left, left + shape[1]) };
        await xb.toZarr(grid(values, shape).chunk({ y: 2, x: 3 }), path, { region });
      }
      expect((await loadStored(path)).values).toEqual(model);
    }
  });

  test('compute: false reads no lazy data, and leaves it missing', async () => {
    const store = new Map();
    await xb.toZarr(series([1, 2, 3], { t: [7, 8, 9] }), store, { zarrFormat });
    const template = await xb.openZarr(store);
    store.get = () => Promise.reject(new Error('read'));
    const path = await written(template, { zarrFormat, compute: false });
    await expectStore(path, series([NaN, NaN, NaN], { t: [7, 8, 9] }));
    const writer = await openZarrWriter(path);
    await writer.write('a', [1], new NDArray(Float64Array.of(5)));
    expect(await loadSeries(path)).toEqual([NaN, 5, NaN]);
    await expect(writer.write('a', [2], new NDArray(Float64Array.of(5, 6)))).rejects.toThrow(
      'does not fit',
    );
  });

  test('compute: false writes lazy coordinates, which no region would', async () => {
    const grid = (value) => xb.full({ y: 2, x: 2 }, value, { chunks: { y: 1 } });
    const a = xb.ones({ t: 2, y: 2, x: 2 }, { chunks: { t: 1 } }).assignCoords({ lat: grid(50) });
    const dataset = new xb.Dataset({ a });
    const path = await written(dataset, { zarrFormat, compute: false });
    await xb.toZarr(dataset, path, { region: { t: xb.slice(0, 2) } });
    await expectStore(path, await dataset.compute());
  });

  test('what a template has not been given reads as missing only if it has a mask', async () => {
    const template = series(Int16Array.of(7)).chunk({ t: 1 });
    const unwritten = async (a) =>
      loadSeries(await written(template, { zarrFormat, compute: false, encoding: { a } }));
    expect(await unwritten({})).toEqual([0]);
    expect(await unwritten({ _FillValue: -1 })).toEqual([NaN]);
    expect(await unwritten({ missing_value: -1 })).toEqual([zarrFormat === 3 ? NaN : 0]);
  });

  test.each(['_FillValue', 'missing_value'])('rounding never turns a %s into data', async (key) => {
    const dataset = series(Float32Array.of(1, NaN));
    const write = (mask, encoding) =>
      written(dataset, { zarrFormat, encoding: { a: { [key]: mask, ...encoding } } });
    const filters = { id: 'bitround', keepbits: 7 };
    expect(await loadSeries(await write(-9999, { dtype: 'float16' }))).toEqual([1, NaN]);
    expect(await loadSeries(await write(-8192, { filters }))).toEqual([1, NaN]);
    await expect(write(-9999, { filters })).rejects.toThrow(`${key} -9999 into -9984`);
    await expect(write(1e20, { dtype: 'float16' })).rejects.toThrow('does not fit float16');
  });

  test('an array of integers takes whole floats, and refuses fractions', async () => {
    const path = await written(series(Int16Array.of(1)), { zarrFormat });
    await xb.toZarr(series([2]), path, { appendDim: 't' });
    for (const value of [2.5, NaN, 1e6]) {
      await expect(xb.toZarr(series([value]), path, { appendDim: 't' })).rejects.toThrow(
        "Cannot write 'a': A value does not fit",
      );
    }
    expect(await loadSeries(path)).toEqual([1, 2]);
  });

  test('odd spellings of a path name one store', async () => {
    const path = fresh('données 100% #1.ZARR');
    const url = pathToFileURL(path);
    await xb.toZarr(series([0]), `${path}/`, { zarrFormat });
    await xb.toZarr(series([1]), `${url}/`, { mode: 'w', zarrFormat });
    await xb.toZarr(series([2]), url, { appendDim: 't' });
    await xb.toZarr(series([3]), `${path}/`, { appendDim: 't' });
    expect(await loadSeries(path)).toEqual([1, 2, 3]);
    const zip = fresh('été 1.ZIP');
    await xb.toZarr(series([4]), pathToFileURL(zip), { zarrFormat });
    expect([statSync(zip).isFile(), await loadSeries(pathToFileURL(zip))]).toEqual([true, [4]]);
  });

  test('consolidated metadata keeps the members of a group together', async () => {
    const path = await withLateMember(zarrFormat);
    const root = JSON.parse(
      readFileSync(join(path, zarrFormat === 2 ? '.zmetadata' : 'zarr.json')),
    );
    const keys = Object.keys((root.consolidated_metadata ?? root).metadata);
    const arrays = keys.flatMap((key) => /^\w\/\w/.exec(key) ?? []);
    expect([...new Set(arrays)]).toEqual(['g/a', 'g/b', 'h/a']);
  });

  test('an empty array can be appended to, and chunks may be large', async () => {
    const path = await written(series(new Float64Array(0)), {
      zarrFormat,
      encoding: { a: { chunks: 50_000 } },
    });
    const values = new Float64Array(120_001).map((_, i) => Math.sin(i));
    await xb.toZarr(series(values), path, { appendDim: 't' });
    expect(
      Buffer.from((await loadStored(path)).values.buffer).equals(Buffer.from(values.buffer)),
    ).toBe(true);
  });

  test('float16 rounds to even, and refuses what it cannot hold', async () => {
    const encoding = { a: { dtype: 'float16' } };
    const path = await written(
      series([2049, 2051, 2 ** -25, 3 * 2 ** -25, -65519, -Infinity, NaN]),
      { zarrFormat, encoding },
    );
    expect(await loadSeries(path)).toEqual([2048, 2052, 0, 2 ** -23, -65504, -Infinity, NaN]);
    await expect(written(series([65520]), { zarrFormat, encoding })).rejects.toThrow('float16');
  });

  test('an append keeps attributes, and floats among them stay floats', async () => {
    const dataset = series([1]);
    dataset.attrs.first = 1;
    const path = await written(dataset, {
      zarrFormat,
      encoding: { a: { dtype: 'int8', scale_factor: 1, _FillValue: -1 } },
    });
    await xb.toZarr(
      new xb.Dataset(
        { a: { dims: ['t'], data: [NaN] } },
        { attrs: { second: Float32Array.of(2) } },
      ),
      path,
      { appendDim: 't' },
    );
    expect((await xb.openZarr(path)).attrs).toEqual({ first: 1, second: [2] });
    expect(await loadSeries(path)).toEqual([1, NaN]);
    expect(
      readFileSync(join(path, zarrFormat === 2 ? '.zmetadata' : 'zarr.json'), 'utf8'),
    ).toContain('"scale_factor": 1.0');
  });
});

test("regions are written with each of zarr-python's dtypes and codecs", async () => {
  for (const array of TURNABLE.filter(({ name }, i) => i % 3 === 0 || name.includes('M8'))) {
    const [path, values] = await turnOver(array);
    expect([array.name, listed(await loadStored(path))]).toEqual([array.name, values]);
  }
});

test.each([
  ['BitRound f4', { id: 'bitround', keepbits: 5 }],
  ['BitRound f8', { id: 'bitround', keepbits: 9 }],
  ['Quantize f4', { id: 'quantize', digits: 2 }],
  ['AsType f8', { id: 'astype', encode_dtype: '<f4' }],
  ['FixedScaleOffset f8', { id: 'fixedscaleoffset', offset: 1.5, scale: 100, astype: '<i2' }],
])('the filter %s rounds as numcodecs does', async (name, filters) => {
  const exact = (
    await loadStored(unpack(recordedArray(`v3 ${name.slice(-2)}`).files, fresh()))
  ).isel({ t: 6 });
  const path = await written(exact, { encoding: { a: { filters } } });
  expect(listed(await loadStored(path))).toEqual(
    recordedArray(`v3 ${name}`).values.slice(-exact.size),
  );
});

test('a prediction keeps the lazy coordinates of its input', async () => {
  const lat = xb.full({ y: 2, x: 2 }, 50, { chunks: { y: 1 } });
  const all = xb.patches(xb.ones({ y: 2, x: 2 }).assignCoords({ lat }), { size: { y: 1 } });
  for (const name of ['out.zarr', 'out.nc']) {
    const result = await xb.predictOnArray(all, (batch) => batch, { to: fresh(name) });
    expect([...(await result.load()).coords.lat.values]).toEqual([50, 50, 50, 50]);
  }
});

describe('a write that is refused changes nothing', () => {
  const [noon, late] = [[new Date('2001-03-09T12:00Z')], { appendDim: 'time' }];
  let path, before;
  beforeAll(async () => {
    path = await written(sample(), { encoding: PACKING });
    before = snapshot(path);
  });

  test.each([
    ['already exists', () => sample(), {}],
    ["appendDim needs mode 'a'", () => sample(), { ...late, mode: 'w' }],
    ['zarrFormat is 2', () => sample(), { ...late, zarrFormat: 2 }],
    ["also needs 'count', 'label', 'packed'", () => sample().pick(['temperature']), late],
    ["'time'", () => times(0, 1).assignCoords({ time: noon }), late],
    ["labels of 'x' differ", () => sample().assignCoords({ x: [1, 2, 3] }), late],
    ["size 2 along 'x'", () => sample().isel({ x: [0, 1] }), late],
    [
      'does not fit its packing',
      () => sample().assign({ packed: sample().get('packed').mul(1e4).chunk({ time: 1 }) }),
      late,
    ],
    ["'label'", () => sample().assign({ label: sample().get('count') }), late],
    ['cannot start partway', () => sample().assign({ extra: sample().get('count') }), late],
    ['its encoding cannot be given', () => sample(), { ...late, encoding: PACKING }],
    ["the store's dims are", () => series([1]), { appendDim: 't' }],
    ["use mode 'a' to add it", () => series([1]), { mode: 'r+' }],
    ["no group 'g'", () => sample(), { ...late, group: 'g' }],
    ['is an array, not a group', () => sample(), { group: 'count/g' }],
    ['covers 1 of', () => times(0, 2).pick(['count']), { region: { time: xb.slice(4, 6) } }],
    ['a step of 1', () => times(0, 2).pick(['count']), { region: { time: xb.slice(0, 4, 2) } }],
    [
      'not one run',
      () =>
        sample()
          .isel({ time: [0, 2] })
          .pick(['count']),
      { region: 'auto' },
    ],
    ["none of the region's dims", () => times(0, 2), { region: { time: xb.slice(0, 2) } }],
    [
      "Did you mean 'compressors'",
      () => sample(),
      { mode: 'w', encoding: { count: { compressor: 'zstd' } } },
    ],
    ["got 'lzma'", () => sample(), { mode: 'w', encoding: { count: { compressors: 'lzma' } } }],
    [
      "Did you mean 'level'",
      () => sample(),
      { mode: 'w', encoding: { count: { compressors: { id: 'zstd', levl: 1 } } } },
    ],
    [
      'multiples of the chunks',
      () => sample(),
      { mode: 'w', encoding: { count: { chunks: 2, shards: 3 } } },
    ],
    [
      'need zarrFormat 3',
      () => sample(),
      { mode: 'w', zarrFormat: 2, encoding: { count: { shards: 4 } } },
    ],
    [
      "takes '<f4'",
      () => sample(),
      { mode: 'w', encoding: { count: { filters: { id: 'delta', dtype: '<f4' } } } },
    ],
    [
      'cannot store NaN',
      () => sample(),
      { mode: 'w', encoding: { temperature: { filters: 'delta' } } },
    ],
    [
      "the attribute 'when'",
      () => new xb.Dataset({}, { attrs: { when: new Date(0) } }),
      { mode: 'w' },
    ],
  ])('%s', async (problem, make, options) => {
    await expect(xb.toZarr(make(), path, options)).rejects.toThrow(problem);
    expect(snapshot(path)).toEqual(before);
    expect(readdirSync(dirname(path))).toEqual(['store.zarr']);
  });

  test('a folder that is not a store is never replaced, and none is made to append to', async () => {
    await expect(xb.toZarr(sample(), dirname(path), { mode: 'w' })).rejects.toThrow(
      'neither empty nor a Zarr store',
    );
    await expect(xb.toZarr(sample(), `${path}2`, late)).rejects.toThrow('no Zarr store');
    expect([existsSync(path), existsSync(`${path}2`)]).toEqual([true, false]);
  });

  test('a time finer than a datetime64 array holds', async () => {
    const days = unpack(recordedArray('v3 M8[D]').files, fresh());
    const data = { dims: ['t', 'y', 'x'], data: [[noon]] };
    const region = { t: xb.slice(0, 1), y: xb.slice(0, 1), x: xb.slice(0, 1) };
    await expect(xb.toZarr(new xb.Dataset({ a: data }), days, { region })).rejects.toThrow(
      'finer than',
    );
  });
});

describeLive('in Python', () => {
  test('xarray opens all that we write as identical', async () => {
    const targets = [];
    for (const zarrFormat of [2, 3]) {
      for (const options of variants(zarrFormat)) targets.push(await written(sample(), options));
      for (const route of Object.values(ROUTES))
        targets.push((await route(zarrFormat)).filter(Boolean).join('#'));
    }
    expect(oracle('zarr_stores.py', 'check', ...targets)).toBe(targets.length);
  }, 240_000);

  test('zarr-python reads the regions that we write into its arrays', async () => {
    const turned = [];
    for (const array of TURNABLE) turned.push(await turnOver(array));
    const read = oracle('zarr_stores.py', 'read', ...turned.map(([path]) => path));
    TURNABLE.forEach(({ name }, i) => expect([name, read[i]]).toEqual([name, turned[i][1]]));
  }, 240_000);

  test('xarray finds an array that was added to an earlier group', async () => {
    const targets = [`${await withLateMember(2)}#g`, `${await withLateMember(3)}#g`];
    expect(oracle('zarr_stores.py', 'names', ...targets)).toEqual(Array(2).fill(['a', 'b']));
  });

  test("netCDF-C's shuffled and deflated arrays are read", async () => {
    const path = fresh();
    oracle('zarr_stores.py', 'nczarr', path);
    expect(await loadSeries(path)).toEqual([0, 1, 2, 3, 4]);
  });

  test('xarray appends to our stores', async () => {
    const paths = [
      await written(times(0, 3), { zarrFormat: 2, encoding: PACKING }),
      await written(times(0, 3), { encoding: PACKING }),
    ];
    oracle('zarr_stores.py', 'append', ...paths);
    for (const path of paths) await expectStore(path, sample());
  });
});
