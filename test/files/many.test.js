import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as xb from 'xbatch';
import { ROOT, describeRealFiles, realFile } from '../support/resources.js';
import { scratchPaths, withWarnings } from './support.js';

const newPath = scratchPaths();

async function folderOf(datasets, options = {}) {
  const folder = newPath('many');
  for (const [name, ds] of Object.entries(datasets)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    await xb.toNetcdf(ds, join(folder, name), options[name]);
  }
  return folder;
}

const step = (time, more = {}) =>
  new xb.Dataset(
    { v: { dims: ['time'], data: time.map((t) => 10 * t) }, ...more },
    { coords: { time } },
  );
const listOf = async (ds, name = 'v') => (await ds.get(name).load()).toList();

test('files are ordered by their coordinates, and a variable that all share gains no dim', async () => {
  const dz = { dims: ['z'], data: [1, 2] };
  const run = (n) => ({ dims: [], data: n });
  const folder = await folderOf({
    'a.nc': step([3, 4], { dz, run: run(2) }),
    'b.nc': step([1, 2], { dz, run: run(1) }),
  });
  for (const options of [{}, { concatDim: 'time' }]) {
    expect((await xb.openMfdataset(join(folder, '*.nc'), options)).get('dz').dims).toEqual(['z']);
  }
  const ds = await xb.openMfdataset(join(folder, '*.nc'));
  expect([await listOf(ds), await listOf(ds, 'run')]).toEqual([
    [10, 20, 30, 40],
    [1, 1, 2, 2],
  ]);
  await expect(xb.openMfdataset(join(folder, '*.nc'), { dataVars: 'minimal' })).rejects.toThrow(
    "different values of 'run'",
  );
});

test('tiles join along two dims, falling or rising, and other variables merge', async () => {
  const tile = (name, y, x) =>
    new xb.Dataset(
      { [name]: { dims: ['y', 'x'], data: y.map((a) => x.map((b) => a * 10 + b)) } },
      { coords: { y, x } },
    );
  const tiles = [
    [[2, 1], [3]],
    [
      [4, 3],
      [1, 2],
    ],
    [
      [2, 1],
      [1, 2],
    ],
    [[4, 3], [3]],
  ];
  const files = Object.fromEntries(tiles.map(([y, x], i) => [`${i}.nc`, tile('v', y, x)]));
  const folder = await folderOf({ ...files, 'w.nc': tile('w', [4, 3, 2, 1], [1, 2, 3]) });
  const ds = await xb.openMfdataset(join(folder, '*.nc'));
  const wanted = [4, 3, 2, 1].map((y) => [1, 2, 3].map((x) => 10 * y + x));
  expect([await listOf(ds), await listOf(ds, 'w')]).toEqual([wanted, wanted]);
  const nested = [
    [1, 3],
    [2, 0],
  ].map((row) => row.map((i) => join(folder, `${i}.nc`)));
  expect(await listOf(await xb.openMfdataset(nested, { concatDim: ['y', 'x'] }))).toEqual(wanted);
  await expect(xb.openMfdataset(join(folder, '[0-2].nc'))).rejects.toThrow('whole grid');
});

test('patterns match as in a shell, in natural order', async () => {
  const names = ['2.nc', '10.nc', '.hidden.nc', 'a/3.nc', 'a/b (1)/4.nc', 'c/5.nc4'];
  const folder = await folderOf(Object.fromEntries(names.map((name, i) => [name, step([i])])));
  const matched = async (pattern) =>
    (await xb.openMfdataset(join(folder, pattern), { concatDim: 'time' })).coords.time.toList();
  expect(await matched('*.nc')).toEqual([0, 1]);
  expect(await matched('**/?.nc')).toEqual([0, 3, 4]);
  expect(await matched('{a,c}/[!4].{nc,nc4}')).toEqual([3, 5]);
  await expect(matched('*.grib')).rejects.toThrow('no file matches');
});

