import { labeled } from '../harness/epochs.js';

const DIMS = ['time', 'y', 'x'];

export default ['mean', 'std', 'min'].flatMap((op) =>
  Object.entries({ time: [0], space: [1, 2] }).map(([over, axes]) => ({
    name: `${op}_${over}`,
    task: 'reduction',
    title: `${op} over ${over}`,
    inputs: { cube: { shape: [624, 178, 360], nan: 0.3 } },
    params: { op, axes },
    // Some peers add float32 up in float32.
    tolerance: 1e-4,
    floor: { read: 624 * 178 * 360 * 4 },
    targets: [{ peers: ['numbagg', 'bottleneck', 'numpy'], ratio: 2, orFloor: 0.8 }],
    xbatch(xb, { cube }) {
      const array = labeled(xb, cube, DIMS);
      return { run: () => array[op](axes.map((axis) => DIMS[axis])) };
    },
  })),
);
