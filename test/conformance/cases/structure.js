import { DTYPES, NUMBERS, REALS, byDtype, common } from '../inputs.js';

export const inputs = {
  ...common,
  ...byDtype,
  keyed: `xr.DataArray(np.arange(6.0), dims='n', coords={'n': [5, 3, 4, 0, 2, 1],
    'group': ('n', ['b', 'a', 'b', 'a', 'c', 'a']), 'score': ('n', [2, nan, 1, 7, 2, 0])})`,
  thin: 'cube.isel(t=[1], x=[2])',
};

// bottleneck turns a float32 into a Python float when it reduces every dim.
export const setup = 'xr.set_options(use_bottleneck=False)';

const attrs = { attrs: true };
const failing = (raises) => ({ raises });
const needsLoad = { needsLoad: true };

export const cases = [
  [
    'xr.DataArray([[1.0, 2], [3, 4]])',
    (_, xb) =>
      new xb.DataArray([
        [1, 2],
        [3, 4],
      ]),
  ],
  ['xr.DataArray(True)', (_, xb) => new xb.DataArray(true)],
  [
    "xr.DataArray([1.0, 2], coords={'x': ['a', 'b']})",
    (_, xb) => new xb.DataArray([1, 2], { coords: { x: ['a', 'b'] } }),
  ],
  [
    "xr.DataArray(np.arange(4, dtype='int16').reshape(2, 2), dims=['y', 'x'], name='n', coords={'z': 1.5, 'l': (['x', 'y'], [[1.0, 2], [3, 4]])})",
    (_, xb) =>
      new xb.DataArray(Int16Array.of(0, 1, 2, 3), {
        dims: ['y', 'x'],
        shape: [2, 2],
        name: 'n',
        coords: {
          z: 1.5,
          l: {
            dims: ['x', 'y'],
            data: [
              [1, 2],
              [3, 4],
            ],
          },
        },
      }),
  ],
  [
    "xr.DataArray(pd.to_datetime(['2001-05-17', None]).values, dims='t')",
    (_, xb) => new xb.DataArray([new Date('2001-05-17'), null], { dims: 't' }),
  ],
  [
    "xr.DataArray(pd.to_datetime(['2001-05-17']).values, dims='t')",
    (_, xb) => new xb.DataArray(['2001-05-17'], { dims: 't', dtype: 'datetime' }),
  ],
  [
    "xr.DataArray(np.array([1 + 2j], dtype='complex64'))",
    (_, xb) => new xb.DataArray(Float32Array.of(1, 2), { dtype: 'complex64' }),
  ],
  ['xr.DataArray(a)', ({ a }, xb) => new xb.DataArray(a), attrs],
  [
    "xr.DataArray([1, 2], dims=['y', 'x'])",
    (_, xb) => new xb.DataArray([1, 2], { dims: ['y', 'x'] }),
    failing(/needs 1 dims/),
  ],
  [
    "xr.DataArray([1, 2], dims='x', coords={'x': [1]})",
    (_, xb) => new xb.DataArray([1, 2], { dims: 'x', coords: { x: [1] } }),
    failing(/\(x: 1\).*\(x: 2\)/),
  ],
  [
    "xr.DataArray([1, 2], dims='x', coords={'y': [1, 2]})",
    (_, xb) => new xb.DataArray([1, 2], { dims: 'x', coords: { y: [1, 2] } }),
    failing(/'y'/),
  ],
  ['xr.Dataset()', (_, xb) => new xb.Dataset()],
  [
    "xr.Dataset({'a': a, 'b': b.drop_vars('height')})",
    ({ a, b }, xb) => new xb.Dataset({ a, b: b.dropVars('height') }),
    attrs,
  ],
  ["xr.Dataset({'a': a, 'b': b})", ({ a, b }, xb) => new xb.Dataset({ a, b }), failing(/'height'/)],
  [
    "xr.Dataset({'b': b}, coords={'x': [4.0, 5.0]})",
    ({ b }, xb) => new xb.Dataset({ b }, { coords: { x: [4, 5] } }),
  ],
  [
    "xr.Dataset({'x': [1.0, 2], 'v': ('x', [3.0, 4])})",
    (_, xb) => new xb.Dataset({ x: [1, 2], v: { dims: 'x', data: [3, 4] } }),
  ],
  [
    "xr.Dataset({'u': ('x', [1]), 'v': ('x', [3, 4])})",
    (_, xb) => new xb.Dataset({ u: { dims: 'x', data: [1] }, v: { dims: 'x', data: [3, 4] } }),
    failing(/'u' \(x: 1\) and 'v' \(x: 2\)/),
  ],
  ...['row', 'k', 'x', 'area', 'height'].map((name) => [
    `ds['${name}']`,
    ({ ds }) => ds.get(name),
    attrs,
  ]),
  ["bare['x']", ({ bare }) => bare.get('x')],
  ["ds['nope']", ({ ds }) => ds.get('nope'), failing(/'a', 'cube', 'row', 'k'/)],
  ["ds[['row', 'k']]", ({ ds }) => ds.pick(['row', 'k']), attrs],
  ["ds[['k', 'tag']]", ({ ds }) => ds.pick(['k', 'tag'])],

  ...['a', 'cube', 'ds', 'point', 'empty'].map((input) => [
    `${input}.transpose()`,
    (all) => all[input].transpose(),
  ]),
  ["cube.transpose('x', 't', 'y')", ({ cube }) => cube.transpose('x', 't', 'y')],
  ["cube.transpose(..., 't')", ({ cube }) => cube.transpose('...', 't')],
  ["ds.transpose('x', ...)", ({ ds }) => ds.transpose(['x', '...'])],
  [
    "a.transpose('x', 'y', transpose_coords=False)",
    ({ a }) => a.transpose('x', 'y', { transposeCoords: false }),
  ],
  [
    "a.transpose('x', 'q', 'y', missing_dims='ignore')",
    ({ a }) => a.transpose(['x', 'q', 'y'], { missingDims: 'ignore' }),
  ],
  ["cube.transpose('x', 'y')", ({ cube }) => cube.transpose('x', 'y'), failing(/'t' is left out/)],

  [
    "ds.assign(b=b, c=lambda d: d.row * 2, k=('y', [1.0, 2, 3]))",
    ({ ds, b }) =>
      ds.assign({ b, c: (d) => d.get('row').mul(2), k: { dims: 'y', data: [1, 2, 3] } }),
  ],
  [
    'ds.assign(w=wild, x=[9.0, 8, 7, 6])',
    ({ ds, wild }) => ds.assign({ w: wild, x: [9, 8, 7, 6] }),
  ],
  [
    "ds.assign(w=('x', [1]))",
    ({ ds }) => ds.assign({ w: { dims: 'x', data: [1] } }),
    failing(/Conflicting sizes/),
  ],
  ...['a', 'ds'].flatMap((input) => [
    [
      `${input}.assign_coords(x=[0.5, 1, 2, 3], run='first')`,
      (all) => all[input].assignCoords({ x: [0.5, 1, 2, 3], run: 'first' }),
    ],
    [
      `${input}.assign_coords(x=lambda d: d.x * 2, half=a.y / 2)`,
      (all) =>
        all[input].assignCoords({ x: (d) => d.coords.x.mul(2), half: all.a.coords.y.div(2) }),
    ],
    [
      `${input}.assign_coords(x=[1, 2])`,
      (all) => all[input].assignCoords({ x: [1, 2] }),
      failing(/x: 2/),
    ],
    [
      `${input}.assign_attrs(units='C', n=[1, 2])`,
      (all) => all[input].assignAttrs({ units: 'C', n: [1, 2] }),
      attrs,
    ],
    [`${input}.drop_attrs()`, (all) => all[input].dropAttrs(), attrs],
    [`${input}.drop_vars(['x', 'area'])`, (all) => all[input].dropVars(['x', 'area'])],
    [`${input}.drop_vars('nope')`, (all) => all[input].dropVars('nope'), failing(/'tag'/)],
    [
      `${input}.drop_vars('nope', errors='ignore')`,
      (all) => all[input].dropVars('nope', { errors: 'ignore' }),
    ],
    [
      `${input}.reset_coords()[['height', 'tag', 'area', 'a']]`,
      (all) => all[input].resetCoords().pick(['height', 'tag', 'area', 'a']),
    ],
    [
      `${input}.reset_coords('tag', drop=True)`,
      (all) => all[input].resetCoords('tag', { drop: true }),
    ],
    [`${input}.reset_coords('x')`, (all) => all[input].resetCoords('x'), failing(/labels a dim/)],
    [
      `${input}.rename(x='lon', tag='label')`,
      (all) => all[input].rename({ x: 'lon', tag: 'label' }),
      attrs,
    ],
    [`${input}.rename(tag='area')`, (all) => all[input].rename({ tag: 'area' }), failing(/'area'/)],
    [`${input}.rename(nope='n')`, (all) => all[input].rename({ nope: 'n' }), failing(/'height'/)],
    [`${input}.swap_dims(x='tag')`, (all) => all[input].swapDims({ x: 'tag' })],
    [`${input}.swap_dims(x='fresh')`, (all) => all[input].swapDims({ x: 'fresh' })],
    [`${input}.swap_dims(x='area')`, (all) => all[input].swapDims({ x: 'area' }), failing(/alone/)],
    [`${input}.expand_dims('z')`, (all) => all[input].expandDims('z'), attrs],
    [
      `${input}.expand_dims('height', axis=-1)`,
      (all) => all[input].expandDims('height', { axis: -1 }),
    ],
    [
      `${input}.expand_dims(m=2, z=['u', 'v'])`,
      (all) => all[input].expandDims({ m: 2, z: ['u', 'v'] }),
    ],
    [`${input}.expand_dims('x')`, (all) => all[input].expandDims('x'), failing(/'x'/)],
    [`${input}.head(2)`, (all) => all[input].head(2)],
    [`${input}.tail(x=3, y=0)`, (all) => all[input].tail({ x: 3, y: 0 })],
    [`${input}.thin(x=2)`, (all) => all[input].thin({ x: 2 })],
    [`${input}.sortby('y')`, (all) => all[input].sortby('y')],
    [
      `${input}.sortby(['x', 'y'], ascending=False)`,
      (all) => all[input].sortby(['x', 'y'], { ascending: false }),
    ],
    [`${input}.copy()`, (all) => all[input].copy(), attrs],
    [`${input}.astype('float32')`, (all) => all[input].astype('float32'), attrs],
    [`xr.full_like(${input}, 3)`, (all, xb) => xb.fullLike(all[input], 3), attrs],
    [
      `xr.zeros_like(${input}, dtype='uint8')`,
      (all, xb) => xb.zerosLike(all[input], { dtype: 'uint8' }),
    ],
    [`${input}.pipe(lambda d, n: d * n, 3)`, (all) => all[input].pipe((d, n) => d.mul(n), 3)],
  ]),
  ['ds.assign_coords(row=ds.row)', ({ ds }) => ds.assignCoords({ row: ds.get('row') })],
  [
    "a.assign_coords(w=b.isel(y=0, drop=True).drop_vars('height'))",
    ({ a, b }) => a.assignCoords({ w: b.isel({ y: 0 }, { drop: true }).dropVars('height') }),
  ],
  ["ds.set_coords(['row', 'k'])", ({ ds }) => ds.setCoords(['row', 'k'])],
  ["ds.drop_vars('cube')", ({ ds }) => ds.dropVars('cube')],
  ["ds.drop_dims('y')", ({ ds }) => ds.dropDims('y')],
  ["a.rename('z')", ({ a }) => a.rename('z')],
  ["ds.rename(a='z', t='time')", ({ ds }) => ds.rename({ a: 'z', t: 'time' })],
  ["ds.rename_vars(x='lon')", ({ ds }) => ds.renameVars({ x: 'lon' })],
  ["ds.rename_dims(x='i')", ({ ds }) => ds.renameDims({ x: 'i' })],
  ["ds.rename_dims(x='tag')", ({ ds }) => ds.renameDims({ x: 'tag' }), failing(/swapDims/)],
  ["ds.swap_dims(x='row')", ({ ds }) => ds.swapDims({ x: 'row' })],
  ["a.expand_dims(['p', 'q'], axis=[3, 1])", ({ a }) => a.expandDims(['p', 'q'], { axis: [3, 1] })],
  ['thin.squeeze()', ({ thin }) => thin.squeeze()],
  ["thin.squeeze('x', drop=True)", ({ thin }) => thin.squeeze('x', { drop: true })],
  ["thin.squeeze('y')", ({ thin }) => thin.squeeze('y'), failing(/size is 3/)],
  ['[keyed.head(), keyed.tail()]', ({ keyed }) => [keyed.head(), keyed.tail()]],
  ...['True', 'False'].flatMap((flag) => [
    [
      `keyed.sortby('score', ascending=${flag})`,
      ({ keyed }) => keyed.sortby('score', { ascending: flag === 'True' }),
      needsLoad,
    ],
    [
      `keyed.sortby(['group', 'n'], ascending=${flag})`,
      ({ keyed }) => keyed.sortby(['group', 'n'], { ascending: flag === 'True' }),
      needsLoad,
    ],
  ]),
  ['keyed.sortby(lambda k: -k.n)', ({ keyed }) => keyed.sortby((k) => k.coords.n.neg())],
  ["a.sortby('area')", ({ a }) => a.sortby('area'), failing(/1-D/)],

  ...NUMBERS.map((dtype) => [`_int16.astype('${dtype}')`, ({ _int16 }) => _int16.astype(dtype)]),
  ...REALS.map((dtype) => [
    `(_float64 * 1.3).astype('${dtype}')`,
    ({ _float64 }) => _float64.mul(1.3).astype(dtype),
  ]),
  ['_int8.astype(str)', ({ _int8 }) => _int8.astype('string')],
  ...NUMBERS.map((dtype) => [
    `xr.ones_like(_${dtype})`,
    (all, xb) => xb.onesLike(all[`_${dtype}`]),
  ]),
  ...DTYPES.map((dtype) => [`_${dtype}.T.copy()`, (all) => all[`_${dtype}`].transpose().copy()]),
  [
    "xr.full_like(ds, {'a': 1, 'cube': 2, 'row': 3, 'k': 4})",
    ({ ds }, xb) => xb.fullLike(ds, { a: 1, cube: 2, row: 3, k: 4 }),
  ],
  ['a.copy(data=bare.values)', ({ a, bare }) => a.copy({ data: bare.data }), attrs],
  ['a.copy(data=[1, 2])', ({ a }) => a.copy({ data: [1, 2] }), failing(/\(2\) for \(y: 3, x: 4\)/)],

  ['ds.to_dataarray()', ({ ds }) => ds.toDataArray(), attrs],
  [
    "ds[['row', 'a']].to_dataarray('v', name='both')",
    ({ ds }) => ds.pick(['row', 'a']).toDataArray('v', { name: 'both' }),
  ],
  ['a.to_dataset()', ({ a }) => a.toDataset(), attrs],
  ["bare.to_dataset(name='n')", ({ bare }) => bare.toDataset({ name: 'n' })],
  ['bare.to_dataset()', ({ bare }) => bare.toDataset(), failing(/no name/)],
  ["wild.to_dataset('c')", ({ wild }) => wild.toDataset('c')],
  [
    "ds.to_dataarray().to_dataset('variable')",
    ({ ds }) => ds.toDataArray().toDataset({ dim: 'variable' }),
    attrs,
  ],
  ['ds.map(lambda v: v.max() * 2)', ({ ds }) => ds.map((v) => v.max().mul(2))],
  ['ds.map(abs, keep_attrs=True)', ({ ds }) => ds.map((v) => v.abs(), { keepAttrs: true }), attrs],

  ['a.values.tolist()', ({ a }) => a.toList(), needsLoad],
  ['_string.values.tolist()', ({ _string }) => _string.toList(), needsLoad],
  [
    '[bare[1, 2].item(), _bool[0, 0].item()]',
    ({ bare, _bool }) => [bare.isel({ y: 1, x: 2 }).item(), _bool.head(1).item()],
    needsLoad,
  ],
  ['a.item()', ({ a }) => a.item(), failing(/\(y: 3, x: 4\)/)],
  ...['equals', 'identical', 'broadcastEquals'].flatMap((method) => {
    const name = method.replace('E', '_e');
    return [
      [`a.${name}(a + 0)`, ({ a }) => a[method](a.add(0, { keepAttrs: true }))],
      [`a.${name}(a.rename('z'))`, ({ a }) => a[method](a.rename('z'))],
      [`a.${name}(a.assign_attrs(n=1))`, ({ a }) => a[method](a.assignAttrs({ n: 1 }))],
      [`a.${name}(a.drop_vars('height'))`, ({ a }) => a[method](a.dropVars('height'))],
      [
        `bare.${name}(bare.expand_dims(n=2))`,
        ({ bare }) => bare[method](bare.expandDims({ n: 2 })),
      ],
      [`ds.${name}(ds.assign(k=8.0))`, ({ ds }) => ds[method](ds.assign({ k: 8 }))],
      [`ds.${name}(a)`, ({ ds, a }) => ds[method](a)],
    ];
  }),
  [
    'xr.DataArray.from_dict(a.to_dict())',
    ({ a }, xb) => xb.DataArray.fromDict(a.toDict()),
    { ...attrs, ...needsLoad },
  ],
  [
    "xr.Dataset.from_dict(ds.to_dict(data='array'))",
    ({ ds }, xb) => xb.Dataset.fromDict(ds.toDict()),
    { ...attrs, ...needsLoad },
  ],
];
