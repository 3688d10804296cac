import { epoch, labeled } from '../harness/epochs.js';

const patchEpoch = {
  name: 'patch_epoch',
  title: 'Shuffled epoch of 64×64 patches',
  inputs: { image: { shape: [4, 2048, 2048] } },
  params: { size: 64, stride: 32, batch: 32 },
  floor: { copy: 3969 * 4 * 64 * 64 * 4 },
  targets: [
    { peers: ['xbatcher'], ratio: 30 },
    { peers: ['numpy'], ratio: 2 },
  ],
  xbatch(xb, { image, size, stride, batch, reuseBuffers }) {
    const array = labeled(xb, image, ['band', 'y', 'x']);
    const all = xb.patches(array, {
      size: { y: size, x: size },
      stride: { y: stride, x: stride },
    });
    const options = { batchSize: batch, shuffle: true, seed: 1, reuseBuffers };
    return epoch(() => new xb.DataLoader(all, options));
  },
};

export default [
  patchEpoch,
  // No race, since the peers make a new array for each batch.
  {
    ...patchEpoch,
    name: 'patch_epoch_reused',
    title: 'The same with reuseBuffers',
    params: { ...patchEpoch.params, reuseBuffers: true },
    targets: [],
  },
];
