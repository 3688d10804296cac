import { DTYPES, INTEGERS, NUMBERS, REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  unit: "xr.DataArray([-1.5, -1, -0.5, 0, 0.25, 1, 2.5, nan, inf], dims='v')",
  other: "xr.Dataset({'a': b, 'row': ('x', [1.0, nan, 2]), 'extra': 1.0})",
  holes:
    "xr.DataArray([[1, nan, nan], [nan, nan, nan], [3, 4, nan], [5, 6, nan]], dims=['r', 'c'], coords={'r': list('wxyz')})",
  gaps: "xr.Dataset({'holes': holes, 'full': holes.fillna(0), 'line': ('r', [nan, 1, 2, 3])})",
};

const SYMBOLS = {
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  floordiv: '//',
  mod: '%',
  pow: '**',
  eq: '==',
  ne: '!=',
  lt: '<',
  le: '<=',
  gt: '>',
  ge: '>=',
  and: '&',
  or: '|',
  xor: '^',
};
const ARITHMETIC = Object.keys(SYMBOLS).slice(0, 7);
const COMPARISONS = Object.keys(SYMBOLS).slice(7, 13);
const FUNCTIONS =
  `abs sign square floor ceil trunc rint sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan
  arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh deg2rad rad2deg isinf isfinite`.split(
    /\s+/,
  );

/** `left op right`, where `right` names an input or is a number. */
const operator = (left, op, right, options) => [
  `${left} ${SYMBOLS[op]} ${right}`,
  (all) => all[left][op](typeof right === 'string' ? all[right] : right),
  options,
];
const needsLoad = { needsLoad: true };

