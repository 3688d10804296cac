import { spelled as c } from '../harness/spell.js';
import { DTYPES, REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  line: `xr.DataArray([3, nan, 1, 4, 1.5, nan, nan, 9, 2, 6, -5], dims='time', name='line', attrs={'units': 'K'},
    coords={'time': pd.date_range('2001-01-01', periods=11, freq='2D', unit='ns')})`,
  plain: "ds.drop_vars('tag')",
  grid: "a.drop_vars('tag')",
};

export const setup = 'xr.set_options(use_bottleneck=False)';

const ROLLED = ['sum', 'prod', 'mean', 'std', 'var', 'min', 'max', 'median', 'count'];
const COARSENED = [...ROLLED, 'any', 'all'];
const each = (ops, make, options) => ops.map((op) => c((all) => make(all, op), options));
const SMALL = ['bool', 'int8', 'int16', 'uint8', 'uint16'];

const rolling = [
  ...each(ROLLED, ({ line }, op) => line.rolling({ time: 3 })[op]()),
  ...each([...ROLLED, 'argmin', 'argmax'], ({ line }, op) =>
    line.rolling({ time: 4 }, { center: true, minPeriods: 1 })[op](),
  ),
  ...each(ROLLED, ({ a }, op) =>
    a.rolling({ y: 2, x: 3 }, { center: { x: true }, minPeriods: 2 })[op](),
  ),
  ...each(ROLLED, ({ wild }, op) => wild.rolling({ r: 2 }, { minPeriods: 1 })[op]()),
  ...each(['sum', 'mean', 'max'], ({ wild }, op) =>
    wild.rolling({ c: 2, r: 2 }, { minPeriods: 1 })[op](),
  ),
  ...each(['mean', 'std', 'max', 'median'], ({ cube }, op) => cube.rolling({ y: 2 })[op]()),
  ...each(['mean', 'sum'], ({ ds }, op) => ds.rolling({ x: 2, y: 2 })[op]()),
  ...each(['std', 'var'], ({ line }, op) =>
    line.rolling({ time: 3 }, { minPeriods: 1 })[op]({ ddof: 1 }),
  ),
  ...REALS.flatMap((dtype) =>
    each(['sum', 'mean'], (all, op) => all[`_${dtype}`].rolling({ x: 2 })[op]()),
  ),
  ...REALS.map((dtype) =>
    c(
      (all) => all[`_${dtype}`].rolling({ x: 2 }).max(),
      SMALL.includes(dtype) ? { dtype: 'float64' } : {},
    ),
  ),
  c(({ _complex128 }) => _complex128.rolling({ x: 2 }).sum()),
  c(({ _datetime }) => _datetime.rolling({ x: 2 }).count()),
  c(({ line }) => line.rolling({ time: 20 }, { minPeriods: 2 }).mean()),
  c(({ line }) => line.rolling({ time: 1 }).mean({ keepAttrs: true }), { attrs: true }),
  c(({ empty }) => empty.rolling({ y: 2 }).mean()),
  c(({ line }) => line.cumulative('time').mean()),
  c(({ a }) => a.cumulative(['x', 'y'], { minPeriods: 2 }).max()),
  c(({ a }) => a.rolling({ z: 2 }).mean(), { raises: /no dim 'z'/ }),
  c(({ a }) => a.rolling({ x: 0 }).mean(), { raises: /window size of 'x'/ }),
  c(({ a }) => a.rolling({ x: 2 }, { minPeriods: 0 }).mean(), { raises: /minPeriods/ }),
  c(({ line }) => line.rolling({ time: 3 }).construct('w'), { attrs: true }),
  c(({ line }) =>
    line.rolling({ time: 4 }, { center: true }).construct({ time: 'w' }, { stride: 3 }),
  ),
  c(({ a }) =>
    a.rolling({ x: 2, y: 3 }).construct({ x: 'i', y: 'j' }, { stride: { x: 2 }, fillValue: -1 }),
  ),
  c(({ ds }) => ds.rolling({ y: 2 }).construct('w', { stride: 2 })),
  c(({ bare }) => bare.rolling({ x: 2 }).construct('w', { fillValue: 0 })),
  c(({ empty }) => empty.rolling({ y: 2 }).construct('w')),
  ...DTYPES.map((dtype) => c((all) => all[`_${dtype}`].rolling({ x: 2 }).construct('w'))),
  c(({ a }) => a.rolling({ x: 2, y: 2 }).construct({ x: 'i' }), {
    raises: /one for each rolled dim/,
  }),
  [
    "line.rolling(time=3, center=True).construct('w').isel(time=slice(1, -1, 2))",
    ({ line }) =>
      line.rolling({ time: 3 }, { center: true }).construct('w', { pad: false, stride: 2 }),
  ],
  [
    '[[float(k), w] for k, w in a.rolling(x=3, center=True, min_periods=2)]',
    ({ a }) => [...a.rolling({ x: 3 }, { center: true, minPeriods: 2 })],
  ],
  [
    'a.rolling(x=2, min_periods=1).reduce(np.nansum)',
    ({ a }) => a.rolling({ x: 2 }, { minPeriods: 1 }).reduce((values, axes) => values.sum(axes)),
    { needsLoad: true },
  ],
];

