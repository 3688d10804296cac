// Runs each writer on a tiny file system, with ever more room until it succeeds, and prints what
// happened as JSON. Argument: the folder at which that file system is mounted.
import fs from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as xb from 'xbatch';

const TMPFS = 0x01021994;
const disk = process.argv[2];
const { type, blocks, bsize, files } = fs.statfsSync(disk);
if (type !== TMPFS || blocks > 256 || files > 256) throw new Error(`${disk} is not a tiny tmpfs`);
const [work, ballast] = [join(disk, 'work'), join(disk, 'ballast')];

/** Values that do not compress. */
function rows(count, seed) {
  const values = new Float64Array(count * 600).map((_, i) => Math.sin(seed + i));
  return new xb.DataArray(values, { dims: ['t', 'x'], shape: [count, 600], name: 'a' });
}

const [before, after] = [rows(3, 0), rows(4, 0.5)];
const lazy = after.chunk({ t: 2 });
const encoding = { a: { chunks: { t: 2 } } };
const patches = xb.patches(after, { along: ['t'] });
const load = async (path, options) => (await xb.loadDataset(path, options)).get('a');
const oldStore = (options) => (path) => xb.toZarr(before, path, { encoding, ...options });
const oldFile = (path) => xb.toNetcdf(before, path);
const predict = (to, overwrite) =>
  xb.predictOnArray(patches, (batch) => batch, { to, overwrite, chunks: { t: 2 } });
const cached = (cache) =>
  new xb.BatchGenerator(after, { inputDims: { t: 4, x: 600 }, cache }).getAsync(0);

/** By the name of its output: what is there first, the write, and how to read what it should give. */
const WRITERS = {
  'netcdf4.nc': { old: oldFile, write: (path) => xb.toNetcdf(lazy, path, { mode: 'w' }) },
  'netcdf3.nc': {
    old: oldFile,
    write: (path) => xb.toNetcdf(lazy, path, { mode: 'w', format: 'NETCDF3_64BIT' }),
  },
  'extended.nc': {
    old: (path) => xb.toNetcdf(before.isel({ t: 0 }).rename('b'), path),
    write: (path) => xb.toNetcdf(lazy, path, { mode: 'a' }),
  },
  'new.zarr': { write: (path) => xb.toZarr(lazy, path) },
  'replaced.zarr': { old: oldStore(), write: (path) => xb.toZarr(lazy, path, { mode: 'w' }) },
  'replaced.zip': { old: oldStore(), write: (path) => xb.toZarr(lazy, path, { mode: 'w' }) },
  'array.npy': {
    old: (path) => xb.saveNpy(before, path),
    write: (path) => xb.saveNpy(lazy, path, { mode: 'w' }),
    read: xb.loadNpy,
  },
  'arrays.npz': {
    old: (path) => xb.saveNpz({ a: before }, path),
    write: (path) => xb.saveNpz({ a: lazy }, path, { mode: 'w', compress: true }),
    read: async (path) => (await xb.loadNpz(path)).a,
  },
  cache: { write: cached, read: cached },
  'patches.zarr': {
    old: oldStore(),
    write: (path) => xb.savePatches(patches, path, { overwrite: true, chunkSize: 2 }),
  },
  'prediction.nc': { old: oldFile, write: (path) => predict(path, true) },
  'prediction.zarr': { write: (path) => predict(path, false) },
  'replaced prediction.zarr': { old: oldStore(), write: (path) => predict(path, true) },
};
for (const zarrFormat of [2, 3]) {
  WRITERS[`appended ${zarrFormat}.zarr`] = {
    old: oldStore({ zarrFormat }),
    write: (path) => xb.toZarr(lazy, path, { appendDim: 't' }),
    wanted: [...before.values, ...after.values],
  };
  WRITERS[`region ${zarrFormat}.zarr`] = {
    old: oldStore({ zarrFormat }),
    write: (path) => xb.toZarr(lazy.isel({ t: [0, 1] }), path, { region: { t: xb.slice(1, 3) } }),
    wanted: [...before.values.slice(0, 600), ...after.values.slice(0, 1200)],
  };
  WRITERS[`group ${zarrFormat}.zarr`] = {
    old: oldStore({ zarrFormat, group: 'g' }),
    write: (path) => xb.toZarr(lazy, path, { mode: 'w', group: 'g' }),
    read: (path) => load(path, { group: 'g', consolidated: true }),
  };
}

/** A disk runs out of blocks, or of inodes. A tmpfs needs no block for a folder, as others do. */
const SHORTAGES = {
  blocks(room) {
    const size = (fs.statfsSync(disk).bavail - room) * bsize;
    fs.appendFileSync(join(ballast, '0'), Buffer.alloc(size));
  },
  inodes(room) {
    for (let i = fs.statfsSync(disk).ffree; i > room; i--)
      fs.writeFileSync(join(ballast, `${i}`), '');
  },
};

/** All files and hidden folders, but for those from which a prediction continues. */
function listing() {
  const names = fs.readdirSync(work, { recursive: true }).sort();
  return names
    .filter((name) => !name.includes('.xbatch-unfinished'))
    .flatMap((name) => {
      if (fs.statSync(join(work, name)).isFile())
        return [[name, fs.readFileSync(join(work, name))]];
      return /(^|\/)\./.test(name) ? [[name]] : [];
    });
}

async function attempt(shortage, room, write) {
  fs.mkdirSync(ballast);
  shortage(room);
  try {
    await write();
  } catch (error) {
    return error;
  } finally {
    fs.rmSync(ballast, { recursive: true });
  }
}

async function sweep(name, shortage) {
  const { old, write, read = load, wanted = [...after.values] } = WRITERS[name];
  const path = join(work, name);
  fs.rmSync(work, { recursive: true, force: true });
  fs.mkdirSync(work);
  await old?.(path);
  const [original, failures] = [listing(), []];
  for (let room = 0; room < 40; room++) {
    const error = await attempt(shortage, room, () => write(path));
    if (!error) {
      return { failures, isRight: isDeepStrictEqual([...(await read(path)).values], wanted) };
    }
    const opens = await load(path).then(Boolean, () => false);
    failures.push({
      error: `${error.name} ${error.message}`.replace(work, ''),
      isAsBefore: isDeepStrictEqual(listing(), original) && (Boolean(old) || !opens),
    });
  }
  return { failures, isRight: false };
}

const results = [];
for (const name of Object.keys(WRITERS)) {
  for (const [lacking, shortage] of Object.entries(SHORTAGES))
    results.push({ name, lacking, ...(await sweep(name, shortage)) });
}
console.log(JSON.stringify(results));
