import { labeled } from '../harness/epochs.js';

const BYTES = 624 * 178 * 360 * 4;

function workload(name, title, task, params, peers, floor, compute) {
  return {
    name,
    title,
    task,
    params,
    floor,
    inputs: { cube: { shape: [624, 178, 360], nan: 0.3 } },
    tolerance: 1e-4,
    targets: [{ peers, ratio: 2 }],
    xbatch(xb, { cube }) {
      const month = {
        dims: ['time'],
        data: Int32Array.from({ length: cube.shape[0] }, (_, i) => i % 12),
      };
      const array = labeled(xb, cube, ['time', 'y', 'x']).assignCoords({ month });
      return { run: () => compute(array) };
    },
  };
}

export default [
  ...[3, 30].map((window) =>
    workload(
      `rolling_${window}`,
      `Rolling mean of ${window}`,
      'rolling_mean',
      { window },
      ['numbagg', 'bottleneck'],
      { copy: BYTES, fresh: true },
      (array) => array.rolling({ time: window }, { minPeriods: 1 }).mean(),
    ),
  ),
  workload(
    'group_mean',
    'Monthly group mean',
    'group_mean',
    {},
    ['numbagg', 'flox'],
    { read: BYTES },
    (array) => array.groupby('month').mean(),
  ),
  workload(
    'median_time',
    'median over time',
    'reduction',
    { op: 'median', axes: [0] },
    ['numbagg', 'bottleneck'],
    { read: BYTES },
    (array) => array.median('time'),
  ),
];
