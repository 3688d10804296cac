import * as tf from '@tensorflow/tfjs';
import 'xbatch/tfjs';
import { expectClose, seeded } from '../support/arrays.js';

tf.env().set('PROD', true);

const random = seeded(1);
const numbers = (count, odd = []) =>
  Array.from({ length: count }, () =>
    odd.length && random.next() < 0.1 ? random.pick(odd) : random.int(-40, 40) / 8,
  );
const [A, B] = [numbers(3 * 5 * 19, [NaN, Infinity]), numbers(5 * 19)];

async function on(backend, compute) {
  await tf.setBackend(backend);
  const before = tf.memory().numTensors;
  let answer;
  tf.tidy(() => {
    const [x, y] = [tf.tensor(A, [3, 5, 19]), tf.tensor(B, [5, 19])];
    const result = compute({
      x,
      y,
      n: tf.tensor(B.map(Math.round), [5, 19], 'int32'),
      m: tf.greater(y, 0),
    });
    answer = { shape: result.shape, dtype: result.dtype, values: Array.from(result.dataSync()) };
  });
  expect(tf.memory().numTensors).toBe(before);
  return answer;
}

const UNARY =
  'abs neg square sqrt floor ceil exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh isNaN isInf isFinite relu relu6 sigmoid reciprocal rsqrt'.split(
    ' ',
  );
const BINARY =
  'add sub mul div pow maximum minimum atan2 squaredDifference equal notEqual less lessEqual greater greaterEqual'.split(
    ' ',
  );
const REDUCTIONS = 'sum prod mean min max'.split(' ');

const NATIVE = [
  ...UNARY.map((name) => [name, ({ x }) => tf[name](x)]),
  ...BINARY.map((name) => [name, ({ x, y }) => tf[name](x, y)]),
  ...['add', 'mul', 'maximum', 'less'].map((name) => [
    `${name} of int32`,
    ({ n }) => tf[name](n, n.reverse()),
  ]),
  ...REDUCTIONS.flatMap((name) => [
    [name, ({ x }) => tf[name](x, [0, 2], true)],
    [`${name} of all`, ({ y }) => tf[name](y.slice(0, 1))],
  ]),
  ['sum of bool', ({ m }) => m.sum(0)],
  ['mean of int32', ({ n }) => n.mean(-1)],
  ['any and all', ({ m }) => m.any(0).logicalOr(m.all(0).logicalNot()).logicalAnd(m.any())],
  ['argMax', ({ x }) => x.argMax(1)],
  ['argMin', ({ x }) => x.argMin(-1)],
  ['clipByValue', ({ x }) => x.clipByValue(-1, 2)],
  ['where', ({ x, y, m }) => tf.where(m, x, y)],
  ['cast', ({ x }) => x.cast('int32').cast('bool').cast('float32')],
  ['transpose', ({ x }) => x.transpose([2, 0, 1])],
  ['slice', ({ x }) => x.slice([1, 0, 3], [-1, 2, 9])],
  ['slice with short lists', ({ x }) => x.slice(1, [1, 2])],
  ['reverse', ({ x }) => x.reverse([0, -1])],
  ['tile', ({ n }) => n.tile([2, 3])],
  ['concat', ({ x }) => tf.concat([x, x.neg()], -2)],
  ['stack', ({ y }) => tf.stack([y, y.neg()], 1)],
  [
    'pad',
    ({ n }) =>
      n.pad(
        [
          [1, 0],
          [2, 3],
        ],
        7,
      ),
  ],
  [
    'gather',
    ({ x }) =>
      x.gather(
        tf.tensor(
          [
            [4, 0],
            [1, 1],
          ],
          [2, 2],
          'int32',
        ),
        1,
      ),
  ],
];

test.each(NATIVE)('%s runs natively and matches the CPU backend', async (_, compute) => {
  const wanted = await on('cpu', compute);
  const fallbacks = [];
  const kernels = tf.getKernelsForBackend('cpu').map((config) => [config, config.kernelFunc]);
  for (const [config, run] of kernels)
    config.kernelFunc = (call) => (fallbacks.push(config.kernelName), run(call));
  const got = await on('xbatch', compute).finally(() =>
    kernels.forEach(([config, run]) => (config.kernelFunc = run)),
  );
  // These two only relabel a tensor.
  expect(fallbacks.filter((name) => name !== 'Reshape' && name !== 'Identity')).toEqual([]);
  expect([got.shape, got.dtype]).toEqual([wanted.shape, wanted.dtype]);
  expectClose(got.values, wanted.values, 2e-6);
});

test.each([
  ['matMul', ({ y }) => y.matMul(y, false, true)],
  ['complex add', ({ y }) => tf.imag(tf.complex(y, y).add(tf.complex(y, y)))],
  ['an empty sum', () => tf.zeros([0, 3]).sum(0)],
  [
    'a gather with batch dims',
    ({ y }) => y.gather(tf.tensor([[0], [1], [2], [3], [4]], [5, 1], 'int32'), 1, 1),
  ],
])('%s falls back on the CPU kernel', async (_, compute) => {
  expect(await on('xbatch', compute)).toEqual(await on('cpu', compute));
});

test('a model trains to the same losses as on the CPU backend', async () => {
  const [inputs, targets] = [numbers(48 * 36), numbers(48)];
  const losses = {};
  for (const backend of ['cpu', 'xbatch']) {
    await tf.setBackend(backend);
    const kernelInitializer = () => tf.initializers.glorotUniform({ seed: 7 });
    const model = tf.sequential({
      layers: [
        tf.layers.conv2d({
          inputShape: [6, 6, 1],
          filters: 3,
          kernelSize: 3,
          activation: 'relu',
          kernelInitializer: kernelInitializer(),
        }),
        tf.layers.flatten(),
        tf.layers.dense({ units: 8, activation: 'tanh', kernelInitializer: kernelInitializer() }),
        tf.layers.dense({ units: 1, kernelInitializer: kernelInitializer() }),
      ],
    });
    model.compile({ optimizer: tf.train.adam(0.01), loss: 'meanSquaredError' });
    const options = { epochs: 5, batchSize: 16, shuffle: false, verbose: 0 };
    losses[backend] = (
      await model.fit(tf.tensor(inputs, [48, 6, 6, 1]), tf.tensor(targets, [48, 1]), options)
    ).history.loss;
  }
  expect(losses.cpu[4]).toBeLessThan(0.8 * losses.cpu[0]);
  expectClose(losses.xbatch, losses.cpu, 1e-5);
});
