// Trains a small CNN to predict next month's sea temperature at the centre of a 5×5 stencil, judges
// it on a region that it never saw, and maps its predictions back onto the grid.
//
//   node examples/stencil-cnn.js ostia_monthly.nc
import * as tf from '@tensorflow/tfjs';
import * as xb from 'xbatch';
import { tfjsModel, toTfDataset } from 'xbatch/tfjs';

await tf.setBackend('xbatch');
const sst = (await xb.loadDataset(process.argv[2])).get('surface_temperature');

// Land is NaN, so this keeps the stencils that lie wholly at sea.
const stencils = xb
  .patches(sst, {
    size: { latitude: 5, longitude: 5 },
    stride: { latitude: 1, longitude: 1 },
    along: ['time'],
  })
  .filter({ maxNanFraction: 0 });
const { train, test } = stencils.split({ dim: 'longitude', ranges: { test: xb.slice(200, 260) } });
// From the training cells only, so that nothing of the held-out region reaches the model.
const { x: scaling } = await new xb.DataLoader(train, { normalize: true }).statistics();

function loaderOf(inputs, options) {
  const y = inputs.pair({ along: ['latitude', 'longitude'], shift: { time: 1 } });
  return new xb.DataLoader(inputs, {
    y,
    normalize: scaling,
    target: { normalize: scaling },
    seed: 1,
    ...options,
  });
}

const kernelInitializer = () => tf.initializers.glorotUniform({ seed: 1 });
const model = tf.sequential({
  layers: [
    tf.layers.reshape({ inputShape: [5, 5], targetShape: [5, 5, 1] }),
    tf.layers.conv2d({
      filters: 4,
      kernelSize: 3,
      activation: 'tanh',
      kernelInitializer: kernelInitializer(),
    }),
    tf.layers.flatten(),
    tf.layers.dense({ units: 1, kernelInitializer: kernelInitializer() }),
    tf.layers.reshape({ targetShape: [] }),
  ],
});
model.compile({ optimizer: tf.train.adam(0.01), loss: 'meanSquaredError' });
await model.fitDataset(toTfDataset(loaderOf(train, { samples: 3200, batchSize: 64 })), {
  epochs: 3,
  verbose: 0,
});

const predicted = await xb.predictOnArray(test, tfjsModel(model), {
  normalize: scaling,
  batchSize: 4096,
  outputTensorDim: { latitude: 1, longitude: 1 },
  // The model gives nothing for the two cells on each side of the centre.
  margin: { latitude: 2, longitude: 2 },
});
const forecast = predicted.mul(scaling.std).add(scaling.mean);
const truth = sst.shift({ time: -1 }).where(forecast.notnull());
const error = (guess) => Math.sqrt(truth.sub(guess).pow(2).mean().item());

console.log(
  `Forecast grid: ${JSON.stringify(forecast.sizes)}, ${forecast.count().item()} cells filled`,
);
console.log(`RMS error of the model: ${error(forecast).toFixed(3)} K`);
console.log(`RMS error of the held-out mean: ${error(truth.mean()).toFixed(3)} K`);
