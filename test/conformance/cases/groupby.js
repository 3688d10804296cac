import { spelled as c, withLabelsLoaded } from '../harness/spell.js';
import { REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  monthly: `xr.DataArray(np.where(np.arange(60) % 7 == 3, nan, np.arange(60) * 13 % 17 - 4.5).reshape(2, 30), dims=['s', 'time'],
    coords={'s': [2, 1], 'time': pd.date_range('2001-01-15', periods=30, freq='45D')}, name='t', attrs={'units': 'K'})`,
  holes: "xr.DataArray([2.0, nan, 1, 2], dims='x', coords={'x': a.x}, name='zone')",
  regions:
    "xr.DataArray([[1, 1, 2, 2], [3, 1, 2, 2], [3, 3, 3, 1]], dims=['y', 'x'], name='region')",
  pairs: "xr.DataArray(['b', 'a', 'b'], dims='x', name='pair')",
  rows: "xr.DataArray([0, 1, 1, 0], dims='r')",
  flags: "xr.DataArray([True, False, True], dims='y', name='flag')",
  perTag: "xr.DataArray([10.0, nan, 30], dims='tag', coords={'tag': ['r', 'p', 'q']})",
  someTags: "xr.DataArray([10, 30], dims='tag', coords={'tag': ['q', 'z']})",
  mixed:
    "ds.assign(word=('x', ['n', 'e', 's', 'w']), kind=('x', [1, 0, 0, 1]), column=('y', [1.0, 2, 4]))",
  gappy: "xr.DataArray(np.array(['2001-01-03', 'NaT', 'NaT'], 'M8[ns]'), dims='x')",
};

export const setup = `
xr.set_options(use_bottleneck=False, use_flox=False)
def ranked(groups, dim, **options):
    with xr.set_options(use_bottleneck=True):
        return groups.map(lambda group: group.rank(dim, **options))
`;

const OPS = [
  'sum',
  'prod',
  'mean',
  'std',
  'var',
  'min',
  'max',
  'median',
  'count',
  'any',
  'all',
  'first',
  'last',
];
const MAIN = ['sum', 'mean', 'std', 'max', 'median', 'count'];
const each = (ops, make, options) => ops.map((op) => c((all) => make(all, op), options));
const LETTERS = ['low', 'mid', 'high'];
const KEYS = ['holes', 'regions', 'pairs', 'rows', 'flags'];

