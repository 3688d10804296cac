import { common } from '../inputs.js';

export const inputs = {
  ...common,
  other: "xr.Dataset({'a': a * 2, 'extra': a + 1}).reset_coords(drop=True)",
  levels: "xr.DataArray([1.5, 3.0, 7.0], dims='level', coords={'level': [1, 2, 3]})",
  words: "xr.DataArray([['a', 'bb'], ['ccc', '']], dims=['y', 'x'])",
};

export const setup = `
def ufunc(*args, keep_attrs=False, **options):
    return xr.apply_ufunc(*args, keep_attrs=keep_attrs, **options)
def done(lazy):
    result = lazy.compute()
    if isinstance(result, xr.DataArray) and not isinstance(result.name, str):
        result.name = None
    return result
`;

const CHUNKS = { chunked: 'parallelized', allowRechunk: true };

const snake = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
function literal(key, value) {
  if (key === 'excludeDims') return `set(${JSON.stringify(value)})`;
  return value === true ? 'True' : JSON.stringify(value);
}

/** `names` lists inputs and numbers. Chunked inputs are run block by block unless `chunked` is given. */
function ufunc(python, fn, names, { chunked, outputSizes, ...options } = {}, rest) {
  const keywords = Object.entries(options).map(
    ([key, value]) => `${snake(key)}=${literal(key, value)}`,
  );
  const lazy = chunked ? { chunked } : { ...CHUNKS, outputSizes };
  return [
    `ufunc(${[python, ...names, ...keywords].join(', ')})`,
    (all, xb) =>
      xb.applyUfunc(
        fn,
        names.map((name) => all[name] ?? name),
        { ...lazy, ...options },
      ),
    rest,
  ];
}

const add = (x, y) => x.add(y);
const alongX = { inputCoreDims: [['x']] };
const eachRow = { ...alongX, vectorize: true };
const sum = (x) => x.values.reduce((total, value) => total + value, 0);

function interpolate(values, from, to) {
  const [y, x] = [values.values, from.values];
  return Array.from(to.values, (at) => {
    const i = x.findLastIndex((edge) => edge <= at);
    return y[i] + ((y[i + 1] - y[i]) * (at - x[i])) / (x[i + 1] - x[i]);
  });
}

