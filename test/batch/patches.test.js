import * as xb from 'xbatch';
import { expectClose, seeded } from '../support/arrays.js';
import {
  collect,
  counting,
  lazyCopy,
  plainPatches,
  product,
  randomSetup,
  startsOf,
  upTo,
} from './support.js';

const flatOf = (sizes) => (cell) =>
  Object.values(sizes).reduce((flat, size, a) => flat * size + cell[a], 0);

function holey(random, sizes, share) {
  const array = counting(sizes);
  array.values.forEach((_, i, values) => random.next() < share && (values[i] = NaN));
  return array;
}

describe('geometry', () => {
  test.each([
    ['drop', [0]],
    ['pad', [0, 256]],
    ['shift', [0, 88]],
  ])('edge %s', (edge, starts) => {
    const all = xb.patches(counting({ x: 600 }), { size: { x: 512 }, stride: { x: 256 }, edge });
    expect(startsOf(all, 'x')).toEqual(starts);
  });

  test('each patch holds the cells and labels that plain loops find', () => {
    const random = seeded(1);
    for (let round = 0; round < 100; round++) {
      const { sizes, options } = randomSetup(random);
      const [all, wanted] = [xb.patches(counting(sizes), options), plainPatches(sizes, options)];
      expect(all.length).toBe(wanted.length);
      const i = random.int(0, all.length - 1);
      const patch = all.get(i);
      expect(patch.dims).toEqual(Object.keys(sizes).filter((dim) => !options.along.includes(dim)));
      expectClose(
        patch.values,
        wanted[i].cells.map((cell) => (cell ? flatOf(sizes)(cell) : NaN)),
        0,
        JSON.stringify(options),
      );
    }
  });

  test('padding and wrapping carry the labels', () => {
    const last = (options) =>
      xb.patches(counting({ x: 5 }), { size: { x: 4 }, ...options }).get(-1);
    expect(last({ periodic: 'x' }).coords.x.toList()).toEqual([40, 0, 10, 20]);
    expect(last({ edge: 'pad', padMode: 'reflect' }).toList()).toEqual([4, 3, 2, 1]);
    expect(last({ edge: 'pad', padValue: -1 }).toList()).toEqual([4, -1, -1, -1]);
    expect(last({ edge: 'pad' }).coords.x.toList()).toEqual([40, NaN, NaN, NaN]);
  });

  test('center gives every cell its own window', () => {
    const all = xb.patches(counting({ x: 4 }), {
      size: { x: 3 },
      stride: { x: 1 },
      center: true,
      edge: 'pad',
      padMode: 'reflect',
    });
    const wanted = [
      [1, 0, 1],
      [0, 1, 2],
      [1, 2, 3],
      [2, 3, 2],
    ];
    expect([...all].map((patch) => patch.toList())).toEqual(wanted);
    expect([...new xb.DataLoader(all)][0].x.toList()).toEqual(wanted);
  });

  test('the grid is plain JSON', () => {
    const { grid } = xb.patches(counting({ t: 2, x: 9 }), {
      size: { x: 4 },
      along: 't',
      edge: 'pad',
      center: true,
    });
    expect(JSON.parse(JSON.stringify(grid))).toEqual(grid);
  });

  test('lazy patches load to the same values', async () => {
    const array = counting({ y: 5, x: 7 });
    const options = { size: { y: 3, x: 4 }, edge: 'pad', periodic: 'x' };
    const loaded = await collect(xb.patches(lazyCopy(array, [2, 3]).lazy, options));
    expect(loaded.map((patch) => patch.toList())).toEqual(
      [...xb.patches(array, options)].map((patch) => patch.toList()),
    );
  });

  test.each([
    [{ size: { z: 2 } }, /no dim 'z'/],
    [{ size: { x: 9 } }, /9 does not fit dim 'x'/],
    [{ size: { x: 0 } }, /size.x/],
    [{ size: { x: 2 }, overlap: { x: 2 } }, /overlap.x/],
    [{ size: { x: 2 }, overlap: { x: 1 }, stride: { x: 1 } }, /not both/],
    [{ size: { x: 2 }, overlap: { y: 1 } }, /overlap.*no dim 'y'/],
    [{ size: { x: 2 }, along: ['x'] }, /both size and along/],
    [{ size: { x: 2 }, padMode: 'edge' }, /need edge: 'pad'/],
    [{ size: { x: 2 }, edges: 'pad' }, /Did you mean 'edge'/],
    [{}, /at least one dim/],
  ])('refuses %j', (options, message) => {
    expect(() => xb.patches(counting({ y: 4, x: 6 }), options)).toThrow(message);
  });
});

