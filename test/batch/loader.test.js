import * as xb from 'xbatch';
import { expectClose, seeded } from '../support/arrays.js';
import { collect, counting, indicesOf, lazyCopy, plainPatches } from './support.js';
import { randomSetup, sorted, upTo } from './support.js';

const cube = counting({ time: 3, y: 8, x: 12 }, { name: 'a' });
const both = new xb.Dataset({ a: cube, b: cube.neg() });
const tiles = { size: { y: 4, x: 4 }, along: ['time'] };
const firstOf = (input, options) =>
  new xb.DataLoader(input, options)[Symbol.iterator]().next().value;
const contents = (batches) => batches.map(({ x, indices }) => [[...indices], [...x.values]]);

function meanAndStd(values) {
  const mean = values.reduce((a, b) => a + b) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return [mean, Math.sqrt(squares / values.length)];
}

describe('a batch', () => {
  test.each([
    [{ time: 1, y: 4, x: 4 }, [2, 1, 4, 4]],
    [{ y: 4, x: 4 }, [2, 3, 4, 4]],
    [{ x: 4 }, [2, 3, 8, 4]],
  ])('has sample first, whichever dims stay whole: %j', (size, shape) => {
    for (const input of [
      xb.patches(cube, { size }),
      new xb.BatchGenerator(cube, { inputDims: size }),
    ]) {
      const { x } = firstOf(input, { batchSize: 2 });
      expect([x.dims, x.shape]).toEqual([['sample', 'time', 'y', 'x'], shape]);
    }
  });

  test('has the labels of its patches', () => {
    const { x, indices } = [
      ...new xb.DataLoader(xb.patches(both, tiles), { batchSize: 2, channels: 'last' }),
    ][4];
    indices.fill(0);
    expect(x.dims).toEqual(['sample', 'y', 'x', 'variable']);
    expect(x.coords.variable.toList()).toEqual(['a', 'b']);
    expect(x.coords.time.toList()).toEqual([10, 10]);
    expect(x.coords.x.toList()).toEqual([
      [80, 90, 100, 110],
      [0, 10, 20, 30],
    ]);
    expect(x.isel({ sample: 1 }).coords.y.toList()).toEqual([40, 50, 60, 70]);
  });

  test('keeps the dtype unless told, and fills NaN before casting', () => {
    const small = xb.patches(counting({ x: 3 }, { Storage: Int16Array, first: 1 }), {
      size: { x: 2 },
      edge: 'pad',
    });
    expect(firstOf(small).x.values).toEqual(Int16Array.of(1, 2, 3, 0));
    expect(firstOf(small, { dtype: 'float32' }).x.values).toEqual(Float32Array.of(1, 2, 3, NaN));
    const gappy = xb.patches(new xb.DataArray([1.5, NaN], { dims: ['x'] }), { size: { x: 2 } });
    expect(firstOf(gappy, { dtype: 'int32', fillNan: -9 }).x.values).toEqual(Int32Array.of(1, -9));
    const large = new xb.DataArray(BigInt64Array.of(2n ** 60n + 1n), { dims: ['x'] });
    expect(firstOf(xb.patches(large, { size: { x: 1 } }), { fillNan: 0 }).x.values[0]).toBe(
      2n ** 60n + 1n,
    );
  });

  test('stays full after a filter', () => {
    const valid = xb.patches(cube, tiles).filter((_, index) => index % 3 > 0);
    expect([...new xb.DataLoader(valid, { batchSize: 5 })].map(({ x }) => x.shape[0])).toEqual([
      5, 5, 2,
    ]);
    expect(new xb.DataLoader(valid, { batchSize: 5, dropLast: true }).length).toBe(2);
  });

  test("is the caller's to keep, unless buffers are reused", async () => {
    const all = xb.patches(cube, tiles);
    const wanted = contents([...new xb.DataLoader(all, { batchSize: 2 })]);
    expect(contents(await collect(new xb.DataLoader(all, { batchSize: 2 })))).toEqual(wanted);
    const [seen, buffers] = [[], new Set()];
    for await (const batch of new xb.DataLoader(all, { batchSize: 2, reuseBuffers: true })) {
      await new Promise((resolve) => setTimeout(resolve, 2));
      seen.push(...contents([batch]));
      buffers.add(batch.x.values.buffer);
    }
    expect([seen, buffers.size]).toEqual([wanted, 3]);
  });

  test('refuses what is not a number', () => {
    const named = new xb.Dataset({ a: cube, label: { dims: ['time'], data: ['p', 'q', 'r'] } });
    expect(() => new xb.DataLoader(xb.patches(named, tiles))).toThrow(/'label' holds string/);
    expect(() => new xb.DataLoader(cube)).toThrow(/Patches/);
    expect(() => new xb.DataLoader(xb.patches(cube, tiles), { batch_size: 2 })).toThrow(
      /'batchSize'/,
    );
  });
});

