import * as xb from 'xbatch';
import { expectClose, seeded } from '../support/arrays.js';
import { describeRealFiles, realFile } from '../support/resources.js';
import { counting, lazyCopy, upTo } from './support.js';

const identity = (x) => x;
const line = (values, coords) => new xb.DataArray(values, { dims: ['x'], coords });
const repeat = (dim, times) => (x) =>
  x.isel({ [dim]: upTo(x.sizes[dim] * times).map((i) => Math.floor(i / times)) });
const everyOther = (dim) => (x) => x.isel({ [dim]: xb.slice(null, null, 2) });

describe('blending', () => {
  const halves = { size: { x: 4 }, stride: { x: 2 } };

  test.each(['mean', 'hann', 'gaussian', [1, 2, 2, 1]].map((blend) => [blend]))(
    'ones stay ones with %j',
    async (blend) => {
      const out = await xb.predictOnArray(
        xb.patches(line(new Float32Array(8).fill(1)), halves),
        identity,
        { blend },
      );
      expect(out.values).toEqual(new Float32Array(8).fill(1));
    },
  );

  test.each([
    ['mean', 0.5],
    ['hann', Math.sin(Math.PI / 8) ** 2],
    ['gaussian', Math.exp(-4.5) / (Math.exp(-4.5) + Math.exp(-0.5))],
  ])('%s weights are symmetric', async (blend, share) => {
    const stitcher = new xb.Reconstructor(xb.patches(counting({ x: 6 }), halves), { blend });
    stitcher.add(
      [0, 1],
      [
        [0, 0, 0, 0],
        [1, 1, 1, 1],
      ],
    );
    expectClose((await stitcher.finish()).values, [0, 0, share, 1 - share, 1, 1], 1e-15);
  });

  test.each([
    [true, 3],
    [false, NaN],
  ])('NaN and 3 overlap with skipna %s', async (skipna, blended) => {
    const stitcher = new xb.Reconstructor(xb.patches(counting({ x: 7 }), halves), { skipna });
    stitcher.add([1], [[3, 3, 3, 3]]);
    stitcher.add([0], [[NaN, 1, NaN, NaN]]);
    expect((await stitcher.finish()).toList()).toEqual([NaN, 1, blended, blended, 3, 3, NaN]);
  });

  test.each([
    ['mean', 8],
    ['mean', 1],
    ['hann', 3],
    ['gaussian', 5],
  ])('float32 comes back exactly: %s, stride %i', async (blend, step) => {
    const random = seeded(1);
    const values = Float32Array.from({ length: 40 * 43 }, (_, i) =>
      i === 500 ? -3.4e38 : 1e6 * random.next(),
    );
    const array = new xb.DataArray(values, { dims: ['y', 'x'], shape: [40, 43] });
    const all = xb.patches(array, {
      size: { y: 16, x: 16 },
      stride: { y: step, x: step },
      edge: 'pad',
    });
    expectClose((await xb.predictOnArray(all, identity, { blend })).values, values);
  });

  test('crop drops inner margins, NaN too, and keeps the borders', async () => {
    const stitcher = new xb.Reconstructor(xb.patches(counting({ x: 6 }), halves), {
      crop: { x: 1 },
    });
    stitcher.add(
      [0, 1],
      [
        [1, 2, 3, NaN],
        [NaN, 4, 5, 6],
      ],
    );
    expect((await stitcher.finish()).toList()).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test('weights may be an array over the cut dims, in any order', async () => {
    const all = xb.patches(counting({ y: 2, x: 3 }), { size: { y: 2, x: 2 }, stride: { x: 1 } });
    const weights = new xb.DataArray(
      [
        [1, 3],
        [1, 1],
      ],
      { dims: ['x', 'y'] },
    );
    for (const blend of [
      weights,
      [
        [1, 1],
        [3, 1],
      ],
    ]) {
      const stitcher = new xb.Reconstructor(all, { blend });
      stitcher.add([0, 1], Float64Array.of(0, 0, 0, 0, 4, 4, 4, 4));
      expect((await stitcher.finish()).toList()).toEqual([
        [0, 2, 4],
        [0, 3, 4],
      ]);
    }
    await expect(xb.predictOnArray(all, identity, { blend: [1, 2, 3] })).rejects.toThrow(
      /blend has shape \(3\)/,
    );
  });

  test('a periodic dim wraps, and filtered patches leave NaN', async () => {
    const ring = xb.patches(counting({ x: 6 }), { ...halves, periodic: 'x' });
    const out = await xb.predictOnArray(
      ring.filter((_, i) => i === 2),
      identity,
    );
    expect(out.toList()).toEqual([0, 1, NaN, NaN, 4, 5]);
  });
});

describe('the shape of the result', () => {
  const field = counting({ x: 50, y: 40 });
  const squares = xb.patches(field, { size: { x: 10, y: 10 } });

  test('a model that doubles x', async () => {
    const generator = new xb.BatchGenerator(field, { inputDims: { x: 10, y: 10 } });
    const declared = {
      outputTensorDim: { x: 20, y: 10 },
      newDim: [],
      coreDim: [],
      resampleDim: ['x', 'y'],
    };
    const transformed = new xb.MapDataset(generator, { transform: identity });
    for (const input of [
      squares,
      generator,
      new xb.MapDataset(generator),
      new xb.IterableDataset(generator),
      transformed,
    ]) {
      const out = await xb.predictOnArray(input, (x) => repeat('x', 2)(x).values, declared);
      expect([out.dims, out.shape]).toEqual([
        ['x', 'y'],
        [100, 40],
      ]);
      expect(out.values).toEqual(repeat('x', 2)(field).values);
    }
  });

  test('coarser outputs, and tensors of other libraries', async () => {
    const wanted = everyOther('y')(field);
    const wrappers = [
      ({ values, shape }) => ({ data: values, dims: shape, type: 'float32' }),
      ({ values, shape }) => ({
        shape,
        dataSync: () => values,
        data: async () => values,
        dispose: () => values.fill(-1),
      }),
      (x) => x.data,
      (x) => x.transpose('sample', 'y', 'x'),
    ];
    for (const wrap of wrappers) {
      const out = await xb.predictOnArray(squares, async (x) => wrap(everyOther('y')(x)), {
        batchSize: 7,
      });
      expect(out.transpose('x', 'y').equals(wanted)).toBe(true);
    }
  });

  test('new dims, core dims and dims that are reduced away', async () => {
    const cube = counting({ time: 2, lev: 3, y: 4, x: 6 });
    const all = xb.patches(cube, { size: { y: 2, x: 3 }, along: 'time' });
    expect((await xb.predictOnArray(all, identity, { coreDim: 'lev' })).equals(cube)).toBe(true);
    expect((await xb.predictOnArray(all, (x) => x.sum('lev'))).equals(cube.sum('lev'))).toBe(true);
    const renamed = await xb.predictOnArray(all, (x) => x.values, {
      outputTensorDim: { channel: 3, y: 2, x: 3 },
    });
    expect([renamed.dims, renamed.values]).toEqual([['time', 'channel', 'y', 'x'], cube.values]);
    const profile = await xb.predictOnArray(squares, (x) => x.mean('y'));
    expect(profile.equals(field.mean('y'))).toBe(true);
  });

  test('cells that the model picks from a whole dim keep their labels', async () => {
    const field = counting({ level: 4, x: 6 });
    const all = xb.patches(field, { size: { x: 3 } });
    for (const level of [
      [2, 3],
      [3, 2, 1, 0],
    ]) {
      const out = await xb.predictOnArray(all, (x) => x.isel({ level }));
      expect(out.equals(field.isel({ level }))).toBe(true);
    }
  });

  test('with outputTensorDim, sample may be anywhere in a DataArray', async () => {
    const field = counting({ y: 4, x: 6 });
    const all = xb.patches(field, { size: { x: 3 } });
    const model = (x) => x.transpose('y', 'sample', 'x');
    const out = await xb.predictOnArray(all, model, { outputTensorDim: { y: 4, x: 3 } });
    expect(out.equals(field)).toBe(true);
  });

  test('one value for each patch', async () => {
    const small = counting({ y: 4, x: 5 });
    const stencils = xb
      .patches(small, { size: { y: 3, x: 3 }, stride: { y: 1, x: 1 } })
      .filter((_, i) => i !== 1);
    const centre = (x) => x.isel({ y: 1, x: 1 }).values;
    const out = await xb.predictOnArray(stencils, centre);
    expect([out.toList(), out.coords.x.toList()]).toEqual([
      [
        [6, NaN, 8],
        [11, 12, 13],
      ],
      [10, 20, 30],
    ]);
    const placed = await xb.predictOnArray(stencils, centre, {
      outputTensorDim: { y: 1, x: 1 },
      margin: { y: 1, x: 1 },
    });
    expect(placed.toList().slice(0, 2)).toEqual([
      [NaN, NaN, NaN, NaN, NaN],
      [NaN, 6, NaN, 8, NaN],
    ]);
    const scores = await xb.predictOnArray(squares, (x) => upTo(x.shape[0]).map((i) => [i, -i]));
    expect([scores.sizes, scores.coords.y.toList()]).toEqual([
      { x: 5, y: 4, channel: 2 },
      [45, 145, 245, 345],
    ]);
  });

  test('several outputs make a Dataset, and variables keep their names', async () => {
    const out = await xb.predictOnArray(squares, (x) => ({ same: x, twice: x.mul(2).values }));
    expect(out.equals(new xb.Dataset({ same: field, twice: field.mul(2) }))).toBe(true);
    const both = await xb.predictOnArray(
      xb.patches(out, { size: { x: 25 }, along: 'y' }),
      identity,
    );
    expect(both.equals(out.toDataArray('variable'))).toBe(true);
  });

  test('a result of the wrong size gives both shapes, and changes nothing', async () => {
    const options = { outputTensorDim: { x: 20, y: 10 }, batchSize: 4 };
    await expect(xb.predictOnArray(squares, identity, options)).rejects.toThrow(
      /\(4, 10, 10\).*\(4, 20, 10\)/,
    );
    const stitcher = new xb.Reconstructor(xb.patches(counting({ x: 4 }), { size: { x: 2 } }));
    stitcher.add([0], [[1, 2]]);
    expect(() => stitcher.add([1], [[1, 2, 3]])).toThrow(xb.ShapeError);
    expect(() => stitcher.add([2], [[1, 2]])).toThrow(/no patch 2/);
    stitcher.add([1], [[3, 4]]);
    expect((await stitcher.finish()).toList()).toEqual([1, 2, 3, 4]);
    expect(() => stitcher.add([1], [[3, 4]])).toThrow(/finished/);
  });

  test('half as fine with an odd stride is refused before the model runs', async () => {
    const all = xb.patches(counting({ lon: 10 }), { size: { lon: 4 }, stride: { lon: 3 } });
    const never = () => expect('the model').toBe('not run');
    await expect(xb.predictOnArray(all, never, { outputTensorDim: { lon: 2 } })).rejects.toThrow(
      /coarser along 'lon'/,
    );
    await expect(xb.predictOnArray(all, never, { outputTensorDim: { lon: 6 } })).rejects.toThrow(
      /whole factor/,
    );
    await expect(xb.predictOnArray(all, everyOther('lon'))).rejects.toThrow(/coarser along 'lon'/);
  });
});

describe('resampled labels', () => {
  const labelsOf = async (labels, model, resampleMode) => {
    const all = xb.patches(line(new Float32Array(labels.length), { x: labels }), {
      size: { x: 2 },
    });
    return (await xb.predictOnArray(all, model, { resampleMode })).coords.x.toList();
  };

  test.each([
    [[0, 10], 'edges', [0, 5, 10, 15]],
    [[0, 10], 'centers', [-2.5, 2.5, 7.5, 12.5]],
    [[10, 0], 'edges', [10, 5, 0, -5]],
    [[10, 0], 'centers', [12.5, 7.5, 2.5, -2.5]],
    [[0, 4, 12, 28], 'edges', [0, 2, 4, 8, 12, 20, 28, 36]],
    [[0, 4, 12, 28], 'centers', [-1, 1, 3, 6, 10, 16, 24, 32]],
  ])('%j twice as fine, as %s', async (labels, mode, wanted) => {
    expect(await labelsOf(labels, repeat('x', 2), mode)).toEqual(wanted);
  });

  test('half as fine', async () => {
    expect(await labelsOf([0, 10, 20, 30], everyOther('x'), 'edges')).toEqual([0, 20]);
    expect(await labelsOf([0, 10, 20, 30], everyOther('x'), 'centers')).toEqual([5, 25]);
  });

  test('times', async () => {
    const days = [new Date('2001-01-01T00:00Z'), new Date('2001-01-02T00:00Z')];
    expect((await labelsOf(days, repeat('x', 2), 'centers')).map(String)).toEqual([
      '2000-12-31T18:00:00',
      '2001-01-01T06:00:00',
      '2001-01-01T18:00:00',
      '2001-01-02T06:00:00',
    ]);
  });
});

test('a lazy array is read once through a small cache', async () => {
  const array = counting({ t: 6, y: 512, x: 512 });
  const { lazy, reads } = lazyCopy(array, [2, 256, 128]);
  const all = xb.patches(lazy, {
    size: { y: 64, x: 64 },
    overlap: { y: 8, x: 8 },
    along: 't',
    edge: 'shift',
  });
  const steps = [];
  const out = await xb.predictOnArray(all, identity, {
    cacheBytes: 5 * 2 ** 20,
    progress: (step) => steps.push(step),
  });
  expect([out.equals(array), reads.length, steps.at(-1)]).toEqual([
    true,
    24,
    { done: 486, total: 486 },
  ]);
});

describeRealFiles('real files', () => {
  test.each([
    [
      'ostia_monthly.nc',
      'surface_temperature',
      {
        size: { latitude: 8, longitude: 50 },
        overlap: { latitude: 3, longitude: 20 },
        along: 'time',
        edge: 'shift',
        periodic: 'longitude',
      },
    ],
    [
      'A1B_north_america.nc',
      'air_temperature',
      {
        size: { time: 50, latitude: 16, longitude: 16 },
        overlap: { time: 5, latitude: 8, longitude: 8 },
        edge: 'pad',
      },
    ],
    [
      'eraint_uvz.nc',
      'z',
      {
        size: { latitude: 64, longitude: 64 },
        overlap: { latitude: 16, longitude: 16 },
        along: 'month',
        edge: 'pad',
        padMode: 'reflect',
      },
    ],
  ])('%s comes back from overlapping patches', async (file, name, options) => {
    const dataset = await xb.openDataset(realFile(file));
    const original = await dataset.get(name).compute();
    for (const blend of ['mean', 'hann']) {
      const out = await xb.predictOnArray(xb.patches(dataset.get(name), options), identity, {
        blend,
      });
      expect([out.name, out.dims, out.dtype]).toEqual([name, original.dims, original.dtype]);
      expectClose(out.values, original.values, original.dtype === 'float32' ? 0 : 1e-15);
      expect(Object.keys(out.coords)).toEqual(Object.keys(original.coords));
      for (const [key, coord] of Object.entries((await out.compute()).coords))
        expect(coord.equals(original.coords[key])).toBe(true);
    }
    await dataset.close();
  });
});