const coarsen = [
  ...each(COARSENED, ({ grid }, op) => grid.coarsen({ x: 2 })[op]()),
  ...each(ROLLED, ({ line }, op) => line.coarsen({ time: 3 }, { boundary: 'pad' })[op]()),
  ...each(['sum', 'mean', 'min', 'std'], ({ wild }, op) => wild.coarsen({ r: 2 })[op]()),
  ...['trim', 'pad'].flatMap((boundary) =>
    ['left', 'right'].map((side) =>
      c(({ plain }) => plain.coarsen({ y: 2, x: 3 }, { boundary, side }).mean()),
    ),
  ),
  ...REALS.flatMap((dtype) =>
    each(['sum', 'max'], (all, op) => all[`_${dtype}`].coarsen({ y: 2 })[op]()),
  ),
  c(({ _datetime }) => _datetime.coarsen({ y: 2 }).mean()),
  c(({ cube }) =>
    cube
      .coarsen(
        { y: 2, x: 3 },
        { boundary: { y: 'pad', x: 'trim' }, side: { y: 'right', x: 'left' } },
      )
      .max(),
  ),
  c(({ grid }) => grid.coarsen({ x: 2 }, { coordFunc: 'min' }).mean()),
  c(({ grid }) => grid.coarsen({ x: 2 }, { coordFunc: { area: 'sum' } }).mean()),
  c(({ grid }) => grid.coarsen({ x: 5 }, { boundary: 'trim' }).sum()),
  c(({ empty }) => empty.coarsen({ y: 3 }).sum()),
  c(({ grid }) => grid.coarsen({ x: 3 }).mean(), {
    raises: /Blocks of 3 do not fill 'x' of size 4/,
  }),
  c(({ a }) => a.coarsen({ x: 2 }).construct({ x: ['block', 'inner'] }), { attrs: true }),
  c(({ ds }) => ds.coarsen({ y: 2 }, { boundary: 'pad' }).construct({ y: ['block', 'inner'] })),
  [
    'grid.coarsen(x=2).reduce(np.nanmax)',
    ({ grid }) => grid.coarsen({ x: 2 }).reduce((values, axes) => values.max(axes)),
    { needsLoad: true },
  ],
];

const PAD_MODES = [
  'constant',
  'edge',
  'reflect',
  'symmetric',
  'wrap',
  'linear_ramp',
  'maximum',
  'minimum',
  'mean',
  'median',
];

const moves = [
  ...[1, -2, 0, 9].map((x) => c(({ a }) => a.shift({ x }), { attrs: true })),
  c(({ ds }) => ds.shift({ x: 1, y: -1 })),
  c(({ ds }) => ds.shift({ x: -1 }, { fillValue: { row: 0 } })),
  c(({ bare }) => bare.shift({ y: 1 }, { fillValue: -7 })),
  c(({ empty }) => empty.shift({ e: 1 })),
  ...DTYPES.map((dtype) => c((all) => all[`_${dtype}`].shift({ x: 1 }))),
  ...[1, -1, 6].map((x) => c(({ a }) => a.roll({ x }))),
  c(({ ds }) => ds.roll({ x: 3, y: -1 }, { rollCoords: true })),
  c(({ _string }) => _string.roll({ x: 1 })),
  c(({ empty }) => empty.roll({ e: 1, y: 1 })),
  c(({ a }) => a.roll({ z: 1 }), { raises: /no dim 'z'/ }),
  ...[0, 1, 2, 4].map((n) => c(({ a }) => a.diff('x', n))),
  c(({ line }) => line.diff('time', { label: 'lower' })),
  c(({ line }) => line.diff('time', { n: 2, label: 'lower' })),
  c(({ ds }) => ds.diff('y')),
  c(({ wild }) => wild.diff('r')),
  c(({ empty }) => empty.diff('e')),
  ...DTYPES.filter((dtype) => dtype !== 'bool' && dtype !== 'string').map((dtype) =>
    c((all) => all[`_${dtype}`].diff('x')),
  ),
  ...PAD_MODES.flatMap((mode) => [
    c(({ a }) => a.pad({ x: [1, 2] }, { mode }), { attrs: true }),
    c(({ bare }) => bare.pad({ x: [7, 11], y: 1 }, { mode })),
    c(({ cube }) => cube.pad({ t: [0, 3] }, { mode })),
  ]),
  ...['reflect', 'symmetric'].map((mode) =>
    c(({ cube }) => cube.pad({ x: [2, 9] }, { mode, reflectType: 'odd' })),
  ),
  c(({ ds }) => ds.pad({ x: 1 })),
  c(({ line }) => line.pad({ time: [2, 0] })),
  c(({ bare }) => bare.pad({ x: 1, y: 1 }, { constantValues: [7, 8] })),
  c(({ bare }) => bare.pad({ x: 1, y: 1 }, { constantValues: { x: [7, 8] } })),
  c(({ cube }) => cube.pad({ x: 2 }, { mode: 'mean', statLength: { x: [1, 3] } })),
  c(({ cube }) => cube.pad({ x: 3 }, { mode: 'linear_ramp', endValues: [10, -2] })),
  c(({ empty }) => empty.pad({ e: 1 })),
  c(({ empty }) => empty.pad({ e: 1 }, { mode: 'edge' }), { raises: /'e', which is empty/ }),
  c(({ a }) => a.pad({ x: -1 }), { raises: /width for 'x'/ }),
  c(({ a }) => a.pad({ x: 1 }, { mode: 'edge', constantValues: 1 }), { raises: /constantValues/ }),
  ...each(['cumsum', 'cumprod'], ({ a }, op) => a[op]('x')),
  ...each(['cumsum', 'cumprod'], ({ cube }, op) => cube[op]()),
  ...each(['cumsum', 'cumprod'], ({ wild }, op) => wild[op]('c', { skipna: false })),
  ...each(['cumsum', 'cumprod'], ({ wild }, op) => wild[op]('r')),
  c(({ ds }) => ds.cumsum('y')),
  c(({ empty }) => empty.cumsum('e')),
  ...[...REALS, 'complex64', 'timedelta'].map((dtype) => c((all) => all[`_${dtype}`].cumsum('x'))),
];

export const cases = [...rolling, ...coarsen, ...moves];