const reductions = [
  ...each(OPS, ({ a }, op) => a.groupby('tag')[op]()),
  ...each(OPS, ({ monthly }, op) => monthly.groupby('time.month')[op]()),
  ...each(OPS, ({ cube, regions }, op) => cube.groupby(regions)[op]()),
  ...each(OPS, ({ wild, rows }, op) => wild.groupby(rows)[op]()),
  ...each(MAIN, ({ a, holes }, op) => a.groupby(holes)[op]()),
  ...each(MAIN, ({ ds }, op) => ds.groupby('tag')[op]()),
  ...each(MAIN, ({ cube, flags }, op) => cube.groupby(flags)[op]('...')),
  ...each(MAIN, ({ cube, holes }, op) => cube.groupby(holes)[op](['x', 't'])),
  ...each(['mean', 'count'], ({ cube, flags }, op) => cube.groupby(flags)[op]('t')),
  ...each(['mean', 'sum'], ({ mixed }, op) => mixed.groupby('tag')[op]()),
  ...each(['mean', 'max'], ({ ds, regions }, op) => ds.groupby(regions)[op]()),
  ...each(['mean', 'sum'], ({ ds }, op) => ds.groupby('tag')[op](['x', 'y'])),
  ...each(['sum', 'mean', 'count'], ({ empty, flags }, op) => empty.groupby(flags)[op]()),
  ...each(OPS.slice(0, 8), ({ monthly }, op) =>
    monthly.groupby('time.season')[op](null, { skipna: false }),
  ),
  ...each(['first', 'last'], ({ monthly }, op) =>
    monthly.groupby('time.month')[op]({ skipna: false }),
  ),
  ...each(['sum', 'prod'], ({ a }, op) => a.groupby('tag')[op]('x', { minCount: 2 })),
  ...each(['std', 'var'], ({ monthly }, op) =>
    monthly.groupby('time.month')[op]('time', { ddof: 1 }),
  ),
  ...REALS.flatMap((dtype) =>
    each(['sum', 'mean', 'min', 'last'], (all, op) => all[`_${dtype}`].groupby(all.pairs)[op]()),
  ),
  ...each(['sum', 'mean', 'var', 'first', 'count'], ({ _complex128, pairs }, op) =>
    _complex128.groupby(pairs)[op](),
  ),
  ...each(['mean', 'min', 'max', 'last', 'count'], ({ _datetime, pairs }, op) =>
    _datetime.groupby(pairs)[op](),
  ),
  ...each(['sum', 'mean', 'max'], ({ _timedelta, pairs }, op) => _timedelta.groupby(pairs)[op]()),
  ...each(['first', 'last', 'count'], ({ _string, pairs }, op) => _string.groupby(pairs)[op]()),
  ...each(['first', 'last', 'count'], ({ gappy, pairs }, op) => gappy.groupby(pairs)[op]()),
  c(({ cube }) => cube.groupby('y').sum()),
  c(({ bare }) => bare.groupby('x').mean('...')),
  c(({ a }) => a.groupby('area').max()),
  c(({ monthly }) => monthly.groupby('time.year').mean(null, { keepAttrs: true }), { attrs: true }),
  c(({ monthly }) => monthly.groupby(['time.year', 'time.season']).mean()),
  c(({ a }) => a.groupby(['tag', 'y']).sum()),
  c(({ ds }) => ds.pick(['a', 'cube']).groupby(['tag', 'y']).sum()),
  c(({ a }) => a.groupby('tag').quantile(0.3)),
  c(({ a }) => a.groupby('tag').quantile([0.3, 1])),
  c(({ cube, regions }) => cube.groupby(regions).quantile([0.25, 0.5])),
  c(({ cube, holes }) => cube.groupby(holes).quantile([0.6], ['x', 'y'], { method: 'lower' }), {
    dtype: 'float64',
  }),
  c(({ ds }) => ds.groupby('tag').quantile([0.1, 0.9])),
  c(({ ds }) => ds.groupby('tag').quantile(0.5)),
  c(({ monthly }) => monthly.groupby('time.season').quantile(0.9, 'time', { skipna: false })),
];

const bins = [
  ...each([...MAIN, 'first'], ({ a }, op) => a.groupbyBins('x', [0, 2, 3, 10])[op]()),
  c(({ ds }) => ds.groupbyBins('y', [0, 15, 40]).mean()),
  c(({ bare, regions }) => bare.groupbyBins(regions, [0, 2, 3, 9]).max()),
  c(({ a }) => a.groupbyBins('x', [1, 2, 8], { right: false }).sum()),
  c(({ a }) => a.groupbyBins('x', [1, 2, 4, 8], { includeLowest: true, labels: LETTERS }).sum()),
  c(({ a }) => a.groupbyBins('area', 3, { labels: LETTERS }).mean()),
  c(({ a }) => a.groupbyBins('area', 3, { labels: [1.5, 2.5, 3.5], right: false }).mean()),
  c(({ a }) => a.groupbyBins('x', [0.12345, 2.5, 8.00051]).mean()),
  c(({ a, holes }) => a.groupbyBins(holes, [0, 1, 2]).mean()),
  c(({ a }) => a.groupbyBins('x', [20, 30]).mean(), { raises: /No value of 'x'/ }),
  c(({ a }) => a.groupbyBins('x', [3, 1]).mean(), { raises: /increasing/ }),
  c(({ a }) => a.groupbyBins('x', [0, 9], { labels: LETTERS }).mean(), { raises: /1 labels/ }),
];

