// Cuts a field into overlapping patches, runs a model over the batches and stitches the outputs back.
// The model returns its input, so the result should equal the field.
//
//   npm start                          annual precipitation, from vega-datasets
//   npm start -- file.nc [variable]    your own NetCDF file or Zarr store
import { resolve } from 'node:path';
import * as xb from 'xbatch';
import { loadPrecipitation } from './support/precipitation.js';

const PATCH = 32;

/** The largest variable that holds numbers. */
function mainVariable(dataset) {
  const [largest] = Object.values(dataset.dataVars)
    .filter(({ dtype, ndim, size }) => /int|float/.test(dtype) && ndim > 0 && size > 0)
    .sort((a, b) => b.size - a.size);
  if (!largest) throw new xb.ArgumentError('The file has no array of numbers to cut into patches');
  return largest;
}

/** Half-overlapping windows over the last two dims, at each position of the others. */
function cut(field) {
  const windowed = field.dims.slice(-2);
  const each = (cells) => Object.fromEntries(windowed.map((dim) => [dim, cells(dim)]));
  const size = each((dim) => Math.min(PATCH, field.sizes[dim]));
  const overlap = each((dim) => Math.floor(size[dim] / 2));
  return xb.patches(field, { size, overlap, along: field.dims.slice(0, -2), edge: 'shift' });
}

async function compare(result, field) {
  const [error, largest, strayNan] = await Promise.all(
    [
      result.sub(field).abs().max(),
      field.astype('float64').abs().max(),
      result.isnull().ne(field.isnull()).sum(),
    ].map(async (value) => (await value.compute()).item()),
  );
  const rounding = result.dtype === 'float32' ? 2 ** -23 : 2 ** -49;
  return { error, largest, strayNan, exact: strayNan === 0 && !(error > rounding * largest) };
}

async function main([path, name]) {
  // npm runs scripts in the package's folder, and notes where the user was.
  const local = (file) =>
    /^\w+:\/\//.test(file) ? file : resolve(process.env.INIT_CWD ?? '.', file);
  const dataset = path
    ? await xb.openDataset(local(path))
    : new xb.Dataset({ precip: loadPrecipitation() });
  console.log(dataset);

  const field = name ? dataset.get(name) : mainVariable(dataset);
  const patches = cut(field);
  console.log(`\nCutting '${field.name}' into`, patches);

  const model = (batch) => batch;
  const started = performance.now();
  const result = await xb.predictOnArray(patches, model, { blend: 'hann', progress: true });
  const seconds = (performance.now() - started) / 1000;

  const { simd, threads } = xb.runtimeInfo();
  const rate = Math.round(patches.length / seconds).toLocaleString('en-US');
  const { error, largest, strayNan, exact } = await compare(result, field);
  console.log(`\n${patches.length} patches in ${seconds.toFixed(3)} s: ${rate} patches per second`);
  console.log(`Instruction set: ${simd}, on ${threads} threads`);
  console.log(`Round-trip error: ${error} at most, in values up to ${largest}`);
  console.log(`Cells that are NaN on one side only: ${strayNan}`);
  await dataset.close();
  if (!exact) process.exitCode = 1;
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  if (!(error instanceof xb.XbatchError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
