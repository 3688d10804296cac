import * as xb from 'xbatch';
import { call } from '#internal/nd';
import {
  describeEachTarget,
  elements,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const module = new URL('./block-functions.js', import.meta.url);
const grid = () =>
  xb.arange({ y: 5, x: 4 }, { coords: { x: [10, 20, 30, 40] }, attrs: { units: 'K' }, name: 'a' });

describe('chunk', () => {
  test('takes sizes, lists and -1, and keeps the chunks of other dims', () => {
    expect(grid().chunks).toBeUndefined();
    expect(grid().chunk().chunks).toEqual([[5], [4]]);
    expect(grid().chunk(3).chunks).toEqual([
      [3, 2],
      [3, 1],
    ]);
    const cut = grid().chunk({ y: 2, x: [1, 3] });
    expect(cut.chunksizes).toEqual({ y: [2, 2, 1], x: [1, 3] });
    expect(cut.chunk({ y: -1 }).chunks).toEqual([[5], [1, 3]]);
    expect([cut.name, cut.attrs, cut.coords.x.toList()]).toEqual([
      'a',
      { units: 'K' },
      [10, 20, 30, 40],
    ]);
  });

  test("'auto' keeps blocks under 16 MiB and cuts the outer dims first", () => {
    const { chunks } = xb.ones({ t: 100, y: 1000, x: 1000 }, { chunks: 'auto' });
    expect(chunks.map(([first]) => first)).toEqual([2, 1000, 1000]);
  });

  test.each([
    [{ z: 1 }, /no dim 'z'/],
    [{ y: 0 }, /chunks along 'y'/],
    [{ y: 1.5 }, /chunks along 'y'/],
    [{ y: [2, 2] }, /add up to 4, not to 5/],
    [[2, 2], /keyed by dim/],
  ])('refuses %j', (chunks, message) => expect(() => grid().chunk(chunks)).toThrow(message));

  test('unifyChunks cuts at every boundary', async () => {
    const ds = new xb.Dataset({ a: grid().chunk({ y: 2 }), b: grid().chunk({ y: 3 }), c: grid() });
    expect(() => ds.chunks).toThrow(/unifyChunks/);
    const unified = ds.unifyChunks();
    expect(unified.chunks).toEqual({ y: [2, 1, 1, 1], x: [4] });
    expect(unified.get('c').chunks).toBeUndefined();
    expect((await unified.compute()).get('b').toList()).toEqual(grid().toList());
    const [a, b] = xb.unifyChunks(ds.get('a'), ds.get('b'));
    expect([a.chunks[0], b.chunks[0]]).toEqual([
      [2, 1, 1, 1],
      [2, 1, 1, 1],
    ]);
  });
});

describe('compute, load and persist', () => {
  function counted() {
    const calls = [];
    const read = async ({ index, start, stop }) => {
      calls.push(index.x);
      return Array.from({ length: stop.x - start.x }, (_, i) => start.x + i);
    };
    return { calls, array: xb.fromFunction({ x: 10 }, read, { chunks: { x: 4 } }) };
  }

  test('compute leaves the original lazy, and load does not', async () => {
    const lazy = grid().chunk(2);
    expect((await lazy.compute()).identical(grid())).toBe(true);
    expect(() => lazy.values).toThrow(/load\(\)/);
    expect(await lazy.load()).toBe(lazy);
    expect([lazy.chunks, lazy.toList()]).toEqual([undefined, grid().toList()]);
  });

  test('lazy coordinates are loaded too', async () => {
    const ds = new xb.Dataset({ a: grid() }, { coords: { area: grid().mul(2) } }).chunk({ y: 2 });
    expect(ds.coords.area.chunks[0]).toEqual([2, 2, 1]);
    expect((await ds.compute()).coords.area.toList()).toEqual(grid().mul(2).toList());
  });

  test('persist computes once and stays chunked', async () => {
    const { array, calls } = counted();
    const kept = await array.add(1).persist();
    expect(kept.chunks).toEqual([[4, 4, 2]]);
    expect((await kept.sum().compute()).item()).toBe(55);
    expect((await kept.max().compute()).item()).toBe(10);
    expect(calls).toHaveLength(3);
  });

  test("several objects call a user's function once for each block", async () => {
    const { array, calls } = counted();
    const flipped = array.isel({ x: xb.slice(null, null, -1) });
    const [mean, anomaly, product] = await xb.compute(
      array.mean(),
      array.sub(array.mean()),
      array.mul(flipped).chunk(3),
      { progress: false },
    );
    expect([mean.item(), anomaly.values[0], product.values[2]]).toEqual([4.5, -4.5, 14]);
    expect(calls.sort()).toEqual([0, 1, 2]);
  });

  test('only the blocks that are selected are asked for', async () => {
    const { array, calls } = counted();
    expect((await array.isel({ x: [9, 1, 8, 1] }).compute()).toList()).toEqual([9, 1, 8, 1]);
    expect(calls.sort()).toEqual([0, 2]);
  });

  test('explaining computes nothing', () => {
    const { array, calls } = counted();
    const plan = array.sub(array.mean()).explain();
    expect(String(plan)).toMatch(/^10 tasks in 4 stages, projected memory [\d.]+ kB$/);
    expect(plan.toDot()).toMatch(
      /n0 \[label="sub\\nfloat64 \(10\) in \(4\)\\nstage 4: 3 tasks to result"\];/,
    );
    expect(plan.toMermaid()).toMatch(/flowchart TD\n {2}n0\["sub<br>.*\n {2}n1 --> n0/);
    expect(plan.toMermaid()).toContain('partial mean');
    expect(calls).toEqual([]);
  });

  test('bad arguments are named', async () => {
    await expect(grid().compute({ memory_limit: 1 })).rejects.toThrow(/Did you mean 'memoryLimit'/);
    await expect(grid().compute({ signal: true })).rejects.toThrow(/AbortSignal/);
    await expect(grid().compute({ executor: 'threads' })).rejects.toThrow(/executor/);
    await expect(xb.compute(grid(), 3, grid())).rejects.toThrow(/DataArrays or Datasets/);
  });
});

describe('generated arrays', () => {
  const sizes = { y: 2, x: 3 };

  test.each([undefined, 2])('with chunks of %p', async (chunks) => {
    const values = async (array) => [array.dtype, [...(await array.compute()).values]];
    expect(xb.ones(sizes, { chunks }).variable.isLazy).toBe(chunks !== undefined);
    expect(await values(xb.ones(sizes, { chunks, dtype: 'int8' }))).toEqual([
      'int8',
      [1, 1, 1, 1, 1, 1],
    ]);
    expect(await values(xb.zeros({ x: 2 }, { chunks }))).toEqual(['float64', [0, 0]]);
    expect(await values(xb.full({ x: 3 }, NaN, { chunks }))).toEqual(['float64', [NaN, NaN, NaN]]);
    expect(await values(xb.full({ x: 3 }, 'ab', { chunks }))).toEqual([
      'string',
      ['ab', 'ab', 'ab'],
    ]);
    expect(await values(xb.full({}, 2n ** 62n + 1n, { chunks }))).toEqual([
      'int64',
      [2n ** 62n + 1n],
    ]);
    expect(await values(xb.arange(sizes, { chunks, start: 1, step: -0.5 }))).toEqual([
      'float64',
      [1, 0.5, 0, -0.5, -1, -1.5],
    ]);
    expect(await values(xb.arange({ x: 0 }, { chunks, dtype: 'uint8' }))).toEqual(['uint8', []]);
  });

  test('values that do not fit are refused at once', () => {
    expect(() => xb.full(sizes, 300, { dtype: 'uint8', chunks: 1 })).toThrow(/does not fit uint8/);
    expect(() => xb.arange({ x: 300 }, { dtype: 'uint8', chunks: 10 })).toThrow(
      /does not fit uint8/,
    );
    expect(() => xb.arange({ x: 3 }, { dtype: 'int32', step: 0.5 })).toThrow(/does not fit int32/);
    expect(() => xb.random(sizes, { dtype: 'int32' })).toThrow(/float32 or float64/);
    expect(() => xb.ones({ x: -1 })).toThrow(/size of 'x'/);
  });

  test('random values depend on the seed, and not on the chunks or the selection', async () => {
    const make = (options) => xb.random({ y: 301, x: 499 }, { seed: 7, ...options });
    const keys = { y: xb.slice(null, 3, -7), x: xb.slice(5, null, 3) };
    const eager = make();
    expect((await make({ chunks: { y: 200, x: 401 } }).compute()).equals(eager)).toBe(true);
    expect((await make({ chunks: 50 }).isel(keys).compute()).values).toEqual(
      eager.isel(keys).values,
    );
    expect(
      eager
        .eq(make({ seed: 8 }))
        .any()
        .item(),
    ).toBe(false);
    expect(eager.mean().item()).toBeCloseTo(1 / 2, 2);
    expect(eager.var().item()).toBeCloseTo(1 / 12, 2);
  });

  test('an unseeded lazy array gives the same values each time', async () => {
    const array = xb.random({ x: 5 }, { chunks: 2 });
    expect((await array.compute()).toList()).toEqual((await array.compute()).toList());
  });
});

describeEachTarget('the random kernel', () => {
  const GAMMA = 0x9e3779b97f4a7c15n;
  const wrap = (value) => BigInt.asUintN(64, value);
  const mix = (state) => {
    const a = wrap((state ^ (state >> 30n)) * 0xbf58476d1ce4e5b9n);
    const b = wrap((a ^ (a >> 27n)) * 0x94d049bb133111ebn);
    return b ^ (b >> 31n);
  };
  const uniform = (seed, counter, bits) => {
    const state = wrap(mix(wrap(BigInt(seed) + GAMMA)) + BigInt(counter + 1) * GAMMA);
    return Number(mix(state) >> BigInt(64 - bits)) / 2 ** bits;
  };

  test('matches a plain loop in any layout', () => {
    const random = seeded(11);
    for (let round = 0; round < 60; round++) {
      const dtype = random.pick(['float32', 'float64']);
      const shape = randomShape(random, { maxSize: 600 });
      const out = randomView(random, shape, dtype, { writable: true });
      const [seed, first] = [random.int(-9, 2 ** 40), random.int(0, 2 ** 45)];
      const steps = shape.map(() => random.int(0, 1000));
      call('randomUniform', [out, seed, first, steps]);
      const counters = shape.reduce(
        (starts, size, axis) =>
          starts.flatMap((start) =>
            Array.from({ length: size }, (_, i) => start + i * steps[axis]),
          ),
        [first],
      );
      expect(elements(out)).toEqual(
        counters.map((counter) => uniform(seed, counter, dtype === 'float32' ? 24 : 52)),
      );
    }
  });

  test('checks its arguments', () => {
    expect(() => call('randomUniform', [new Int32Array(2), 0, 0, [1]])).toThrow(
      /float32 or float64/,
    );
    expect(() => call('randomUniform', [new Float64Array(2), 0, 0, []])).toThrow(/each axis/);
  });
});

test('the functions of applyUfunc and mapBlocks may reuse their output', async () => {
  // Strings are copied without a kernel, so the calls follow each other with no turn between.
  const words = new xb.DataArray(['a', 'bb', 'ccc', 'dddd'], { dims: 'x' }).chunk(1);
  const buffer = new Float64Array(1);
  const lengthOf = ({ values }) => buffer.fill(values[0].length);
  const lengths = [
    xb.applyUfunc(lengthOf, [words], { chunked: 'parallelized', outputDtypes: ['float64'] }),
    words.mapBlocks((block) => new xb.DataArray(lengthOf(block), { dims: 'x' }), {
      template: xb.zeros({ x: 4 }),
    }),
  ];
  for (const lazy of lengths) expect((await lazy.compute()).toList()).toEqual([1, 2, 3, 4]);
});

test('an executor with a bad concurrency is refused', async () => {
  const executor = { ...xb.localExecutor(), concurrency: NaN };
  await expect(xb.ones({ x: 2 }, { chunks: 1 }).compute({ executor })).rejects.toThrow(
    'concurrency',
  );
});

describe('fromFunction', () => {
  test('a function may reuse its buffer', async () => {
    const buffer = new Float64Array(2);
    const array = xb.fromFunction({ x: 8 }, ({ index }) => buffer.fill(index.x), { chunks: 2 });
    expect((await array.compute()).toList()).toEqual([0, 0, 1, 1, 2, 2, 3, 3]);
  });

  test('a block of the wrong shape is named', async () => {
    const array = xb.fromFunction({ y: 3, x: 2 }, () => [1, 2, 3, 4], { chunks: { y: 2 } });
    await expect(array.compute()).rejects.toThrow(
      /shape \(4\) for a block of \(1, 2\).*block \[2:3, 0:2\]/,
    );
  });

  test('an abort does not wait for a function that never returns', async () => {
    const controller = new AbortController();
    const array = xb.fromFunction({ x: 2 }, () => new Promise(() => controller.abort()));
    await expect(array.compute({ signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });

  test('{ module, export } runs on worker threads', async () => {
    const array = xb.fromFunction({ y: 3, x: 2 }, { module }, { chunks: { y: 2 }, dtype: 'int16' });
    expect((await array.compute()).toList()).toEqual([
      [0, 0],
      [1, 1],
      [2, 2],
    ]);
  }, 30_000);

  test('errors come back from worker threads with their cause', async () => {
    const make = (name) =>
      xb.fromFunction({ y: 4 }, { module, export: name }, { chunks: 2 }).compute();
    const error = await make('failing').catch((thrown) => thrown);
    expect(error.message).toBe('no such tile (in block [2:4] of failing)');
    expect(error.cause.name).toBe('RangeError');
    await expect(make('absent')).rejects.toThrow(/export 'absent'/);
    expect(() => xb.fromFunction({ y: 4 }, { module: 'data:text/javascript,' })).toThrow(
      /path or a file URL/,
    );
  }, 30_000);

  test('an abort ends a worker thread that is stuck', async () => {
    const array = xb.fromFunction({ y: 1 }, { module, export: 'spinning' });
    await expect(array.compute({ signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
  }, 30_000);
});
