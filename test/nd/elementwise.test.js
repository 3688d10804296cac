import { readFileSync } from 'node:fs';
import * as nd from 'xbatch/nd';
import {
  REAL_DTYPES,
  STORAGE,
  describeEachTarget,
  elements,
  expectClose,
  layoutOf,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const { dtypes } = JSON.parse(
  readFileSync(new URL('fixtures/operators.json', import.meta.url), 'utf8'),
);
// Enough repeats that each value passes through the vector loop and through its tail.
const REPEATS = 37;

function parse(dtype, text) {
  const Storage = STORAGE[dtype] ?? (dtype === 'complex64' ? Float32Array : Float64Array);
  const read = (word) =>
    dtype.endsWith('int64') ? BigInt(word) : Number(word.replace('inf', 'Infinity'));
  return new nd.NDArray(Storage.from(Array(REPEATS).fill(text.split(' ')).flat(), read), { dtype });
}

function expectAnswers(answers, run) {
  for (const [op, answer] of Object.entries(answers)) {
    if (answer === null) {
      expect(() => run(op)).toThrow(/does not apply|negative powers/);
      continue;
    }
    const result = run(op);
    expect(`${op} ${result.dtype}`).toBe(`${op} ${answer[0]}`);
    const tolerance =
      { float32: 3e-7, complex64: 3e-7, float64: 1e-15, complex128: 1e-15 }[answer[0]] ?? 0;
    expectClose(result.values, parse(...answer).values, tolerance, op);
  }
}

describeEachTarget('operators', () => {
  test.each(Object.keys(dtypes))("give NumPy's answers for %s", (dtype) => {
    const recorded = dtypes[dtype];
    const [a, b] = [parse(dtype, recorded.a), parse(dtype, recorded.b)];
    expectAnswers(recorded.unary, (op) => nd.unary(op, a));
    expectAnswers(recorded.binary, (op) => nd.binary(op, a, b));
  });

  test.each(['exp', 'log', 'sin', 'cos', 'tanh'])(
    '%s is within 3 units in the last place',
    (op) => {
      const random = seeded(2);
      const spread = (low, high) =>
        random.pick([1, -1]) * 2 ** (low + random.next() * (high - low));
      const inputs = [0, -0, 1, NaN, Infinity, -Infinity, 88.7, -103, 709.7, -745, 5e-324, 1e-45];
      for (let i = 0; i < 1500; i++) {
        inputs.push(
          spread(-1074, 1023),
          spread(-149, 127),
          spread(-4, 10),
          1 + spread(-50, -1),
          (random.int(-60_000, 60_000) * Math.PI) / 2,
        );
      }
      // In order, some runs hold no huge angle and so take the vector loop.
      inputs.sort((a, b) => (Math.abs(a) || 0) - (Math.abs(b) || 0));
      for (const [Storage, epsilon, least] of [
        [Float32Array, 2 ** -23, 2 ** -149],
        [Float64Array, 2 ** -52, 2 ** -1074],
      ]) {
        const values = Storage.from(inputs);
        const [got, wanted] = [nd.unary(op, values).values, values.map(Math[op])];
        const unit = (value) =>
          Math.max(least, epsilon * 2 ** Math.floor(Math.log2(Math.abs(value))));
        const close = (i) =>
          Object.is(got[i], wanted[i]) ||
          (values[i] !== 0 &&
            Number.isFinite(wanted[i]) &&
            Math.abs(got[i] - wanted[i]) <= 3 * unit(wanted[i]));
        expect(
          [...values.keys()]
            .filter((i) => !close(i))
            .slice(0, 3)
            .map((i) => [values[i], got[i], wanted[i]]),
        ).toEqual([]);
      }
    },
  );

  test('mix packed and transposed operands of sizes around a tile', () => {
    const sizes = [33, 64, 65, 90, 127, 129];
    for (const [rows, columns] of sizes.flatMap((a) => sizes.map((b) => [a, b]))) {
      const counting = nd.arange(0, rows * columns);
      const [packed, turned] = [
        counting.reshape([rows, columns]),
        counting.reshape([columns, rows]).transpose(),
      ];
      const wanted = elements(turned).map((value, i) => value - i);
      expectClose(turned.sub(packed).values, wanted, 0, `${rows} by ${columns}`);
      const out = nd.zeros([columns, rows]).transpose();
      expectClose(
        elements(nd.binary('sub', turned, packed, { out })),
        wanted,
        0,
        `${rows} by ${columns}`,
      );
    }
  });

  test('broadcast, cast and write any layout', () => {
    const random = seeded(1);
    for (let round = 0; round < 150; round++) {
      const shape = randomShape(random, { maxSize: round < 8 ? 100_000 : 3000 });
      const operand = () =>
        randomView(
          random,
          shape.map((size) => (random.next() < 0.2 ? 1 : size)),
          random.pick(REAL_DTYPES),
        );
      const [a, b, c] = [operand(), randomView(random, shape, 'float64'), operand()];
      const [x, y, z] = [a, b, c].map((array) =>
        elements(nd.broadcastTo(array, shape)).map(Number),
      );
      const out = randomView(random, shape, random.pick(['float32', 'float64']), {
        writable: true,
      });
      const context = [a, b, c, out].map(layoutOf).join('; ');
      nd.binary('sub', a, b, { out });
      expectClose(
        elements(out),
        x.map((value, i) => value - y[i]),
        0,
        context,
      );
      expectClose(
        nd.binary('lt', b, c).values,
        y.map((value, i) => Number(value < z[i])),
        0,
        context,
      );
      expectClose(
        nd.where(c, a, b).values,
        z.map((value, i) => (value !== 0 ? x[i] : y[i])),
        0,
        context,
      );
    }
  });
});

test("types promote as NumPy's do", () => {
  for (const [dtype, { promotes }] of Object.entries(dtypes)) {
    for (const [other, wanted] of Object.entries(promotes)) {
      expect([dtype, other, nd.promoteTypes(dtype, other).dtype]).toEqual([dtype, other, wanted]);
    }
  }
});

test('a JS number is a weak scalar', () => {
  const bytes = nd.asarray([1, 200], 'uint8');
  expect(bytes.add(1).dtype).toBe('uint8');
  expect(bytes.add(0.5).toList()).toEqual([1.5, 200.5]);
  expect(bytes.div(1000).toList()).toEqual([0.001, 0.2]);
  expect(bytes.pow(-1).toList()).toEqual([1, 0.005]);
  expect(bytes.gt(-1).toList()).toEqual([true, true]);
  expect(() => bytes.add(300)).toThrow('300 does not fit uint8');
  expect(nd.asarray([0.1], 'float32').eq(0.1).toList()).toEqual([true]);
  expect(nd.asarray([true]).add(1).dtype).toBe('int64');
  expect(
    nd
      .asarray([2n ** 63n])
      .gt(nd.asarray([2n ** 63n - 1n, -1n]))
      .toList(),
  ).toEqual([true, true]);
});

test('times add, scale and compare, and a missing one stays missing', () => {
  const times = nd.asarray([10n, null], { dtype: 'datetime', calendar: 'noleap' });
  const span = nd.asarray(3n, { dtype: 'timedelta', unit: 'ns' });
  expect(times.add(span).toList()).toEqual([10_003n, null]);
  expect(times.sub(times).toList()).toEqual([0n, null]);
  expect(times.eq(times).toList()).toEqual([true, false]);
  expect(times.astype('float64').toList()).toEqual([10, NaN]);
  expect([span.mul(2), span.mul(1.5), span.div(-2), span.div(span)].map((x) => x.item())).toEqual([
    6n,
    4n,
    -1n,
    1,
  ]);
  expect(span.mod(span.mul([0, 2])).toList()).toEqual([null, 3n]);
  expect(() => times.add(times)).toThrow('add does not apply');
  expect(() => times.sub(nd.asarray(0n, 'datetime'))).toThrow('convertCalendar');
  expect(() => nd.asarray(2n ** 60n, 'datetime').add(span)).toThrow('outside the range');
});

test('strings compare, join and convert', () => {
  const words = nd.asarray(['b', 'a', null]);
  expect(words.lt('b').toList()).toEqual([false, true, false]);
  expect(words.add('!').toList()).toEqual(['b!', 'a!', null]);
  expect(words.where(words.notnull(), '-').toList()).toEqual(['b', 'a', '-']);
  expect(nd.astype(['1.5', '-inf'], 'float32').toList()).toEqual([1.5, -Infinity]);
  expect(nd.asarray([0.1], 'float32').astype('string').toList()).toEqual(['0.1']);
  expect(() => words.astype('float64')).toThrow("Cannot read the string 'b'");
});
