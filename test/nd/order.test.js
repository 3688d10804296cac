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

const METHODS = ['average', 'min', 'max', 'dense', 'ordinal'];

/** Positions in stable order, with NaN last. */
function order(lane) {
  const compare = (a, b) => (a !== a) - (b !== b) || (a > b) - (a < b);
  return lane.map((_, i) => i).sort((i, j) => compare(lane[i], lane[j]));
}

function plainRank(lane, method, pct) {
  const sorted = order(lane).filter((i) => lane[i] === lane[i]);
  const ranks = lane.map(() => NaN);
  let distinct = 0;
  for (let first = 0, end = 0; first < sorted.length; first = end) {
    while (end < sorted.length && lane[sorted[end]] === lane[sorted[first]]) end++;
    const tied = { average: (first + 1 + end) / 2, min: first + 1, max: end, dense: ++distinct };
    for (let i = first; i < end; i++) ranks[sorted[i]] = tied[method] ?? i + 1;
  }
  return pct ? ranks.map((rank) => rank / (method === 'dense' ? distinct : sorted.length)) : ranks;
}

function plainQuantile(lane, q, method, skipna) {
  const sorted = Float64Array.from(lane, Number)
    .filter((x) => x === x)
    .sort();
  if (sorted.length === 0 || (!skipna && sorted.length < lane.length)) return NaN;
  const place = q * (sorted.length - 1);
  const [below, part] = [Math.floor(place), place % 1];
  const [lower, higher] = [sorted[below], sorted[Math.ceil(place)]];
  const nearest = part < 0.5 || (part === 0.5 && below % 2 === 0) ? lower : higher;
  return {
    lower,
    higher,
    nearest,
    midpoint: (lower + higher) / 2,
    linear: lower + (higher - lower) * part,
  }[method];
}

function check(random, array, axes) {
  const lanes = lanesOf(array, axes);
  const [method, pct] = [random.pick(METHODS), random.next() < 0.3];
  const context = `${layoutOf(array)} over [${axes}]`;
  const ranks = lanesOf(nd.rank(array, axes, { method, pct }), axes).flat();
  expectClose(
    ranks,
    lanes.flatMap((lane) => plainRank(lane, method, pct)),
    0,
    `${method} ${context}`,
  );
  if (axes.length === 1) {
    expectClose(
      lanesOf(nd.argsort(array, axes[0]), axes).flat().map(Number),
      lanes.flatMap(order),
      0,
      context,
    );
  }
  return lanes;
}

function checkQuantiles(random, array, axes, lanes) {
  const q = [0.5, 1, random.next(), 0, 0.25];
  const method = random.pick(['linear', 'lower', 'higher', 'nearest', 'midpoint']);
  const skipna = random.next() < 0.8;
  const wanted = q.flatMap((share) =>
    lanes.map((lane) => plainQuantile(lane, share, method, skipna)),
  );
  expectClose(
    nd.quantile(array, q, axes, { method, skipna }).values,
    wanted,
    1e-13,
    `${method} ${layoutOf(array)}`,
  );
}