describe('targets', () => {
  const labeled = (cells, step) => {
    const labels = upTo(cells).map((i) => step * (i + 0.5));
    return counting({ y: cells, x: cells }).assignCoords({ y: labels, x: labels });
  };

  test('grids of 10 m and 20 m pair up over the same ground', () => {
    const [fine, coarse] = [labeled(8, 10), labeled(4, 20)];
    const inputs = xb.patches(fine, { size: { y: 4, x: 4 } });
    for (const targets of [
      xb.patches(coarse, { size: { y: 2, x: 2 } }),
      inputs.pair({ data: coarse }),
    ]) {
      const { x, y, indices } = firstOf(inputs, { y: targets, shuffle: true, seed: 3 });
      expect([x.shape, y.shape]).toEqual([
        [4, 4, 4],
        [4, 2, 2],
      ]);
      for (const dim of ['y', 'x'])
        expect(y.coords[dim].mean(dim).toList()).toEqual(x.coords[dim].mean(dim).toList());
      expect(y.isel({ y: 0, x: 0 }).toList()).toEqual([...indices].map((i) => [0, 2, 8, 10][i]));
    }
    const flipped = xb.patches(coarse.isel({ y: xb.slice(null, null, -1) }), {
      size: { y: 2, x: 2 },
    });
    expect(() => firstOf(inputs, { y: flipped })).toThrow(/same ground/);
    expect(() => firstOf(inputs, { y: xb.patches(coarse, { size: { y: 1, x: 2 } }) })).toThrow(
      /\(y: 4, x: 2\) patches/,
    );
  });

  test('the centre cell of the next step, with a stencil and a point as inputs', () => {
    const stencil = xb.patches(cube, {
      size: { y: 3, x: 3 },
      stride: { y: 1, x: 1 },
      along: 'time',
    });
    const depth = counting({ x: 12, y: 8 });
    const point = stencil.pair({ data: depth, along: ['y', 'x'] });
    const next = stencil.pair({ along: ['y', 'x'], shift: { time: 1 } });
    const { x, y } = firstOf({ stencil, point }, { y: next, batchSize: 999, shuffle: true });
    const centres = x.stencil.isel({ y: 1, x: 1 }).toList();
    expect(centres).toHaveLength(2 * 6 * 10);
    expect(y.toList()).toEqual(centres.map((value) => value + 96));
    expect(x.point.toList()).toEqual(
      centres.map((value) => (value % 12) * 8 + Math.floor((value % 96) / 12)),
    );
  });

  test('only patches that both sides have are served', () => {
    const all = xb.patches(both, tiles);
    const targets = all.pair({ variables: 'b' }).filter((_, i) => i % 2 === 0);
    const { x, y, indices } = firstOf(
      all.filter((_, i) => i % 3 === 0),
      { y: targets },
    );
    expect([...indices]).toEqual([0, 6, 12]);
    expect(y.values).toEqual(x.isel({ variable: 1 }).values);
  });

  test.each(['time', 'y', 'x'])('a target whose %s runs the other way is refused', (dim) => {
    const cut = (data) => xb.patches(data, { size: { y: 4 }, along: 'time' });
    const y = cut(cube.isel({ [dim]: xb.slice(null, null, -1) }));
    expect(() => firstOf(cut(cube), { y })).toThrow(/same ground/);
  });

  test('a dim is never paired with another while its own name is there', () => {
    const square = counting({ t: 2, y: 8 });
    const y = xb.patches(square.rename({ y: 'j' }).transpose(), { size: { j: 4 }, along: 't' });
    expect(() => firstOf(xb.patches(square, { size: { y: 4 }, along: 't' }), { y })).toThrow(
      /first input has/,
    );
  });

  test('a target stored in another dim order still gets the same place', () => {
    const { x, y } = firstOf(xb.patches(cube, tiles), {
      y: xb.patches(cube.transpose('x', 'y', 'time'), tiles),
    });
    expect(y.transpose('sample', 'y', 'x').values).toEqual(x.values);
  });
});

