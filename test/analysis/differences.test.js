// What xarray does not have, or does another way.
import * as xb from 'xbatch';

const line = (values, x, options) =>
  new xb.DataArray(values, { dims: 'x', coords: { x }, ...options });
const a = line([1, 2, 4, 8, 16], [0, 1, 2, 3, 4], { attrs: { units: 'm' } });

test('construct without padding is a view', () => {
  const source = Int16Array.of(1, 2, 3, 4, 5);
  const windows = line(source, [0, 1, 2, 3, 4])
    .rolling({ x: 3 })
    .construct('w', { pad: false, stride: 2 });
  source[2] = 30;
  expect(windows.toList()).toEqual([
    [1, 2, 30],
    [30, 4, 5],
  ]);
  expect(windows.coords.x.toList()).toEqual([2, 4]);
  expect(windows.dtype).toBe('int16');
});

test('reductions keep attrs only when asked', () => {
  for (const [source, args] of [
    [a.rolling({ x: 2 }), []],
    [a.coarsen({ x: 5 }), []],
    [a.groupby('x'), ['x']],
    [a.weighted(a), ['x']],
  ]) {
    expect(source.mean(...args).attrs).toEqual({});
    expect(source.mean(...args, { keepAttrs: true }).attrs).toEqual({ units: 'm' });
  }
});

test('a label that is met exactly gives its value, whatever lies beside it', () => {
  const grid = new xb.DataArray(
    [
      [1, NaN],
      [Infinity, 4],
    ],
    { dims: ['y', 'x'] },
  );
  expect(grid.interp({ y: [0, 1], x: [0, 1] }).toList()).toEqual(grid.toList());
  expect(
    line([7], [2])
      .interp({ x: [2, 3] })
      .toList(),
  ).toEqual([7, NaN]);
  expect(
    line([1, 2], Float32Array.of(0.1, 0.7))
      .interp({ x: [0.1, 0.7] })
      .toList(),
  ).toEqual([1, 2]);
});

test('the first bin is labeled as closed with includeLowest', () => {
  const sums = a.groupbyBins('x', [0, 2.5, 4], { includeLowest: true }).sum();
  expect([sums.coords.x_bins.toList(), sums.toList()]).toEqual([
    ['[0, 2.5]', '(2.5, 4]'],
    [7, 24],
  ]);
});

test('times can be put into bins', () => {
  const days = new xb.DataArray(['2001-01-01', '2001-01-05', '2001-02-01', null], {
    dims: 'x',
    dtype: 'datetime',
    name: 'day',
  });
  const sums = line([1, 2, 4, 8], [0, 1, 2, 3])
    .groupbyBins(days, ['2001-01-01', '2001-02-01', '2001-03-01'], { right: false })
    .sum();
  expect(sums.coords.day_bins.toList()).toEqual([
    '[2001-01-01, 2001-02-01)',
    '[2001-02-01, 2001-03-01)',
  ]);
  expect(sums.toList()).toEqual([3, 4]);
});

test('grouping by a stacked dim keeps its levels', () => {
  const grid = new xb.DataArray(
    [
      [1, 2],
      [3, 4],
    ],
    { dims: ['y', 'x'], coords: { y: [0, 1], x: [5, 6] } },
  );
  expect(
    grid
      .stack({ cell: ['y', 'x'] })
      .groupby('cell')
      .sum()
      .unstack('cell')
      .equals(grid),
  ).toBe(true);
});

test('elements of no group get no rank', () => {
  expect(
    a
      .groupby(line([1, NaN, 0, 1, 0], [0, 1, 2, 3, 4]))
      .rank()
      .toList(),
  ).toEqual([1, NaN, 1, 2, 2]);
});

test('map takes plain values, and gives the label', () => {
  const odd = line([0, 1, 0, 1, 0], [0, 1, 2, 3, 4], { name: 'odd' });
  expect(
    a
      .groupby(odd)
      .map((group, label) => group.size + 10 * label)
      .toList(),
  ).toEqual([3, 12]);
});

