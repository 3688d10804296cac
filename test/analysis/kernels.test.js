import * as nd from 'xbatch/nd';
import {
  FLOAT_DTYPES,
  REAL_DTYPES,
  describeEachTarget,
  elements,
  expectClose,
  lanesOf,
  layoutOf,
  randomShape,
  randomValue,
  randomView,
  seeded,
} from '../support/arrays.js';
import { STATISTICS, present } from './plain.js';

const DTYPES = [...REAL_DTYPES, ...FLOAT_DTYPES, ...FLOAT_DTYPES, ...FLOAT_DTYPES];
const numbersAlong = (array, axes) => lanesOf(array, axes).map((lane) => lane.map(Number));
const toleranceOf = ({ dtype }) => (dtype === 'float32' ? 2e-7 : 1e-11);

/** Any dtype and layout, with an infinity now and then. */
function sample(
  random,
  { small = false, shape = randomShape(random, { minDims: 1, maxSize: 1500 }) } = {},
) {
  const dtype = random.pick(small ? FLOAT_DTYPES : DTYPES);
  const value = () => {
    if (small) return random.pick([1, 1, -1, 2, 0.5, NaN]);
    const infinite = dtype.startsWith('float') && random.next() < 0.01;
    return infinite ? random.pick([Infinity, -Infinity]) : randomValue(random, dtype);
  };
  return [randomView(random, shape, dtype, { value }), random.int(0, shape.length - 1)];
}

function plainRolling(op, lane, size, { center, minPeriods, ddof }) {
  const before = center ? size >> 1 : size - 1;
  return lane.map((_, i) => {
    const values = present(lane.slice(Math.max(0, i - before), i - before + size));
    return values.length >= (minPeriods ?? size) ? STATISTICS[op](values, ddof) : NaN;
  });
}

