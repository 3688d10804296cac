// Looks for cliffs: nanoseconds for each element, over shapes, dtypes and layouts.
//
//   node bench/sweep.js [pattern for the operations]
import * as xb from 'xbatch';
import * as nd from 'xbatch/nd';

const ELEMENTS = 2 ** 22;
const DTYPES = ['float32', 'float64', 'int16', 'uint8'];
const WIDTHS = [3, 9, 64, 1000, 4096, 100_003, ELEMENTS >> 2];

const stencils = (array) => {
  const size = { dim_0: Math.min(5, array.shape[0]), dim_1: Math.min(5, array.shape[1]) };
  const all = xb.patches(new xb.DataArray(array), { size });
  for (const { x } of new xb.DataLoader(all, { batchSize: 4096, shuffle: true })) x.values;
};

const OPERATIONS = {
  'mean down': (array) => array.mean(0),
  'mean across': (array) => array.mean(1),
  'std down': (array) => array.std(0),
  'std across': (array) => array.std(1),
  'min down': (array) => array.min(0),
  'min across': (array) => array.min(1),
  'add a row': (array) => array.add(array.slice(0)),
  transpose: (array) => array.transpose().copy(),
  'rank down': (array) => nd.rank(array, 0),
  'rank across': (array) => nd.rank(array, 1),
  'median down': (array) => nd.median(array, 0),
  'median across': (array) => nd.median(array, 1),
  'rolling down': (array) => nd.rolling('mean', array, 0, 3),
  'rolling across': (array) => nd.rolling('mean', array, 1, 3),
  stencils,
};

function bestOfThree(work) {
  const times = [0, 1, 2].map(() => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...times);
}

const values = xb.random({ all: ELEMENTS }, { seed: 1 }).data.mul(255);
const shaped = (flat, width) =>
  flat.slice(nd.slice(ELEMENTS - (ELEMENTS % width))).reshape([-1, width]);
const [float32, ...others] = DTYPES.map((dtype) => values.astype(dtype));
const arrays = {
  ...Object.fromEntries(WIDTHS.map((width) => [`×${width}`, shaped(float32, width)])),
  reversed: shaped(float32, 1000).slice(null, nd.slice(null, null, -1)),
  stepped: shaped(float32, 1000).slice(null, nd.slice(null, null, 2)),
  ...Object.fromEntries(others.map((flat) => [flat.dtype, shaped(flat, 1000)])),
};

const line = (title, cells) =>
  console.log(title.padEnd(15) + cells.map((cell) => cell.padStart(9)).join(''));
line('', Object.keys(arrays));
for (const [name, operation] of Object.entries(OPERATIONS)) {
  if (!new RegExp(process.argv[2] ?? '').test(name)) continue;
  line(
    name,
    Object.values(arrays).map((array) =>
      ((bestOfThree(() => operation(array)) * 1e6) / array.size).toFixed(2),
    ),
  );
}
