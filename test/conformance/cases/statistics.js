import { spelled as c, withLabelsLoaded } from '../harness/spell.js';
import { NUMBERS, REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  w: "xr.DataArray([0.5, 2, 1], dims='y', coords={'y': a.y.values})",
  partial: "xr.DataArray([3, 0, 1], dims='x', coords={'x': [8.0, 2.0, 1.0]})",
  field: "xr.DataArray(np.arange(12, dtype='float32').reshape(4, 3) % 5, dims=['x', 'y'])",
  across: "xr.DataArray([1.0, 0, 2], dims='c')",
  counts: "xr.DataArray([2, 0, 1], dims='x')",
  other: "xr.DataArray([1.0, 3], dims='z', coords={'z': [5, 6]})",
  line: `xr.DataArray([3, nan, 1, 4, 1.5, nan, nan, nan, 2, 6, nan], dims='time', name='line', attrs={'units': 'K'},
    coords={'time': np.datetime64('2001-02-20', 'ns') + np.array([0, 1, 3, 4, 8, 9, 10, 12, 13, 20, 21]) * np.timedelta64(1, 'D')})`,
  smooth: 'line.fillna(0.5)',
  model:
    "xr.DataArray([1.0, 4, 2, 8], dims='time', coords={'time': xr.date_range('2001-01-01', periods=4, freq='MS', calendar='360_day', use_cftime=True)})",
  noleap:
    "model.assign_coords(time=xr.date_range('2000-01-01', periods=4, freq='MS', calendar='noleap', use_cftime=True))",
  px: "xr.DataArray([1.5, 7, 3, 9], dims='p', coords={'p': ['k', 'l', 'm', 'n']})",
  py: "xr.DataArray([12.0, 25, 29, 15], dims='p')",
  sheet: "xr.DataArray([[1.5, 2.5], [6, 7.5], [3, 3.5]], dims=['u', 'v'])",
  slanted: "xr.DataArray([1.5, 3, 6], dims='y', coords={'y': a.y.values})",
  target:
    "xr.DataArray(np.zeros((2, 2)), dims=['x', 'y'], coords={'x': [1.5, 5], 'y': [12.0, 28]})",
  rising: "a.sortby('y')",
};

export const setup = `
xr.set_options(use_bottleneck=False)
def filled(obj, method, *args, **options):
    with xr.set_options(use_bottleneck=True):
        return getattr(obj, method)(*args, **options)
def histogram(array, bins, dims, weights=None, density=False, **options):
    weights = xr.ones_like(array, int) if weights is None else weights.broadcast_like(array)
    edges = np.histogram_bin_edges(array.values[np.isfinite(array.values)], bins, **options)
    def count(values, weights):
        kept = ~np.isnan(values)
        return np.histogram(values[kept], edges, weights=weights[kept], density=density)[0]
    dim = f'{array.name}_bin' if array.name else 'bin'
    counts = xr.apply_ufunc(count, array, weights, input_core_dims=[dims, dims], output_core_dims=[[dim]], vectorize=True)
    return counts.assign_coords({dim: (edges[1:] + edges[:-1]) / 2}).rename(array.name)
`;

// xarray works in float32 on the way to these float64 results.
const SINGLE = { tolerance: 2e-6 };
const WEIGHTED = ['sum', 'mean', 'var', 'std', 'sumOfWeights', 'sumOfSquares'];
const each = (ops, make, options) => ops.map((op) => c((all) => make(all, op), options));

const weighted = [
  ...each(WEIGHTED, ({ a, w }, op) => a.weighted(w)[op]('y')),
  ...each(WEIGHTED, ({ a, w }, op) => a.weighted(w)[op]()),
  ...each(WEIGHTED, ({ a, partial }, op) => a.weighted(partial)[op]('x')),
  ...each(WEIGHTED, ({ cube, field }, op) => cube.weighted(field)[op](['y', 'x'])),
  ...each(['sum', 'mean', 'sumOfWeights'], ({ wild, across }, op) =>
    wild.weighted(across)[op]('c'),
  ),
  ...each(['sum', 'mean', 'std'], ({ a, w }, op) => a.weighted(w)[op]('y', { skipna: false })),
  ...each(['sum', 'mean'], ({ empty, w }, op) => empty.weighted(w)[op]('e')),
  ...each(['sum', 'mean'], ({ a, other }, op) => a.weighted(other)[op]('x')),
  ...NUMBERS.flatMap((dtype) =>
    each(['sum', 'mean'], (all, op) => all[`_${dtype}`].weighted(all.counts)[op]('x')),
  ),
  c(({ ds, w }) => ds.pick(['a', 'cube']).weighted(w).mean('y')),
  c(({ ds, w }) => ds.weighted(w).mean()),
  c(({ a, w }) => a.weighted(w).mean('y', { keepAttrs: true }), { attrs: true }),
  c(({ a, b }) => a.weighted(b).mean().compute(), { raises: /must not be missing/ }),
  c(({ a, w }) => a.weighted(w).mean('z'), { raises: /no dim 'z'/ }),
  [
    "a.weighted(w).quantile([0, 0.3, 1], dim='y')",
    ({ a, w }) => a.weighted(w).quantile([0, 0.3, 1], 'y'),
  ],
  [
    'cube.weighted(field).quantile(0.6)',
    ({ cube, field }) => cube.weighted(field).quantile(0.6),
    SINGLE,
  ],
  [
    "a.weighted(partial).quantile(0.5, dim='x', skipna=False)",
    ({ a, partial }) => a.weighted(partial).quantile(0.5, 'x', { skipna: false }),
  ],
];

