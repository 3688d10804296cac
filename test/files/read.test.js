import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';
import { describeRealFiles, realFile } from '../support/resources.js';
import {
  camelCased,
  fixture,
  listed,
  samples,
  scratchPaths,
  summarize,
  withWarnings,
} from './support.js';

const netcdf = samples('netcdf');
const hdf5 = samples('hdf5');
const newPath = scratchPaths();
const cases = (readings) =>
  Object.entries(readings).flatMap(([name, list]) => list.map((reading) => [name, ...reading]));

test.each(cases(netcdf.readings))(
  '%s with %j decodes as in xarray',
  async (name, options, wanted) => {
    expect(summarize(await xb.loadDataset(netcdf.pathOf(name), camelCased(options)))).toEqual(
      wanted,
    );
  },
);

test.each(Object.entries(hdf5.readings))('%s reads as in h5py', async (name, wanted) => {
  const ds = await xb.loadDataset(hdf5.pathOf(name));
  const { attrs, variables } = summarize(ds);
  for (const variable of Object.values(variables)) delete variable.dims;
  expect({ attrs, variables, groups: listed(ds.encoding.groups) }).toEqual(wanted);
  expect(Object.keys(variables)).toEqual(Object.keys(wanted.variables));
});

test('the samples have every version of the superblock', () => {
  const names = ['layouts-earliest', 'superblock_1', 'layouts-v108', 'layouts-latest'];
  expect(names.map((name) => hdf5.bytesOf(name)[8])).toEqual([0, 1, 2, 3]);
});

test('past its end a variable is missing, even in a file written without filling', async () => {
  const ds = await xb.loadDataset(netcdf.pathOf('unfilled-NETCDF4'), { group: 'marked' });
  for (const name of ['big', 'nan']) expect(ds.get(name).toList()).toEqual([5, NaN, NaN]);
});

describeRealFiles('real files', () => {
  test.each(cases(fixture('real')))(
    '%s with %j decodes as in xarray',
    async (name, options, wanted) => {
      const [ds] = await withWarnings(() => xb.loadDataset(realFile(name), camelCased(options)));
      expect(summarize(ds)).toEqual(wanted);
    },
  );

  test('a time that was never written is missing', async () => {
    const ds = await xb.openDataset(realFile('CRM032_test1.nc'));
    expect([ds.coords.time.dtype, ds.coords.time.toList()]).toEqual(['datetime', [null]]);
  });

  test.each([
    ['ostia_monthly.nc', { x: 'longitude', y: 'latitude', time: 'time' }],
    ['A1B_north_america.nc', { x: 'longitude', y: 'latitude', vertical: 'height', time: 'time' }],
    ['eraint_uvz.nc', { x: 'longitude', y: 'latitude', vertical: 'level' }],
    ['20171025_2056.Cloud_Top_Height.nc', { x: 'x', y: 'y', time: 't' }],
    ['nemo_1m_20150101-20150201_grid-T.nc', { x: 'nav_lon', y: 'nav_lat', time: 'time_counter' }],
    ['bears.nc', {}],
  ])('the axes of %s are found by their attributes', async (name, axes) => {
    expect(xb.cfAxes(await xb.openDataset(realFile(name)))).toEqual(axes);
  });
});

test.each(
  [
    [netcdf, 'records-NETCDF3_CLASSIC'],
    [netcdf, 'everyday-NETCDF3_64BIT_DATA'],
    [netcdf, 'model-NETCDF4'],
    [hdf5, 'layouts-latest'],
    [hdf5, 'types-earliest'],
    [hdf5, 'filters-latest'],
  ].map(([kind, name]) => [name, kind]),
)('any region of %s is that part of the whole', async (name, kind) => {
  const random = seeded(4);
  const [lazy, whole] = [
    await xb.openDataset(kind.pathOf(name)),
    await xb.loadDataset(kind.pathOf(name)),
  ];
  for (const [variable, array] of Object.entries(lazy.dataVars)) {
    for (let round = 0; round < 6 && array.size > 0; round++) {
      const key = (size) =>
        random.pick([
          random.int(0, size - 1),
          xb.slice(random.int(0, size), null, random.pick([1, 2, 3, 7, -1, -4])),
        ]);
      const keys = Object.fromEntries(array.dims.map((dim, axis) => [dim, key(array.shape[axis])]));
      expect((await array.isel(keys).load()).values).toEqual(whole.get(variable).isel(keys).values);
    }
  }
});

test('NetCDF-3 padding is not data, and signs are kept', async () => {
  const { shorts, byte, lone } = (await xb.loadDataset(netcdf.pathOf('padding-NETCDF3_CLASSIC')))
    .dataVars;
  expect([shorts, byte, lone].map((array) => array.toList())).toEqual([
    [-1, 2, 3],
    [-1],
    [1, -2, 3, -4, 5],
  ]);
});

test('a streamed NetCDF-3 file takes its record count from its size', async () => {
  const path = newPath();
  writeFileSync(path, netcdf.bytesOf('records-NETCDF3_CLASSIC').fill(0xff, 4, 8));
  expect(summarize(await xb.loadDataset(path))).toEqual(
    netcdf.readings['records-NETCDF3_CLASSIC'][0][1],
  );
});

test('data is lazy until loaded, and chunks follow the file for dims that are not named', async () => {
  const path = netcdf.pathOf('everyday-NETCDF4');
  const ds = await xb.openDataset(path);
  expect(() => ds.get('single').values).toThrow(/load\(\)/);
  expect(ds.coords.x.toList()).toEqual([0.5, 1.5, 2.5]);
  const chunked = await xb.openDataset(path, { chunks: { time: 2 } });
  expect(chunked.get('single').chunks).toEqual([
    [2, 2],
    [1, 1],
    [2, 1],
  ]);
});

