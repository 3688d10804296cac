import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';
import { STATISTICS } from './plain.js';

const random = seeded(11);
const series = (values) => new xb.DataArray(values, { dims: 't' });
const far = Float32Array.from({ length: 30_000 }, () => 1e6 + 3.5 * (random.next() - 0.5));
const numbers = [...far];

/** Within the rounding of a float32, relative to the value itself. */
function expectRounded(actual, wanted) {
  expect(Math.abs(actual - wanted)).toBeLessThanOrEqual(2 ** -23 * Math.abs(wanted));
}

describe.each([
  ['in memory', (array) => array],
  ['chunked', (array) => array.chunk({ t: Math.ceil(array.size / 7) })],
])('precision, %s', (_, prepare) => {
  const valuesOf = async (result) => (await result.compute()).values;
  const a = prepare(series(far));

  test.each(['sum', 'mean', 'var', 'std'])('rolling %s of float32 near 1e6', async (op) => {
    for (const size of [3, 30, 5000]) {
      const values = await valuesOf(a.rolling({ t: size })[op]());
      expect(values).toBeInstanceOf(Float32Array);
      for (let end = far.length; end >= size; end -= 997) {
        expectRounded(values[end - 1], STATISTICS[op](numbers.slice(end - size, end)));
      }
    }
  });

  test.each(['sum', 'mean', 'var', 'std'])('group and block %s of float32 near 1e6', async (op) => {
    const grouped = await valuesOf(a.groupby(series(numbers.map((_, i) => i % 3)))[op]());
    const blocks = await valuesOf(a.coarsen({ t: 10_000 })[op]());
    for (const k of [0, 1, 2]) {
      expectRounded(grouped[k], STATISTICS[op](numbers.filter((_, i) => i % 3 === k)));
      expectRounded(blocks[k], STATISTICS[op](numbers.slice(k * 10_000, (k + 1) * 10_000)));
    }
  });

  test('weighted statistics, covariance and running sums of float32 near 1e6', async () => {
    const weighted = a.weighted(series(new Float32Array(far.length).fill(0.1)));
    expectRounded((await valuesOf(weighted.mean()))[0], STATISTICS.mean(numbers));
    expectRounded((await valuesOf(weighted.std()))[0], STATISTICS.std(numbers));
    expectRounded((await valuesOf(xb.cov(a, a)))[0], STATISTICS.var(numbers, 1));
    expectRounded((await valuesOf(a.cumsum())).at(-1), STATISTICS.sum(numbers));
  });

  test.each([Infinity, -Infinity, 1e300])(
    '%d leaves nothing behind in later windows',
    async (spike) => {
      const calm = numbers.slice(0, 60).map((x) => x - 1e6);
      for (const op of ['sum', 'mean', 'std', 'min', 'max', 'prod']) {
        const [plain, spiked] = await Promise.all(
          [calm, calm.with(11, spike)].map((values) =>
            valuesOf(prepare(series(values)).rolling({ t: 5 })[op]()),
          ),
        );
        expect([...spiked.subarray(16)]).toEqual([...plain.subarray(16)]);
        expect(spiked.subarray(16).every(Number.isFinite)).toBe(true);
        if (op === 'sum') expect([...spiked.subarray(11, 16)]).toEqual(Array(5).fill(spike));
      }
    },
  );
});