describeEachTarget('analysis kernels', () => {
  const rolled = ['sum', 'prod', 'mean', 'var', 'std', 'min', 'max', 'count', 'median'];

  test.each(rolled)('rolling %s', (op) => {
    const random = seeded(1);
    for (let round = 0; round < 40; round++) {
      const [array, axis] = sample(random, { small: op === 'prod' });
      const size = random.pick([1, 2, 3, 4, 7, 30, 200]);
      const minPeriods = random.pick([undefined, 1, 1, 2]);
      const options = { center: random.next() < 0.5, minPeriods, ddof: random.int(0, 1) };
      const out =
        round % 4 ? undefined : randomView(random, array.shape, 'float64', { writable: true });
      const result = nd.rolling(op, array, axis, size, { ...options, out });
      const wanted = numbersAlong(array, [axis]).flatMap((lane) =>
        plainRolling(op, lane, size, options),
      );
      expectClose(lanesOf(result, [axis]).flat(), wanted, toleranceOf(array), layoutOf(array));
    }
  });

  test.each([
    [[20011], 0, 5],
    [[3, 9001], 1, 4],
    [[9001, 2], 0, 1],
    [[1100, 37], 0, 9],
    [[37, 1100], 1, 9],
    [[70, 1030], 0, 3],
  ])('rolling across the seams of tiles in shape %j', (shape, axis, size) => {
    const random = seeded(2);
    for (const center of [false, true]) {
      const array = randomView(random, shape, center ? 'float32' : 'float64');
      const options = { center, minPeriods: 1 };
      const wanted = lanesOf(array, [axis]).flatMap((lane) =>
        plainRolling('sum', lane, size, options),
      );
      expectClose(lanesOf(nd.rolling('sum', array, axis, size, options), [axis]).flat(), wanted);
    }
  });

  test.each(rolled)('rolling %s over two axes', (op) => {
    const random = seeded(3);
    for (let round = 0; round < 8; round++) {
      const [array] = sample(random, {
        small: op === 'prod',
        shape: [random.int(1, 9), random.int(1, 19)],
      });
      const rows = numbersAlong(array, [1]);
      const wanted = rows.flatMap((row, y) =>
        row.map((_, x) => {
          const cut = rows
            .slice(Math.max(0, y - 1), y + 2)
            .map((r) => r.slice(Math.max(0, x - 3), x + 1));
          const values = present(cut.flat());
          return values.length >= 3 ? STATISTICS[op](values) : NaN;
        }),
      );
      const result = nd.rolling(op, array, [0, 1], [3, 4], {
        center: [true, false],
        minPeriods: 3,
      });
      expectClose(elements(result), wanted, toleranceOf(array), layoutOf(array));
    }
  });

  test.each(Object.keys(STATISTICS))('group %s', (op) => {
    const random = seeded(4);
    for (let round = 0; round < 50; round++) {
      const shape = [[9000], [300, 40], [40, 300], [5, 1100]][round];
      const [array, axis] = sample(random, { small: op === 'prod' && !shape, shape });
      if (op === 'prod' && shape) continue;
      const count = random.pick([1, 2, 5, 12, 40]);
      const codes = Int32Array.from({ length: array.shape[axis] }, () => random.int(-1, count - 1));
      const [skipna, ddof] = [op === 'count' || random.next() < 0.7, random.int(0, 1)];
      const wanted = numbersAlong(array, [axis]).flatMap((lane) =>
        Array.from({ length: count }, (_, group) => {
          const members = lane.filter((_, i) => codes[i] === group);
          return STATISTICS[op](skipna ? present(members) : members, ddof);
        }),
      );
      const result = nd.groupReduce(op, array, axis, codes, count, { skipna, ddof });
      expectClose(numbersAlong(result, [axis]).flat(), wanted, toleranceOf(array), layoutOf(array));
    }
  });

  test.each(['sum', 'prod'])('cumulative %s', (op) => {
    const random = seeded(5);
    for (let round = 0; round < 60; round++) {
      const shape = op === 'sum' ? [[9000], [300, 40], [40, 300]][round] : undefined;
      const [array, axis] = sample(random, { small: op === 'prod', shape });
      const skipna = random.next() < 0.7;
      const wanted = numbersAlong(array, [axis]).flatMap((lane) => {
        let total = op === 'sum' ? 0 : 1;
        return lane.map((x) =>
          skipna && x !== x ? total : (total = op === 'sum' ? total + x : total * x),
        );
      });
      const result = nd.cumulative(op, array, axis, { skipna });
      expectClose(numbersAlong(result, [axis]).flat(), wanted, toleranceOf(array), layoutOf(array));
    }
  });

  test('fillGaps', () => {
    const random = seeded(6);
    for (let round = 0; round < 80; round++) {
      const [array, axis] = sample(random);
      const [limit, backward] = [random.pick([undefined, 0, 1, 2]), random.next() < 0.5];
      const wanted = numbersAlong(array, [axis]).flatMap((lane) =>
        lane.map((_, i) => {
          const reach = backward ? lane.slice(i) : lane.slice(0, i + 1).reverse();
          return present(reach.slice(0, (limit ?? Infinity) + 1))[0] ?? NaN;
        }),
      );
      const result = nd.fillGaps(array, axis, { limit, backward });
      expectClose(numbersAlong(result, [axis]).flat(), wanted, 0, layoutOf(array));
    }
  });

  test('sumProduct', () => {
    const random = seeded(7);
    for (let round = 0; round < 100; round++) {
      const shape = [[2500], [3, 1100], [1100, 3], [1100, 9]][round % 25] ?? randomShape(random);
      const a = randomView(random, shape, random.pick(DTYPES), { nanShare: 0.002 });
      const b = randomView(random, shape, 'float64', { nanShare: 0 });
      const axes = shape.map((_, axis) => axis).filter(() => random.next() < 0.5);
      const weights = lanesOf(b, axes);
      const wanted = numbersAlong(a, axes).map((lane, i) =>
        STATISTICS.sum(lane.map((x, j) => x * weights[i][j])),
      );
      expectClose(elements(nd.sumProduct(a, b, axes)), wanted, 0, layoutOf(a));
    }
  });

  test('binCodes and histogram', () => {
    const random = seeded(8);
    for (let round = 0; round < 60; round++) {
      const [array, axis] = sample(random);
      const edges = random.pick([
        [-20, -10, 0, 10, 20],
        [-Infinity, 0, 1, 30.5],
        [0, 1],
      ]);
      const bins = edges.slice(1).map((high, bin) => [edges[bin], high]);
      const codes = elements(array).map((x) =>
        bins.findIndex(([low, high]) => x > low && x <= high),
      );
      expectClose(elements(nd.binCodes(array, edges, { right: true })), codes);
      const holds = ([low, high], x) =>
        x >= low && (x < high || (x === high && x === edges.at(-1)));
      const counts = numbersAlong(array, [axis]).flatMap((lane) =>
        bins.map((bin) => lane.filter((x) => holds(bin, x)).length),
      );
      expectClose(elements(nd.histogram(array, edges, axis)).map(Number), counts);
    }
  });
});

