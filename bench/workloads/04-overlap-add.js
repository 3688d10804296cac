import { labeled } from '../harness/epochs.js';

export default [
  {
    name: 'overlap_add',
    title: 'Overlap-add of 3,969 patches',
    inputs: { outputs: { shape: [3969, 4, 64, 64] } },
    params: { length: 2048, stride: 32 },
    floor: { read: 3969 * 4 * 64 * 64 * 4 },
    targets: [
      { peers: ['xarray'], ratio: 80 },
      { peers: ['numpy', 'torch'], ratio: 4 },
    ],
    xbatch(xb, { outputs: { data, shape }, length, stride }) {
      const [count, bands, size] = shape;
      const grid = {
        data: new Float32Array(bands * length * length),
        shape: [bands, length, length],
      };
      const all = xb.patches(labeled(xb, grid, ['band', 'y', 'x']), {
        size: { y: size, x: size },
        stride: { y: stride, x: stride },
      });
      const indices = Float64Array.from({ length: count }, (_, i) => i);
      const each = bands * size * size;
      return {
        run() {
          const stitcher = new xb.Reconstructor(all, {
            outputTensorDim: { band: bands, y: size, x: size },
          });
          // In batches, as a model would give them.
          for (let i = 0; i < count; i += 32)
            stitcher.add(indices.subarray(i, i + 32), data.subarray(i * each, (i + 32) * each));
          return stitcher.finish();
        },
      };
    },
  },
];
