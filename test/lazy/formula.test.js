// Fused chains, alone and feeding a reduction, against plain loops.
import * as xb from 'xbatch';
import * as nd from 'xbatch/nd';
import { computeAll, ops, randomData, rechunk } from '#internal/lazy';
import { DTYPES, call } from '#internal/nd';
import {
  describeEachTarget,
  elements,
  expectClose,
  lanesOf,
  layoutOf,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const BACKWARDS = nd.slice(null, null, -1);
const compute = async (data) => (await computeAll([data]))[0];
const sum = (list) => list.reduce((a, b) => a + b, 0);
const mean = (list) => sum(list) / list.length;
const present = (lane) => lane.filter((value) => !Number.isNaN(value));
const extreme = (pick) => (lane) =>
  present(lane).length ? present(lane).reduce((a, b) => pick(a, b)) : NaN;

const PLAIN = {
  sum: (lane) => sum(present(lane)),
  mean: (lane) => mean(present(lane)),
  var(lane) {
    const centre = mean(present(lane));
    return mean(present(lane).map((value) => (value - centre) ** 2));
  },
  min: extreme(Math.min),
  max: extreme(Math.max),
  count: (lane) => present(lane).length,
  argmin: (lane) => lane.indexOf(PLAIN.min(lane)),
  argmax: (lane) => lane.indexOf(PLAIN.max(lane)),
  any: (lane) => Number(lane.some((value) => value !== 0)),
  all: (lane) => Number(lane.every((value) => value !== 0)),
};

/** A chain with casts, a constant, a test, a flip and an operand read twice, and its values. */
function randomChain(random, shape) {
  const dtypes = ['float64', random.pick(['int16', 'float32', 'float64']), 'int32'];
  const arrays = dtypes.map((dtype) => randomView(random, shape, dtype));
  const chunks = shape.map((size) => (random.next() < 0.7 ? size : Math.ceil(size * 0.6)));
  const [a, b, c] = arrays.map((array) => rechunk(array, chunks));
  const flips = shape.map(() => (random.next() < 0.3 ? BACKWARDS : null));
  const product = ops.index(ops.binary('mul', a, b), flips);
  const data = ops.where(
    ops.binary('gt', c, 0),
    ops.unary('neg', product),
    ops.binary('add', product, 2),
  );
  const [x, y] = arrays.slice(0, 2).map((array) => elements(nd.index(array, flips)));
  const values = elements(arrays[2]).map((z, i) => (z > 0 ? -(x[i] * y[i]) : x[i] * y[i] + 2));
  const wanted = new nd.NDArray(Float64Array.from(values), { shape });
  return { data, wanted, context: `${arrays.map(layoutOf).join(', ')} in ${chunks}` };
}

const LONG_SHAPES = [[2500], [3, 1100], [9, 257], [5, 7, 131], [2, 300, 3], [17, 2, 130]];

const random = seeded(1);
const upTo = (count) => [...Array(count).keys()];
const SMALL_SHAPES = upTo(30).map(() => randomShape(random, { empty: false, maxSize: 1000 }));
const CHAINS = [...LONG_SHAPES, ...SMALL_SHAPES, [67, 1001]].map((shape) => {
  const chain = randomChain(random, shape);
  const order = random.shuffle(upTo(shape.length));
  return { ...chain, order, turned: elements(chain.wanted.transpose(order)) };
});
const REDUCTIONS = Object.keys(PLAIN).map((op) => [
  op,
  CHAINS.slice(0, LONG_SHAPES.length).map(({ data, wanted, context }) => {
    const axes = upTo(data.ndim).filter(() => random.next() < 0.6);
    return { data, axes, context, plain: lanesOf(wanted, axes).map(PLAIN[op]) };
  }),
]);

describeEachTarget('a chain', () => {
  test('gives the values of a plain loop, in any layout', async () => {
    for (const { data, order, turned, context } of CHAINS) {
      expectClose((await compute(ops.transpose(data, order))).values, turned, 0, context);
    }
  });

  test.each(REDUCTIONS)('feeds %s', async (op, cases) => {
    for (const { data, axes, plain, context } of cases) {
      const reduced = ops.reduce(op, data, axes);
      const got = await compute(reduced);
      expectClose(Array.from(got.values, Number), plain, 1e-11, `${context} over ${axes}`);
      // With a second reader, the blocks are written out first.
      expectClose((await computeAll([reduced, data]))[0].values, got.values, 0, context);
    }
  });

  test('draws the random values of the array in memory, through flips and steps', async () => {
    const layout = { shape: [41, 2, 700], type: nd.zeros([], 'float32').type };
    const keys = [nd.slice(1, null, 3), null, nd.slice(null, null, -2)];
    const view = (data) => ops.transpose(ops.index(data, keys), [1, 0, 2]);
    const lazy = view(randomData(5, { ...layout, chunks: [[30, 11], [2], [700]] }));
    const wanted = elements(view(randomData(5, layout))).map((value) => -value);
    expectClose((await compute(ops.unary('neg', lazy))).values, wanted);
  });
});

test('a fused reduction has the same bits with any number of threads', async () => {
  const array = xb.random({ y: 900, x: 1001 }, { seed: 2, chunks: { y: 500 } });
  const product = array.mul(array.isel({ x: BACKWARDS })).exp();
  const { threads: original } = nd.runtimeInfo();
  const results = [];
  for (const threads of [1, 3, original]) {
    nd.configureRuntime({ threads });
    const each = [product.mean(), product.std('y'), product.sum('x')];
    results.push(await Promise.all(each.map(async (lazy) => [...(await lazy.compute()).values])));
  }
  expect(results[1]).toEqual(results[0]);
  expect(results[2]).toEqual(results[0]);
});

test('steps that take several kernels run between chains', async () => {
  const whole = rechunk(nd.asarray([1, 2, 3], 'int32'), [2]);
  const powers = ops.binary('add', ops.binary('pow', ops.binary('add', whole, 1), whole), 1);
  expect((await compute(powers)).toList()).toEqual([3, 10, 65]);
  await expect(compute(ops.binary('pow', whole, ops.unary('neg', whole)))).rejects.toThrow(
    'negative',
  );
  const complex = rechunk(nd.asarray([{ re: 3, im: 4 }]), [1]);
  const lengths = ops.binary('add', ops.unary('abs', ops.binary('mul', complex, 2)), 1);
  expect((await compute(lengths)).toList()).toEqual([11]);
});

test('integers summed as floats do not wrap', async () => {
  const large = rechunk(nd.asarray([2n ** 62n, 2n ** 62n, 2n ** 62n]), [2]);
  expect((await compute(ops.reduce('sum', large, 0, { dtype: 'float64' }))).item()).toBe(
    3 * 2 ** 62,
  );
});

describe('the kernels check a formula', () => {
  const [ARRAY, COPY] = [0, 2];
  const FLOAT64 = DTYPES.float64.code;
  const block = nd.reshape(nd.arange(0, 6), [2, 3]).astype('float64');
  const sumOf = (order, count = null) => {
    const out = nd.zeros([block.shape[order[0]] ?? 2]);
    call('summarize', [0, out, count, null, true, 0, 0, order, null, [2, 3], ARRAY, block]);
    return out.toList();
  };

  test('one that fits is reduced, however short its rows', () => {
    expect([sumOf([0, 1]), sumOf([1, 0])]).toEqual([
      [3, 12],
      [3, 5, 7],
    ]);
  });

  test.each([
    ['an array of another shape', [[2, 3], ARRAY, nd.zeros([2, 2])], 'does not fit'],
    ['another shape than out', [[2, 2], ARRAY, nd.zeros([2, 2])], 'does not fit'],
    ['an operand that comes later', [[2, 3], ARRAY, block, COPY, 1, FLOAT64], 'operand needs'],
    ['no values', [[2, 3]], 'kind must be'],
  ])('%s is refused', (_, args, message) => {
    expect(() => call('formula', [nd.zeros([2, 3]), ...args])).toThrow(message);
  });

  test('so are a bad order and counts that do not fit', () => {
    expect(() => sumOf([0, 0])).toThrow('each axis once');
    expect(() => sumOf([2, 0])).toThrow('each axis once');
    expect(() => sumOf([0, 1], nd.zeros([3]))).toThrow('does not fit');
  });
});