describeEachTarget('ordering', () => {
  test.each(REAL_DTYPES)('rank, argsort and quantile of %s match plain loops', (dtype) => {
    const random = seeded(REAL_DTYPES.indexOf(dtype));
    for (let round = 0; round < (dtype.startsWith('f') ? 50 : 12); round++) {
      const shape = randomShape(random, { maxDims: 3, maxSize: 1500 });
      const array = randomView(random, shape, dtype);
      const axes = shape.map((_, axis) => axis).filter(() => random.next() < 0.5);
      checkQuantiles(random, array, axes, check(random, array, axes));
    }
  });

  test('the sorting network handles each length', () => {
    const random = seeded(30);
    const lengths = [
      ...Array.from({ length: 70 }, (_, i) => i + 1),
      129,
      257,
      520,
      624,
      1025,
      2049,
      8192,
      8193,
    ];
    for (const length of lengths) {
      const array = randomView(random, [length, 5], length % 2 ? 'float32' : 'float64', {
        value: random.next,
      });
      checkQuantiles(random, array, [0], check(random, array, [0]));
    }
  });

  test('extreme values keep their order', () => {
    const random = seeded(31);
    const floats = [0, -0, Infinity, -Infinity, NaN, 1e-45, -1e-45, 3e38, 1, 1 + 2 ** -52];
    const choices = {
      float32: floats,
      float64: floats,
      int32: [2 ** 31 - 1, 2 ** 31 - 2, -(2 ** 31)],
      uint32: [2 ** 32 - 1, 2 ** 32 - 2, 0],
      int64: [2n ** 63n - 1n, 2n ** 63n - 2n, -(2n ** 63n), 0n],
      uint64: [2n ** 64n - 1n, 2n ** 64n - 2n, 2n ** 63n, 0n],
    };
    for (const [dtype, values] of Object.entries(choices)) {
      const array = randomView(random, [41, 9], dtype, { value: () => random.pick(values) });
      for (const axes of [[0], [1], [0, 1]]) check(random, array, axes);
    }
  });
});

test.each(['float32', 'float64', 'int64'])('a long run of %s is ranked in buckets', (dtype) => {
  const random = seeded(40);
  const spread = () =>
    random.next() < 0.1 ? NaN : random.next() < 0.3 ? 7 : Math.tan(random.next() * 3);
  const value =
    dtype === 'int64'
      ? () => BigInt(random.int(-9, 9)) * 2n ** 58n + BigInt(random.int(0, 999))
      : spread;
  const array = randomView(random, [dtype === 'float32' ? 600_001 : 70_001], dtype, {
    writable: true,
    value,
  });
  const [lane] = check(random, array, [0]);
  expectClose(
    nd.rank(array, 0, { method: 'dense', pct: true }).values,
    plainRank(lane, 'dense', true),
  );
});

test.each(REAL_DTYPES)('searchSorted on %s counts the values below', (dtype) => {
  const random = seeded(50);
  for (const size of [0, 1, 2, 7, 64, 131]) {
    const [lane] = lanesOf(randomView(random, [size], dtype), [0]);
    const sorted = order(lane).map((i) => lane[i]);
    const values = randomView(random, [40], dtype);
    const before = (a, b) => a < b || (a === a && b !== b);
    const [keys] = lanesOf(values, [0]);
    const table = nd.asarray(sorted, dtype);
    expect(nd.searchSorted(table, values).toList()).toEqual(
      keys.map((key) => sorted.filter((x) => before(x, key)).length),
    );
    expect(nd.searchSorted(table, values, 'right').toList()).toEqual(
      keys.map((key) => sorted.filter((x) => !before(key, x)).length),
    );
  }
});

test('positions can be written into out', () => {
  const out = new Int32Array(3);
  nd.argsort([3, 1, 2], 0, { out });
  expect([...out]).toEqual([1, 2, 0]);
  nd.searchSorted([1, 2], [2, 0, 5], 'right', { out });
  expect([...out]).toEqual([2, 0, 2]);
});

test('strings and times are ordered too', () => {
  expect(nd.rank(['b', null, 'a', 'b']).toList()).toEqual([2.5, NaN, 1, 2.5]);
  expect(nd.unique(['\u{1f600}', '\uff5e', null, 'a', 'a', null]).toList()).toEqual([
    'a',
    '\uff5e',
    '\u{1f600}',
    null,
  ]);
  const times = nd.asarray([2n ** 60n + 2n, null, 2n ** 60n], 'datetime');
  expect(nd.rank(times).toList()).toEqual([2, NaN, 1]);
  expect(nd.argsort(times).toList()).toEqual([2, 0, 1]);
  expect(nd.median(times).item()).toBe(2n ** 60n + 1n);
});
