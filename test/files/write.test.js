import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import * as xb from 'xbatch';
import { NDArray } from '#internal/nd';
import { REAL_DTYPES, randomView, seeded } from '../support/arrays.js';
import { describeLive, describeLiveRealFiles, realFile } from '../support/resources.js';
import {
  FORMATS,
  askOracle,
  camelCased,
  fixture,
  samples,
  scratchPaths,
  summarize,
} from './support.js';

const netcdf = samples('netcdf');
const newPath = scratchPaths();

async function written(data, options) {
  const path = newPath();
  await xb.toNetcdf(data, path, options);
  return path;
}

const rewritten = async (data, options, reading) =>
  xb.loadDataset(await written(data, options), reading);
const single = (data, attrs) => new xb.Dataset({ v: { dims: ['x'], data, attrs } });
const times = (...texts) => texts.map((text) => text && new Date(`${text}Z`));

test.each(Object.keys(netcdf.readings))(
  '%s, rewritten, decodes as xarray decoded the original',
  async (name) => {
    for (const [options, wanted] of netcdf.readings[name].filter(
      ([{ drop_variables }]) => !drop_variables,
    )) {
      const reading = camelCased(options);
      const ds = await xb.openDataset(netcdf.pathOf(name), reading);
      const { format } = ds.encoding;
      expect(summarize(await rewritten(ds, { format, group: reading.group }, reading))).toEqual(
        wanted,
      );
    }
  },
);

test('any layout, dtype and chunking reads back', async () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { maxLength: 3 });
  const property = fc.asyncProperty(
    sizes,
    fc.constantFrom(...REAL_DTYPES),
    fc.constantFrom(...FORMATS),
    fc.nat(),
    async (shape, dtype, format, seed) => {
      fc.pre(!dtype.endsWith('int64') || ['NETCDF4', 'NETCDF3_64BIT_DATA'].includes(format));
      const random = seeded(seed);
      const dims = ['a', 'b', 'c'].slice(0, shape.length);
      const ds = new xb.Dataset({
        v: { dims, data: randomView(random, shape, dtype) },
        w: { dims, data: randomView(random, shape, 'int8') },
      });
      const chunked = ds.chunk(Object.fromEntries(dims.map((dim) => [dim, random.int(1, 4)])));
      const storage = {
        zlib: random.next() < 0.5,
        fletcher32: random.next() < 0.5,
        chunksizes: shape.map(() => random.int(1, 5)),
      };
      const encoding = format.startsWith('NETCDF4') && random.next() < 0.7 ? { v: storage } : {};
      const back = await rewritten(chunked, {
        format,
        encoding,
        unlimitedDims: dims.slice(0, random.int(0, 1)),
      });
      expect([back.get('v').dtype, back.identical(ds)]).toEqual([dtype, true]);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 60 });
});

