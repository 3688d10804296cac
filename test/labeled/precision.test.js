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

describe('labels past 2^53', () => {
  const wide = (Storage, ...offsets) => Storage.from(offsets, (n) => 2n ** 60n + BigInt(n));
  const line = (values, x) => new xb.DataArray(values, { dims: 'x', coords: { x } });

  describe.each([BigInt64Array, BigUint64Array])('as %p', (Storage) => {
    const a = line([1, 2, 4], wide(Storage, 0, 10, 20));

    test('have exact distances', () => {
      const x = wide(BigInt64Array, 4, 6, 19);
      expect(a.sel({ x }, { method: 'nearest' }).toList()).toEqual([1, 2, 4]);
      expect(a.reindex({ x }, { method: 'bfill', tolerance: 4 }).toList()).toEqual([NaN, 2, 4]);
      expect(a.interp({ x: wide(BigInt64Array, 5, -1) }).toList()).toEqual([1.5, NaN]);
      expect(a.sortby('x', { ascending: false }).integrate('x').item()).toBe(-45);
      expect(a.differentiate('x').values[0]).toBe(0.1);
    });

    test('select, and name groups and windows', () => {
      const labels = [...a.coords.x.values];
      expect(a.sel({ x: a.coords.x.isel({ x: 1 }) }).item()).toBe(2);
      expect([...a.groupby('x').groups.keys()]).toEqual(labels);
      expect([...a.rolling({ x: 1 })].map(([label]) => label)).toEqual(labels);
    });
  });

  test('uint64 labels meet signed ones exactly', () => {
    const unsigned = line([1, 2], wide(BigUint64Array, 0, 1));
    const signed = line([10, 20], wide(BigInt64Array, 1, 2));
    expect(unsigned.add(signed).toList()).toEqual([12]);
    expect(xb.align([unsigned, signed], { join: 'outer' })[1].toList()).toEqual([NaN, 10, 20]);
    expect(unsigned.reindex({ x: [-1n, 2n ** 60n + 1n] }).toList()).toEqual([NaN, 2]);
    const [top, negative] = [line([1], BigUint64Array.of(2n ** 64n - 1n)), line([1], [-1n])];
    expect(() => top.add(negative)).toThrow(/neither int64 nor uint64/);
  });
});

test('a DataArray that holds one date string selects its period', () => {
  const time = xb.dateRange({ start: '2001-01-30', periods: 5 });
  const a = new xb.DataArray([1, 2, 3, 4, 5], { dims: 'time', coords: { time } });
  expect(a.sel({ time: new xb.DataArray('2001-02') }).toList()).toEqual([3, 4, 5]);
});
