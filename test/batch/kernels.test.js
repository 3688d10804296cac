import * as xb from 'xbatch';
import { Permutation, kernelAxes, tileBox, touchedTiles } from '#internal/batch';
import { call, zeros } from '#internal/nd';
import {
  FLOAT_DTYPES,
  REAL_DTYPES,
  describeEachTarget,
  elements,
  expectClose,
  randomView,
  seeded,
} from '../support/arrays.js';
import {
  counting,
  plainPatches,
  positionsIn,
  product,
  randomSetup,
  sorted,
  upTo,
} from './support.js';

const reader = (view) => {
  const { data, offset, strides } = view;
  return (cell) => Number(data[cell.reduce((at, i, a) => at + i * strides[a], offset)]);
};

function checkGather(random, sizes, options) {
  const dims = Object.keys(sizes);
  const views = upTo(random.int(1, 3)).map((v) => {
    const own = v === 0 ? dims : random.shuffle(dims.filter(() => random.next() < 0.7));
    const dtype = random.pick(random.next() < 0.6 ? FLOAT_DTYPES : REAL_DTYPES);
    return {
      own,
      view: randomView(
        random,
        own.map((dim) => sizes[dim]),
        dtype,
      ),
    };
  });
  const dataset = new xb.Dataset(
    Object.fromEntries(views.map(({ own, view }, v) => [`v${v}`, { dims: own, data: view }])),
  );
  const feeding = {
    dtype: random.pick(FLOAT_DTYPES),
    channels: random.pick(['first', 'last']),
    fillNan: random.pick([null, -7]),
    normalize: random.pick([false, { mean: 3, std: 4 }]),
  };
  const wanted = plainPatches(sizes, options);
  const loader = new xb.DataLoader(xb.patches(dataset, options), {
    ...feeding,
    batchSize: random.int(1, 300),
    shuffle: true,
    seed: 1,
  });
  const readers = views.map(({ own, view }) => {
    const [read, axes] = [reader(view), own.map((dim) => dims.indexOf(dim))];
    return (cell) => {
      const raw = cell ? read(axes.map((a) => cell[a])) : NaN;
      const value = feeding.normalize ? (raw - 3) / 4 : raw;
      return Number.isNaN(value) ? (feeding.fillNan ?? NaN) : value;
    };
  });
  const served = [];
  for (const { x, indices } of loader) {
    const values = [...indices].flatMap((i) => {
      const { cells } = wanted[i];
      return feeding.channels === 'first'
        ? readers.flatMap((read) => cells.map(read))
        : cells.flatMap((cell) => readers.map((read) => read(cell)));
    });
    expectClose(x.values, values, 0, JSON.stringify({ sizes, options, feeding }));
    served.push(...indices);
  }
  expect(sorted(served)).toEqual(upTo(wanted.length));
}

function checkOverlapAdd(random, sizes, options) {
  const dims = Object.keys(sizes);
  const all = xb.patches(counting(sizes), options);
  const windowed = Object.keys(options.size);
  const crop = Object.fromEntries(
    windowed.map((dim) => [dim, random.int(0, Math.min(1, (options.size[dim] - 1) >> 1))]),
  );
  const lists = Object.fromEntries(
    windowed.map((dim) => [dim, upTo(options.size[dim]).map(() => random.int(0, 4))]),
  );
  const blend = random.pick(['mean', lists]);
  const skipna = random.next() < 0.5;
  const plain = plainPatches(sizes, { ...options, padMode: 'constant' });
  const indices =
    random.next() < 0.5
      ? upTo(plain.length)
      : upTo(plain.length).map(() => random.int(0, plain.length - 1));
  const sampleDims = dims.filter((dim) => !options.along.includes(dim));
  const shape = sampleDims.map((dim) => plain[0].size[dims.indexOf(dim)]);
  const output = randomView(
    random,
    [indices.length, ...shape],
    random.pick([...FLOAT_DTYPES, 'int16']),
    { nanShare: 0.05 },
  );
  const values = elements(output);
  const [sums, totals] = [0, 0].map(() => new Float64Array(product(Object.values(sizes))));
  indices.forEach((index, sample) => {
    const { cells, offsets, position, counts, size } = plain[index];
    cells.forEach((cell, i) => {
      const value = values[sample * cells.length + i];
      const weight = product(
        dims.map((dim, a) => {
          if (!windowed.includes(dim)) return 1;
          const wraps = options.periodic.includes(dim);
          if (offsets[i][a] < crop[dim] && (wraps || position[a] > 0)) return 0;
          if (offsets[i][a] >= size[a] - crop[dim] && (wraps || position[a] < counts[a] - 1))
            return 0;
          return blend === 'mean' ? 1 : lists[dim][offsets[i][a]];
        }),
      );
      if (!cell || weight === 0 || (skipna && Number.isNaN(value))) return;
      const at = cell.reduce((flat, c, a) => flat * sizes[dims[a]] + c, 0);
      sums[at] += weight * value;
      totals[at] += weight;
    });
  });
  const stitcher = new xb.Reconstructor(all, { blend, crop, skipna });
  stitcher.add(indices, new xb.DataArray(output, { dims: ['sample', ...sampleDims] }));
  return stitcher.finish().then((result) => {
    expect(result.dims).toEqual(dims);
    const context = JSON.stringify({ sizes, options, blend, crop, skipna });
    expectClose(
      result.values,
      sums.map((sum, i) => sum / totals[i]),
      2e-7,
      context,
    );
  });
}