describe('packing', () => {
  test.each(FORMATS)('unsigned bytes with a fill of -1 survive a rewrite as %s', async (format) => {
    const raw = single(Int8Array.of(-1, -2), { _Unsigned: 'true', _FillValue: -1 });
    const ds = await rewritten(raw, { format });
    expect(ds.get('v').toList()).toEqual([NaN, 254]);
    expect((await rewritten(ds, { format })).get('v').toList()).toEqual([NaN, 254]);
    expect((await rewritten(ds, { format }, { maskAndScale: false })).get('v').toList()).toEqual([
      -1, -2,
    ]);
  });

  test.each([
    [
      [1, 327.68],
      { dtype: 'int16', scale_factor: 0.01 },
      "The value 327.68 of 'v' does not fit its packing, int16 with scale_factor 0.01",
    ],
    [[-0.6], { dtype: 'uint8' }, 'The value -0.6'],
    [[NaN], { dtype: 'int32' }, /The value NaN.*no _FillValue/],
    [[Infinity], { dtype: 'int16', _FillValue: -1 }, 'The value inf'],
    [[-1.1], { dtype: 'int16', _FillValue: -1 }, 'The value -1.1'],
    [[1e39], { dtype: 'float32' }, 'The value 1e+39'],
    [[2 ** 63], { dtype: 'int64' }, 'does not fit'],
    [Int32Array.of(128), { dtype: 'int8' }, 'The value 128'],
    [BigInt64Array.of(-1n), { dtype: 'uint64' }, 'The value -1'],
    [[1], { dtype: 'int8', _FillValue: 300 }, 'The _FillValue 300'],
    [[1], { scale_factor: 0 }, 'scale_factor is 0'],
    [[1], { dtype: 'string' }, 'cannot be stored'],
    [[1], { scalefactor: 2 }, "Did you mean 'scale_factor'?"],
  ])('%s is refused under %j, and leaves no file', async (data, encoding, message) => {
    for (const ds of [single(data), single(data).chunk({ x: 1 })]) {
      const path = join(newPath('folder'), 'out.nc');
      mkdirSync(dirname(path));
      await expect(xb.toNetcdf(ds, path, { encoding: { v: encoding } })).rejects.toThrow(message);
      expect(readdirSync(dirname(path))).toEqual([]);
    }
  });

  test('int64 goes into NetCDF-3 only if int32 holds it', async () => {
    const format = 'NETCDF3_CLASSIC';
    expect((await rewritten(single(BigInt64Array.of(-5n)), { format })).get('v').values).toEqual(
      Int32Array.of(-5),
    );
    await expect(written(single(BigInt64Array.of(2n ** 31n)), { format })).rejects.toThrow(
      '2147483648',
    );
  });

  test("a fill value takes its variable's type", async () => {
    const ds = single(Float32Array.of(1, 1e20), { _FillValue: Float64Array.of(1e20) });
    const { attrs, encoding } = (await rewritten(ds, {}, { maskAndScale: false })).get('v');
    expect([attrs._FillValue, encoding.attrTypes._FillValue]).toEqual([
      Math.fround(1e20),
      'float32',
    ]);
  });

  test.each([
    [{ _FillValue: 'NA' }, ['a', null], 'missing_value'],
    [{ _FillValue: 'x', charDimName: null }, ['a', null, ''], '_FillValue'],
  ])('missing strings survive as chars with %j', async (v, data, key) => {
    const ds = single(data).assignCoords({ x: [...data.keys()] });
    const back = await rewritten(ds, { format: 'NETCDF3_CLASSIC', encoding: { v } });
    expect([back.get('v').toList(), back.get('v').encoding[key]]).toEqual([data, v._FillValue]);
  });

  test("writing leaves the caller's arrays alone", async () => {
    const [values, range] = [Float32Array.of(1, 2), Int16Array.of(3, 4)];
    await written(single(values, { range }), { format: 'NETCDF3_64BIT' });
    expect([...values, ...range]).toEqual([1, 2, 3, 4]);
  });
});