test('preprocess runs on each file, and a new dim is given to every variable', async () => {
  const folder = await folderOf({ '1.nc': step([1, 2]), '2.nc': step([1, 2]) });
  const preprocess = async (ds) => ds.isel({ time: 1 }).mul(Number(ds.encoding.source.at(-4)));
  const ds = await xb.openMfdataset(join(folder, '*'), { concatDim: 'member', preprocess });
  expect([ds.get('v').dims, await listOf(ds)]).toEqual([['member'], [20, 40]]);
  await expect(xb.openMfdataset(join(folder, '*'))).rejects.toThrow(
    /No index coordinate tells .*1\.nc from .*2\.nc/,
  );
});

test('files that overlap are refused, and differing units give a warning', async () => {
  const inUnits = (time, units) =>
    step(time, { w: { dims: ['time'], data: time, attrs: { units } } });
  const folder = await folderOf({ a: inUnits([1, 3], 'K'), b: inUnits([2, 4], 'degC') });
  await expect(xb.openMfdataset(join(folder, '*'))).rejects.toThrow("overlap along 'time'");
  const [, warnings] = await withWarnings(() =>
    xb.openMfdataset(join(folder, '*'), { concatDim: 'time' }),
  );
  expect(warnings).toEqual([expect.stringContaining("'w' in different units (K, degC)")]);
});

test.each([[[0.01, 1]], [[1, 0.01]]])(
  'files packed with scales %j join and write without loss',
  async (scales) => {
    const values = scales.map((scale) => 30_001 * scale);
    const files = values.map((value, i) => [
      i,
      new xb.Dataset({ v: { dims: ['time'], data: [value] } }, { coords: { time: [i] } }),
    ]);
    const folder = await folderOf(
      Object.fromEntries(files),
      scales.map((scale_factor) => ({ encoding: { v: { dtype: 'int16', scale_factor } } })),
    );
    const parts = await Promise.all(['0', '1'].map((name) => xb.openDataset(join(folder, name))));
    for (const joined of [await xb.openMfdataset(join(folder, '*')), xb.concat(parts, 'time')]) {
      const path = newPath();
      await xb.toNetcdf(joined, path);
      expect(await listOf(await xb.openDataset(path))).toEqual(values);
    }
  },
);

test('2,000 files open under a limit of 256 descriptors', async () => {
  const marker = Buffer.alloc(8);
  marker.writeDoubleBE(1234.5);
  const folder = await folderOf({ seed: step([1234.5]) }, { seed: { format: 'NETCDF3_CLASSIC' } });
  const bytes = readFileSync(join(folder, 'seed'));
  const at = bytes.indexOf(marker);
  for (let i = 0; i < 2000; i++) {
    bytes.writeDoubleBE((i * 7) % 2000, at);
    writeFileSync(join(folder, `${i}.nc`), bytes);
  }
  const script = `import * as xb from 'xbatch';
    const ds = await (await xb.openMfdataset(process.argv[1])).load();
    console.log(ds.coords.time.values.every((time, i) => time === i), ds.get('v').sum().item());`;
  const command = [
    '-c',
    'ulimit -n 256 && exec "$@"',
    'sh',
    process.execPath,
    '--input-type=module',
    '-e',
    script,
    join(folder, '*.nc'),
  ];
  expect(execFileSync('sh', command, { cwd: ROOT, encoding: 'utf8' })).toBe(
    `true ${2000 * 12345}\n`,
  );
}, 120_000);

describeRealFiles('three months of NEMO', () => {
  test('join along time_counter, and keep their grid', async () => {
    const ds = await xb.openMfdataset(realFile('nemo_1m_*.nc'), { concatDim: 'time_counter' });
    expect(ds.coords.time_centered.toList().map(String)).toEqual(
      ['01', '02', '03'].map((month) => `2015-${month}-16T00:00:00`),
    );
    expect([ds.get('tos').shape, ds.get('bounds_lon').dims, ds.coords.nav_lat.dims]).toEqual([
      [3, 330, 360],
      ['y', 'x', 'nvertex'],
      ['y', 'x'],
    ]);
  });
});