describeEachTarget('patch kernels', () => {
  test('gather matches plain loops for any layout, dtype and edge', () => {
    const random = seeded(1);
    for (let round = 0; round < 70; round++) {
      const { sizes, options } = randomSetup(random, { longest: round % 4 === 0 ? 70 : 12 });
      checkGather(random, sizes, options);
    }
  });

  test('gather cuts windows that outgrow the cache into slabs', () => {
    const random = seeded(2);
    for (let round = 0; round < 1; round++) {
      checkGather(
        random,
        { y: 131, x: 129 },
        { size: { y: 130, x: 129 }, stride: { y: 50, x: 129 }, edge: 'pad' },
      );
      checkGather(random, { y: 2, x: 16401 }, { size: { x: 16400 }, stride: { x: 1 } });
    }
  });

  test('gather reads the tiles that countTiles names, across any bounds', () => {
    const random = seeded(6);
    for (let round = 0; round < 60; round++) {
      const { sizes, options } = randomSetup(random);
      const array = counting(sizes);
      const { grid, indices } = xb
        .patches(array, options)
        .sample(3, { seed: round, replace: true });
      const inner = (length) => upTo(length).filter((cell) => cell === 0 || random.next() < 0.3);
      const tiling = array.shape.map((length) => Float64Array.of(...inner(length), length));
      const counts = touchedTiles(grid, tiling, indices);
      const tiles = [...counts.keys()].map((tile) => {
        const part = array.data.slice(...tileBox(tiling, tile).map((range) => xb.slice(...range)));
        return random.next() < 0.5 ? part : part.copy();
      });
      const plain = plainPatches(sizes, options);
      const out = zeros([3, ...plain[0].size], 'float32');
      const variable = [out, 0, 1, NaN, false, [...counts.keys()], ...tiling, ...tiles];
      call('gatherPatches', [kernelAxes(grid), indices, null, NaN, ...variable]);
      const read = reader(array.data);
      const cells = [...indices].map((index) => plain[index].cells);
      expectClose(
        out.values,
        cells.flat().map((cell) => (cell ? read(cell) : NaN)),
      );
      for (const [tile, count] of counts) {
        const box = tileBox(tiling, tile);
        const inside = (cell) => cell?.every((at, a) => at >= box[a][0] && at < box[a][1]);
        expect(cells.filter((patch) => patch.some(inside))).toHaveLength(count);
      }
    }
  });

  test('gather copies rows of every length exactly', () => {
    for (const Storage of [Uint8Array, Int16Array, Float32Array, Float64Array]) {
      const array = counting({ y: 2, x: 140 }, { Storage });
      for (let width = 1; width <= 133; width++) {
        const [{ x }] = new xb.DataLoader(
          xb.patches(array, { size: { x: width }, stride: { x: 7 } }),
          { batchSize: 2 },
        );
        const wanted = positionsIn([2, 2, width]).map(
          ([s, y, i]) => array.values[140 * y + 7 * s + i],
        );
        expectClose(x.values, wanted, 0, `${Storage.name} ${width}`);
      }
    }
  });

  test('gather streams rows of every length to any address, and writes nothing beside them', () => {
    const array = counting({ y: 3, x: 140 });
    for (let width = 12; width <= 72; width++) {
      const { grid } = xb.patches(array, { size: { x: width }, stride: { x: 7 } });
      const wanted = positionsIn([2, 3, width]).map(([s, y, i]) => 140 * y + 7 * (4 - 3 * s) + i);
      for (const [start, gap] of positionsIn([5, 2])) {
        const whole = zeros([start + 2 * (3 * width + gap)], 'float32');
        const rows = whole.slice(xb.slice(start, null)).reshape([2, -1]);
        const out = rows.slice(null, xb.slice(0, 3 * width)).reshape([2, 3, width]);
        const variable = [out, 0, 1, NaN, true, null, array.data];
        call('gatherPatches', [kernelAxes(grid), Float64Array.of(4, 1), null, NaN, ...variable]);
        const samples = [wanted.slice(0, 3 * width), wanted.slice(3 * width)];
        const padded = samples.flatMap((sample) => [...sample, ...Array(gap).fill(0)]);
        expectClose(whole.values, [...Array(start).fill(0), ...padded], 0, `${width} at ${start}`);
      }
    }
  });

  test('overlap-add matches plain loops', async () => {
    const random = seeded(3);
    for (let round = 0; round < 90; round++) {
      const { sizes, options } = randomSetup(random, { longest: round % 4 === 0 ? 70 : 12 });
      await checkOverlapAdd(random, sizes, options);
    }
  });

  test('an empty batch or an empty dim is no error', async () => {
    const all = xb.patches(counting({ band: 0, x: 6 }), { size: { x: 2 } });
    expect([...new xb.DataLoader(all)].map(({ x }) => x.shape)).toEqual([[3, 0, 2]]);
    const stitcher = new xb.Reconstructor(xb.patches(counting({ x: 4 }), { size: { x: 2 } }));
    stitcher.add([], new Float32Array(0));
    expect([...(await stitcher.finish()).values]).toEqual([NaN, NaN, NaN, NaN]);
  });
});