describe('epochs', () => {
  const all = xb.patches(counting({ x: 103 }), { size: { x: 1 } });

  test('each has its own seeded order', () => {
    const make = (seed) => new xb.DataLoader(all, { batchSize: 10, shuffle: true, seed });
    const loader = make(1);
    const [first, second] = [indicesOf([...loader]), indicesOf([...loader])];
    expect([sorted(first), sorted(second)]).toEqual([upTo(103), upTo(103)]);
    expect(second).not.toEqual(first);
    expect(indicesOf([...make(1)])).toEqual(first);
    expect(indicesOf([...make(1).setEpoch(1)])).toEqual(second);
    expect(indicesOf([...make(2)])).not.toEqual(first);
  });

  test('ten billion patches shuffle at once', () => {
    const huge = new xb.DataArray(
      new xb.NDArray(Float32Array.of(7), { shape: [1e5, 1e5], strides: [0, 0] }),
      { dims: ['y', 'x'] },
    );
    const { train } = xb
      .patches(huge, { size: { y: 1, x: 1 } })
      .split({ dim: 'x', fractions: { train: 0.9 } });
    const { indices } = firstOf(train, { shuffle: true, seed: 1 });
    expect([
      train.length,
      Math.max(...indices) > 2 ** 32,
      indices.every((i) => i % 1e5 < 9e4),
    ]).toEqual([9e9, true, true]);
  });

  test('ranks get different patches and as many batches', () => {
    for (const [worldSize, batchSize, dropLast, served] of [
      [4, 10, false, 103],
      [4, 5, false, 100],
      [3, 10, true, 90],
      [7, 1, false, 98],
    ]) {
      const parts = upTo(worldSize).map((rank) => [
        ...new xb.DataLoader(all, {
          batchSize,
          dropLast,
          shuffle: true,
          shard: { rank, worldSize },
        }),
      ]);
      expect(new Set(parts.map(({ length }) => length)).size).toBe(1);
      const indices = parts.flatMap(indicesOf);
      expect([indices.length, new Set(indices).size]).toEqual([served, served]);
    }
  });

  test.each([
    {},
    { samples: 40, weights: upTo(18) },
    { augment: { flip: 'x' }, shard: { rank: 1, worldSize: 2 } },
  ])('a saved state continues with the same batches: %j', async (extra) => {
    const make = (more) =>
      new xb.DataLoader(xb.patches(cube, tiles), {
        batchSize: 2,
        shuffle: true,
        ...extra,
        ...more,
      });
    const loader = make();
    const [states, batches] = [[], []];
    for (let epoch = 0; epoch < 2; epoch++) {
      for await (const batch of loader) {
        batches.push(batch);
        states.push(JSON.parse(JSON.stringify(loader.state())));
      }
    }
    for (const stop of [0, 2, loader.length - 1]) {
      const resumed = make({ state: states[stop] });
      const rest = [...(await collect(resumed)), ...resumed].slice(0, batches.length - stop - 1);
      expect(contents(rest)).toEqual(contents(batches.slice(stop + 1)));
    }
    expect(() => make({ batchSize: 3 }).resume(states[0])).toThrow(/other patches/);
    expect(() => make().resume({ ...states[0], version: 9 })).toThrow(/version 9/);
  });

  test('samples are drawn afresh', () => {
    const loader = new xb.DataLoader(all, { samples: 20, seed: 1 });
    const [first, second] = [indicesOf([...loader]), indicesOf([...loader])];
    expect(new Set(first).size).toBe(20);
    expect(sorted(first)).not.toEqual(sorted(second));
  });

  test('a signal stops the loop', async () => {
    const controller = new AbortController();
    const loader = new xb.DataLoader(all, {
      batchSize: 1,
      signal: controller.signal,
      transform: (batch) => (controller.abort(), batch),
    });
    await expect(collect(loader)).rejects.toMatchObject({ name: 'AbortError' });
    expect(loader.state().batch).toBe(1);
  });
});

