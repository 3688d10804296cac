import { labeled } from '../harness/epochs.js';

const targets = [
  { peers: ['xarray'], ratio: 20 },
  { peers: ['numpy'], ratio: 1.5, orFloor: 0.8 },
];

export default [
  {
    name: 'concat_patches',
    title: 'concat of 1,000 64×64 patches',
    inputs: { pieces: { shape: [1000, 64, 64] } },
    floor: { copy: 1000 * 64 * 64 * 4, fresh: true },
    targets,
    xbatch(xb, { pieces }) {
      const whole = labeled(xb, pieces, ['sample', 'y', 'x']).dropVars('sample');
      const list = Array.from({ length: pieces.shape[0] }, (_, sample) =>
        whole.isel({ sample }).copy(),
      );
      return { run: () => xb.concat(list, 'sample') };
    },
  },
  {
    name: 'stack_transposed',
    title: 'stack after a transpose',
    inputs: { cube: { shape: [624, 178, 360] } },
    floor: { copy: 624 * 178 * 360 * 4, fresh: true },
    // In xarray this is NumPy's own copy, so one target serves for both.
    targets: [{ peers: ['xarray', 'numpy'], ratio: 1.5, orFloor: 0.8 }],
    xbatch(xb, { cube }) {
      const array = labeled(xb, cube, ['time', 'y', 'x']);
      return { run: () => array.transpose('x', 'y', 'time').stack({ cell: ['x', 'y'] }).values };
    },
  },
];