const paired = [
  c(({ cube, w }) => cube.dot(w)),
  c(({ cube, field }) => cube.dot(field, 'x')),
  c(({ cube, field }) => cube.dot(field, '...')),
  c(({ a, b }) => a.dot(b, 'x')),
  c(({ w, other }) => w.dot(other)),
  c(({ wild, across }) => wild.dot(across)),
  c(({ empty }) => empty.dot(empty, 'e')),
  c(({ cube, w, partial }, xb) => xb.dot(cube, w, partial)),
  c(({ cube, w, other }, xb) => xb.dot(cube, w, other, { dim: ['y', 'x'] })),
  c(({ cube }, xb) => xb.dot(cube, { dim: 'x' })),
  ...NUMBERS.map((dtype) => c((all) => all[`_${dtype}`].dot(all[`_${dtype}`], 'x'))),
  ...['cov', 'corr'].flatMap((op) => [
    c(({ a, cube }, xb) => xb[op](a, cube, 'x'), SINGLE),
    c(({ a, cube }, xb) => xb[op](a, cube), SINGLE),
    c(({ a, b }, xb) => xb[op](a, b, { dim: ['x', 'y'] })),
    c(({ cube, field }, xb) => xb[op](cube, field, 'y'), SINGLE),
    c(({ a, cube, w }, xb) => xb[op](a, cube, 'y', { weights: w })),
    c(({ wild, across }, xb) => xb[op](wild, across, 'c')),
    c(({ _int8, counts }, xb) => xb[op](_int8, counts, 'x'), SINGLE),
    c(({ _complex128, _complex64 }, xb) => xb[op](_complex128, _complex64, 'x'), SINGLE),
    c(({ empty }, xb) => xb[op](empty, empty, 'e')),
    c(({ a }, xb) => xb[op](a, 2), { raises: /a DataArray/ }),
  ]),
  c(({ a, cube }, xb) => xb.cov(a, cube, 'x', { ddof: 0 }), SINGLE),
  ["histogram(a, [-3, 1.5, 5, 12], ['y', 'x'])", ({ a }) => a.histogram([-3, 1.5, 5, 12])],
  ["histogram(cube, [0, 2, 6], ['x'])", ({ cube }) => cube.histogram([0, 2, 6], 'x')],
  [
    "histogram(bare, 3, ['y'], range=(0, 6))",
    ({ bare }) => bare.histogram(3, 'y', { range: [0, 6] }),
  ],
  ["histogram(wild, 4, ['r', 'c'])", ({ wild }) => wild.histogram(4), { needsLoad: true }],
  [
    "histogram(wild, [-inf, 0, inf], ['r'])",
    ({ wild }) => wild.histogram([-Infinity, 0, Infinity], 'r'),
  ],
  [
    "histogram(a, [-5, 2, 20], ['y'], weights=w)",
    ({ a, w }) => a.histogram([-5, 2, 20], { dim: 'y', weights: w }),
  ],
  [
    "histogram(a, [-5, 2, 20], ['x'], density=True)",
    ({ a }) => a.histogram([-5, 2, 20], 'x', { density: true }),
  ],
];

const calculus = [
  ...[1, 2].flatMap((edgeOrder) => [
    c(({ cube }) => cube.differentiate('x', { edgeOrder })),
    c(({ a }) => a.differentiate('y', { edgeOrder })),
    c(({ line }) => line.differentiate('time', { edgeOrder, datetimeUnit: 'D' })),
    c(({ noleap }) => noleap.differentiate('time', { edgeOrder, datetimeUnit: 'h' })),
  ]),
  c(({ ds }) => ds.differentiate('x')),
  c(({ bare }) => bare.differentiate('x')),
  c(({ wild }) => wild.differentiate('r')),
  c(({ empty }) => empty.differentiate('y')),
  c(({ model }) => model.differentiate('time').mul(1e6)),
  c(({ smooth }) => smooth.differentiate('time').mul(1e14)),
  ...NUMBERS.slice(1).map((dtype) => c((all) => all[`_${dtype}`].differentiate('x'))),
  c(({ cube }) => cube.differentiate('t', { edgeOrder: 2 }), {
    raises: /3 or more elements along 't'/,
  }),
  c(({ a }) => a.differentiate('area'), { raises: /1-D coordinate/ }),
  ...['integrate', 'cumulativeIntegrate'].flatMap((op) => [
    c(({ a }) => a[op]('y')),
    c(({ cube }) => cube[op](['x', 'y'])),
    c(({ ds }) => ds[op]('x')),
    c(({ bare }) => bare[op]('x')),
    c(({ wild }) => wild[op]('r')),
    c(({ smooth }) => smooth[op]('time', { datetimeUnit: 'D' })),
    c(({ model }) => model[op]('time')),
    c(({ _complex128 }) => _complex128[op]('x')),
    c(({ a }) => a.isel({ x: [1] })[op]('x')),
  ]),
  c(({ empty }) => empty.integrate('e')),
  ...REALS.slice(1).map((dtype) => c((all) => all[`_${dtype}`].integrate('x'))),
];

