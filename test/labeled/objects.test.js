import { inspect } from 'node:util';
import * as xb from 'xbatch';
import { DataArray, Dataset, Variable } from '#internal/labeled';
import { defineSource, lazySource } from '#internal/lazy';
import { asarray, index } from '#internal/nd';

const grid = () =>
  new xb.DataArray(Float32Array.of(1, 2, 3, 4, 5, 6), {
    dims: ['y', 'x'],
    shape: [2, 3],
    coords: { x: [10, 20, 30] },
    attrs: { units: 'K' },
    encoding: { dtype: 'int16', scale_factor: 0.01, zlib: true },
    name: 'grid',
  });

let reads = 0;
defineSource('listed', {
  read(values, region) {
    reads++;
    return index(asarray(values), region);
  },
});
const stored = (values) =>
  lazySource('listed', values, { shape: [values.length], type: 'float64' });

describe('memory', () => {
  test('a typed array is wrapped, and basic selections, transposes and stacks are views', () => {
    const floats = new Float32Array(6);
    const a = new xb.DataArray(floats, {
      dims: ['y', 'x'],
      shape: [2, 3],
      coords: { x: [1, 2, 3] },
    });
    expect(a.values).toBe(floats);
    const views = [
      a.isel({ y: 1 }),
      a.sel({ x: xb.slice(2, 3) }),
      a.transpose(),
      a.stack({ s: ['y', 'x'] }).unstack(),
      a.expandDims({ n: 4 }),
    ];
    for (const view of views) expect(view.data.storage).toBe(floats);
  });

  test('a strided view from another library is wrapped', () => {
    const data = Float64Array.of(0, 1, 2, 3, 4, 5);
    const a = new xb.DataArray({ data, shape: [2, 2], stride: [-3, 1], offset: 4 });
    expect(a.toList()).toEqual([
      [4, 5],
      [1, 2],
    ]);
  });

  test('a deep copy shares nothing', () => {
    const a = grid().assignAttrs({ range: [0, 1] });
    const copy = a.copy();
    copy.values[0] = -1;
    copy.coords.x.values[0] = -1;
    copy.attrs.range.push(2);
    expect(a.identical(grid().assignAttrs({ range: [0, 1] }))).toBe(true);
  });

  test.each([
    ['reindex', (a) => a.reindex({ x: [10, 20] })],
    ['reindexLike', (a) => a.reindexLike(a)],
    ['align', (a) => xb.align([a, a.head({ x: 2 })])[0]],
    ['roll', (a) => a.roll({ x: 3 })],
    ['shift', (a) => a.shift({ x: 0 })],
    ['pad', (a) => a.pad({ x: 0 })],
    ['clip', (a) => a.clip(null, null)],
    ['interp', (a) => a.interp({ x: 20 }, { method: 'nearest' })],
  ])('a write into the result of %s leaves the input alone, even if nothing moved', (_, run) => {
    const a = grid();
    run(a).setIsel({}, 0);
    expect([...a.values]).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('copy: false lets reindex and align give views', () => {
    const a = grid();
    a.reindex({ x: [10] }, { copy: false }).setIsel({}, 0);
    xb.align([a, a.tail({ x: 1 })], { copy: false })[0].setIsel({}, 9);
    expect([...a.values]).toEqual([0, 2, 9, 0, 5, 9]);
  });

  test('the attrs of a result are its own', () => {
    const a = grid();
    const ds = new xb.Dataset({ a }, { attrs: { title: 't' } });
    const derived = [
      a.isel({}),
      a.transpose('y', 'x'),
      xb.align([a, a])[0],
      a.assignCoords({}),
      a.rename('b'),
      ds.get('a'),
    ];
    for (const result of derived) result.attrs.units = 'changed';
    expect(a.attrs).toEqual({ units: 'K' });
    ds.isel({}).attrs.title = 'changed';
    ds.pick('a').get('a').attrs.units = 'again';
    expect([ds.attrs.title, ds.get('a').attrs.units]).toEqual(['t', 'changed']);
  });
});

describe('metadata', () => {
  test('arithmetic and reductions drop attrs unless asked, and always drop the encoding', () => {
    const a = grid();
    for (const result of [a.add(1), a.add(a), a.sqrt(), a.mean('x'), a.rank()])
      expect([result.attrs, result.encoding]).toEqual([{}, {}]);
    const keep = { keepAttrs: true };
    for (const result of [
      a.add(1, keep),
      a.sqrt(keep),
      a.mean('x', keep),
      a.astype('int8'),
      a.where(a.gt(2)),
      a.fillna(0),
    ]) {
      expect([result.attrs, result.encoding]).toEqual([{ units: 'K' }, {}]);
    }
    expect(a.isel({ x: [0] }).encoding).toEqual(a.encoding);
  });

  test('concat keeps the packing only if every part has it', () => {
    const coarse = grid();
    coarse.encoding.scale_factor = 1;
    expect(xb.concat([grid(), grid()], 'y').encoding).toEqual(grid().encoding);
    expect(xb.concat([grid(), coarse], 'y').encoding).toEqual({ zlib: true });
  });

  test('names such as __proto__ are plain names', () => {
    const named = (value) => Object.fromEntries([['__proto__', value]]);
    const a = new xb.DataArray([1, 2], { dims: ['__proto__'], coords: named([5, 6]) });
    const ds = new xb.Dataset({ constructor: a });
    expect(Object.entries(ds.sizes)).toEqual([['__proto__', 2]]);
    expect(Object.keys(ds.coords)).toEqual(['__proto__']);
    expect(ds.sel(named(6)).get('constructor').item()).toBe(2);
    expect(xb.Dataset.fromDict(ds.toDict()).identical(ds)).toBe(true);
    expect(ds.coords.toString).toBeUndefined();
    expect(() => a.isel({ toString: 0 })).toThrow(xb.NameError);
  });

  test('a copy of a level under another name is not a level', () => {
    const stacked = grid().stack({ s: ['y', 'x'] });
    const { x, y } = stacked.coords;
    expect(stacked.assignCoords({ east: x, y }).unstack().dims).toEqual(['y', 'x']);
    const rebuilt = new xb.DataArray(stacked.values, { dims: 's', coords: stacked.coords });
    expect(rebuilt.unstack().shape).toEqual([2, 3]);
  });

  test('derived objects keep the closer', async () => {
    let closed = 0;
    const { variable } = grid();
    const ds = Dataset.unchecked(
      new Map([['a', variable]]),
      new Map(),
      {},
      {},
      async () => void closed++,
    );
    const derived = [
      ds,
      ds.isel({ x: 0 }),
      ds.get('a').add(1).mean(),
      ds.get('a').toDataset(),
      ds.toDataArray(),
      xb.concat([ds, ds], 'x'),
    ];
    for (const object of derived) await object.close();
    expect(closed).toBe(derived.length);
    await expect(grid().close()).resolves.toBeUndefined();
  });
});

describe('coordinates built on first read', () => {
  test('are left alone by arithmetic, reductions and transposes, and built once', () => {
    let built = 0;
    const source = grid();
    const a = DataArray.unchecked(source.variable, () => (built++, source.coordVariables));
    const result = a.mul(2).sqrt().transpose().max('y');
    expect([result.shape, built]).toEqual([[3], 0]);
    expect([result.coords.x.toList(), a.coords.x.size, built]).toEqual([[10, 20, 30], 3, 1]);
  });

  test('stacking ten billion cells allocates no levels', () => {
    const wide = new xb.DataArray(1).expandDims({ y: 100_000, x: 100_000 });
    expect(wide.stack({ s: ['y', 'x'] }).coords.y.shape).toEqual([1e10]);
  });

  test('one deferred coordinate is not built for the sake of another', () => {
    const layout = { shape: [3], type: grid().type };
    const unread = Variable.deferred(['x'], layout, () => {
      throw new Error('built');
    });
    expect(grid().assignCoords({ unread }).isel({ y: 0 }).coords.x.size).toBe(3);
  });
});

describe('plain values', () => {
  test('int64 gives numbers, unless one would be rounded', () => {
    expect(new xb.DataArray(BigInt64Array.of(5n, -6n)).toList()).toEqual([5, -6]);
    expect(() => new xb.DataArray(2n ** 60n + 1n).item()).toThrow(/not exact/);
  });

  test('times are CFDateTimes, and a missing one is null', () => {
    const dtype = { dtype: 'datetime', calendar: '360_day' };
    const [day, missing] = new xb.DataArray(['2001-02-30', null], { dtype }).toList();
    expect([String(day), day instanceof xb.CFDateTime, missing]).toEqual([
      '2001-02-30T00:00:00',
      true,
      null,
    ]);
  });

  test('toDict survives JSON, with dtypes, calendars, levels and empty dims', () => {
    const time = {
      dims: 'y',
      data: ['2001-02-29', '2001-02-30'],
      dtype: { dtype: 'datetime', calendar: '360_day' },
    };
    const lead = { dims: 'y', data: ['6h', null], dtype: 'timedelta' };
    const a = grid().assignCoords({ time, lead }).setIsel({ x: 0 }, NaN);
    for (const source of [
      a,
      a.stack({ s: ['y', 'x'] }),
      a.head({ y: 0 }),
      a.isel({ y: 1, x: 1 }),
    ]) {
      const back = xb.DataArray.fromDict(JSON.parse(JSON.stringify(source.toDict())));
      expect([back.identical(source), back.dtype]).toEqual([true, 'float32']);
    }
  });
});

describe('writing into a selection', () => {
  test('an error leaves every variable as it was', () => {
    const ds = new xb.Dataset({ a: grid(), n: grid().astype('uint8') });
    const before = ds.copy();
    expect(() => ds.setIsel({ x: 0 }, 0.5)).toThrow(/does not fit uint8/);
    expect(() => ds.setIsel({ x: [0, 9] }, 1)).toThrow(xb.IndexError);
    expect(() => ds.setIsel({ x: 0 }, grid().isel({ x: 0 }).where(false))).toThrow(
      /missing values/,
    );
    expect(ds.identical(before)).toBe(true);
  });

  test('the source may overlap the target', () => {
    const a = new xb.DataArray([1, 2, 3, 4], { dims: 'x' });
    expect(a.setIsel({ x: xb.slice(1, null) }, a.head(3)).toList()).toEqual([1, 1, 2, 3]);
    expect(a.setIsel({ x: [3, 2, 1, 0] }, a).toList()).toEqual([3, 2, 1, 1]);
  });

  test('new labels written into a coordinate are found', () => {
    const a = grid();
    expect(a.sel({ x: 30 }).toList()).toEqual([3, 6]);
    a.coords.x.setIsel({ x: 0 }, 99);
    expect(a.sel({ x: 99 }).toList()).toEqual([1, 4]);
  });

  test('a broadcast view is refused', () => {
    expect(() => grid().expandDims({ n: 2 }).setIsel({ x: 0 }, 1)).toThrow(/copy\(\)/);
    expect(() => grid().expandDims({ n: 2 }).setIsel({ n: 0 }, 1)).toThrow(/copy\(\)/);
  });

  test('two variables of a Dataset can trade values', () => {
    const ds = new xb.Dataset({ a: grid(), b: grid().neg() });
    ds.setIsel({}, ds.rename({ a: 'b', b: 'a' }));
    expect([ds.get('a').values[0], ds.get('b').values[0]]).toEqual([-1, 1]);
  });

  test('values that a cast would wrap or reinterpret are refused', () => {
    const line = (values, dtype) => new xb.DataArray(values, { dims: 'x', dtype });
    const [bytes, times] = [line([1, 2], 'int8'), line(['2001-01-01', '2001-01-02'], 'datetime')];
    expect(() => bytes.setIsel({}, [128, 0])).toThrow(/the value 128 into int8/);
    expect(() => bytes.setIsel({}, [0, -Infinity])).toThrow(/-Infinity/);
    expect(() => line([1, 2]).setIsel({}, times)).toThrow(/datetime into float64/);
    expect(() => line([1]).setIsel({}, [{ re: 1, im: 2 }])).toThrow(/complex128 into float64/);
    expect(() => times.setIsel({}, line([5, 6]))).toThrow(/float64 into datetime/);
    expect(() => times.setIsel({}, 5)).toThrow(xb.XbatchError);
    expect(times.setIsel({ x: 0 }, NaN).toList()[0]).toBeNull();
    expect(bytes.setIsel({}, [127.9, -128]).toList()).toEqual([127, -128]);
  });

  test('the levels of a stacked dim must match too', () => {
    const flat = grid().stack({ s: ['y', 'x'] });
    const reversed = flat.isel({ s: xb.slice(null, null, -1) });
    expect(() => flat.setIsel({}, reversed)).toThrow(/The selection has '[xy]' labels/);
  });
});

describe('coordinates that only a read could compare', () => {
  const onGrid = (values) =>
    new xb.DataArray([1, 2, 3], {
      dims: 'x',
      coords: { lat: { dims: 'x', data: stored(values) } },
    });

  test('stay lazy through arithmetic, and are missing where they differ', async () => {
    reads = 0;
    const sum = onGrid([5, 6, 7]).add(onGrid([5, 0, 7]));
    expect(reads).toBe(0);
    expect((await sum.compute()).coords.lat.toList()).toEqual([5, NaN, 7]);
  });

  test('make concat ask for load() or another compat', () => {
    const parts = [onGrid([5, 6, 7]), onGrid([5, 0, 7])];
    expect(() => xb.concat(parts, 'n')).toThrow(/'lat'.*override.*load\(\)/);
    expect(xb.concat(parts, 'n', { coords: 'all' }).coords.lat.dims).toEqual(['n', 'x']);
  });
});

describe('printing', () => {
  test('a DataArray', () => {
    expect(
      inspect(grid().assignCoords({ run: 'first' }).div(10, { keepAttrs: true })).split('\n'),
    ).toEqual([
      "<xbatch.DataArray 'grid' (y: 2, x: 3)> float32 24B",
      '[[0.1, 0.2, 0.3],',
      ' [0.4, 0.5, 0.6]]',
      'Coordinates:',
      '  * x    (x) float64 10 20 30',
      "    run  string 'first'",
      'Dimensions without coordinates: y',
      'Attributes:',
      '    units:  K',
    ]);
  });

  test('a Dataset of lazy data reads nothing', () => {
    reads = 0;
    const time = { dims: 't', data: ['2001-01-01', '2001-01-01T06'], dtype: 'datetime' };
    const ds = new xb.Dataset(
      { v: { dims: 't', data: stored([1, 2]) } },
      { coords: { t: time }, attrs: { note: 'a\n\u001b[2Jb' } },
    );
    expect(String(ds).split('\n')).toEqual([
      '<xbatch.Dataset (t: 2)> 32B',
      'Coordinates:',
      '  * t  (t) datetime[us, standard] 2001-01-01 2001-01-01T06:00:00',
      'Data variables:',
      '    v  (t) float64 lazy',
      'Attributes:',
      '    note:  a  [2Jb',
    ]);
    expect(inspect(ds.get('v').mul(2).chunk(1))).toMatch(/lazy, chunks \(1\); await load/);
    expect(reads).toBe(0);
  });

  test('huge, empty and many-dimensional arrays stay short', () => {
    const one = new xb.DataArray(2n ** 62n + 1n);
    const many = Object.fromEntries([...'abcdefghijklmnop'].map((dim) => [dim, 3]));
    for (const sizes of [{ y: 1e6, x: 1e6 }, { y: 0, x: 1e9 }, many]) {
      expect(String(one.expandDims(sizes)).split('\n').length).toBeLessThan(60);
    }
    const huge = new xb.DataArray(1)
      .expandDims({ y: 100_000, x: 100_000 })
      .stack({ s: ['y', 'x'] });
    expect(String(huge)).toMatch(/\* x {2}\(s\) int64 built on first read/);
  });
});

describe('bad input', () => {
  const a = grid();
  test.each([
    [() => new xb.DataArray([1], { dim: 'x' }), /no option 'dim'. Did you mean 'dims'/],
    [() => new xb.DataArray([[1]], { dims: ['x', 'x'] }), /'x' appears twice/],
    [() => new xb.DataArray(new Float32Array(5), { shape: [2, 3] }), /\(5\) to \(2, 3\)/],
    [() => new xb.DataArray([[1, 2], [3]]), /uneven/],
    [() => new xb.DataArray(), /Expected a typed array/],
    [() => new xb.DataArray([1], { coords: [[0]] }), /keyed by name/],
    [() => new xb.Dataset({ v: [[1]] }), /needs dim names/],
    [() => new xb.Dataset({ v: { dims: 'x', values: [1] } }), /no option 'values'/],
    [() => a.mean('x', { skip_na: false }), /Did you mean 'skipna'/],
    [() => a.mean({ dim: 'x' }), /a name or a list of names/],
    [() => a.mean('x', { skipna: 'no' }), /true or false/],
    [() => a.mean([], { skipna: 'no' }), /true or false/],
    [() => a.count('x', { skipna: true }), /no option 'skipna'/],
    [() => a.isel({ X: 0 }), /Did you mean 'x'/],
    [() => a.isel({ x: undefined }), /a position, a slice/],
    [() => a.isel({ x: true }), /a position, a slice/],
    [() => a.isel(0), /keyed by dim/],
    [() => a.sel({ x: undefined }), /a label, a slice/],
    [() => a.sel({ x: 10 }, { tolerance: 1 }), /needs a method/],
    [() => a.sel({ x: xb.slice(1, 2) }, { method: 'nearest' }), /range/],
    [() => a.sel({ x: new Date(0) }), /float64/],
    [() => a.add(), /an array or a value/],
    [() => a.add('1'), /string/],
    [() => a.rank('x', { method: 'first' }), /'ordinal'/],
    [() => xb.concat(a, 'x'), /a list/],
    [() => xb.concat([], 'x'), /one or more/],
    [() => xb.concat([a, a]), /dim of concat/],
    [() => xb.align(a, a), /options/],
    [() => xb.where(true, 1, 2), /DataArray or Dataset/],
    [() => a.stack({ y: ['y', 'x'] }), /in use/],
    [() => a.chunk(1).values, /await load\(\)/],
  ])('%s', (call, message) => {
    expect(call).toThrow(xb.XbatchError);
    expect(call).toThrow(message);
  });
});

test('an indexer cannot bring a dim that has the name of a scalar coordinate', () => {
  const indexers = { x: 0, y: new xb.DataArray([1, 0], { dims: 'x' }) };
  expect(() => grid().isel(indexers)).toThrow(/'x', which is a scalar coordinate/);
  expect(grid().isel(indexers, { drop: true }).toList()).toEqual([4, 1]);
});