test('a variable that cannot be decoded stays raw, with a warning that names it', async () => {
  const path = newPath();
  const raw = (attrs) => ({ dims: ['n'], data: Int16Array.of(1, 2), attrs });
  const variables = {
    vague: raw({ units: 'days since the flood' }),
    martian: raw({ units: 'days since 2000-01-01', calendar: 'mars' }),
    ancient: raw({ units: 'days since 1-1-1', month_lengths: Array(12).fill(29) }),
    far: { dims: ['n'], data: [0, 1e30], attrs: { units: 'days since 2000-01-01' } },
    scaled: raw({ scale_factor: 'large' }),
    fine: raw({ scale_factor: 0.5 }),
  };
  await xb.toNetcdf(new xb.Dataset(variables), path);
  const [ds, warnings] = await withWarnings(() => xb.loadDataset(path));
  expect(warnings.map((warning) => /'(\w+)' stays/.exec(warning)[1])).toEqual([
    'vague',
    'martian',
    'ancient',
    'far',
    'scaled',
  ]);
  expect([ds.get('vague').toList(), ds.get('vague').attrs]).toEqual([
    [1, 2],
    variables.vague.attrs,
  ]);
  expect(ds.get('fine').toList()).toEqual([0.5, 1]);
});

test('what has no dtype, or lies in another file, is left out with a warning', async () => {
  const path = hdf5.pathOf('unsupported');
  const [ds, warnings] = await withWarnings(() => xb.openDataset(path));
  const named = warnings.map((warning) => /'(\w+)' is left out/.exec(warning)[1]);
  expect(named.sort()).toEqual([
    'compound',
    'external',
    'link',
    'loop',
    'ragged',
    'twelve_bits',
    'virtual',
  ]);
  expect((await ds.get('fine').load()).toList()).toEqual([1, 2, 3]);
  await expect(ds.get('codec').load()).rejects.toThrow(
    `${path}: '/codec' is stored with an unknown codec: HDF5 filter 32123`,
  );
});

test('a wrong group lists the right ones', async () => {
  await expect(
    xb.openDataset(netcdf.pathOf('model-NETCDF4'), { group: 'outer/iner' }),
  ).rejects.toThrow("Did you mean 'inner'?");
  await expect(
    xb.openDataset(netcdf.pathOf('padding-NETCDF3_CLASSIC'), { group: 'a' }),
  ).rejects.toThrow('has no groups');
});

test('Latin-1 attributes read as text', async () => {
  const path = newPath();
  await xb.toNetcdf(new xb.Dataset({}, { attrs: { units: '?C at M?laga' } }), path, {
    format: 'NETCDF3_CLASSIC',
  });
  writeFileSync(
    path,
    readFileSync(path, 'latin1').replace('?C at M?laga', '°C at Málaga'),
    'latin1',
  );
  expect((await xb.loadDataset(path)).attrs.units).toBe('°C at Málaga');
  expect((await xb.loadDataset(hdf5.pathOf('types-latest'))).attrs.latin).toBe('°C');
});

test('uint64 times that are fill values are missing, and no other wraps around', async () => {
  const read = async (...values) => {
    const path = newPath();
    const attrs = { units: 'seconds since 2000-01-01', _FillValue: 3 };
    await xb.toNetcdf(new xb.DataArray(BigUint64Array.from(values), { dims: 'n', attrs }), path);
    return (await xb.loadDataArray(path)).toList().map((time) => time && time.second);
  };
  expect(await read(1n, 3n, 2n ** 64n - 2n)).toEqual([1, null, null]);
  await expect(read(1n, 2n ** 64n - 9n, 2n)).rejects.toThrow('outside the range');
});

test.each(['NETCDF4', 'NETCDF3_CLASSIC'])(
  'the name of a %s file plays no part, and may be a file URL',
  async (format) => {
    const folder = newPath('données d’été');
    mkdirSync(folder);
    const array = new xb.DataArray([1, 2], { dims: ['x'], name: 'v' });
    for (const name of ['ÉTÉ 1.NC', 'a #1 50%.GRIB.ZARR']) {
      const path = join(folder, name);
      await xb.toNetcdf(array, pathToFileURL(path), { format });
      for (const source of [path, `${path}/`, pathToFileURL(path), pathToFileURL(path).href]) {
        expect((await xb.loadDataArray(source)).identical(array)).toBe(true);
      }
    }
    for (const pattern of [join(folder, '*.NC'), `${pathToFileURL(folder)}/*.NC`]) {
      expect((await (await xb.openMfdataset(pattern)).load()).get('v').toList()).toEqual([1, 2]);
    }
  },
);

test.each([
  [{ decode_times: false }, "Did you mean 'decodeTimes'?"],
  [{ decodeTimes: 'no' }, 'decodeTimes'],
  [{ decodeCoords: 'some' }, 'decodeCoords'],
  [{ chunks: [2] }, 'chunks'],
  [{ chunks: { three: 0 } }, 'chunk'],
  [{ group: 1 }, 'group'],
  [{ dropVariables: [1] }, 'dropVariables'],
])('the options %j are refused', async (options, message) => {
  await expect(xb.openDataset(netcdf.pathOf('padding-NETCDF3_CLASSIC'), options)).rejects.toThrow(
    message,
  );
});

test('openDataArray needs exactly one data variable', async () => {
  await expect(xb.openDataArray(netcdf.pathOf('padding-NETCDF3_CLASSIC'))).rejects.toThrow(
    "found 'shorts', 'byte', 'lone'",
  );
});
