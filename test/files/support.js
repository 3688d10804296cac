import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { ROOT, runPython, scratchFolder } from '../support/resources.js';

export const FORMATS = [
  'NETCDF3_CLASSIC',
  'NETCDF3_64BIT',
  'NETCDF3_64BIT_DATA',
  'NETCDF4_CLASSIC',
  'NETCDF4',
];

export function fixture(name) {
  return JSON.parse(gunzipSync(readFileSync(new URL(`fixtures/${name}.json.gz`, import.meta.url))));
}

/** The recorded files of one kind, put in a scratch folder as they are asked for. */
export function samples(kind) {
  const { files, readings } = fixture(kind);
  const folder = scratchFolder();
  const written = new Set();
  const bytesOf = (name) => gunzipSync(Buffer.from(files[name], 'base64'));
  const pathOf = (name) => {
    if (!written.has(name)) writeFileSync(join(folder, name), bytesOf(name));
    written.add(name);
    return join(folder, name);
  };
  return { readings, bytesOf, pathOf };
}

/** Gives a new path in a scratch folder on each call. Call it outside any test. */
export function scratchPaths() {
  const folder = scratchFolder();
  let count = 0;
  return (name = 'file.nc') => join(folder, `${count++}-${name}`);
}

export function askOracle(args, input) {
  const script = join(ROOT, 'test/oracles/netcdf_files.py');
  return JSON.parse(runPython(['-B', script, ...args], { input: JSON.stringify(input ?? null) }));
}

export function camelCased(options) {
  const spell = (key) => key.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  return Object.fromEntries(Object.entries(options).map(([key, value]) => [spell(key), value]));
}

/** The result of `work`, and the warnings that it gave instead of printing them. */
export async function withWarnings(work) {
  const [warnings, original] = [[], process.emitWarning];
  process.emitWarning = (message) => warnings.push(message);
  try {
    return [await work(), warnings];
  } finally {
    process.emitWarning = original;
  }
}

const digest = (data) => createHash('sha256').update(data).digest('hex').slice(0, 16);
export const listed = (items) => (items.length <= 12 ? items : digest(JSON.stringify(items)));

function plain(value) {
  if (Array.isArray(value)) return value.map(plain);
  const isSpelled =
    typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value));
  return isSpelled ? String(value) : value;
}

const attrsOf = (attrs) =>
  Object.fromEntries(Object.entries(attrs).map(([key, value]) => [key, plain(value)]));

function valuesOf(array) {
  const { dtype, values } = array;
  if (dtype === 'string') return listed([...values]);
  if (dtype === 'timedelta')
    return listed(Array.from(values, (ticks) => (ticks === -(2n ** 63n) ? null : String(ticks))));
  if (dtype === 'datetime') {
    const moments = [array.toList()].flat(Infinity);
    return listed(moments.map((moment) => moment && String(moment).replace(/(\.\d*?)0+$/, '$1')));
  }
  const canonical = dtype.startsWith('float')
    ? values.map((value) => (Number.isNaN(value) ? NaN : value))
    : values;
  return digest(new Uint8Array(canonical.buffer, canonical.byteOffset, canonical.byteLength));
}

/** A loaded dataset in the form of test/oracles/netcdf_summary.py. Long values become exact digests. */
export function summarize(ds) {
  const variables = [...ds.variables.keys()].map((name) => {
    const array = ds.get(name);
    const { dims, shape, attrs, dtype } = array;
    return [name, { dims, shape, attrs: attrsOf(attrs), dtype, values: valuesOf(array) }];
  });
  const coords = Object.keys(ds.coords).sort();
  const data = [...ds.variables.keys()].filter((name) => !coords.includes(name));
  return { data, coords, attrs: attrsOf(ds.attrs), variables: Object.fromEntries(variables) };
}
