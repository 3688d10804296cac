import { mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as xb from 'xbatch';
import { NDArray } from 'xbatch/nd';
import { ROOT, runPython, scratchFolder } from '../support/resources.js';

export const readRecorded = (path) =>
  JSON.parse(gunzipSync(readFileSync(join(ROOT, 'test', path))));
export const recorded = readRecorded('zarr/fixtures/stores.json.gz');
export const recordedArray = (name) => recorded.arrays.find((array) => array.name === name);

/** Runs a command of an oracle script and parses what it prints. */
export function oracle(script, ...args) {
  return JSON.parse(runPython(['-B', join(ROOT, 'test/oracles', script), ...args]) || 'null');
}

/** Returns a function that gives a new path each time, in a folder that is removed after the suite. */
export function freshPaths() {
  const folder = scratchFolder();
  let count = 0;
  return (name = 'store.zarr') => {
    mkdirSync(join(folder, String(++count)));
    return join(folder, String(count), name);
  };
}

/** Recorded files as a store object. */
export function asMap(files) {
  return new Map(
    Object.entries(files).map(([key, text]) => [`/${key}`, Buffer.from(text, 'base64')]),
  );
}

export function unpack(files, folder) {
  for (const [key, bytes] of asMap(files)) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), bytes);
  }
  return folder;
}

/** Every file below a folder, as `unpack` takes them. */
export function snapshot(folder) {
  const keys = readdirSync(folder, { recursive: true }).filter((key) =>
    statSync(join(folder, key)).isFile(),
  );
  return Object.fromEntries(
    keys
      .sort()
      .map((key) => [key.replaceAll('\\', '/'), readFileSync(join(folder, key), 'base64')]),
  );
}

/** A copy of a store object with one JSON document changed. */
export function edited(store, key, change) {
  const document = JSON.parse(store.get(key));
  change(document);
  return new Map([...store, [key, Buffer.from(JSON.stringify(document))]]);
}

/** An array's elements in the form that the oracles list them. */
export function listed({ dtype, values }) {
  const isFloat = /^(float|complex)/.test(dtype);
  return Array.from(values, (value) => (isFloat && Number.isFinite(value) ? value : String(value)));
}

/** The array 'a' of a store, as it is stored. */
export async function openStored(source, options) {
  return (await xb.openZarr(source, { decodeCf: false, ...options })).get('a');
}

export const loadStored = async (source, options) => (await openStored(source, options)).load();

export const PACKING = {
  packed: { dtype: 'int16', scale_factor: 0.5, add_offset: 10, _FillValue: -99 },
};

/** The same as sample() in test/oracles/zarr_stores.py. */
export function sample() {
  const counts = Array.from({ length: 30 }, (_, i) => i);
  const onGrid = (values, attrs) =>
    new xb.DataArray(values, { dims: ['time', 'y', 'x'], shape: [5, 2, 3], attrs });
  const temperatures = Float32Array.from(counts, (i) => (i % 7 === 3 ? NaN : 270 + i / 4));
  return new xb.Dataset(
    {
      temperature: onGrid(temperatures, { units: 'K', range: [1.5, 2], note: 'größer ☃' }),
      packed: onGrid(Float64Array.from(counts, (i) => (i === 5 ? NaN : i / 2 + 10))),
      count: { dims: ['time'], data: BigInt64Array.of(0n, -1n, 2n ** 62n + 1n, 3n, 4n) },
      wet: {
        dims: ['y', 'x'],
        data: [
          [true, false, true],
          [false, true, false],
        ],
      },
      wave: {
        dims: ['x'],
        data: new NDArray(Float32Array.of(1, 2, -0, -3, 4, 0), { dtype: 'complex64' }),
      },
      label: { dims: ['time'], data: ['a', '', 'żółć', '😀', 'last'] },
      answer: { dims: [], data: new NDArray(Uint8Array.of(42), { shape: [] }) },
    },
    {
      coords: {
        time: [0, 1, 2, 3, 4].map((day) => new Date(Date.UTC(2001, 1, 27 + day))),
        y: ['north', 'south'],
        x: [0.5, 1.5, 2.5],
        height: {
          dims: ['y', 'x'],
          data: new NDArray(Int16Array.of(6, 7, 8, 9, 10, 11), { shape: [2, 3] }),
        },
      },
      attrs: { title: 'sample', nested: { on: true, none: null }, big: 2n ** 63n - 1n },
    },
  );
}

/** Everything that `identical` compares, and the dtypes, in a form that gives a readable difference. */
export function contents(dataset) {
  const describe = (variables) =>
    Object.fromEntries(
      [...variables].map(([name, { dims, shape, data, attrs }]) => {
        const values = listed(
          data.dtype === 'datetime' ? data.astype({ ...data.type, unit: 'us' }) : data,
        );
        return [name, { dims, shape, dtype: data.dtype, values, attrs }];
      }),
    );
  return {
    data: describe(dataset.dataVariables),
    coords: describe(dataset.coordVariables),
    attrs: dataset.attrs,
  };
}

export async function expectStore(source, dataset, options) {
  const opened = await xb.openZarr(source, options);
  expect(contents(await opened.load())).toEqual(contents(dataset));
  await opened.close();
}

/** A dataset of one variable 'a' along 't'. */
export const series = (values, coords) =>
  new xb.Dataset({ a: { dims: ['t'], data: values } }, { coords });
export const loadSeries = async (source, options) =>
  (await (await xb.openZarr(source, options)).get('a').load()).toList();
