import { DTYPES, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  shuffled: "xr.DataArray([1, 2, 3], dims='x', coords={'x': [8.0, 1.0, 5.0]}, name='shuffled')",
  whole: "xr.DataArray([1, 2], dims='x', coords={'x': [4, 9]}, name='whole')",
  repeats: "xr.DataArray([1, 2], dims='x', coords={'x': [2.0, 2.0]})",
  moved: 'cube.assign_coords(x=cube.x + 1)',
  words: "xr.DataArray([1.0, 2], dims='c', coords={'c': ['w', 'a']})",
  first:
    "xr.Dataset({'v': (['t', 'z'], [[1.0, 2]], {'units': 'K', 'run': 1}), 'dz': ('z', [5, 6]), 'n': 1}, {'t': [0], 'z': [10, 20], 'site': 'A'}, {'title': 'T', 'run': 1})",
  second:
    "xr.Dataset({'v': (['t', 'z'], [[3.0, nan], [5, 6]], {'units': 'K', 'run': 2}), 'dz': ('z', [5, 6]), 'n': 2}, {'t': [1, 2], 'z': [10, 20], 'site': 'B'}, {'title': 'T', 'run': 2, 'more': 0})",
  stacked: "cube.stack(s=['y', 'x'])",
  table: `xr.DataArray([1, 2, 3, 4], dims='n', coords={'row': ('n', ['b', 'a', 'b', 'c']), 'col': ('n', [2, 2, 1, 1])})`,
};

const JOINS = ['inner', 'outer', 'left', 'right'];
const attrs = { attrs: true };
const failing = (raises) => ({ raises });
const needsLoad = { needsLoad: true };

const snake = (text) => text.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const python = (value) => (value === null ? 'None' : snake(JSON.stringify(value)));
const keywords = (options = {}) =>
  Object.entries(options)
    .map(([key, value]) => `, ${snake(key)}=${python(value)}`)
    .join('');
const pick = (all, names) => names.split(', ').map((name) => all[name]);

const align = (names, options, caseOptions) => [
  `xr.align(${names}${keywords(options)})`,
  (all, xb) => xb.align(pick(all, names), options),
  caseOptions,
];
const concat = (names, dim, options, caseOptions) => [
  `xr.concat([${names}], '${dim}'${keywords(options)})`,
  (all, xb) => xb.concat(pick(all, names), dim, options),
  caseOptions,
];
const merge = (names, options, caseOptions) => [
  `xr.merge([${names}]${keywords(options)})`,
  (all, xb) => xb.merge(pick(all, names), options),
  caseOptions,
];

