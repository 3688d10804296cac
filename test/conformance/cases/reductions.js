import { DTYPES, NUMBERS, REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  mixed: "ds.assign(word=('x', ['n', 'e', 's', 'w']))",
  ties: "xr.DataArray([[4, 1, 4, nan], [1, 1, inf, -2]], dims=['y', 'x'])",
};

export const setup = `
from scipy.stats import rankdata
# bottleneck turns a float32 into a Python float when it reduces every dim, but rank needs it.
xr.set_options(use_bottleneck=False)
def rank(obj, dim, **options):
    with xr.set_options(use_bottleneck=True):
        return obj.rank(dim, **options)
def rank_all(array, method):
    return array.copy(data=rankdata(array.values, method, axis=None, nan_policy='omit').reshape(array.shape).astype(float))
`;

const PLAIN = ['sum', 'prod', 'mean', 'std', 'var', 'min', 'max', 'median', 'count', 'any', 'all'];
const SKIPPING = PLAIN.slice(0, 8);
const list = (dims) => JSON.stringify(dims) ?? '';

const over = (input, ops, dims, options) =>
  ops.map((op) => [`${input}.${op}(${list(dims)})`, (all) => all[input][op](dims), options]);

export const cases = [
  ...[undefined, 'x', 'y'].flatMap((dims) => over('a', PLAIN, dims)),
  ...[['t', 'x'], 'y'].flatMap((dims) => over('cube', PLAIN, dims)),
  ...['r', 'c'].flatMap((dims) => over('wild', PLAIN, dims)),
  ...[undefined, 'x', 't'].flatMap((dims) => over('ds', PLAIN, dims)),
  ...over('point', PLAIN),
  ...over('empty', PLAIN, 'y'),
  ...over('empty', ['sum', 'prod', 'mean', 'std', 'median', 'count', 'any', 'all'], 'e'),
  ...over('empty', ['min', 'max'], 'e', { raises: /'e', which is empty/ }),
  ...over('mixed', ['sum', 'mean', 'std', 'median', 'count'], 'x'),
  ...over('a', ['mean', 'count'], 'z', { raises: /no dim 'z'.*'y', 'x'/ }),
  ...REALS.flatMap((dtype) => over(`_${dtype}`, ['sum', 'mean', 'std', 'max', 'median'], 'x')),
  ...NUMBERS.slice(-2).flatMap((dtype) => over(`_${dtype}`, ['sum', 'mean', 'var'], 'y')),
  ...DTYPES.flatMap((dtype) => over(`_${dtype}`, ['count'], 'y')),
  ...over('_datetime', ['min', 'max', 'mean'], 'y'),
  ...over('_timedelta', ['min', 'sum', 'mean', 'median'], 'y'),
  ...SKIPPING.map((op) => [`a.${op}('x', skipna=False)`, ({ a }) => a[op]('x', { skipna: false })]),
  ...['std', 'var'].flatMap((op) =>
    [1, 3].map((ddof) => [`a.${op}('x', ddof=${ddof})`, ({ a }) => a[op]('x', { ddof })]),
  ),
  ["wild.sum('c', min_count=1)", ({ wild }) => wild.sum('c', { minCount: 1 })],
  ["a.prod('x', min_count=4)", ({ a }) => a.prod('x', { minCount: 4 })],
  ['a.sum(...)', ({ a }) => a.sum('...')],
  ['a.sum([])', ({ a }) => a.sum([])],
  ["cube.mean('y', keepdims=True)", ({ cube }) => cube.mean('y', { keepdims: true })],
  ["ds.max('x', keep_attrs=True)", ({ ds }) => ds.max('x', { keepAttrs: true }), { attrs: true }],
  ["ds.max('y', keep_attrs=False)", ({ ds }) => ds.max('y'), { attrs: true }],

  ["a.quantile(0.3, 'x')", ({ a }) => a.quantile(0.3, 'x')],
  ['a.quantile([0, 0.25, 1])', ({ a }) => a.quantile([0, 0.25, 1])],
  ["a.quantile([0.5], 'y', skipna=False)", ({ a }) => a.quantile([0.5], 'y', { skipna: false })],
  ["bare.quantile([0.9, 0.1], 'y')", ({ bare }) => bare.quantile([0.9, 0.1], 'y')],
  ["cube.quantile([0.2, 0.7], ['x', 't'])", ({ cube }) => cube.quantile([0.2, 0.7], ['x', 't'])],
  ["ds.quantile([0.2, 0.7], 'y')", ({ ds }) => ds.quantile([0.2, 0.7], 'y')],
  ['ds.quantile(0.5)', ({ ds }) => ds.quantile(0.5)],
  ['a.quantile(1.5)', ({ a }) => a.quantile(1.5), { raises: /0 to 1/ }],
  ...['lower', 'higher', 'nearest', 'midpoint'].map((method) => [
    `a.quantile([0.25, 0.5, 0.6], 'x', method='${method}')`,
    ({ a }) => a.quantile([0.25, 0.5, 0.6], 'x', { method }),
  ]),

  ...['x', 'y'].flatMap((dim) =>
    ['a', 'ties', 'bare', 'cube', 'ds'].map((input) => [
      `rank(${input}, '${dim}')`,
      (all) => all[input].rank(dim),
    ]),
  ),
  ["rank(wild, 'c')", ({ wild }) => wild.rank('c')],
  ["rank(ties, 'x', pct=True)", ({ ties }) => ties.rank('x', { pct: true })],
  ...['average', 'min', 'max', 'dense', 'ordinal'].map((method) => [
    `rank_all(ties, '${method}')`,
    ({ ties }) => ties.rank(null, { method }),
  ]),

  ...['x', 'y'].flatMap((dim) =>
    ['a', 'cube', 'ties'].flatMap((input) => over(input, ['argmin', 'argmax'], dim)),
  ),
  ...over('cube', ['argmin', 'argmax'], ['x', 't']),
  ...over('wild', ['argmin', 'argmax'], 'r'),
  ...over('wild', ['argmin'], 'c', { raises: /every value is missing/ }),
  ...over('empty', ['argmax', 'idxmin'], 'e', { raises: /empty/ }),
  ...['a', 'cube', '_int8'].flatMap((input) => over(input, ['idxmin', 'idxmax'], 'x')),
  ...over('wild', ['idxmin', 'idxmax'], 'c'),
  ...over('cube', ['idxmin'], 't'),
  ...over('bare', ['idxmin'], 'x', { raises: /no coordinate 'x'/ }),
  ...over('a', ['idxmax'], undefined, { raises: /needs a dim/ }),
  ['a.argmax(...)', ({ a }) => a.argmax('...')],
  ['a.isel(y=0).argmin()', ({ a }) => a.isel({ y: 0 }).argmin()],
  ["a.argmin('x', skipna=False)", ({ a }) => a.argmin('x', { skipna: false })],
  ["a.idxmax('x', skipna=False)", ({ a }) => a.idxmax('x', { skipna: false })],
  ["wild.idxmax('c', fill_value='-')", ({ wild }) => wild.idxmax('c', { fillValue: '-' })],
  ["ds.drop_vars('k').argmax('x')", ({ ds }) => ds.dropVars('k').argmax('x')],
  ["ds.drop_vars('k').idxmin('x')", ({ ds }) => ds.dropVars('k').idxmin('x')],
];