export const cases = [
  ...[...ARITHMETIC, ...COMPARISONS].flatMap((op) => [
    operator('a', op, 'b'),
    operator('wild', op, 2),
    operator('cube', op, 'a'),
  ]),
  ...['add', 'lt'].flatMap((op) =>
    [
      ['a', 'a'],
      ['b', 'a'],
      ['bare', 'a'],
      ['a', 'point'],
      ['point', 'b'],
      ['point', 'point'],
      ['empty', 'a'],
      ['a', 'wild'],
      ['ds', 'b'],
      ['ds', 'other'],
      ['ds', 3],
    ].map(([left, right]) => operator(left, op, right)),
  ),
  operator('b', 'sub', 'ds'),
  operator('bare', 'add', 'b', { raises: /Cannot align dim 'y': it has sizes 2 and 3/ }),
  ...NUMBERS.flatMap((dtype) => [
    operator(`_${dtype}`, 'add', `_${dtype}`),
    operator(`_${dtype}`, 'mul', 2.5),
    operator(`_${dtype}`, 'mul', '_int16'),
  ]),
  ...REALS.flatMap((dtype) => [
    operator(`_${dtype}`, 'add', 2),
    operator('_float32', 'div', `_${dtype}`),
  ]),
  ...INTEGERS.map((dtype) => operator('_uint8', 'sub', `_${dtype}`)),
  ...DTYPES.map((dtype) => operator(`_${dtype}`, 'eq', `_${dtype}`)),
  ...['and', 'or', 'xor'].flatMap((op) => [
    operator('_bool', op, '_bool'),
    operator('_int8', op, '_uint16'),
  ]),
  operator('_complex64', 'mul', '_complex128'),
  operator('_datetime', 'sub', '_datetime'),
  operator('_datetime', 'add', '_timedelta'),
  operator('_timedelta', 'mul', 3),
  operator('_datetime', 'add', '_datetime', { raises: /does not apply/ }),
  operator('_uint8', 'add', 300, { raises: /does not fit uint8/ }),
  ["_datetime + np.timedelta64(6, 'h')", ({ _datetime }) => _datetime.add('6h')],
  ["_datetime - np.datetime64('2001-01-01')", ({ _datetime }) => _datetime.sub('2001-01-01')],
  [
    "_datetime > np.datetime64('2001-03-01')",
    ({ _datetime }) => _datetime.gt(new Date('2001-03-01')),
  ],
  ["_timedelta >= np.timedelta64(12, 'h')", ({ _timedelta }) => _timedelta.ge('12h')],
  ["_string == 'd'", ({ _string }) => _string.eq('d')],
  ['~_bool', ({ _bool }) => _bool.not()],
  ['-ds', ({ ds }) => ds.neg()],
  ...['sub', 'div', 'floordiv', 'mod', 'pow'].map((op) => [
    `2 ${SYMBOLS[op]} a`,
    ({ a }) => a[`r${op}`](2),
  ]),
  ['a * np.array([1.0, 2, 3, 4])', ({ a }) => a.mul([1, 2, 3, 4])],
  [
    'a * np.array([1.0, 2, 3])',
    ({ a }) => a.mul([1, 2, 3]),
    { raises: /\(3\) does not fit \(y: 3, x: 4\)/ },
  ],
  ['a.isel(x=0) + a.isel(x=1)', ({ a }) => a.isel({ x: 0 }).add(a.isel({ x: 1 }))],
  ['a - a.isel(x=1)', ({ a }) => a.sub(a.isel({ x: 1 }))],
  ['a.isel(x=[3, 0, 1]) + a', ({ a }) => a.isel({ x: [3, 0, 1] }).add(a)],
  ['a[:, :2] + a[:, 2:]', ({ a }) => a.isel({ x: [0, 1] }).add(a.isel({ x: [2, 3] }))],
  ...['minimum', 'maximum', 'fmin', 'fmax', 'arctan2', 'hypot', 'fmod'].map((op) => [
    `np.${op}(a, cube)`,
    ({ a, cube }) => a[op](cube),
  ]),
  ...FUNCTIONS.map((op) => [`np.${op}(unit)`, ({ unit }) => unit[op]()]),
  ['np.sqrt(ds)', ({ ds }) => ds.sqrt()],
  ['abs(_complex64)', ({ _complex64 }) => _complex64.abs()],
  ['_complex128.conj()', ({ _complex128 }) => _complex128.conj()],
  ['[_complex64.real, _complex64.imag]', ({ _complex64 }) => [_complex64.real, _complex64.imag]],
  ...[0, 1, -1].map((decimals) => [
    `(unit * 10.1).round(${decimals})`,
    ({ unit }) => unit.mul(10.1).round(decimals),
  ]),
  ['(_int32 * 5).round(-1)', ({ _int32 }) => _int32.mul(5).round(-1)],
  ['unit.round()', ({ unit }) => unit.round()],

  ['a.clip(0, 6)', ({ a }) => a.clip(0, 6), { attrs: true }],
  ['ds.clip(None, 2)', ({ ds }) => ds.clip(null, 2)],
  ['_uint8.clip(1.5)', ({ _uint8 }) => _uint8.clip(1.5)],
  ['cube.clip(a.x, 7)', ({ cube, a }) => cube.clip(a.coords.x, 7)],

  ['a.where(a > 2)', ({ a }) => a.where(a.gt(2)), { attrs: true }],
  [
    'a.where(lambda v: v > 2, lambda v: -v)',
    ({ a }) =>
      a.where(
        (v) => v.gt(2),
        (v) => v.neg(),
      ),
  ],
  ['a.where(b > 2)', ({ a, b }) => a.where(b.gt(2))],
  ['a.where(b > 2, 0)', ({ a, b }) => a.where(b.gt(2), 0), { raises: /must match exactly/ }],
  ['a.where(cube > 0, cube)', ({ a, cube }) => a.where(cube.gt(0), cube)],
  ['ds.where(a > 2)', ({ ds, a }) => ds.where(a.gt(2))],
  ['ds.where(ds > 2, -1)', ({ ds }) => ds.where(ds.gt(2), -1)],
  ['a.where(a > 6.5, drop=True)', ({ a }) => a.where(a.gt(6.5), { drop: true }), needsLoad],
  ['a.where(a > 6.5, 0, drop=True)', ({ a }) => a.where(a.gt(6.5), 0, { drop: true }), needsLoad],
  ['a.where(a > 99, drop=True)', ({ a }) => a.where(a.gt(99), { drop: true }), needsLoad],
  ['ds.where(ds.x > 3, drop=True)', ({ ds }) => ds.where(ds.coords.x.gt(3), { drop: true })],
  ...DTYPES.map((dtype) => [
    `_${dtype}.where(_int8 > 2)`,
    (all) => all[`_${dtype}`].where(all._int8.gt(2)),
    dtype === 'bool' ? { dtype: 'float32' } : {},
  ]),
  ['xr.where(a > 2, a, 0)', ({ a }, xb) => xb.where(a.gt(2), a, 0)],
  ['xr.where(a > 2, 1.5, -1)', ({ a }, xb) => xb.where(a.gt(2), 1.5, -1)],
  ["xr.where(a > 2, 'hot', 'cold')", ({ a }, xb) => xb.where(a.gt(2), 'hot', 'cold')],
  ['xr.where(a.x > 2, cube, a)', ({ a, cube }, xb) => xb.where(a.coords.x.gt(2), cube, a)],
  ['xr.where(a > 2, ds, 0)', ({ a, ds }, xb) => xb.where(a.gt(2), ds, 0)],
  ['xr.where(a > 2, a, b)', ({ a, b }, xb) => xb.where(a.gt(2), a, b), { raises: /exactly/ }],

  ...['isnull', 'notnull'].flatMap((op) =>
    ['wild', 'ds', '_int8', '_string'].map((input) => [
      `${input}.${op}()`,
      (all) => all[input][op](),
    ]),
  ),
  [
    '_datetime.where(_int8 > 2).isnull()',
    ({ _datetime, _int8 }) => _datetime.where(_int8.gt(2)).isnull(),
  ],
  ['a.fillna(0)', ({ a }) => a.fillna(0), { attrs: true }],
  ['a.fillna(b)', ({ a, b }) => a.fillna(b)],
  ["a.fillna(a.mean('x'))", ({ a }) => a.fillna(a.mean('x'))],
  ['gaps.fillna(-1)', ({ gaps }) => gaps.fillna(-1)],
  ["gaps.fillna({'line': 9})", ({ gaps }) => gaps.fillna({ line: 9 })],
  [
    "gaps.fillna({'nope': 9})",
    ({ gaps }) => gaps.fillna({ nope: 9 }),
    { raises: /'holes', 'full', 'line'/ },
  ],
  [
    'ds.fillna(other[["a"]])',
    ({ ds, other }) => ds.fillna(other.pick('a')),
    { dtype: { row: 'int16' } },
  ],
  ['a.combine_first(b)', ({ a, b }) => a.combineFirst(b)],
  ...['r', 'c'].flatMap((dim) =>
    ['holes', 'gaps'].flatMap((input) => [
      [`${input}.dropna('${dim}')`, (all) => all[input].dropna(dim), needsLoad],
      [
        `${input}.dropna('${dim}', how='all')`,
        (all) => all[input].dropna(dim, { how: 'all' }),
        needsLoad,
      ],
      [
        `${input}.dropna('${dim}', thresh=2)`,
        (all) => all[input].dropna(dim, { thresh: 2 }),
        needsLoad,
      ],
    ]),
  ),
  [
    "gaps.dropna('r', subset=['line'])",
    ({ gaps }) => gaps.dropna('r', { subset: ['line'] }),
    needsLoad,
  ],
  ['wild.copy(data=np.nan_to_num(wild))', ({ wild }) => wild.nanToNum()],
  [
    "wild.copy(data=np.nan_to_num(wild.astype('float32')))",
    ({ wild }) => wild.astype('float32').nanToNum(),
  ],
  [
    'wild.copy(data=np.nan_to_num(wild, nan=-1, posinf=9, neginf=-9))',
    ({ wild }) => wild.nanToNum({ nan: -1, posinf: 9, neginf: -9 }),
  ],
  ...REALS.map((dtype) => [`_${dtype}.isin([7, 1, 1])`, (all) => all[`_${dtype}`].isin([7, 1, 1])]),
  ['wild.isin([nan, inf, 0])', ({ wild }) => wild.isin([NaN, Infinity, 0])],
  ['ds.isin(b)', ({ ds, b }) => ds.isin(b)],
  ['a.isin([])', ({ a }) => a.isin([])],
  ['point.isin(2.5)', ({ point }) => point.isin(2.5)],
  ["_string.isin(['d', 'cc'])", ({ _string }) => _string.isin(new Set(['d', 'cc']))],
  [
    "_datetime.isin(np.array(['2001-03-02'], dtype='M8[ns]'))",
    ({ _datetime }) => _datetime.isin(['2001-03-02']),
  ],
];