describe('preparing values', () => {
  test('a small spread far from zero is normalised to float32 rounding', async () => {
    const random = seeded(1);
    const values = Float32Array.from({ length: 500 }, (_, i) =>
      i === 7 ? NaN : 1e6 + random.int(0, 16) / 8,
    );
    const known = [...values].filter((value) => !Number.isNaN(value));
    const [mean, std] = meanAndStd(known);
    const array = new xb.DataArray(values, { dims: ['x'] });
    for (const data of [array, lazyCopy(array, [64]).lazy]) {
      const loader = new xb.DataLoader(xb.patches(data, { size: { x: 50 } }), {
        normalize: true,
        fillNan: 0,
      });
      const [{ x }] = await collect(loader);
      expectClose(
        x.values,
        [...values].map((value) => (value - mean) / std || 0),
        3e-7,
      );
      expectClose(Object.values((await loader.statistics()).x), [mean, std], 1e-9);
    }
  });

  test("each variable has its own scaling, from its part's cells only", async () => {
    const { train, test } = xb
      .patches(both, tiles)
      .split({ dim: 'time', fractions: { train: 2 / 3, test: 1 / 3 } });
    const { x: normalize } = await new xb.DataLoader(train, { normalize: 'minmax' }).statistics();
    expect(normalize).toEqual({ a: { min: 0, max: 191 }, b: { min: -191, max: -0 } });
    const { x, y } = firstOf(test, { normalize, y: test.pair({ variables: 'a' }) });
    expectClose([x.values[0], x.values[16], y.values[0]], [192 / 191, -1 / 191, 192], 2e-7);
    expect(() => firstOf(test, { normalize: { c: { mean: 0, std: 1 } } })).toThrow(
      /no variable 'c'/,
    );
  });

  test('statistics come from the cells that the patches hold, each once', async () => {
    const random = seeded(5);
    for (let round = 0; round < 120; round++) {
      const { sizes, options } = randomSetup(random);
      const [dims, shape] = [Object.keys(sizes), Object.values(sizes)];
      const a = counting(sizes, { Storage: random.pick([Float32Array, Int16Array]) });
      const b = counting({ [dims[0]]: shape[0] }, { first: 1000 });
      const chunked = lazyCopy(
        a,
        shape.map((size) => random.int(1, size)),
      ).lazy;
      const all = xb.patches(new xb.Dataset({ a: round % 2 ? chunked : a, b }), options);
      const some = round % 3 ? all.sample(random.int(1, all.length), { seed: round }) : all;
      const plain = plainPatches(sizes, { ...options, padMode: 'constant' });
      const cells = [...some.indices].flatMap((i) => plain[i].cells).filter(Boolean);
      const { x } = await new xb.DataLoader(some, { normalize: true }).statistics();
      const held = {
        a: cells.map((cell) => cell.reduce((flat, i, axis) => flat * shape[axis] + i)),
        b: cells.map(([i]) => 1000 + i),
      };
      for (const name of ['a', 'b']) {
        const wanted = meanAndStd([...new Set(held[name])]);
        expectClose(Object.values(x[name]), wanted, 1e-12, JSON.stringify({ sizes, options }));
      }
    }
  });

  test.each([
    ['a range in the middle', { dim: 't', ranges: { test: xb.slice(10, 20) } }],
    ['blocks', { blocks: { t: 2, y: 150, x: 200 }, fractions: { train: 0.6, test: 0.4 } }],
  ])('held-out cells stay out of the statistics: %s', async (_, split) => {
    const data = counting({ t: 4, y: 450, x: 600 });
    const cut = { size: { y: 60, x: 70 }, stride: { y: 40, x: 50 }, along: 't', periodic: 'x' };
    const { train } = xb.patches(data, cut).split(split);
    const held = new Uint8Array(data.size);
    for (const { t, y, x } of upTo(train.length).map((i) => train.origin(i))) {
      for (let i = 0; i < 60; i++)
        for (let j = 0; j < 70; j++) held[(t * 450 + y + i) * 600 + ((x + j) % 600)] = 1;
    }
    const wanted = meanAndStd(data.values.filter((_, i) => held[i]));
    const { lazy, reads } = lazyCopy(data, [1, 225, 300]);
    for (const source of [data, lazy]) {
      const loader = new xb.DataLoader(xb.patches(source, cut).split(split).train, {
        normalize: true,
      });
      expectClose(Object.values((await loader.statistics()).x), wanted, 1e-10);
    }
    if (split.dim)
      expect(sorted(reads.map((at) => parseInt(at)))).toEqual([0, 0, 0, 0, 3, 3, 3, 3]);
  });

  test('patches without values have no statistics', async () => {
    const land = xb.patches(cube.where(cube.lt(0)), tiles);
    expect(() => firstOf(land, { normalize: true })).toThrow(/no value/);
    const none = new xb.DataLoader(land.filter({ maxNanFraction: 0 }), { normalize: true });
    expect(await collect(none)).toEqual([]);
  });

  test('flips and turns reach all eight orientations, alike for inputs and targets', () => {
    const small = counting({ t: 200, y: 2, x: 2 }).mod(4);
    const large = small.isel({ y: [0, 0, 1, 1], x: [0, 0, 1, 1] }).dropVars(['y', 'x']);
    const inputs = xb.patches(new xb.Dataset({ a: small, b: small }), { along: 't' });
    const run = (augment) =>
      firstOf(inputs, {
        y: inputs.pair({ data: large }),
        batchSize: 200,
        seed: 1,
        channels: 'last',
        augment,
      });
    const kinds = ({ x }) =>
      [
        ...new Set(
          x
            .isel({ variable: 1 })
            .toList()
            .map((patch) => patch.flat().join('')),
        ),
      ].sort();
    expect(kinds(run({ flip: 'x' }))).toEqual(['0123', '1032']);
    expect(kinds(run({ rotate: ['y', 'x'] }))).toEqual(['0123', '1302', '2031', '3210']);
    const batch = run({ flip: ['x'], rotate: ['y', 'x'] });
    expect(kinds(batch)).toEqual(['0123', '0213', '1032', '1302', '2031', '2301', '3120', '3210']);
    expect(batch.y.isel({ y: [1, 2], x: [0, 3] }).values).toEqual(
      batch.x.isel({ variable: 0 }).values,
    );
    expect(Object.keys(batch.x.coords)).not.toContain('x');
    expect(() =>
      firstOf(xb.patches(cube, { size: { y: 2, x: 4 } }), { augment: { rotate: ['y', 'x'] } }),
    ).toThrow(/square/);
  });

  test('a target whose dims have other names is turned with its input', () => {
    const y = xb.patches(cube.rename({ y: 'j', x: 'i' }), { ...tiles, size: { j: 4, i: 4 } });
    for (const augment of [{ rotate: ['y', 'x'] }, { flip: ['y', 'j', 'i'] }]) {
      const batch = firstOf(xb.patches(cube, tiles), { y, augment, seed: 1 });
      expect(batch.x.values).not.toEqual(firstOf(y).x.values);
      expect([batch.y.values, Object.keys(batch.y.coords)]).toEqual([batch.x.values, ['time']]);
    }
  });

  test('a batch of integers refuses a filler that it cannot hold', () => {
    const padded = { size: { x: 5 }, edge: 'pad', padValue: -1 };
    const bytes = cube.astype('uint8');
    expect(() => firstOf(xb.patches(bytes, padded))).toThrow(/padValue is -1.*uint8/);
    expect(() => firstOf(xb.patches(cube, tiles), { dtype: 'int8', fillNan: 0.5 })).toThrow(
      /fillNan/,
    );
    expect(firstOf(xb.patches(bytes, tiles), { fillNan: -1 }).x.dtype).toBe('uint8');
  });

  test('large padded windows are turned whole', () => {
    const all = xb.patches(counting({ t: 12, y: 125, x: 127 }), {
      size: { y: 130, x: 130 },
      along: 't',
      edge: 'pad',
    });
    const { x, orientations } = firstOf(all, {
      seed: 2,
      augment: { flip: 'y', rotate: ['y', 'x'] },
    });
    orientations.forEach((code, i) => {
      const step = (bit) => xb.slice(null, null, code & bit ? -1 : 1);
      const flipped = all.get(i).isel({ y: step(1), x: step(2) });
      expectClose(
        x.isel({ sample: i }).values,
        (code & 128 ? flipped.transpose() : flipped).values,
      );
    });
  });
});

