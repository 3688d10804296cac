import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';

test('ranks over both dims share ties and keep NaN', () => {
  const a = new xb.DataArray(
    [
      [4, 1],
      [1, NaN],
    ],
    { dims: ['y', 'x'] },
  );
  for (const ranks of [a.rank(), a.rank(['y', 'x']), a.rank(['x', 'y'])]) {
    expect(ranks.toList()).toEqual([
      [3, 1.5],
      [1.5, NaN],
    ]);
  }
  expect(a.rank(null, { pct: true }).toList()).toEqual([
    [1, 0.5],
    [0.5, NaN],
  ]);
});

test('float32 values near 1e6 with a spread of 1 reduce to float32 rounding', async () => {
  const random = seeded(5);
  const values = Float32Array.from({ length: 200_000 }, () => 1e6 + random.next());
  const sum = values.reduce((total, value) => total + value, 0);
  const mean = sum / values.length;
  const variance = values.reduce((total, value) => total + (value - mean) ** 2, 0) / values.length;
  const a = new xb.DataArray(values, { dims: ['y', 'x'], shape: [500, 400] });
  for (const source of [a, a.transpose(), a.chunk({ y: 77, x: 130 })]) {
    for (const [op, wanted] of Object.entries({
      sum,
      mean,
      var: variance,
      std: Math.sqrt(variance),
    })) {
      const found = (await source[op]().compute()).item();
      expect(Math.abs(found / wanted - 1)).toBeLessThan(2 ** -23);
    }
  }
});

test('float32 labels match the numbers that a user would type', () => {
  const a = new xb.DataArray([1, 2, 3, 4], {
    dims: 'x',
    coords: { x: Float32Array.of(0.1, 0.2, 0.3, 0.7) },
  });
  expect(a.sel({ x: xb.slice(0.1, 0.3) }).toList()).toEqual([1, 2, 3]);
  expect(a.sel({ x: xb.between(0.7, 0.2) }).toList()).toEqual([2, 3, 4]);
  expect(a.reindex({ x: [0.7, 0.5] }).toList()).toEqual([4, NaN]);
  expect(a.dropSel({ x: 0.1 }).toList()).toEqual([2, 3, 4]);
  expect(a.coords.x.isin([0.3]).toList()).toEqual([false, false, true, false]);
});

test('int64 labels past 2^53 stay distinct', () => {
  const ids = BigInt64Array.of(2n ** 60n, 2n ** 60n + 1n, 2n ** 60n + 2n);
  const a = new xb.DataArray([1, 2, 3], { dims: 'id', coords: { id: ids } });
  expect(a.sel({ id: ids[1] }).item()).toBe(2);
  expect(a.sel({ id: [ids[2], ids[1]] }).toList()).toEqual([3, 2]);
  expect(a.add(a.tail(2)).toList()).toEqual([4, 6]);
});