export const cases = [
  ...['a', 'cube', 'bare', 'wild', 'empty', 'point', 'ds'].flatMap((name) => [
    ufunc('np.square', (x) => x.square(), [name]),
    ufunc('np.negative', (x) => x.neg(), [name], { chunked: 'allowed' }),
  ]),
  ufunc('np.abs', (x) => x.abs(), ['a'], { chunked: 'forbidden' }, { needsLoad: true }),
  ufunc('np.add', add, ['a', 2]),
  ufunc('np.subtract', (x, y) => y.neg().add(x), [2, 'a']),
  ufunc('np.add', add, ['a', 'cube']),
  ufunc('np.add', add, ['cube', 'levels']),
  ufunc('np.add', add, ['levels', 'point']),
  ufunc('np.add', add, ['ds', 'cube']),
  ufunc('np.add', add, ['ds', 'ds']),
  ufunc('np.add', add, ['a', 'b'], {}, { raises: /exact/ }),
  ...['inner', 'outer', 'left', 'right'].map((join) => ufunc('np.add', add, ['a', 'b'], { join })),
  ...[true, 'drop_conflicts'].map((keepAttrs) =>
    ufunc('np.add', add, ['a', 'b'], { join: 'inner', keepAttrs }, { attrs: true }),
  ),
  ufunc('np.add', add, ['ds', 1], { keepAttrs: true }, { attrs: true }),
  ufunc('np.add', add, ['ds', 'other'], {}, { raises: /datasetJoin/ }),
  ufunc('np.add', add, ['ds', 'other'], { datasetJoin: 'inner' }),
  ufunc('np.add', add, ['ds', 'other'], { datasetJoin: 'left', datasetFillValue: 5 }),
  ufunc('np.add', add, ['ds', 'other'], { datasetJoin: 'outer' }, { raises: /datasetFillValue/ }),
  ufunc('lambda x, by: x * by', (x, { by }) => x.mul(by), ['a'], { kwargs: { by: 3 } }),

  ...['a', 'cube', 'bare'].flatMap((name) =>
    ['x', 'y'].map((dim) =>
      ufunc('lambda x: np.nanmean(x, -1)', (x) => x.mean(-1), [name], { inputCoreDims: [[dim]] }),
    ),
  ),
  ufunc('lambda x: x.max(-1)', (x) => x.max(-1), ['cube'], {
    inputCoreDims: [['t']],
    chunked: 'allowed',
  }),
  ufunc('lambda x: x[..., 0]', (x) => x.slice(null, null, 0), ['cube'], {
    inputCoreDims: [['x', 't']],
    outputCoreDims: [['x']],
  }),
  ufunc('lambda x: x', (x) => x, ['cube'], {
    inputCoreDims: [['y', 't']],
    outputCoreDims: [['y', 't']],
  }),
  ufunc('lambda x, y: np.nansum(x * y, -1)', (x, y) => x.mul(y).sum(-1), ['a', 'cube'], {
    inputCoreDims: [['x'], ['x']],
  }),
  ufunc('lambda x: (x.min(-1), x.argmax(-1))', (x) => [x.min(-1), x.argmax(-1)], ['cube'], {
    ...alongX,
    outputCoreDims: [[], []],
  }),
  ufunc('lambda x: (x.sum(-1), -x)', (x) => [x.sum(-1), x.neg()], ['cube'], {
    ...alongX,
    outputCoreDims: [[], ['x']],
  }),
  ...['copy', 'drop'].map((onMissingCoreDim) =>
    ufunc('lambda x: np.nanmax(x, -1)', (x) => x.max(-1), ['ds'], { ...alongX, onMissingCoreDim }),
  ),
  ufunc('lambda x: np.nanmax(x, -1)', (x) => x.max(-1), ['ds'], alongX, {
    raises: /onMissingCoreDim/,
  }),

  ...['a', 'wild', 'bare'].map((name) =>
    ufunc('lambda x: float(x) * 2', (x) => x.item() * 2, [name], { vectorize: true }),
  ),
  ufunc('lambda x: float(x.sum())', sum, ['a'], eachRow),
  ufunc('lambda x: x.sum()', (x) => x.sum(), ['cube'], eachRow),
  ufunc('lambda x: float(x.sum())', sum, ['cube'], {
    inputCoreDims: [['t', 'x']],
    vectorize: true,
  }),
  ufunc('lambda x: float(x.sum())', sum, ['levels'], {
    inputCoreDims: [['level']],
    vectorize: true,
  }),
  ufunc('lambda x: x.sum()', sum, ['cube'], { ...eachRow, outputDtypes: ['int16'] }),
  ufunc('lambda x: bool(x[0] > 2)', (x) => x.get(0) > 2, ['cube'], eachRow),
  ufunc('np.sort', (x) => x.values.sort(), ['cube'], { ...eachRow, outputCoreDims: [['x']] }),
  ufunc('lambda x: x.T', (x) => x.transpose(), ['cube'], {
    inputCoreDims: [['t', 'x']],
    outputCoreDims: [['x', 't']],
    vectorize: true,
  }),
  ufunc('lambda x: x[:2]', (x) => x.values.slice(0, 2), ['a'], {
    ...eachRow,
    outputCoreDims: [['x']],
    excludeDims: ['x'],
    outputSizes: { x: 2 },
  }),
  ufunc(
    'lambda x: np.array([x.min(), x.max()], float)',
    (x) => [x.min().item(), x.max().item()],
    ['cube'],
    { ...eachRow, outputCoreDims: [['end']], outputSizes: { end: 2 } },
  ),
  ufunc('lambda x: (float(x[0]), x * 2)', (x) => [x.get(0), x.mul(2)], ['cube'], {
    ...eachRow,
    outputCoreDims: [[], ['x']],
  }),
  ufunc('lambda x, k: float(x.sum() * k)', (x, k) => sum(x) * k.item(), ['cube', 'levels'], {
    inputCoreDims: [['x'], []],
    vectorize: true,
  }),
  ufunc('lambda x, y: float(len(x) + len(y))', (x, y) => x.size + y.size, ['a', 'b'], {
    inputCoreDims: [['x'], ['x']],
    excludeDims: ['x'],
    join: 'inner',
    vectorize: true,
  }),
  ufunc('lambda s: float(len(s))', (s) => s.item().length, ['words'], { vectorize: true }),
  ufunc("lambda s: np.array('-'.join(s), object)", (s) => s.values.join('-'), ['words'], eachRow),
  [
    "ufunc(lambda y, x, to: np.interp(to, x, y), cube, cube.x, levels, input_core_dims=[['x'], ['x'], ['level']], output_core_dims=[['level']], vectorize=True)",
    ({ cube, levels }, xb) =>
      xb.applyUfunc(interpolate, [cube, cube.coords.x, levels], {
        inputCoreDims: [['x'], ['x'], ['level']],
        outputCoreDims: [['level']],
        vectorize: true,
        ...CHUNKS,
      }),
  ],

  ufunc('lambda x: x.sum(-1)', (x) => x.sum(-1), ['cube'], {}, { raises: /inputCoreDims/ }),
  ufunc('lambda x: x', (x) => x, ['cube'], alongX, { raises: /outputCoreDims, as in \[\['x'\]\]/ }),
  ufunc(
    'lambda x: x[:2]',
    (x) => x.values.slice(0, 2),
    ['a'],
    { ...eachRow, outputCoreDims: [['x']] },
    { raises: /add it to excludeDims/ },
  ),
  ufunc(
    'lambda x: x',
    (x) => x,
    ['a'],
    { inputCoreDims: [['z']] },
    { raises: /'z' for argument 0/ },
  ),
  ufunc(
    'np.add',
    add,
    ['a', 'cube'],
    { inputCoreDims: [['x'], []] },
    { raises: /inputCoreDims\[1\]/ },
  ),
  ufunc('np.add', add, ['a', 'cube'], alongX, { raises: /2 arguments/ }),
  ufunc('lambda x: x', (x) => x, ['a'], { excludeDims: ['x'] }, { raises: /core dims only/ }),
  ufunc('lambda x: x', (x) => x, ['a'], { outputCoreDims: [[], []] }, { raises: /list of 2/ }),

  ...['a', 'ds', 'bare', 'point'].map((name) => [
    `done(xr.map_blocks(lambda b: b * 2, ${name}.chunk()))`,
    (all, xb) => xb.mapBlocks((block) => block.mul(2), all[name]),
  ]),
  [
    "done(xr.map_blocks(lambda b, o, k, by: (b + o) * k - by, cube.chunk(y=2), args=[a.chunk(y=2), 2], kwargs={'by': 1}))",
    ({ cube, a }, xb) =>
      xb.mapBlocks((b, o, k, { by }) => b.add(o).mul(k).sub(by), cube, {
        args: [a, 2],
        kwargs: { by: 1 },
      }),
  ],
  [
    'done(ds.chunk(y=1).map_blocks(lambda b: b.a + b.row))',
    ({ ds }) => ds.mapBlocks((b) => b.get('a').add(b.get('row'))),
  ],
  [
    'done(a.chunk(y=2).map_blocks(lambda b: b.to_dataset()))',
    ({ a }) => a.mapBlocks((b) => b.toDataset()),
  ],
  [
    'done(cube.chunk(y=2).map_blocks(lambda b: b * levels))',
    async ({ cube, levels }) => {
      const factors = await levels.compute();
      return cube.mapBlocks((b) => b.mul(factors));
    },
  ],
  [
    "done(cube.chunk(y=2).map_blocks(lambda b: b.mean('x')))",
    ({ cube }) =>
      cube
        .chunk({ y: 2, x: -1 })
        .mapBlocks((b) => b.mean('x'))
        .compute(),
  ],
  [
    "done(cube.chunk(x=2).map_blocks(lambda b: b.isel(x=[1]), template=cube.isel(x=[1, 3]).chunk(x=1).assign_attrs(made='here')))",
    ({ cube }) =>
      cube
        .chunk({ x: 2 })
        .mapBlocks((b) => b.isel({ x: [1] }), {
          template: cube
            .isel({ x: [1, 3] })
            .chunk({ x: 1, t: -1, y: -1 })
            .assignAttrs({ made: 'here' }),
        })
        .compute(),
    { attrs: true },
  ],
  [
    'done(cube.chunk(x=2).map_blocks(lambda b: b.isel(x=[1]), template=cube.chunk(x=2)))',
    ({ cube }) =>
      cube
        .chunk({ x: 2 })
        .mapBlocks((b) => b.isel({ x: [1] }), { template: cube })
        .compute(),
    { raises: /'x' was expected to have size \d/ },
  ],
  [
    'done(cube.chunk(x=2).map_blocks(lambda b: 1))',
    ({ cube }) => cube.mapBlocks(() => 1),
    { raises: /DataArray or Dataset/ },
  ],
];
