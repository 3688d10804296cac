import { DTYPES, byDtype, common } from '../inputs.js';

const line = (labels) =>
  `xr.DataArray(np.arange(len(${labels})) * 1.5, dims='x', coords={'x': ${labels}})`;

export const inputs = {
  ...common,
  ...byDtype,
  single: line("np.array([0.1, 0.2, 0.3, 0.7], dtype='float32')"),
  shuffled: line('[5, 1, 9, 3]'),
  repeats: line('[1, 2, 2, 3]'),
  scattered: line('[2, 1, 2, 3, 1]'),
  words: line("['b', 'd', 'e', 'k']"),
  gappy: line('[1.0, nan, 3.0]'),
  days: line("pd.date_range('2001-01-29', periods=8)"),
  hours: line("pd.date_range('2001-01-31', periods=8, freq='12h')"),
  model: line("xr.date_range('2001-02-28', periods=6, calendar='360_day', use_cftime=True).values"),
  leads: line("pd.to_timedelta([0, 6, 12, 24], unit='h')"),
  px: "xr.DataArray([3, 0, 1], dims='p', coords={'p': ['i', 'j', 'k']})",
  py: "xr.DataArray([0, 2, -1], dims='p')",
  plane: "xr.DataArray([[0, 1], [3, 3]], dims=['u', 'v'])",
  lx: "xr.DataArray([7.0, 1.2, 3.1], dims='p', coords={'p': ['i', 'j', 'k']})",
  ly: "xr.DataArray([11.0, 29.0, 20.0], dims='p')",
  stacked: "cube.stack(s=['y', 'x'])",
  triple: "cube.stack(s=['t', 'y', 'x'])",
};

export const setup = `
def written(obj, indexers, value, by_label=False):
    obj = obj.copy(deep=True)
    (obj.loc if by_label else obj)[indexers] = value
    return obj
`;

const python = (value) =>
  value === null
    ? 'None'
    : JSON.stringify(value).replace(/true/g, 'True').replace(/false/g, 'False');
const pythonSlice = (bounds) => `slice(${bounds.map(python).join(', ')})`;
const keywords = (options = {}) =>
  Object.entries(options)
    .map(([key, value]) => `, ${key}=${python(value)}`)
    .join('');

/** A case whose indexers and options are plain values. */
const plain = (input, method, indexers, options, caseOptions) => [
  `${input}.${method}(${python(indexers)}${keywords(options)})`,
  (all) => all[input][method](indexers, options),
  caseOptions,
];
const sliced = (input, method, dim, bounds, caseOptions) => [
  `${input}.${method}(${dim}=${pythonSlice(bounds)})`,
  (all, xb) => all[input][method]({ [dim]: xb.slice(...bounds) }),
  caseOptions,
];
const failing = (pattern) => ({ raises: pattern });
const needsLoad = { needsLoad: true };