const applied = [
  ...each(['add', 'sub', 'mul', 'div', 'gt', 'fillna'], ({ a, perTag }, op) =>
    a.groupby('tag')[op](perTag),
  ),
  c(({ a, someTags }) => a.groupby('tag').add(someTags)),
  c(({ ds, perTag }) => ds.pick(['a', 'cube']).groupby('tag').sub(perTag)),
  c(({ a, perTag }) => a.groupby('tag').where(perTag.gt(15))),
  c(({ monthly }) => monthly.groupby('time.month').sub(monthly.groupby('time.month').mean())),
  c(({ cube, regions }) => cube.groupby(regions).sub(cube.groupby(regions).mean())),
  c(({ cube }) => cube.groupbyBins('x', [1, 4, 8]).sub(cube.groupbyBins('x', [1, 4, 8]).mean())),
  c(({ a, b }) => a.groupby('tag').sub(b), { raises: /needs an operand with the dim 'tag'/ }),
  c(({ a }) => a.groupby('tag').sub(1), { raises: /a value for each group/ }),
  ...each(['cumsum', 'cumprod'], ({ a }, op) => a.groupby('tag')[op]()),
  c(({ monthly }) => monthly.groupby('time.year').cumsum('time', { skipna: false })),
  c(({ a }) => a.groupby('tag').get('q')),
  c(({ a }) => a.groupby('tag').get('z'), { raises: /labeled 'z'.*'p', 'q', 'r'/ }),
  c(({ a }) => a.groupby('tog').mean(), { raises: /Did you mean 'tag'/ }),
  c(({ a, pairs }) => a.groupby(pairs).mean(), { raises: /sizes and labels/ }),
  c(({ empty }) => empty.groupby('e').mean(), { raises: /'e', which is empty/ }),
  c(({ a }) => a.groupby('tag').mean('z'), { raises: /no dim 'z'/ }),
  c(({ a }) => a.groupby('tag').sum('x'), { needsLoad: true }),
  [
    "ranked(monthly.groupby('time.season'), 'time')",
    ({ monthly }) => monthly.groupby('time.season').rank(),
  ],
  ["ranked(a.groupby('tag'), 'x', pct=True)", ({ a }) => a.groupby('tag').rank('x', { pct: true })],
  [
    "ranked(cube.groupby(regions), 'stacked_y_x').assign_coords(y=cube.y, x=cube.x)",
    ({ cube, regions }) => cube.groupby(regions).rank(),
  ],
  ["[[str(k), g] for k, g in a.groupby('tag')]", ({ a }) => [...a.groupby('tag')]],
  [
    '[[int(k), g] for k, g in cube.groupby(regions)]',
    ({ cube, regions }) => [...cube.groupby(regions)],
  ],
  [
    "[[str(k), v] for k, v in ds.groupby('tag').groups.items()]",
    ({ ds }) => [...ds.groupby('tag').groups],
  ],
  ["len(a.groupby_bins('x', [0, 2, 3, 10]))", ({ a }) => a.groupbyBins('x', [0, 2, 3, 10]).length],
  [
    "a.groupby('tag').map(lambda g: g - g.mean('x'))",
    ({ a }) => a.groupby('tag').map((g) => g.sub(g.mean('x'))),
  ],
  [
    'a.groupby(holes).map(lambda g: g * 2)',
    ({ a, holes }) => a.groupby(holes).map((g) => g.mul(2)),
  ],
  [
    "a.groupby('tag').map(lambda g: g.max('x'))",
    ({ a }) => a.groupby('tag').map((g) => g.max('x')),
  ],
  [
    "ds.groupby('tag').map(lambda g: g.sum('x'))",
    ({ ds }) => ds.groupby('tag').map((g) => g.sum('x')),
  ],
  ["a.groupby('y').map(lambda g: g.sum())", ({ a }) => a.groupby('y').map((g) => g.sum())],
  [
    "monthly.groupby('time.year').map(lambda g: g.isel(time=-1))",
    ({ monthly }) => monthly.groupby('time.year').map((g) => g.isel({ time: -1 })),
  ],
  [
    "a.groupby_bins('x', [0, 2, 3, 10]).map(lambda g: g.sum())",
    ({ a }) => a.groupbyBins('x', [0, 2, 3, 10]).map((g) => g.sum()),
  ],
  [
    'bare.groupby(regions).map(lambda g: g - g.min())',
    ({ bare, regions }) => bare.groupby(regions).map((g) => g.sub(g.min())),
  ],
  [
    "monthly.groupby('time.year').reduce(np.nanmax)",
    ({ monthly }) => monthly.groupby('time.year').reduce((values, axes) => values.max(axes)),
    { needsLoad: true },
  ],
];

export const cases = [...reductions, ...bins, ...applied].map((row) => withLabelsLoaded(row, KEYS));