const interpolation = [
  ...['linear', 'nearest'].flatMap((method) => [
    c(({ a }) => a.interp({ x: [0, 1.5, 3, 7.5, 9] }, { method })),
    c(({ a }) => a.interp({ y: 24.5 }, { method })),
    c(({ cube }) => cube.interp({ y: [25, 10, 30, 11.5], x: [8, 2.5] }, { method })),
    c(({ cube, px, py }) => cube.interp({ x: px, y: py }, { method })),
    c(({ a, px, py }) => a.interp({ y: py, x: px }, { method })),
    c(({ cube, sheet }) => cube.interp({ x: sheet, t: 0.25 }, { method })),
    c(
      ({ cube, slanted }) => cube.interp({ x: slanted }, { method }),
      method === 'linear' ? { dtype: 'float64' } : {},
    ),
    c(({ ds }) => ds.interp({ x: [1.5, 5] }, { method })),
    c(({ bare }) => bare.interp({ x: [0.5, 2.75] }, { method })),
    c(({ cube }) =>
      cube.interp({ x: [-1.5, 3, 12] }, { method, kwargs: { fillValue: 'extrapolate' } }),
    ),
    c(({ cube }) => cube.interp({ x: [-1.5, 3] }, { method, kwargs: { fillValue: 0 } })),
    c(({ line }) =>
      line.interp(
        { time: ['2001-02-23', '2001-02-25T06:00', '2001-02-20', '2002-01-01'] },
        { method },
      ),
    ),
    c(({ model }) => model.interp({ time: ['2001-02-30', '2001-03-11'] }, { method })),
    c(({ noleap }) => noleap.interp({ time: '2000-02-20' }, { method })),
    c(({ cube, target }) => cube.interpLike(target, { method })),
  ]),
  ...[...NUMBERS.slice(1), 'datetime', 'timedelta'].map((dtype) =>
    c((all) => all[`_${dtype}`].interp({ x: [12.5, 15, 27.5] })),
  ),
  c(({ cube }) => cube.interp({ x: [2.5, NaN] })),
  c(({ wild }) => wild.interp({ r: [1.5, 2.5] })),
  c(({ empty }) => empty.interp({ y: [15.5] })),
  c(({ a }) => a.interp({ x: 3.5, y: 12.5 }), { attrs: true }),
  c(({ a }) => a.interp({ z: 1 }), { raises: /no dim 'z'/ }),
  c(({ line }) => line.interp({ time: 1.5 }), { raises: /Cannot interpolate 'time'/ }),
];

const fill = (input, method, dim, python = '', options = undefined) => [
  `filled(${input}, '${method}', '${dim}'${python})`,
  (all) => all[input][method](dim, options),
];

const gaps = [
  ...['ffill', 'bfill'].flatMap((method) => [
    fill('line', method, 'time'),
    fill('line', method, 'time', ', limit=2', { limit: 2 }),
    fill('a', method, 'y'),
    fill('wild', method, 'r'),
    fill('cube', method, 'x'),
    fill('empty', method, 'y'),
  ]),
  c(({ line }) => line.interpolateNa('time'), { attrs: true }),
  c(({ line }) => line.interpolateNa('time', { method: 'nearest' })),
  c(({ line }) => line.interpolateNa('time', { useCoordinate: false })),
  c(({ line }) => line.interpolateNa('time', { limit: 2 })),
  c(({ a }) => a.interpolateNa('x')),
  c(({ rising }) => rising.interpolateNa('y')),
  c(({ ds }) => ds.interpolateNa('x')),
  [
    "filled(line, 'interpolate_na', 'time', max_gap='3D')",
    ({ line }) => line.interpolateNa('time', { maxGap: '3D' }),
  ],
  ["filled(a, 'interpolate_na', 'x', max_gap=2)", ({ a }) => a.interpolateNa('x', { maxGap: 2 })],
];

const POINTS = ['px', 'py', 'sheet', 'slanted'];

export const cases = [
  ...weighted,
  ...paired,
  ...calculus,
  ...interpolation.map((row) =>
    POINTS.some((name) => row[0].includes(name)) ? withLabelsLoaded(row, POINTS) : row,
  ),
  ...gaps,
];