test('integer keys with gaps, or far apart, keep their values', () => {
  for (const keys of [Int8Array.of(-128, -120, -128), BigInt64Array.of(-5n, 2n ** 40n, -5n)]) {
    const sums = line([1, 2, 4], [0, 1, 2])
      .groupby(new xb.DataArray(keys, { dims: 'x' }))
      .sum();
    expect([[...sums.coords.group.values], sums.toList()]).toEqual([
      [keys[0], keys[1]],
      [5, 2],
    ]);
  }
});

test('gaps are bridged along falling labels too', () => {
  expect(line([0, NaN, 8], [4, 3, 0]).interpolateNa('x').toList()).toEqual([0, 2, 8]);
});

test('times are interpolated, and stay missing where a number is the fill', () => {
  const times = line(['2001-01-01', null, '2001-01-05', null], [0, 1, 4, 5], { dtype: 'datetime' });
  const days = (array) => array.toList().map((time) => time?.day);
  expect(days(times.interpolateNa('x'))).toEqual([1, 2, 5, undefined]);
  expect(days(times.interpolateNa('x', { method: 'nearest' }))).toEqual([1, 1, 5, undefined]);
  expect(days(times.interp({ x: [4, 9] }, { fillValue: 0 }))).toEqual([5, undefined]);
});

test('a weighted sum of small integers or bools does not wrap', () => {
  const mask = line([true, true], [0, 1]);
  expect(line(Uint8Array.of(200, 200), [0, 1]).weighted(mask).sum().item()).toBe(400);
  expect(line(Int8Array.of(-100, -100), [0, 1]).weighted(mask).sum().item()).toBe(-200);
  expect(mask.weighted(mask).sum().item()).toBe(2);
});

test('a linear ramp keeps imaginary parts, and refuses what is not a number', () => {
  const ramp = (values) => line(values, [0]).pad({ x: [0, 2] }, { mode: 'linearRamp' });
  expect([...ramp([{ re: 2, im: 4 }]).values]).toEqual([2, 4, 1, 2, 0, 0]);
  expect(() => ramp([new Date(0)])).toThrow(/does not apply to datetime/);
});

test('groups refuse an operand whose labels repeat, and find float32 labels as typed', () => {
  expect(() => a.groupby('x').sub(line([1, 2], [1, 1]))).toThrow(/labels repeat/);
  expect(line([1, 2], Float32Array.of(0.1, 0.2)).groupby('x').get(0.2).item()).toBe(2);
});

test('a window may be far longer than its dim', () => {
  const median = (options) =>
    a
      .rolling({ x: 2 ** 40 }, options)
      .median()
      .toList();
  expect(median({ minPeriods: 1 })).toEqual([1, 1.5, 2, 3, 4]);
  expect(median({ minPeriods: 1, center: true })).toEqual([4, 4, 4, 4, 4]);
  expect(median()).toEqual(Array(5).fill(NaN));
});

test('coarsen drops labels of text unless it is told how to reduce them', () => {
  const named = line([1, 3], ['q', 'p']);
  expect(Object.keys(named.coarsen({ x: 2 }).mean().coords)).toEqual([]);
  expect(named.coarsen({ x: 2 }, { coordFunc: 'min' }).mean().coords.x.toList()).toEqual(['p']);
});

test.each([
  [() => a.rolling({ x: 2 }, { min_periods: 1 }), /Did you mean 'minPeriods'/],
  [() => a.rolling({ x: 2 }).construct('x'), /name is in use/],
  [() => a.groupby('x').map(() => undefined), /result of map's function/],
  [() => a.groupby('x').mean('x', { skipna: 1 }), /skipna/],
  [() => a.coarsen({ x: 5 }).reduce((values) => values), /must return \(1\)/],
  [() => line([1, 2], [3, 3]).interp({ x: 3 }), /labels repeat/],
  [() => line([1, 2], ['p', 'q']).interp({ x: 3 }), /real numbers or times/],
  [() => a.interp({ x: 1 }, { method: 'cubic' }), /'linear', 'nearest'/],
  [() => a.weighted([1, 2]), /a DataArray for the weights/],
  [() => a.histogram(2, { range: [3, 1] }), /the lower first/],
  [() => a.shift({ x: 0.5 }), /shift for 'x'/],
])('refuses bad input %#', (run, message) => {
  expect(run).toThrow(message);
});