test('a blend does not depend on the number of threads', async () => {
  const { threads } = xb.runtimeInfo();
  const random = seeded(4);
  const all = xb.patches(counting({ c: 3, y: 160, x: 160 }), {
    size: { y: 32, x: 32 },
    stride: { y: 8, x: 8 },
  });
  const output = Float64Array.from({ length: all.length * 3 * 32 * 32 }, random.next);
  const results = [];
  for (const count of [1, 2, 5]) {
    xb.configureRuntime({ threads: count });
    const stitcher = new xb.Reconstructor(all, { blend: 'hann' });
    stitcher.add(all.indices, output);
    results.push((await stitcher.finish()).values);
  }
  xb.configureRuntime({ threads });
  for (const result of results.slice(1)) expectClose(result, results[0]);
});

test('the binding refuses arguments that do not fit together', () => {
  const axes = kernelAxes(xb.patches(counting({ x: 8 }), { size: { x: 4 } }).grid);
  const [one, source, out] = [Float64Array.of(1), zeros([8]), zeros([1, 4])];
  const gather =
    (fields, indices, to, ...from) =>
    () =>
      call('gatherPatches', [fields, indices, null, 0, to, 0, 1, NaN, false, ...from]);
  expect(gather(axes, one, out, null, source)).not.toThrow();
  expect(gather(axes, one, out, null, zeros([7]))).toThrow(xb.ShapeError);
  expect(gather(axes, one, zeros([1, 3]), null, source)).toThrow(xb.ShapeError);
  expect(gather(axes, Float64Array.of(NaN), out, null, source)).toThrow(xb.IndexError);
  expect(gather(axes.with(3, 0), one, out, null, source)).toThrow(xb.ArgumentError);
  expect(gather(axes, one, out, [0], Float64Array.of(0, 4, 8), zeros([4]))).toThrow(/not given/);
  expect(gather(axes, one, out, [1], Float64Array.of(0, 4, 8), zeros([3]))).toThrow(/smaller/);
  expect(gather(axes, one, out, [0], Float64Array.of(0, 2), zeros([2]))).toThrow(/do not cover/);
  const add = (values, weights) => () =>
    call('overlapAdd', [axes, one, [0], [0], values, weights, source, null]);
  expect(add(out, zeros([4]))).not.toThrow();
  expect(add(zeros([2, 4]), zeros([4]))).toThrow(xb.ShapeError);
  expect(add(out, zeros([4], 'float32'))).toThrow(xb.DTypeError);
  expect(() => call('sumWindows', [axes, zeros([1, 7, 1]), zeros([1, 2, 1])])).toThrow(
    xb.ShapeError,
  );
});

const onDefaultTarget = new Permutation(3001, 8).fill(new Float64Array(3001), 0);

describeEachTarget('Permutation', () => {
  const whole = (length, key) => new Permutation(length, key).fill(new Float64Array(length), 0);

  test.each([0, 1, 2, 7, 1024, 1025, 4099, 65_537])('holds each of %i numbers once', (length) => {
    expectClose(whole(length, 5).sort(), upTo(length));
  });

  test('any stretch of a huge order can be had alone', () => {
    const order = new Permutation(2 ** 50 + 3, 9);
    const part = order.fill(new Float64Array(100), 2 ** 49);
    expect(order.fill(new Float64Array(1), 2 ** 49 + 40)[0]).toBe(part[40]);
    expect(new Set(part).size).toBe(100);
    expect(part.every((value) => Number.isInteger(value) && value < 2 ** 50 + 3)).toBe(true);
  });

  test('is the same on every instruction set, and looks up a list', () => {
    const list = Float64Array.from({ length: 3001 }, (_, i) => 3 * i);
    const picked = new Permutation(3001, 8).fill(new Float64Array(700), 2301, list);
    expectClose(
      picked,
      onDefaultTarget.subarray(2301).map((number) => 3 * number),
    );
  });

  test('neighbours are unrelated', () => {
    const order = whole(100_000, 3);
    const pairs = new Float64Array(400);
    for (let i = 1; i < order.length; i++)
      pairs[20 * Math.floor(order[i - 1] / 5000) + Math.floor(order[i] / 5000)]++;
    const chiSquare = pairs.reduce((sum, seen) => sum + (seen - 250) ** 2 / 250, 0);
    // 361 degrees of freedom, with a standard deviation of 27.
    expect(Math.abs(chiSquare - 361)).toBeLessThan(110);
  });
});