describe('filter', () => {
  test('declared conditions agree with counting by hand, in memory and lazily', async () => {
    const random = seeded(2);
    for (let round = 0; round < 120; round++) {
      const { sizes, options } = randomSetup(random);
      const [a, b] = [holey(random, sizes, 0.15), holey(random, sizes, 0.1)];
      const allowed = counting({ x: sizes.x }).mod(4).ne(random.int(0, 3));
      const fraction = random.pick([0, 0.1, 0.25, 0.5]);
      const valueAt = (array) => (cell) => (cell ? array.values[flatOf(sizes)(cell)] : NaN);
      const windowed = Object.keys(sizes).map((dim) => dim in options.size);
      const shownX = ({ start, size }) =>
        plainPatches(
          { x: sizes.x },
          { ...options, along: options.along.filter((d) => d === 'x') },
        ).find((p) => p.start[0] === start.at(-1) && p.size[0] === size.at(-1)).cells;
      const share = (patch) =>
        shownX(patch).filter((cell) => cell && allowed.values[cell[0]]).length / patch.size.at(-1);
      const [condition, keeps] = random.pick([
        [
          { maxNanFraction: fraction },
          ({ cells }) =>
            [a, b].flatMap((v) => cells.map(valueAt(v))).filter(Number.isNaN).length /
              (2 * cells.length) <=
            fraction,
        ],
        [
          { maxNanFraction: 0, variables: 'b' },
          ({ cells }) => !cells.map(valueAt(b)).includes(NaN),
        ],
        [
          { validCenter: true, variables: ['a'] },
          ({ cells, offsets, size }) =>
            !cells
              .filter((_, i) => offsets[i].every((at, d) => !windowed[d] || at === size[d] >> 1))
              .map(valueAt(a))
              .includes(NaN),
        ],
        [{ mask: allowed }, (patch) => share(patch) === 1],
        [{ mask: allowed, maskRule: 'any' }, (patch) => share(patch) > 0],
        [{ mask: allowed, maskRule: 0.75 }, (patch) => share(patch) >= 0.75],
      ]);
      const plain = plainPatches(sizes, options);
      const context = { sizes, options, condition: Object.keys(condition) };
      const wanted = { ...context, kept: upTo(plain.length).filter((i) => keeps(plain[i])) };
      expect({
        ...context,
        kept: [...xb.patches(new xb.Dataset({ a, b }), options).filter(condition).indices],
      }).toEqual(wanted);
      const lazy = new xb.Dataset({
        a: lazyCopy(
          a,
          a.shape.map(() => 3),
        ).lazy,
        b,
      });
      expect({
        ...context,
        kept: [...(await xb.patches(lazy, options).filterAsync(condition)).indices],
      }).toEqual(wanted);
    }
  });

  test('an array of several blocks is filtered the same, and filters chain', async () => {
    const [height, width] = [1100, 1000];
    const random = seeded(3);
    const array = new xb.DataArray(new Float32Array(height * width), {
      dims: ['y', 'x'],
      shape: [height, width],
    });
    const spoiled = new Uint8Array((height - 2) * (width - 2));
    for (let hole = 0; hole < 3000; hole++) {
      const [y, x] = [random.int(2, height - 3), random.int(2, width - 3)];
      array.values[y * width + x] = NaN;
      for (let i = 0; i < 9; i++) spoiled[(y - Math.floor(i / 3)) * (width - 2) + x - (i % 3)] = 1;
    }
    const wanted = Float64Array.from(spoiled.keys()).filter((i) => !spoiled[i]);
    const options = { size: { y: 3, x: 3 }, stride: { y: 1, x: 1 } };
    expectClose(
      xb.patches(array, options).filter({ validCenter: true }).filter({ maxNanFraction: 0 })
        .indices,
      wanted,
    );
    const { lazy, reads } = lazyCopy(array, [300, 300]);
    expectClose(
      (await xb.patches(lazy, options).filterAsync({ maxNanFraction: 0 })).indices,
      wanted,
    );
    expect(reads).toHaveLength(16);
  });

  test('a function sees each patch with its labels and its number', async () => {
    const array = counting({ y: 6, x: 8 });
    const options = { size: { y: 2, x: 3 }, edge: 'pad', padMode: 'reflect' };
    const keep = (patch, index) =>
      patch.coords.y.values[0] >= 20 && index !== 4 && patch.values[2] % 8 === 6;
    expect([...xb.patches(array, options).filter(keep).indices]).toEqual([5, 8]);
    const lazy = xb.patches(lazyCopy(array, [2, 2]).lazy, options);
    expect([...(await lazy.filterAsync(async (...args) => keep(...args))).indices]).toEqual([5, 8]);
    expect([...xb.patches(array, options).filter((patch) => patch.max().lt(12)).indices]).toEqual([
      0,
    ]);
    expect(() => lazy.filter(keep)).toThrow(/filterAsync/);
    expect(() => lazy.filter({ validCenter: true })).toThrow(/filterAsync/);
    expect(() => xb.patches(array, options).filter(async () => false)).toThrow(/filterAsync/);
  });

  test('a mask must lie on the same cells', () => {
    const all = xb.patches(counting({ x: 6 }), { size: { x: 2 } });
    expect(() => all.filter({ mask: counting({ x: 5 }) })).toThrow(xb.ShapeError);
    expect(() =>
      all.filter({ mask: counting({ x: 6 }).isel({ x: xb.slice(null, null, -1) }) }),
    ).toThrow(/different 'x' labels/);
    expect(() => all.filter({})).toThrow(/needs/);
  });
});