export const cases = [
  ...JOINS.flatMap((join) =>
    ['a, b', 'ds, b', 'shuffled, a', 'a, shuffled, b', 'wild, words', 'empty, b', 'bare, a'].map(
      (names) => align(names, { join }),
    ),
  ),
  ...['inner', 'outer'].map((join) => align('whole, a', { join })),
  align('a, b', { join: 'outer', exclude: ['y'] }, attrs),
  align('cube, b', { join: 'outer', fillValue: -1 }),
  align('a, cube', { join: 'exact' }),
  align('a, b', { join: 'exact' }, failing(/\[30, 20, 10\] and \[10, 30\]/)),
  align('cube, moved', { join: 'override' }),
  align('a, b', { join: 'override' }, failing(/sizes/)),
  align('repeats, a', undefined, failing(/repeat/)),
  align('repeats, repeats'),
  align('a, b', { join: 'full' }, failing(/'outer'/)),
  ...JOINS.map((join) => [
    `xr.align(stacked[:, :7], stacked[:, 4:], join='${join}')`,
    ({ stacked }, xb) => xb.align([stacked.head({ s: 7 }), stacked.tail({ s: 8 })], { join }),
  ]),
  ...['a, b', 'point, cube', 'words, shuffled', 'ds, words', 'empty, a'].map((names) => [
    `xr.broadcast(${names})`,
    (all, xb) => xb.broadcast(pick(all, names)),
  ]),
  [
    "xr.broadcast(cube, b, exclude=['x'])",
    ({ cube, b }, xb) => xb.broadcast([cube, b], { exclude: 'x' }),
  ],
  ['shuffled.broadcast_like(cube)', ({ shuffled, cube }) => shuffled.broadcastLike(cube)],

  ...['x', 'y', 'new', 'height'].flatMap((dim) =>
    ['a, a', 'ds, ds'].map((names) => concat(names, dim, undefined, attrs)),
  ),
  concat('cube, moved', 'x'),
  concat('cube, moved', 't'),
  concat('cube, moved', 't', { join: 'inner' }),
  concat('cube, moved', 't', { join: 'override' }),
  concat('cube, moved', 't', { fillValue: 0 }),
  concat('cube, moved', 't', { join: 'exact' }, failing(/exactly/)),
  concat('whole, shuffled', 'x'),
  concat('whole, shuffled', 'new'),
  concat('point, point', 'n'),
  concat('empty, empty', 'e'),
  concat('bare', 'x'),
  concat('cube, bare', 'x', undefined, failing(/'x' in every object/)),
  concat('a, ds', 'x', undefined, failing(/all DataArrays or all Datasets/)),
  concat('stacked, stacked', 's'),
  concat('stacked, stacked', 't'),
  ...DTYPES.map((dtype) => concat(`_${dtype}, _${dtype}`, 'y')),
  ...['_int8, _uint8', '_bool, _float32', '_int64, _complex64'].map((names) => concat(names, 'x')),
  ...['t', 'run'].flatMap((dim) => [
    concat('first, second', dim),
    concat('first, second', dim, { dataVars: null }, dim === 't' ? failing(/'n'/) : {}),
    concat('first, second', dim, { dataVars: 'different' }),
    concat('first, second', dim, { dataVars: ['v', 'n'], coords: 'all' }),
  ]),
  concat('first, second', 't', { dataVars: 'minimal' }, failing(/conflicting values for 'n'/)),
  concat('first, second', 't', { dataVars: 'minimal', coords: 'minimal', compat: 'override' }),
  concat('first, second', 't', { coords: 'minimal' }, failing(/'site'/)),
  concat('first, second', 't', { compat: 'override' }, failing(/'minimal' or 'all'/)),
  concat('first, second', 't', { compat: 'identical' }, failing(/attrs differ/)),
  concat('first, second', 't', { dataVars: ['nope'] }, failing(/'v', 'dz', 'n'/)),
  ...['override', 'drop', 'dropConflicts'].map((combineAttrs) =>
    concat('first, second', 't', { combineAttrs }, attrs),
  ),
  ...['noConflicts', 'identical'].map((combineAttrs) =>
    concat('first, second', 't', { combineAttrs }, failing(/run/)),
  ),
  [
    "xr.concat([first, second.drop_vars('v')], 't')",
    ({ first, second }, xb) => xb.concat([first, second.dropVars('v')], 't'),
  ],
  [
    "xr.concat([first.drop_vars('n'), second], 't')",
    ({ first, second }, xb) => xb.concat([first.dropVars('n'), second], 't'),
  ],
  [
    "xr.concat([a[:, 2], a[:, 0]], 'x')",
    ({ a }, xb) => xb.concat([a.isel({ x: 2 }), a.isel({ x: 0 })], 'x'),
  ],
  [
    "xr.concat([cube[:, :, :2], cube[:, :, 3]], 'x')",
    ({ cube }, xb) => xb.concat([cube.head({ x: 2 }), cube.isel({ x: 3 })], 'x'),
  ],
  ["xr.concat([cube, cube.T], 'y')", ({ cube }, xb) => xb.concat([cube, cube.transpose()], 'y')],
  [
    "xr.concat([cube, cube.isel(y=0, drop=True)], 't')",
    ({ cube }, xb) => xb.concat([cube, cube.isel({ y: 0 }, { drop: true })], 't'),
  ],
  [
    "xr.concat([bare, bare * 2], xr.DataArray(['lo', 'hi'], dims='band'))",
    ({ bare }, xb) =>
      xb.concat([bare, bare.mul(2)], new xb.DataArray(['lo', 'hi'], { dims: 'band' })),
  ],
  [
    "xr.concat([bare, bare], xr.DataArray([1], dims='band'))",
    ({ bare }, xb) => xb.concat([bare, bare], { dims: 'band', data: [1] }),
    failing(/1 labels/),
  ],

  ...JOINS.map((join) => merge('cube, b, shuffled', { join })),
  merge('ds, shuffled', { fillValue: 0, join: 'left' }, attrs),
  merge('a, cube', undefined, attrs),
  merge('ds, a', { compat: 'identical' }),
  merge('a, b', undefined, failing(/'height'/)),
  merge('a, b', { compat: 'minimal' }),
  merge('a, b', { compat: 'override', combineAttrs: 'dropConflicts' }, attrs),
  merge('first, second', { compat: 'override' }),
  merge('bare', undefined, failing(/without a name/)),
  ['xr.merge([])', (_, xb) => xb.merge([])],
  [
    "xr.merge([first[['v']].drop_vars('site'), second[['v']]])",
    ({ first, second }, xb) => xb.merge([first.pick('v').dropVars('site'), second.pick('v')]),
    needsLoad,
  ],
  [
    'xr.merge([a.where(a > 2), a.where(a < 6)])',
    ({ a }, xb) => xb.merge([a.where(a.gt(2)), a.where(a.lt(6))]),
    needsLoad,
  ],
  [
    "xr.merge([a.where(a > 2), a], compat='equals')",
    ({ a }, xb) => xb.merge([a.where(a.gt(2)), a], { compat: 'equals' }),
    failing(/'a'/),
  ],
  [
    "xr.merge([{'k': 7.0}, {'k': ('x', [7.0, 7])}], compat='broadcast_equals')",
    (_, xb) =>
      xb.merge([{ k: 7 }, { k: { dims: 'x', data: [7, 7] } }], { compat: 'broadcast_equals' }),
  ],
  ['ds.merge(whole)', ({ ds, whole }) => ds.merge(whole)],

  ...['a', 'cube', 'ds', 'bare'].flatMap((input) =>
    [['y', 'x'], ['x', 'y'], ['x']].flatMap((dims) => [
      [`${input}.stack(s=${python(dims)})`, (all) => all[input].stack({ s: dims }), attrs],
      [
        `${input}.stack(s=${python(dims)}).unstack()`,
        (all) => all[input].stack({ s: dims }).unstack(),
      ],
    ]),
  ),
  ...['a', 'ds', 'bare'].map((input) => [
    `${input}.stack(s=['y', 'x'], create_index=False)`,
    (all) => all[input].stack({ s: ['y', 'x'] }, { createIndex: false }),
  ]),
  ...DTYPES.map((dtype) => [
    `_${dtype}.T.stack(s=['y', 'x'])`,
    (all) => all[`_${dtype}`].transpose().stack({ s: ['y', 'x'] }),
  ]),
  ["cube.stack(s=['x', ...])", ({ cube }) => cube.stack({ s: ['x', '...'] })],
  [
    "cube.stack(p=['t'], q=['x', 'y']).unstack('q')",
    ({ cube }) => cube.stack({ p: ['t'], q: ['x', 'y'] }).unstack('q'),
  ],
  ["empty.stack(s=['y', 'e'])", ({ empty }) => empty.stack({ s: ['y', 'e'] })],
  ["a.stack(s=['y', 'z'])", ({ a }) => a.stack({ s: ['y', 'z'] }), failing(/no dim 'z'/)],
  ["a.unstack('x')", ({ a }) => a.unstack('x'), failing(/no levels/)],
  ...[
    [".mean('t').unstack()", (all) => all.mean('t').unstack()],
    ['[:, ::-1].unstack()', (all, xb) => all.isel({ s: xb.slice(null, null, -1) }).unstack()],
    ['[:, [0, 1, 6]].unstack()', (all) => all.isel({ s: [0, 1, 6] }).unstack()],
    [
      '[:, 1:].unstack(fill_value=-1)',
      (all) => all.tail({ s: 11 }).unstack(null, { fillValue: -1 }),
    ],
  ].map(([rest, twin]) => [
    `cube.stack(s=['y', 'x'])${rest}`,
    ({ cube }, xb) => twin(cube.stack({ s: ['y', 'x'] }), xb),
  ]),
  [
    'stacked[:, [0, 0]].unstack()',
    ({ stacked }) => stacked.isel({ s: [0, 0] }).unstack(),
    failing(/repeat/),
  ],
  [
    "a.stack(s=['y', 'x']).dropna('s').unstack()",
    ({ a }) =>
      a
        .stack({ s: ['y', 'x'] })
        .dropna('s')
        .unstack(),
    needsLoad,
  ],
  ["stacked.reset_index('s')", ({ stacked }) => stacked.resetIndex('s')],
  ["stacked.reset_index('s', drop=True)", ({ stacked }) => stacked.resetIndex('s', { drop: true })],
  [
    "table.set_index(n=['row', 'col'])",
    ({ table }) => table.setIndex({ n: ['row', 'col'] }),
    needsLoad,
  ],
  [
    "table.set_index(n=['row', 'col']).unstack()",
    ({ table }) => table.setIndex({ n: ['row', 'col'] }).unstack(),
    needsLoad,
  ],
  ["table.set_index(n='row')", ({ table }) => table.setIndex({ n: 'row' }), needsLoad],
];
