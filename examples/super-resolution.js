// Doubles the resolution of a precipitation grid with an ONNX model, patch by patch.
//
//   node examples/super-resolution.js
import * as xb from 'xbatch';
import { loadSession, onnxModel } from 'xbatch/onnx';
import { onnxBytes } from './support/onnx-model.js';
import { loadPrecipitation } from './support/precipitation.js';

// A sub-pixel network: a convolution gives four values for each cell, and they become its quarters.
// The weights fit a parabola through each three cell means, so nothing has to be trained here.
const halves = [
  [1 / 8, 1, -1 / 8],
  [-1 / 8, 1, 1 / 8],
];
const filters = halves.flatMap((down) =>
  halves.flatMap((across) => down.flatMap((a) => across.map((b) => a * b))),
);
const session = await loadSession(
  onnxBytes({
    inputs: { coarse: ['batch', 1, 'height', 'width'] },
    outputs: { fine: ['batch', 1, 'fineHeight', 'fineWidth'] },
    weights: { filters: { shape: [4, 1, 3, 3], values: filters } },
    nodes: [
      { op: 'Conv', inputs: ['coarse', 'filters'], output: 'quarters', pads: [1, 1, 1, 1] },
      { op: 'DepthToSpace', inputs: ['quarters'], output: 'fine', blocksize: 2 },
    ],
  }),
);

const truth = loadPrecipitation();
const coarse = truth.coarsen({ lat: 2, lon: 2 }).mean();
const all = xb.patches(coarse, {
  size: { lat: 32, lon: 32 },
  overlap: { lat: 4, lon: 4 },
  edge: 'shift',
  periodic: ['lon'],
});
const fine = await xb.predictOnArray(all, onnxModel(session), {
  outputTensorDim: { lat: 64, lon: 64 },
  resampleMode: 'centers',
  // The convolution's zero padding spoils the rim of each output.
  crop: { lat: 2, lon: 2 },
});
await session.release();

const inner = truth.isel({ lat: xb.slice(2, -2) });
const error = (guess) => Math.sqrt(inner.sub(guess).pow(2).mean().item());
const repeated = coarse.reindex(
  { lat: truth.coords.lat, lon: truth.coords.lon },
  { method: 'nearest' },
);

console.log(`${JSON.stringify(coarse.sizes)} became ${JSON.stringify(fine.sizes)}`);
console.log(
  `Same coordinates as the original: ${['lat', 'lon'].every((dim) => fine.coords[dim].equals(truth.coords[dim]))}`,
);
console.log(`RMS error of the model: ${error(fine).toFixed(1)} mm`);
console.log(`RMS error of repeating each cell: ${error(repeated).toFixed(1)} mm`);