describe('sample', () => {
  const all = xb.patches(counting({ x: 8 }), { size: { x: 2 } });

  test('random windows are seeded, distinct and anywhere', () => {
    const draw = (seed) =>
      xb.patches(counting({ y: 50, x: 50 }), { size: { y: 8, x: 8 }, random: 200, seed });
    expect(draw(1).indices).toEqual(draw(1).indices);
    expect(draw(1).indices).not.toEqual(draw(2).indices);
    expect(new Set(draw(1).indices).size).toBe(200);
    expect(new Set(startsOf(draw(1), 'x')).size).toBeGreaterThan(35);
  });

  test('weights set the chances', () => {
    const shares = (drawn) =>
      upTo(4).map((i) => drawn.filter((index) => index === i).length / drawn.length);
    const weights = [1, 0, 3, 4];
    expectClose(
      shares(all.sample(20_000, { weights, replace: true, seed: 1 }).indices),
      [0.125, 0, 0.375, 0.5],
      0.015,
    );
    expectClose(
      shares(upTo(4000).map((seed) => all.sample(1, { weights, seed }).indices[0])),
      [0.125, 0, 0.375, 0.5],
      0.03,
    );
    const map = new xb.DataArray([9, 0, 9, 0, 9, 1, 9, 0], { dims: ['x'] });
    expect([...all.sample(3, { weights: map, replace: true }).indices]).toEqual([2, 2, 2]);
    expect(() => all.sample(4, { weights })).toThrow(/Fewer than 4/);
    expect(() => all.sample(1, { weights: [1, 2] })).toThrow(/2 weights for 4/);
    expect(() => all.sample(1, { weights: [1, -1, 1, 1] })).toThrow(/weights/);
    expect(() => all.sample(5)).toThrow(/5 different/);
  });
});

describe('split', () => {
  const line = xb.patches(counting({ x: 12 }), { size: { x: 4 }, stride: { x: 2 } });

  test('held-out cells are in no training patch', () => {
    const { train, test } = line.split({ dim: 'x', ranges: { test: xb.slice(80, 110) } });
    expect([startsOf(train, 'x'), startsOf(test, 'x')]).toEqual([[0, 2, 4], [8]]);
    const shares = line.split({ dim: 'x', fractions: { train: 2 / 3, test: 1 / 3 } });
    expect([startsOf(shares.train, 'x'), startsOf(shares.test, 'x')]).toEqual([[0, 2, 4], [8]]);
  });

  test('a gap keeps the parts further apart, and a range may lie in the middle', () => {
    const all = xb.patches(counting({ x: 20 }), { size: { x: 2 }, stride: { x: 1 } });
    const { train, test } = all.split({ dim: 'x', ranges: { test: xb.slice(70, 120) }, gap: 2 });
    expect([startsOf(train, 'x'), startsOf(test, 'x')]).toEqual([
      [0, 1, 2, 3, 15, 16, 17, 18],
      [9],
    ]);
  });

  test('parts share no cell, whatever the edges', () => {
    const random = seeded(4);
    for (let round = 0; round < 25; round++) {
      const sizes = { y: 40, x: 48 };
      const options = {
        size: { y: 3, x: 4 },
        stride: { y: 2, x: 3 },
        edge: 'pad',
        padMode: random.pick(['reflect', 'edge']),
        periodic: random.pick([[], ['x']]),
      };
      const fractions = { train: 0.5, validation: 0.25, test: 0.25 };
      const how = random.pick([
        { dim: 'x' },
        { dim: 'y' },
        { blocks: { y: 10, x: 12 }, seed: round },
      ]);
      const parts = Object.values(
        xb.patches(counting(sizes), options).split({ ...how, fractions }),
      );
      const cells = parts.map(
        (part) => new Set([...new xb.DataLoader(part, { batchSize: 999 })][0].x.values),
      );
      expect(new Set(cells.flatMap((set) => [...set])).size).toBe(
        cells.reduce((sum, { size }) => sum + size, 0),
      );
      cells.forEach(({ size }, i) =>
        expect(size).toBeGreaterThan(0.5 * Object.values(fractions)[i] * product([40, 48])),
      );
    }
  });

  test('mistakes are refused', () => {
    const cube = counting({ t: 4, x: 4 });
    const steps = xb.patches(cube, { along: 't' });
    const fractions = { test: 0.5 };
    expect(() => steps.split({ blocks: {}, fractions })).toThrow(/blocks/);
    expect(() => steps.split({ dim: 't', fractions, rest: 'train' })).toThrow(/rest/);
    const timeless = steps.pair({ data: cube.isel({ t: 0 }, { drop: true }) });
    expect(() => timeless.split({ dim: 't', fractions })).toThrow(xb.NameError);
    expect(() => line.split({ dim: 'x', fractions: { a: 0.8, b: 0.3 } })).toThrow(/add up/);
    expect(() =>
      line.split({ dim: 'x', ranges: { a: xb.slice(0, 50), b: xb.slice(50, 90) } }),
    ).toThrow(/share position 5/);
    expect(() => line.split({ fractions: { a: 1 } })).toThrow(/split takes/);
  });
});