export const cases = [
  ...['a', 'ds', 'bare'].flatMap((input) =>
    [
      { x: 0 },
      { x: -1, y: 1 },
      { x: [3, 0, 0] },
      { y: [-1], x: [1, 2] },
      { y: 0, x: [2, 1] },
      { x: [true, false, false, true] },
    ].map((indexers) => plain(input, 'isel', indexers)),
  ),
  ...[
    [1, 3],
    [null, null, -1],
    [-3, null, 2],
    [3, 0, -2],
    [2, 2],
    [1, 99],
    [-99, -3],
  ].map((bounds) => sliced('a', 'isel', 'x', bounds)),
  ...DTYPES.map((dtype) => plain(`_${dtype}`, 'isel', { x: [2, 0], y: 1 })),
  plain('a', 'isel', { x: [] }),
  plain('a', 'isel', {}, undefined, { attrs: true }),
  plain('a', 'isel', { x: 1 }, { drop: true }, { attrs: true }),
  plain('ds', 'isel', { x: 1, t: 0 }, { drop: true }, { attrs: true }),
  plain('empty', 'isel', { y: [0, 2] }),
  plain('a', 'isel', { x: 4 }, undefined, failing(/4 is out of range for dim 'x' of size 4/)),
  plain('a', 'isel', { x: [0, -5] }, undefined, failing(/-5 is out of range for dim 'x'/)),
  plain('a', 'isel', { x: 1.5 }, undefined, failing(/whole number/)),
  plain('a', 'isel', { x: [true, false] }, undefined, failing(/mask/)),
  plain('a', 'isel', { z: 0 }, undefined, failing(/'y', 'x'/)),
  plain('empty', 'isel', { e: 0 }, undefined, failing(/size 0/)),
  [
    "a.isel(z=0, x=1, missing_dims='ignore')",
    ({ a }) => a.isel({ z: 0, x: 1 }, { missingDims: 'ignore' }),
  ],
  ...['a', 'cube', 'ds'].flatMap((name) => [
    [`${name}.isel(x=px)`, (all) => all[name].isel({ x: all.px }), needsLoad],
    [`${name}.isel(x=px, y=py)`, (all) => all[name].isel({ x: all.px, y: all.py }), needsLoad],
    [
      `${name}.isel(x=plane, y=[1, 0])`,
      (all) => all[name].isel({ x: all.plane, y: [1, 0] }),
      needsLoad,
    ],
    [
      `${name}.isel(x=xr.DataArray([3, 0, 1], dims='y'))`,
      (all, xb) => all[name].isel({ x: new xb.DataArray([3, 0, 1], { dims: 'y' }) }),
    ],
  ]),
  [
    "cube.isel(t=xr.DataArray([1, 0, 1], dims='p'), x=xr.DataArray([0, 3, 2], dims='p'))",
    ({ cube }, xb) =>
      cube.isel({
        t: new xb.DataArray([1, 0, 1], { dims: 'p' }),
        x: new xb.DataArray([0, 3, 2], { dims: 'p' }),
      }),
  ],
  ['a.isel(x=a.x > 1.5)', ({ a }) => a.isel({ x: a.coords.x.gt(1.5) })],
  ['a.isel(x=px[0])', ({ a, px }) => a.isel({ x: px.isel({ p: 0 }) }), needsLoad],
  ["cube.isel(x=cube.argmax('x'))", ({ cube }) => cube.isel({ x: cube.argmax('x') }), needsLoad],
  [
    "a.isel(x=xr.DataArray([0, 1], dims='y'))",
    ({ a }, xb) => a.isel({ x: new xb.DataArray([0, 1], { dims: 'y' }) }),
    failing(/Conflicting sizes/),
  ],

  ...['a', 'ds'].flatMap((input) =>
    [
      { x: 4 },
      { y: 10, x: 1 },
      { x: [8, 1] },
      { y: [20], x: [] },
      { x: [false, true, true, false] },
    ].map((indexers) => plain(input, 'sel', indexers)),
  ),
  plain('a', 'sel', { x: 2 }, { drop: true }),
  plain('bare', 'sel', { x: 2 }),
  plain(
    'a',
    'sel',
    { x: 3 },
    undefined,
    failing(/3 is not in 'x', whose labels are \[1, 2, 4, 8\]/),
  ),
  plain('a', 'sel', { x: [1, 3, 5] }, undefined, failing(/\[3, 5\] is not in/)),
  plain('a', 'sel', { x: 'one' }, undefined, failing(/float64/)),
  plain('a', 'sel', { z: 1 }, undefined, failing(/'y', 'x'/)),
  plain('a', 'sel', { x: 3 }, { tolerance: 1, method: 'linear' }, failing(/'nearest'/)),
  ...[
    [2, 4],
    [1.5, 7],
    [null, 3],
    [4, null],
    [8, 1],
    [8, 2, -1],
    [null, null, -2],
    [1, 8, 2],
    [9, 10],
  ].map((bounds) => sliced('a', 'sel', 'x', bounds)),
  ...[
    [30, 20],
    [25, 0],
    [10, 30],
    [10, 20, -1],
    [null, 15],
  ].map((bounds) => sliced('ds', 'sel', 'y', bounds)),
  sliced('bare', 'sel', 'x', [1, 3]),
  sliced('empty', 'sel', 'e', [0, 1]),
  sliced('shuffled', 'sel', 'x', [1, 3]),
  sliced('shuffled', 'sel', 'x', [1, 4], failing(/not sorted/)),
  sliced('repeats', 'sel', 'x', [2, 2]),
  sliced('words', 'sel', 'x', ['c', 'e']),
  ...['nearest', 'ffill', 'bfill', 'pad', 'backfill'].flatMap((method) => [
    plain('a', 'sel', { x: [1, 1.4, 3, 7.9] }, { method }),
    plain('a', 'sel', { y: [30, 25, 11, 19] }, { method }),
    plain('ds', 'sel', { x: 2.2, y: 20 }, { method }),
  ]),
  plain('a', 'sel', { x: [-5, 100], y: [100, -5] }, { method: 'nearest' }),
  plain('a', 'sel', { x: [2.5, 7.5] }, { method: 'nearest', tolerance: 0.5 }),
  plain(
    'a',
    'sel',
    { x: 2.6 },
    { method: 'nearest', tolerance: 0.5 },
    failing(/no 'nearest' match/),
  ),
  plain('a', 'sel', { x: 0 }, { method: 'ffill' }, failing(/no 'ffill' match/)),
  plain('a', 'sel', { y: 5 }, { method: 'bfill' }, failing(/no 'bfill' match/)),
  plain('shuffled', 'sel', { x: 2 }, { method: 'nearest' }, failing(/sortby/)),
  plain('shuffled', 'sel', { x: [3, 5] }),
  plain('shuffled', 'sel', { x: 9 }),
  ...[0.1, 0.7, [0.3, 0.2]].map((x) => plain('single', 'sel', { x })),
  ...['repeats', 'scattered'].flatMap((input) => [2, 3].map((x) => plain(input, 'sel', { x }))),
  plain('repeats', 'sel', { x: [1] }, undefined, failing(/repeat/)),
  ...['e', ['k', 'b']].map((x) => plain('words', 'sel', { x })),
  plain('words', 'sel', { x: 'c' }, { method: 'ffill' }),
  ['gappy.sel(x=nan)', ({ gappy }) => gappy.sel({ x: NaN })],
  ['gappy.sel(x=[3, nan])', ({ gappy }) => gappy.sel({ x: [3, NaN] })],
  ...['2001-02', '2001', '2001-02-01', ['2001-02-02', '2001-01-31']].flatMap((x) =>
    ['days', 'hours'].map((input) => plain(input, 'sel', { x })),
  ),
  plain('hours', 'sel', { x: '2001-02-01T12' }),
  ...['2001-02', '2001-02-30'].map((x) => plain('model', 'sel', { x })),
  plain('days', 'sel', { x: '2002-01' }, undefined, failing(/2001-01-29/)),
  plain('days', 'sel', { x: '2001-01-30T13' }, { method: 'nearest' }),
  plain('days', 'sel', { x: ['2001-01-30T05'] }, { method: 'ffill', tolerance: '6h' }),
  plain(
    'days',
    'sel',
    { x: ['2001-01-30T07'] },
    { method: 'ffill', tolerance: '6h' },
    failing(/no 'ffill' match/),
  ),
  ...['days', 'hours'].flatMap((input) =>
    [
      ['2001-01', '2001-02-01'],
      ['2001-02', null],
    ].map((bounds) => sliced(input, 'sel', 'x', bounds)),
  ),
  sliced('model', 'sel', 'x', ['2001-02-30', '2001-03-02']),
  plain('leads', 'sel', { x: '12h' }),
  sliced('leads', 'sel', 'x', ['6h', '1D']),
  [
    "days.sel(x=np.datetime64('2001-02-03'))",
    ({ days }) => days.sel({ x: new Date('2001-02-03') }),
  ],
  ['model.sel(x=model.x.values[2])', ({ model }) => model.sel({ x: model.coords.x.toList()[2] })],
  ['days.sel(x=days.x[2])', ({ days }) => days.sel({ x: days.coords.x.isel({ x: 2 }) })],
  ['a.sel(x=a.x[1:3])', ({ a }, xb) => a.sel({ x: a.coords.x.isel({ x: xb.slice(1, 3) }) })],
  ['a.sel(x=a.x > 2)', ({ a }) => a.sel({ x: a.coords.x.gt(2) })],
  ["a.sel(x=b.x, method='nearest')", ({ a, b }) => a.sel({ x: b.coords.x }, { method: 'nearest' })],
  [
    "ds.sel(x=lx, y=ly, method='nearest')",
    ({ ds, lx, ly }) => ds.sel({ x: lx, y: ly }, { method: 'nearest' }),
    needsLoad,
  ],
  [
    'a.sel(y=slice(25, 10), x=slice(2, 5))',
    ({ a }, xb) => a.sel({ y: xb.between(10, 25), x: xb.between(5, 2) }),
  ],
  [
    'shuffled.isel(x=(shuffled.x >= 2) & (shuffled.x <= 6))',
    ({ shuffled }, xb) => shuffled.sel({ x: xb.between(2, 6) }),
  ],
  [
    "hours.sel(x=slice('2001-02-01', '2001-02-02'))",
    ({ hours }, xb) => hours.sel({ x: xb.between('2001-02-02', '2001-02-01') }),
  ],

  ['a.loc[20]', ({ a }) => a.loc(20)],
  ['a.loc[30:20, [4, 1]]', ({ a }, xb) => a.loc(xb.slice(30, 20), [4, 1])],
  ['a.loc[:, 8]', ({ a }) => a.loc(undefined, 8)],
  ['cube.loc[..., 2]', ({ cube }) => cube.loc('...', 2)],
  ["a.loc[{'x': 2}]", ({ a }) => a.loc({ x: 2 })],
  ['a.loc[10, 1, 1]', ({ a }) => a.loc(10, 1, 1), failing(/3 labels/)],

  ...[{ y: 20 }, { x: 8 }, { y: 10, x: 2 }].map((indexers) => plain('stacked', 'sel', indexers)),
  ...[{ t: 1 }, { x: 4, t: 0 }].map((indexers) => plain('triple', 'sel', indexers)),
  plain('stacked', 'sel', { s: { x: 1 } }),
  plain('stacked', 'sel', { y: 15 }, undefined, failing(/15 is not in 'y'/)),
  plain('stacked', 'isel', { s: [5, 2] }),
  plain('stacked', 'isel', { s: 3 }),
  ['stacked.sel(s=(20.0, 4.0))', ({ stacked }) => stacked.sel({ s: [20, 4] })],
  ['stacked.sel(s=([30.0, 10.0], slice(None)))', ({ stacked }) => stacked.sel({ y: [30, 10] })],

  ...['a', 'ds'].flatMap((input) => [
    plain(input, 'reindex', { x: [8.5, 4, 1] }),
    plain(input, 'reindex', { x: [0.5, 2, 5], y: [10.5, 30] }, { method: 'nearest' }),
    plain(input, 'reindex', { y: [35.5, 25, 5] }, { method: 'ffill' }),
    plain(input, 'reindex', { x: [2.2, 3] }, { method: 'nearest', tolerance: 0.5 }),
  ]),
  ...DTYPES.map((dtype) =>
    plain(
      `_${dtype}`,
      'reindex',
      { x: [30, 15.5] },
      undefined,
      dtype === 'bool' ? { dtype: 'float32' } : {},
    ),
  ),
  [
    "ds.drop_vars('tag').reindex(x=[2.0, 3.0], fill_value=-9)",
    ({ ds }) => ds.dropVars('tag').reindex({ x: [2, 3] }, { fillValue: -9 }),
  ],
  [
    "ds.reindex(x=[2.0, 3.0], fill_value={'row': 0, 'tag': '?'})",
    ({ ds }) => ds.reindex({ x: [2, 3] }, { fillValue: { row: 0, tag: '?' } }),
  ],
  plain('bare', 'reindex', { x: [0.5, 1, 2, 3] }),
  plain('bare', 'reindex', { x: [1] }, undefined, failing(/no labels/)),
  plain('empty', 'reindex', { e: [0.5] }),
  plain('repeats', 'reindex', { x: [1] }, undefined, failing(/repeat/)),
  [
    "days.reindex(x=pd.to_datetime(['2001-02-01', '2002-01-01']))",
    ({ days }) => days.reindex({ x: ['2001-02-01', '2002-01-01'] }),
  ],
  ['a.reindex_like(b)', ({ a, b }) => a.reindexLike(b), { attrs: true }],
  ["b.reindex_like(ds, method='nearest')", ({ ds, b }) => b.reindexLike(ds, { method: 'nearest' })],

  ['ds.drop_sel(x=[2, 8], y=30)', ({ ds }) => ds.dropSel({ x: [2, 8], y: 30 })],
  [
    "a.drop_sel(x=[2, 3], errors='ignore')",
    ({ a }) => a.dropSel({ x: [2, 3] }, { errors: 'ignore' }),
  ],
  ['a.drop_sel(x=[2, 3])', ({ a }) => a.dropSel({ x: [2, 3] }), failing(/3 is not in/)],
  ['a.drop_isel(x=[0, -1], y=1)', ({ a }) => a.dropIsel({ x: [0, -1], y: 1 })],
  ...['first', 'last', false].map((keep) => [
    `scattered.drop_duplicates('x', keep=${python(keep)})`,
    ({ scattered }) => scattered.dropDuplicates('x', { keep }),
  ]),

  ["written(a, {'x': 1}, 0)", ({ a }) => a.setIsel({ x: 1 }, 0), needsLoad],
  [
    "written(a, {'x': [3, 0], 'y': [0, 2]}, [[1, 2], [3, 4]])",
    ({ a }) =>
      a.setIsel({ x: [3, 0], y: [0, 2] }, [
        [1, 2],
        [3, 4],
      ]),
    needsLoad,
  ],
  [
    "written(bare, {'x': slice(None, None, -2)}, [7, 8])",
    ({ bare }, xb) => bare.setIsel({ x: xb.slice(null, null, -2) }, [7, 8]),
    needsLoad,
  ],
  [
    "written(cube, {'x': px, 'y': py}, lx)",
    ({ cube, px, py, lx }) => cube.setIsel({ x: px, y: py }, lx),
    needsLoad,
  ],
  [
    "written(cube, {'t': 1}, a.T)",
    ({ cube, a }) => cube.setIsel({ t: 1 }, a.transpose()),
    needsLoad,
  ],
  [
    "written(a, {'x': a.x > 2}, nan)",
    ({ a }) => a.setIsel({ x: a.coords.x.gt(2) }, NaN),
    needsLoad,
  ],
  [
    "written(a, {'y': slice(30, 20), 'x': 4}, -1, True)",
    ({ a }, xb) => a.setSel({ y: xb.slice(30, 20), x: 4 }, -1),
    needsLoad,
  ],
  [
    "written(_string, {'x': [20]}, 'zz', True)",
    ({ _string }) => _string.setSel({ x: [20] }, 'zz'),
    needsLoad,
  ],
  [
    "written(_datetime, {'x': 20}, np.datetime64('1999-01-01'), True)",
    ({ _datetime }) => _datetime.setSel({ x: 20 }, '1999-01-01'),
    needsLoad,
  ],
  [
    "written(ds.drop_vars('k'), {'x': 2}, 0, True)",
    ({ ds }) => ds.dropVars('k').setSel({ x: 2 }, 0),
    needsLoad,
  ],
  [
    "written(a, {'x': 0}, [1, 2])",
    ({ a }) => a.setIsel({ x: 0 }, [1, 2]),
    { raises: /Cannot write/, ...needsLoad },
  ],
  [
    "written(a, {'x': [0, 1]}, a.isel(x=[2, 3]))",
    ({ a }) => a.setIsel({ x: [0, 1] }, a.isel({ x: [2, 3] })),
    failing(/labels \[1, 2\]/),
  ],
];