describe('lazy data', () => {
  test('gives the batches of the same data in memory', async () => {
    const random = seeded(5);
    for (let round = 0; round < 40; round++) {
      const { sizes, options } = randomSetup(random);
      const [a, b] = [counting(sizes), counting({ x: sizes.x })];
      const make = (data) =>
        new xb.DataLoader(xb.patches(new xb.Dataset(data), options), {
          batchSize: 7,
          shuffle: true,
          seed: round,
        });
      const lazy = {
        a: lazyCopy(
          a,
          a.shape.map(() => random.int(1, 4)),
        ).lazy,
        b: lazyCopy(b, [2]).lazy,
      };
      expect(contents(await collect(make(lazy)))).toEqual(contents([...make({ a, b })]));
    }
  });

  const big = counting({ t: 12, y: 512, x: 512 });
  const options = {
    size: { y: 48, x: 48 },
    stride: { y: 40, x: 56 },
    along: 't',
    edge: 'pad',
    padMode: 'reflect',
    periodic: 'x',
  };
  const feeding = { batchSize: 16, shuffle: true, seed: 1, cacheBytes: 4.5 * 2 ** 20 };

  test.each([[undefined], [(_, i) => i % 3 > 0]])(
    'an epoch through a small cache reads each chunk once',
    async (keep) => {
      const { lazy, reads } = lazyCopy(big, [1, 256, 256]);
      const inMemory = xb.patches(big, options);
      const all = keep
        ? await xb.patches(lazy, options).filterAsync(keep)
        : xb.patches(lazy, options);
      reads.length = 0;
      const served = [];
      for await (const { x, indices } of new xb.DataLoader(all, feeding)) {
        for (const sample of [0, indices.length - 1])
          expectClose(x.isel({ sample }).values, inMemory.get(indices[sample]).values);
        served.push([...indices]);
      }
      expect(sorted(served.flat())).toEqual([...all.indices]);
      expect(reads).toHaveLength(48);
      expect(new Set(served[0].map((index) => Math.floor(index / 130))).size).toBe(2);
    },
  );

  test('a reduction inside the data is computed once, not for each chunk', async () => {
    const { lazy, reads } = lazyCopy(big, [1, 256, 256]);
    const [{ x }] = await collect(
      new xb.DataLoader(xb.patches(lazy.sub(lazy.max()), { along: 't' })),
    );
    expect([x.values[0], reads.length]).toEqual([1 - big.size, 2 * 48]);
  });

  test('a large array in memory is the same in later epochs', async () => {
    const loader = new xb.DataLoader(xb.patches(big, options), { shuffle: true, samples: 4 });
    for (let epoch = 0; epoch < 3; epoch++) {
      const [{ x, indices }] = await collect(loader);
      expectClose(x.isel({ sample: 0 }).values, xb.patches(big, options).get(indices[0]).values);
    }
  });

  test('leaving early stops the reads, and the state continues', async () => {
    const { lazy, reads } = lazyCopy(big, [1, 256, 256]);
    const make = (state) => new xb.DataLoader(xb.patches(lazy, options), { ...feeding, state });
    const loader = make();
    const taken = [];
    for await (const batch of loader) if (taken.push(batch) === 3) break;
    const count = reads.length;
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect([reads.length, count <= 16]).toEqual([count, true]);
    expect(indicesOf([...taken, ...(await collect(make(loader.state())))])).toEqual(
      indicesOf(await collect(make())),
    );
    expect(() => [...loader]).toThrow(/for await/);
  });
});