describe('times', () => {
  const stored = async (ds, options) =>
    (await rewritten(ds, options, { decodeTimes: false })).get('v');
  const hours = single(times('2000-01-01T00:00', '2000-01-01T06:00', null));

  test.each(FORMATS)('a missing time reads back from %s', async (format) => {
    expect((await rewritten(hours, { format })).identical(hours)).toBe(true);
  });

  test('units that are asked for are kept, as floats if need be', async () => {
    const v = await stored(hours, { encoding: { v: { units: 'days since 2000-01-01' } } });
    expect([v.attrs.units, v.toList()]).toEqual(['days since 2000-01-01', [0, 0.25, NaN]]);
    await expect(
      stored(hours, { encoding: { v: { units: 'days since 2000-01-01', dtype: 'int32' } } }),
    ).rejects.toThrow("'v' does not fit int32");
    await expect(stored(hours, { encoding: { v: { calendar: 'noleap' } } })).rejects.toThrow(
      'convertCalendar',
    );
  });

  test('a dtype left over from a file gives way rather than round', async () => {
    const ds = single(times('2020-06-01T00:00:01'));
    ds.get('v').encoding = { units: 'seconds since 1900-01-01', dtype: 'float32' };
    expect((await stored(ds)).toList()).toEqual([
      (Date.UTC(2020, 5, 1, 0, 0, 1) - Date.UTC(1900, 0, 1)) / 1000,
    ]);
    // Too many to be read first.
    const many = ds
      .get('v')
      .isel({ x: 0 })
      .expandDims({ n: 2 ** 20 + 1 })
      .chunk({ n: 2 ** 19 });
    many.encoding = ds.get('v').encoding;
    const first = (await xb.openDataArray(await written(many))).isel({ n: 0 });
    expect(String((await first.load()).item())).toBe('2020-06-01T00:00:01');
  });

  describe.each(['bounds', 'climatology'])('%s without units of their own', (key) => {
    const attrs = { units: 'days since 2000-01-01', [key]: 'edges' };
    const raw = new xb.Dataset(
      { edges: { dims: ['time', 'side'], data: [[0, 2]] }, v: { dims: ['time'], data: [7] } },
      { coords: { time: { dims: ['time'], data: [1], attrs } } },
    );
    const encoding = { time: { units: 'hours since 1990-01-01' } };
    const edgesOf = (ds) => ds.get('edges').toList()[0].map(String);
    const wanted = ['2000-01-01T00:00:00', '2000-01-03T00:00:00'];

    test('follow their time into other units', async () => {
      const path = await written(await rewritten(raw), { encoding });
      expect(edgesOf(await xb.loadDataset(path))).toEqual(wanted);
      const { attrs: left } = (await xb.loadDataset(path, { decodeTimes: false })).get('edges');
      expect(left).toEqual({});
    });

    test("keep their meaning when mode 'a' replaces their time", async () => {
      const path = await written(raw);
      await xb.toNetcdf((await xb.loadDataset(path)).pick(['v']), path, { mode: 'a', encoding });
      expect(edgesOf(await xb.loadDataset(path))).toEqual(wanted);
    });
  });
});

test.each([
  [single([1], { nested: { a: 1 } }), {}, "the attribute 'nested' of 'v'"],
  [single([1], { nothing: null }), {}, "the attribute 'nothing'"],
  [single([1], { words: ['a', 'b'] }), { format: 'NETCDF3_CLASSIC' }, "the attribute 'words'"],
  [single([1], { long: new Float64Array(9000) }), {}, '64 KB'],
  [single([1], { DIMENSION_LIST: 1 }), {}, 'for itself'],
  [single([1], { scale_factor: 2 }), { encoding: { v: { scale_factor: 3 } } }, 'in its attrs'],
  [single([1]).rename({ v: '../v' }), {}, "cannot name the variable '../v'"],
  [single([1], { 'e\u0301': 1 }), {}, "normalize('NFC')"],
  [single([1], { ['a'.repeat(257)]: 1 }), { format: 'NETCDF3_CLASSIC' }, '1 to 256 bytes'],
  [single([1], { CLASS: 'DIMENSION_SCALE' }), {}, 'for itself'],
  [single([1]), { format: 'HDF4' }, 'NETCDF3_CLASSIC'],
  [single([1]), { format: 'NETCDF3_CLASSIC', group: 'a' }, 'has no groups'],
  [
    single([1]),
    { format: 'NETCDF3_CLASSIC', encoding: { v: { zlib: true } } },
    'cannot be compressed',
  ],
  [single([1]), { encoding: { w: {} } }, "'w', which is not a variable"],
  [single([1]), { encoding: { v: { chunksizes: [1, 1] } } }, 'chunksizes'],
  [single([1]), { unlimitedDims: ['t'] }, "'t'"],
  [xb.zeros({ y: 2, x: 2 }), { format: 'NETCDF3_CLASSIC', unlimitedDims: 'x' }, 'must come first'],
  [[1, 2], {}, 'a Dataset or a DataArray'],
])('refusal %#', async (data, options, message) => {
  await expect(written(data, options)).rejects.toThrow(message);
});

