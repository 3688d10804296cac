// Every family at the lengths where a kernel changes its tile, its loop or its number of threads.
import * as nd from 'xbatch/nd';
import { STATISTICS, present } from '../analysis/plain.js';
import {
  STORAGE,
  expectClose,
  lanesOf,
  layoutOf,
  randomValue,
  randomView,
  seeded,
  storagePositions,
} from '../support/arrays.js';

const BOUNDS = [16, 32, 64, 128, 256, 1024, 2048, 4096, 8192];
const DTYPES = ['float32', 'float32', 'float64', 'float64', 'int16', 'uint8', 'int32', 'int64'];
const EDGES = [-40, -3, 0, 0.5, 20, 45];
const TABLE = Array.from({ length: 33 }, (_, i) => 3 * i - 48);
const { sum, mean } = STATISTICS;
const { isNaN } = Number;

const least = (values) => values.reduce((a, b) => (b < a || isNaN(a) ? b : a), NaN);
const sorted = (lane) => Float64Array.from(lane).sort();
const codesFor = ({ length }) => Array.from({ length }, (_, i) => ((i * i) % 7) - 1);
const picksFor = ({ length }) => Array.from({ length }, (_, i) => (i * 31 + 5) % length);
const along = (array, axis) => ({ length: array.shape[axis] });