describe('datasets', () => {
  const generator = (data) => new xb.BatchGenerator(data, { inputDims: { y: 4, x: 4 } });

  test('items are inputs, or pairs with their targets', async () => {
    const plain = new xb.MapDataset(generator(both));
    expect([plain.length, plain.get(1).dims]).toEqual([6, ['variable', 'time', 'y', 'x']]);
    const options = { y: generator(both.pick('b')), transform: (item) => item.add(1) };
    const [x, y] = new xb.MapDataset(generator(cube), options).get(1);
    expect([x.values[0], y.values[0], y.dims]).toEqual([5, -4, ['time', 'y', 'x']]);
    const streamed = await collect(
      new xb.IterableDataset(generator(lazyCopy(cube, [1, 3, 5]).lazy), options),
    );
    expect(streamed.map(([input]) => input.values[0])).toEqual([1, 5, 9, 49, 53, 57]);
    expect(
      () => new xb.MapDataset(generator(cube), { y: generator(cube.isel({ x: xb.slice(8) })) }),
    ).toThrow(/6 inputs but 4/);
  });

  test('a loader stacks what the transforms return', async () => {
    const dataset = new xb.MapDataset(generator(cube), {
      y: generator(cube),
      transform: (item) => item.mean('time'),
      targetTransform: (item) => Float32Array.of(item.values[0]),
    });
    const loader = new xb.DataLoader(dataset, { batchSize: 4, dtype: 'float64' });
    for (const batches of [[...loader], await collect(loader)]) {
      const { x, y, indices } = batches[1];
      expect([x.dims, x.dtype, x.values[0], y.toList(), [...indices]]).toEqual([
        ['sample', 'y', 'x'],
        'float64',
        148,
        [[52], [56]],
        [4, 5],
      ]);
    }
  });
});