test('a DataArray keeps its name, or its lack of one', async () => {
  for (const name of [undefined, 'v', 'x']) {
    const array = new xb.DataArray([1, 2], { dims: ['x'], coords: { x: [5, 6] }, name });
    expect((await xb.loadDataArray(await written(array))).identical(array)).toBe(true);
  }
});

test('stored chunks follow their dims through a transpose', async () => {
  const ds = await xb.openDataset(netcdf.pathOf('everyday-NETCDF4'));
  const back = await rewritten(ds.get('single').transpose(['x', 'time', 'y']));
  expect(back.get('single').encoding).toMatchObject({
    zlib: true,
    fletcher32: true,
    chunksizes: [2, 3, 1],
  });
});

test('stored chunks are chosen afresh once one of their dims is gone', async () => {
  const encoding = { v: { zlib: true, chunksizes: [40, 1] } };
  const ds = await rewritten(new xb.Dataset({ v: xb.ones({ t: 40, x: 30 }) }), { encoding });
  const chunksOf = async (data) => (await rewritten(data)).get('v').encoding.chunksizes;
  expect(await chunksOf(ds.rename({ t: 'time' }))).toEqual([40, 30]);
  expect(await chunksOf(ds.isel({ t: 0 }))).toEqual([30]);
});

test("mode 'a' adds variables and groups, and keeps the rest", async () => {
  const path = await written(single([1, 2]), { mode: 'a' });
  await xb.toNetcdf(single(['a']), path, { mode: 'a', group: 'g/h' });
  await xb.toNetcdf(single([3, 4]).rename({ v: 'w' }), path, { mode: 'a' });
  await expect(xb.toNetcdf(single([1, 2, 3]), path, { mode: 'a' })).rejects.toThrow(
    "'x' has size 2",
  );
  const [root, inner] = [await xb.loadDataset(path), await xb.loadDataset(path, { group: 'g/h' })];
  expect([root.get('v'), root.get('w'), inner.get('v')].map((array) => array.toList())).toEqual([
    [1, 2],
    [3, 4],
    ['a'],
  ]);
  await expect(
    xb.toNetcdf(single([1]), netcdf.pathOf('model-NETCDF4'), { mode: 'a' }),
  ).rejects.toThrow('would be lost');
});

describe('createNetcdf', () => {
  const template = new xb.Dataset({ v: xb.zeros({ y: 5, x: 7 }, { chunks: { y: 1 } }) });
  const whole = new NDArray(
    Float64Array.from({ length: 35 }, (_, i) => i / 2),
    { shape: [5, 7] },
  );

  test.each([
    { format: 'NETCDF3_64BIT', unlimitedDims: 'y' },
    {},
    { encoding: { v: { zlib: true, chunksizes: [3, 4], dtype: 'int16', scale_factor: 0.5 } } },
  ])('tiles in any order make the array, with %j', async (options) => {
    const path = newPath();
    const writer = await xb.createNetcdf(template, path, options);
    await writer.write('v', [0, 0], new NDArray(new Float64Array(16).fill(9), { shape: [4, 4] }));
    const starts = seeded(1).shuffle([0, 2, 4].flatMap((y) => [0, 3, 6].map((x) => [y, x])));
    await Promise.all(
      starts.map(([y, x]) =>
        writer.write('v', [y, x], whole.slice(xb.slice(y, y + 2), xb.slice(x, x + 3))),
      ),
    );
    expect(existsSync(path)).toBe(false);
    await writer.close();
    expect((await xb.loadDataset(path)).get('v').values).toEqual(whole.values);
  });

  test('blocks that overlap do not make up for ones that are absent', async () => {
    const random = seeded(5);
    for (let round = 0; round < 20; round++) {
      const writer = await xb.createNetcdf(template, newPath());
      const unwritten = new Set(whole.values);
      for (let count = 0; count < 12; count++) {
        const [y, x] = [random.int(0, 4), random.int(0, 6)];
        const block = whole.slice(
          xb.slice(y, y + random.int(1, 5)),
          xb.slice(x, x + random.int(1, 7)),
        );
        await writer.write('v', [y, x], block);
        for (const value of block.values) unwritten.delete(value);
      }
      const outcome = await writer
        .close()
        .catch(({ message }) => /(\d+) elements/.exec(message)[1]);
      expect(Number(outcome ?? 0)).toBe(unwritten.size);
    }
  });

  test('a block in the wrong place is refused', async () => {
    const writer = await xb.createNetcdf(template, newPath());
    await expect(writer.write('v', 0, whole)).rejects.toThrow('a list of positions');
    await expect(writer.write('v', [1, 0], whole)).rejects.toThrow("does not fit 'v'");
    await writer.abort();
  });

  test('an unfinished file is refused', async () => {
    const path = newPath();
    const writer = await xb.createNetcdf(template, path);
    await writer.write('v', [0, 0], whole.slice(xb.slice(4)));
    await expect(writer.close()).rejects.toThrow("7 elements of 'v' were never written");
    expect(existsSync(path)).toBe(false);
  });
});

