// Arrays of more than 2^31 elements. Needs 21 GB of memory: npm run test:limits
import { runNode } from '../support/resources.js';

// Zeros, but for a 7 and a 3 that lie past element 2^31.
const SET_UP = `
  import * as xb from 'xbatch';
  import * as nd from 'xbatch/nd';
  const [ROWS, COLUMNS] = [2 ** 15 + 2, 2 ** 16];
  const SIZE = ROWS * COLUMNS;
  const flat = nd.zeros([SIZE], 'uint8');
  flat.data.set([7, 3], SIZE - 2);
  const grid = flat.reshape([ROWS, COLUMNS]);
  const end = (array, count = 3) => Array.from(array.values.subarray(-count), Number);
  const array = new xb.DataArray(grid, { dims: ['y', 'x'] });`;
const SIZE = (2 ** 15 + 2) * 2 ** 16;

test.each([
  ['copy and cast', "end(flat.astype('int8'))", [0, 7, 3]],
  ['a transposing copy', 'end(grid.transpose().copy().slice(-2))', [0, 0, 7]],
  ['concat', 'end(nd.concat([flat, Uint8Array.of(9)]))', [7, 3, 9]],
  ['elementwise', 'end(flat.add(1).square())', [1, 64, 16]],
  ['where', 'end(flat.where(flat.gt(3), 1))', [1, 7, 1]],
  [
    'reductions',
    '[flat.sum().item(), flat.argmax().item(), grid.mean().item() * SIZE]',
    [10, SIZE - 2, 10],
  ],
  [
    'reductions by axis',
    '[end(grid.max(0)), end(grid.sum(1))]',
    [
      [0, 7, 3],
      [0, 0, 10],
    ],
  ],
  [
    'take and put',
    'end(nd.take(nd.putPoints(flat, [0], [[SIZE - 3]], 5), 0, [-1, SIZE - 2, -3]))',
    [3, 7, 5],
  ],
  ['flatNonzero', 'nd.flatNonzero(flat).toList()', [SIZE - 2, SIZE - 1]],
  [
    'searchSorted',
    'nd.searchSorted(flat.slice(nd.slice(-1)), Uint8Array.of(7)).toList()',
    [SIZE - 2],
  ],
  ['quantile', 'end(nd.quantile(flat.reshape([-1, 64]), [1], 1), 2)', [0, 7]],
  ['rank', 'end(nd.rank(flat.reshape([-1, 4]), 1), 4)', [1.5, 1.5, 4, 3]],
  ['histogram', 'nd.histogram(flat, [0, 1, 8]).toList()', [SIZE - 2, 2]],
  ['sumProduct', 'nd.sumProduct(flat, flat).item()', 58],
  [
    'groups',
    "end(nd.groupReduce('sum', grid, 0, Int32Array.from({ length: ROWS }, (_, i) => i % 2), 2))",
    [0, 7, 3],
  ],
  ['rolling', "end(nd.rolling('max', grid, 0, 2))", [0, 7, 3]],
  [
    'gathering patches',
    'end([...new xb.DataLoader(xb.patches(array, { size: { y: 2, x: 2 ** 15 } }), { batchSize: 64, reuseBuffers: true })].at(-1).x)',
    [0, 7, 3],
  ],
  [
    'overlap-add',
    'end(await xb.predictOnArray(xb.patches(array, { size: { y: 2, x: 2 ** 15 } }), (x) => x))',
    [0, 7, 3],
  ],
  ['a lazy reduction', '(await array.chunk({ y: 256 }).mul(2).sum().compute()).item()', 20],
  [
    'random',
    "xb.random({ x: SIZE }, { seed: 1, dtype: 'float32' }).isel({ x: xb.slice(-(2 ** 16), null) }).mean().item().toFixed(1)",
    '0.5',
  ],
])(
  '%s',
  (_, expression, wanted) => {
    const script = `${SET_UP}\nconsole.log(JSON.stringify(${expression}));`;
    expect(JSON.parse(runNode(['--input-type=module', '-e', script]))).toEqual(wanted);
  },
  300_000,
);