describe('analysis functions of xbatch/nd', () => {
  test('64-bit integers stay exact', () => {
    const big = 2n ** 62n;
    const values = BigInt64Array.of(big + 1n, 2n, big + 3n, -5n);
    const codes = [0, 0, 1, 1];
    expect([...nd.groupReduce('sum', values, 0, codes, 2).values]).toEqual([big + 3n, big - 2n]);
    expect([...nd.groupReduce('max', values, 0, codes, 2).values]).toEqual([big + 1n, big + 3n]);
    expect([...nd.groupReduce('first', values, 0, codes, 2).values]).toEqual([big + 1n, big + 3n]);
    expect(nd.cumulative('sum', values, 0).values[1]).toBe(big + 3n);
  });

  test('out may be the input', () => {
    const values = Float64Array.of(1, 2, 3, 4);
    nd.rolling('sum', values, 0, 2, { out: values });
    expect([...values]).toEqual([NaN, 3, 5, 7]);
  });

  test.each([
    ['sum', [1], 'float64'],
    ['median', [1], 'float32'],
    ['max', [1, 2], 'float32'],
  ])('a large rolling %s over axes %j fills a %s out, or its own input', (op, axes, dtype) => {
    const [planes, rows, columns] = [1100, 16, 31];
    const data = new Float32Array(planes * rows * columns).map((_, i) => (i * 7) % 101);
    const statistic = { max: Math.max, sum: (a, b) => a + b, median: (a, b) => (a + b) / 2 }[op];
    const down = (i) =>
      i % (rows * columns) < columns ? NaN : statistic(data[i], data[i - columns]);
    const wanted = data.map((_, i) =>
      axes.length === 1 ? down(i) : i % columns === 0 ? NaN : statistic(down(i), down(i - 1)),
    );
    const array = nd.reshape(data, [planes, rows, columns]);
    const reversed = nd.empty(array.shape, dtype).slice(nd.slice(null, null, -1));
    for (const out of [reversed, array]) {
      expect(nd.rolling(op, array, axes, 2, { out })).toBe(out);
      expectClose(out.values, wanted);
    }
  });

  test('a window far longer than the data costs nothing', () => {
    expect(nd.rolling('sum', [1, 2, 3], 0, 2 ** 40, { minPeriods: 1 }).toList()).toEqual([1, 3, 6]);
    const far = 2 ** 40;
    const roll = (op, ...args) => nd.rolling(op, ...args, { minPeriods: 1 }).toList();
    expect(roll('median', [1, 2, 6], 0, far)).toEqual([1, 1.5, 2]);
    expect(roll('argmax', [1, 6, 2], 0, far)).toEqual([far - 1, far - 1, far - 2]);
    const at = (up, left) => (999 - up) * far + far - 1 - left;
    expect(
      roll(
        'argmax',
        [
          [9, 1],
          [2, 3],
        ],
        [0, 1],
        [1000, far],
      ),
    ).toEqual([
      [at(0, 0), at(0, 1)],
      [at(1, 0), at(1, 1)],
    ]);
  });

  test('factorize leaves missing values out', () => {
    const { codes, labels } = nd.factorize(['b', null, 'a', 'b']);
    expect([codes.toList(), labels.toList()]).toEqual([
      [1, -1, 0, 1],
      ['a', 'b'],
    ]);
  });

  test.each([
    [() => nd.groupReduce('sum', [1, 2], 0, [0, 2], 2), /from -1 to 1/],
    [() => nd.groupReduce('sum', [1, 2], 0, [0, 2 ** 32], 2), /from -1 to 1/],
    [() => nd.groupReduce('sum', [1, 2], 0, [0], 2), /codes has shape \(1\)/],
    [() => nd.rolling('sum', [1, 2], 0, 0), /window size/],
    [() => nd.rolling('sum', [1, 2], 0, [1, 2]), /2 items for 1 axes/],
    [() => nd.binCodes([1], [1, 1]), /increasing/],
    [() => nd.cumulative('sum', ['a'], 0), /does not apply to string/],
  ])('refuses bad input %#', (run, message) => {
    expect(run).toThrow(message);
  });
});