const enginesFor = (format) => [
  'netcdf4',
  ...({ NETCDF4: ['h5netcdf'], NETCDF3_CLASSIC: ['scipy'] }[format] ?? []),
];

describeLive('with xarray itself', () => {
  test('what it writes opens here as it does there, and rewritten it is identical there', async () => {
    const folder = newPath('live');
    mkdirSync(folder);
    const jobs = [];
    for (const [name, [[, wanted]]] of Object.entries(askOracle(['write', folder]))) {
      const ds = await xb.loadDataset(join(folder, name));
      expect(summarize(ds)).toEqual(wanted);
      const { format } = ds.encoding;
      // h5netcdf knows complex numbers by another convention.
      const engines = name.startsWith('model') ? ['netcdf4'] : enginesFor(format);
      for (const engine of engines)
        jobs.push([await written(ds, { format }), join(folder, name), engine]);
    }
    expect(askOracle(['same'], jobs)).toEqual([]);
  }, 300_000);

  test('what starts here opens there with the same values', async () => {
    const random = seeded(3);
    const numbers = REAL_DTYPES.map((dtype) => [
      dtype,
      { dims: ['y', 'x'], data: randomView(random, [70, 71], dtype) },
    ]);
    const ds = new xb.Dataset(
      {
        ...Object.fromEntries(numbers),
        words: { dims: ['y'], data: Array.from({ length: 70 }, (_, i) => 'é'.repeat(i * 40)) },
        none: { dims: ['n'], data: [] },
      },
      {
        coords: { time: times('1999-01-01T00:00', '2001-02-03T04:05:06.007'), height: 2 },
        attrs: { history: 'x'.repeat(70_000), list: [1, 2.5] },
      },
    );
    const encoding = {
      int16: { zlib: true, fletcher32: true, chunksizes: [1, 1] },
      words: { chunksizes: [9] },
    };
    const path = await written(ds, { encoding, unlimitedDims: ['x', 'y'] });
    expect(askOracle(['read'], [path])).toEqual([summarize(ds)]);
    // The NetCDF library can also extend the file, and what it then holds reads here as there.
    const [extended] = askOracle(['extend'], [path]);
    expect(summarize(await xb.loadDataset(path))).toEqual(extended);
  }, 300_000);
});

describeLiveRealFiles('real files, rewritten', () => {
  test('are identical to the originals in xarray', async () => {
    const jobs = [];
    for (const name of Object.keys(fixture('real')).filter((file) => !file.startsWith('CRM032'))) {
      for (const format of ['NETCDF4', 'NETCDF3_CLASSIC', 'NETCDF3_64BIT_DATA']) {
        const path = await written(await xb.openDataset(realFile(name)), { format });
        jobs.push(...enginesFor(format).map((engine) => [path, realFile(name), engine]));
      }
    }
    expect(askOracle(['same'], jobs)).toEqual([]);
  }, 300_000);
});
