import { labeled } from '../harness/epochs.js';

const CALLS = {
  isel: (array) => array.isel({ y: 3 }),
  sel: (array) => array.sel({ y: 3 }),
  add: (array) => array.add(array),
};

export default Object.entries(CALLS).map(([op, call]) => ({
  name: `small_${op}`,
  task: 'small_call',
  title: `One ${op} on 10×10`,
  inputs: { grid: { shape: [10, 10] } },
  params: { op },
  targets: [{ peers: ['xarray'], ratio: 10 }],
  xbatch(xb, { grid }) {
    const array = labeled(xb, grid, ['y', 'x']);
    return { run: () => call(array) };
  },
}));
