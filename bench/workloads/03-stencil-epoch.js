import { epoch, labeled } from '../harness/epochs.js';

export default [
  {
    name: 'stencil_epoch',
    title: 'Shuffled epoch of 5×5 stencils, NaN dropped',
    inputs: { fields: { shape: [5, 1200, 1800], land: true } },
    params: { size: 5, batch: 4096 },
    floor: { copy: 1_443_360 * 5 * 5 * 5 * 4 },
    targets: [
      { peers: ['xarray'], ratio: 20 },
      { peers: ['numpy'], ratio: 4 },
    ],
    xbatch(xb, { fields, size, batch }) {
      const stacked = labeled(xb, fields, ['field', 'y', 'x']).dropVars('field');
      const dataset = new xb.Dataset(
        Object.fromEntries([...'abcde'].map((name, field) => [name, stacked.isel({ field })])),
      );
      return epoch(() => {
        const all = xb.patches(dataset, { size: { y: size, x: size }, stride: { y: 1, x: 1 } });
        return new xb.DataLoader(all.filter({ maxNanFraction: 0 }), {
          batchSize: batch,
          shuffle: true,
          seed: 1,
        });
      });
    },
  },
];