function countBelow(ascending, value) {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function binOf(x) {
  const bin = EDGES.findLastIndex((edge) => edge <= x);
  return bin === EDGES.length - 1 ? -1 : bin;
}

function running(lane, soFar, step) {
  return lane.map((x) => (soFar = isNaN(x) ? soFar : step(soFar, x)));
}

const moving = (statistic) => (lane) =>
  lane.map((_, i) => {
    const values = present(lane.slice(i < 4 ? 0 : i - 4, i + 1));
    return values.length < 2 ? NaN : statistic(values);
  });

const reduced = (op) => (a, axis) => nd.reduce(op, a, axis, { keepdims: true });

/** For each, the operation on arrays `a` and `b` along an axis, and what it makes of a lane of each. */
const FAMILIES = {
  cast: [(a) => a.astype('int32'), (x) => x.map((value) => value | 0)],
  unary: [(a) => a.floor(), (x) => x.map(Math.floor)],
  binary: [(a, _, b) => a.add(b), (x, y) => x.map((value, i) => value + y[i])],
  where: [
    (a, _, b) => nd.where(a.lt(b), b, a),
    (x, y) => x.map((value, i) => (value < y[i] ? y[i] : value)),
  ],
  concat: [(a, axis, b) => nd.concat([a, b], axis), (x, y) => x.concat(y)],
  take: [
    (a, axis) => nd.take(a, axis, Int32Array.from(picksFor(along(a, axis)))),
    (x) => picksFor(x).map((at) => x[at]),
  ],
  put: [
    (a, axis, b) => nd.putPoints(a.astype(b.dtype), [axis], [picksFor(along(a, axis))], b),
    (x, y) => picksFor(x).reduce((lane, at, i) => ((lane[at] = y[i]), lane), [...x]),
  ],
  sum: [reduced('sum'), (x) => [sum(present(x))]],
  var: [reduced('var'), (x) => [STATISTICS.var(present(x))]],
  min: [reduced('min'), (x) => [least(x)]],
  argmin: [reduced('argmin'), (x) => [x.indexOf(least(x))]],
  any: [(a, axis) => reduced('any')(a.eq(7), axis), (x) => [Number(x.includes(7))]],
  median: [
    (a, axis) => nd.expandDims(nd.median(a, axis), axis),
    (x) => [STATISTICS.median(present(x))],
  ],
  rank: [
    (a, axis) => nd.rank(a, axis, { method: 'min' }),
    (x, _, ascending = sorted(x)) => x.map((v) => (isNaN(v) ? NaN : countBelow(ascending, v) + 1)),
  ],
  argsort: [(a, axis) => nd.takeAlongAxis(a, axis, nd.argsort(a, axis)), sorted],
  searchSorted: [
    (a) => nd.searchSorted(TABLE, a),
    (x) => x.map((value) => (isNaN(value) ? TABLE.length : countBelow(TABLE, value))),
  ],
  rollingMean: [(a, axis) => nd.rolling('mean', a, axis, 5, { minPeriods: 2 }), moving(mean)],
  rollingMin: [(a, axis) => nd.rolling('min', a, axis, 5, { minPeriods: 2 }), moving(least)],
  cumulative: [(a, axis) => nd.cumulative('sum', a, axis), (x) => running(x, 0, (s, v) => s + v)],
  fillGaps: [(a, axis) => nd.fillGaps(a, axis), (x) => running(x, NaN, (_, value) => value)],
  groupReduce: [
    (a, axis) => nd.groupReduce('mean', a, axis, Int32Array.from(codesFor(along(a, axis))), 4),
    (x, _, codes = codesFor(x)) =>
      [0, 1, 2, 3].map((code) => mean(present(x.filter((_, i) => codes[i] === code)))),
  ],
  sumProduct: [
    (a, axis, b) => nd.expandDims(nd.sumProduct(a.where(a.notnull(), 1), b, axis), axis),
    (x, y) => [sum(x.map((value, i) => (isNaN(value) ? 1 : value) * y[i]))],
  ],
  binCodes: [(a) => nd.binCodes(a, EDGES), (x) => x.map(binOf)],
};

/** Packed, transposed, broadcast along one axis, or anyhow. */
function operand(random, shape, dtype, nanShare) {
  const [rows, columns] = shape;
  const strides = random.pick([
    [columns, 1],
    [columns, 1],
    [1, rows],
    [1, rows],
    [0, 1],
    [1, 0],
    null,
  ]);
  if (!strides) return randomView(random, shape, dtype, { nanShare });
  const data = new STORAGE[dtype](rows * columns + 1);
  for (let i = 0; i < data.length; i++) data[i] = randomValue(random, dtype, nanShare);
  return new nd.NDArray(data, { shape, strides, offset: 1 });
}

function checkFamilies(random, shape, names) {
  const a = operand(random, shape, random.pick(DTYPES), random.pick([0, 0.2]));
  const b = operand(random, shape, random.pick(['float32', 'float64']), 0);
  const axis = random.int(0, 1);
  const [xs, ys] = [a, b].map((array) => lanesOf(array, [axis]).map((lane) => lane.map(Number)));
  for (const name of names) {
    const [run, plain] = FAMILIES[name];
    const wanted = [];
    xs.forEach((lane, i) => plain(lane, ys[i]).forEach((value) => wanted.push(value)));
    for (const target of simdTargets) {
      nd.configureRuntime({ simd: target });
      const result = run(a, axis, b).transpose([1 - axis, axis]);
      const { data } = result;
      expectClose(
        storagePositions(result)
          .map((at) => data[at])
          .map(Number),
        wanted,
        result.dtype === 'float32' ? 2e-7 : 1e-11,
        `${name} on ${target} along ${axis} of ${layoutOf(a)} and ${layoutOf(b)}`,
      );
    }
  }
}

const { simd, simdTargets, threads } = nd.runtimeInfo();
beforeAll(() => nd.configureRuntime({ threads: 3 }));
afterAll(() => nd.configureRuntime({ simd, threads }));

test.each(BOUNDS)('lengths around %i match plain loops', (bound) => {
  const random = seeded(bound);
  for (const length of [bound - 1, bound, bound + 1, random.int(bound + 2, 2 * bound - 2)]) {
    const widths = [1, 2, 3, 9, 17, 33, 65, 100, 129].filter((n) => n <= 2 || n * length < 9000);
    checkFamilies(random, random.shuffle([length, random.pick(widths)]), Object.keys(FAMILIES));
  }
});

test('arrays that are split across threads match plain loops', () => {
  const random = seeded(1);
  const names = random.shuffle(Object.keys(FAMILIES));
  for (const [i, shape] of [
    [67, 1031],
    [263, 257],
    [5, 14_001],
  ].entries()) {
    checkFamilies(
      random,
      random.shuffle(shape),
      names.filter((_, k) => k % 3 === i),
    );
  }
});
