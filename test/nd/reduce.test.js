import * as nd from 'xbatch/nd';
import {
  REAL_DTYPES,
  describeEachTarget,
  expectClose,
  lanesOf,
  layoutOf,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;
const extreme = (values, pick) => (values.length === 0 ? NaN : values.reduce((a, b) => pick(a, b)));

function variance(values, ddof) {
  const centre = mean(values);
  return values.length > ddof
    ? sum(values.map((x) => (x - centre) ** 2)) / (values.length - ddof)
    : NaN;
}

function plain(op, lane, { skipna, ddof, minCount }, isFloat) {
  const present = lane.filter((x) => !Number.isNaN(x));
  const values = skipna ? present : lane;
  if (op === 'count') return present.length;
  if (op === 'any') return Number(lane.some((x) => x !== 0));
  if (op === 'all') return Number(lane.every((x) => x !== 0));
  if (op === 'sum') return isFloat && skipna && values.length < minCount ? NaN : sum(values);
  if (op === 'mean') return mean(values);
  if (op === 'var' || op === 'std') return variance(values, ddof) ** (op === 'std' ? 0.5 : 1);
  const best = extreme(values, op.endsWith('min') ? Math.min : Math.max);
  if (!op.startsWith('arg')) return best;
  return values.length === 0 ? -1 : lane.findIndex((x) => x === best || (x !== x && best !== best));
}

const OPS = ['sum', 'mean', 'var', 'std', 'min', 'max', 'count', 'argmin', 'argmax', 'any', 'all'];

function check(array, axes, options) {
  const lanes = lanesOf(array, axes).map((lane) => lane.map(Number));
  for (const op of OPS) {
    if (/min|max/.test(op) && axes.some((axis) => array.shape[axis] === 0)) {
      expect(() => nd.reduce(op, array, axes)).toThrow('size 0');
      continue;
    }
    const result = nd.reduce(op, array, axes, options);
    const wanted = lanes.map((lane) => plain(op, lane, options, array.dtype.startsWith('f')));
    const context = `${op} of ${layoutOf(array)} over [${axes}] ${JSON.stringify(options)}`;
    expectClose(
      Array.from(result.values, Number),
      wanted,
      result.dtype === 'float32' ? 2e-7 : 1e-11,
      context,
    );
  }
}

describeEachTarget('reductions', () => {
  test.each(REAL_DTYPES)('of %s match plain loops over any axes', (dtype) => {
    const random = seeded(REAL_DTYPES.indexOf(dtype));
    for (let round = 0; round < (dtype.startsWith('f') ? 70 : 14); round++) {
      const shape = randomShape(random, { maxSize: 2500 });
      const array = randomView(random, shape, dtype, { nanShare: random.pick([0, 0.3, 0.95]) });
      const axes = random.shuffle(shape.map((_, axis) => axis).filter(() => random.next() < 0.5));
      check(array, axes, {
        skipna: random.next() < 0.7,
        ddof: random.int(0, 1),
        minCount: random.int(0, 2),
      });
    }
  });

  test('split across threads still match', () => {
    const random = seeded(20);
    for (const [shape, axes, dtype] of [
      [[140_003], [0], 'float32'],
      [[7001, 19], [0], 'float64'],
      [[17, 2100], [0], 'float32'],
      [[3, 45_001], [0, 1], 'int32'],
    ]) {
      check(randomView(random, shape, dtype), axes, { skipna: true, ddof: 0, minCount: 0 });
    }
  });

  test('products wrap for integers and skip NaN for floats', () => {
    const random = seeded(21);
    const floats = randomView(random, [37, 35], 'float32', {
      value: () => random.pick([0.5, 2, -1, NaN]),
    });
    const whole = randomView(random, [37, 35], 'int16');
    for (const axis of [0, 1]) {
      const wanted = lanesOf(floats, [axis]).map((lane) => lane.reduce((a, b) => a * (b || 1), 1));
      expectClose(floats.prod(axis).values, wanted);
      const exact = lanesOf(whole, [axis]).map((lane) => lane.reduce((a, b) => a * BigInt(b), 1n));
      expectClose(
        whole.prod(axis).values,
        exact.map((value) => BigInt.asIntN(64, value)),
      );
    }
  });

  test('keep a small spread far from zero', () => {
    const random = seeded(22);
    for (const [dtype, centre] of [
      ['float32', 1e6],
      ['float64', 1e9],
    ]) {
      const array = randomView(random, [501, 130], dtype, {
        value: () => centre + random.int(-16, 16) / 8,
      });
      for (const axes of [[0], [1], [0, 1]]) {
        const wanted = lanesOf(array, axes).map((lane) =>
          variance(
            lane.map((x) => x - centre),
            0,
          ),
        );
        expectClose(array.var(axes).values, wanted, 2e-7, `${dtype} [${axes}]`);
      }
    }
  });

  test('treat infinities as values and 64-bit integers exactly', () => {
    const lanes = nd.asarray([
      [Infinity, 1, NaN],
      [Infinity, -Infinity, 0],
      [Infinity, Infinity, NaN],
    ]);
    expect(lanes.sum(1).toList()).toEqual([Infinity, NaN, Infinity]);
    expect(lanes.min(1).toList()).toEqual([1, -Infinity, Infinity]);
    expect(lanes.argmin(1).toList()).toEqual([1, 1, 0]);
    expect(lanes.var(1).toList()).toEqual([NaN, NaN, NaN]);
    expect(nd.asarray([2n ** 62n + 1n, 2n]).sum().values[0]).toBe(2n ** 62n + 3n);
    expect(nd.asarray([2n ** 64n - 1n, 2n ** 64n - 2n]).min().values[0]).toBe(2n ** 64n - 2n);
  });
});

test('results do not depend on the number of threads', () => {
  const random = seeded(23);
  const array = nd
    .asarray(Float64Array.from({ length: 900_000 }, () => random.next() * 1e3))
    .reshape([9000, 100]);
  const { threads } = nd.runtimeInfo();
  const results = [1, 2, 7].map((count) => {
    nd.configureRuntime({ threads: count });
    return [array.sum(), array.std(0), array.mean(1)].flatMap((result) => [...result.values]);
  });
  nd.configureRuntime({ threads });
  expectClose(results[1], results[0]);
  expectClose(results[2], results[0]);
});

test('complex numbers, strings and times reduce too', () => {
  const complex = nd.asarray([
    { re: 1, im: 2 },
    { re: NaN, im: 5 },
    { re: 3, im: -4 },
  ]);
  expect(complex.sum().item()).toEqual({ re: 4, im: -2 });
  expect(complex.mean().item()).toEqual({ re: 2, im: -1 });
  expect(complex.var().item()).toBe(10);
  expect(nd.asarray(['b', null, 'a']).min().item()).toBe('a');
  const times = nd.asarray([2n ** 60n + 1n, null, 2n ** 60n + 5n], 'datetime');
  expect(times.mean().item()).toBe(2n ** 60n + 3n);
  expect(times.min().item()).toBe(2n ** 60n + 1n);
  expect(times.max(null, { skipna: false }).item()).toBeNull();
  expect(times.count().item()).toBe(2);
  expect(() => times.sum()).toThrow('sum does not apply to datetime');
});
