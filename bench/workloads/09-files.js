import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { epoch } from '../harness/epochs.js';
import { CACHE } from '../harness/inputs.js';

/** A workload on a file that the peers' own libraries write, once. */
function onFile(file, { params, ...workload }) {
  const path = join(CACHE, file);
  const setUp = (python) => {
    if (existsSync(path)) return;
    if (!python) throw new Error(`Run this row once with its peers, which write ${path}`);
    execFileSync(
      python,
      [fileURLToPath(new URL('../harness/write_files.py', import.meta.url)), path],
      { stdio: 'inherit' },
    );
  };
  return { ...workload, params: { ...params, path }, setUp };
}

const wholeRead = (xb, { path }) => {
  const run = async () => (await xb.loadDataset(path)).get('field');
  // Every 101st value: whole answers of this size would not fit a buffer as doubles.
  const sample = ({ values }) =>
    Float64Array.from({ length: Math.ceil(values.length / 101) }, (_, i) => values[101 * i]);
  return { run, answer: async () => sample(await run()) };
};

export default [
  onFile('field.zarr', {
    name: 'zarr_epoch',
    title: 'Shuffled epoch from a 2 GB zstd Zarr store',
    params: { size: 256, batch: 32 },
    targets: [{ peers: ['xbatcher'], ratio: 10 }],
    async xbatch(xb, { path, size, batch }) {
      const field = (await xb.openDataset(path)).get('field');
      const all = xb.patches(field, { size: { y: size, x: size }, along: ['time'] });
      return epoch(() => new xb.DataLoader(all, { batchSize: batch, shuffle: true, seed: 1 }));
    },
  }),
  onFile('field.zarr', {
    name: 'zarr_read',
    title: 'Whole read of that store',
    targets: [{ peers: ['zarr'], ratio: 1.2 }],
    xbatch: wholeRead,
  }),
  onFile('field.nc', {
    name: 'netcdf_read',
    title: 'Whole read of a 0.5 GB deflated NetCDF-4',
    targets: [{ peers: ['netCDF4'], ratio: 1.2 }],
    xbatch: wholeRead,
  }),
];
