import fc from 'fast-check';
import { DataArray, Dataset, Variable, applyUfunc } from 'xbatch';

const module = new URL('functions.js', import.meta.url).href;
const counting = (dims, shape, Storage = Float64Array) =>
  new DataArray(
    Storage.from({ length: shape.reduce((a, b) => a * b, 1) }, (_, i) => (i * 7) % 23),
    { dims, shape },
  );
const grid = () => counting(['y', 'x'], [4, 3]);
const rows = { inputCoreDims: [['x']], vectorize: true };
const blocks = { chunked: 'parallelized' };

describe('vectorize', () => {
  test('gives what a plain loop gives, across tiles and with broadcasting', () => {
    const sizes = fc.tuple(
      fc.constantFrom(1, 3, 330),
      fc.integer({ min: 1, max: 5 }),
      fc.constantFrom(1, 7, 400, 1100),
    );
    const property = fc.property(sizes, ([nt, ny, nx]) => {
      const [a, b] = [
        counting(['t', 'y', 'x'], [nt, ny, nx], Float32Array),
        counting(['y', 't'], [ny, nt]),
      ];
      const dot = ({ values: p }, { values: q }) =>
        p.reduce((sum, value, t) => sum + value * q[t], 0);
      const result = applyUfunc(dot, [a, b], { inputCoreDims: [['t'], ['t']], vectorize: true });
      const [wanted, p, q] = [new Float64Array(ny * nx), a.values, b.values];
      for (let t = 0; t < nt; t++) {
        for (let i = 0; i < ny * nx; i++)
          wanted[i] += p[t * ny * nx + i] * q[Math.floor(i / nx) * nt + t];
      }
      return (
        result.values.length === wanted.length &&
        wanted.every((value, i) => value === result.values[i])
      );
    });
    fc.assert(property, { seed: 11, numRuns: 14 });
  });

  test('a function that sorts its slice in place leaves the argument alone', () => {
    for (const array of [grid(), counting(['x'], [5000])]) {
      const before = array.toList();
      applyUfunc((x) => x.values.sort()[1], [array], rows);
      expect(array.toList()).toEqual(before);
    }
  });

  test('a large argument that all calls share may be read, but not changed', () => {
    const args = [grid(), counting(['k'], [5000])];
    const options = { inputCoreDims: [['x'], ['k']], vectorize: true };
    expect(applyUfunc((_, k) => k.values[1], args, options).toList()).toEqual([7, 7, 7, 7]);
    expect(() => applyUfunc((_, k) => k.values[1]++, args, options)).toThrow(
      /changed argument 1.*copy\(\)/,
    );
  });

  test('while the next slices are packed, the function may use kernels, nest or throw', () => {
    const array = counting(['x', 'y'], [3, 4500]);
    const nested = (x) => applyUfunc((v) => v.sum(), [x], rows).data;
    expect(applyUfunc(nested, [array], rows).equals(array.sum('x'))).toBe(true);
    const failure = Object.assign(new Error('mine'), { code: 'shape' });
    let calls = 0;
    const failing = () => {
      if (++calls === 1000) throw failure;
      return 0;
    };
    let thrown;
    try {
      applyUfunc(failing, [array], rows);
    } catch (error) {
      thrown = error;
    }
    expect([thrown === failure, calls]).toEqual([true, 1000]);
  });

  test.each([
    [[true, 0.5, false, 2], 'float64', [1, 0.5, 0, 2]],
    [[Int8Array.of(1), Int16Array.of(300), 0.5, NaN], 'float64', [1, 300, 0.5, NaN]],
    [['a', null, 'b', 'c'], 'string', ['a', null, 'b', 'c']],
    [[null, 'a', null, 'c'], 'string', [null, 'a', null, 'c']],
    [[1, null, 2, 3], 'float64', [1, NaN, 2, 3]],
    [
      [{ re: 1, im: 2 }, 3, 4, 5],
      'complex128',
      [{ re: 1, im: 2 }, ...[3, 4, 5].map((re) => ({ re, im: 0 }))],
    ],
  ])('later results widen the dtype: %p', (results, dtype, wanted) => {
    const pending = [...results];
    const result = applyUfunc(() => pending.shift(), [grid()], rows);
    expect([result.dtype, result.toList()]).toEqual([dtype, wanted]);
  });

  test('a number that outputDtypes cannot hold is an error', () => {
    for (const results of [[300], [1, 0.5], [1, NaN]]) {
      expect(() =>
        applyUfunc(() => results.shift(), [grid()], { ...rows, outputDtypes: ['int8'] }),
      ).toThrow(/does not fit int8/);
    }
  });

  test('an argument without core dims works as a number', () => {
    const result = applyUfunc(
      (x, y) => Math.hypot(x, y) + x,
      [new DataArray([3, 5]), new DataArray([4, 12])],
      { vectorize: true },
    );
    expect(result.toList()).toEqual([8, 18]);
  });

  test('slices of differing size are refused', () => {
    let size = 1;
    expect(() =>
      applyUfunc(() => new Float64Array(size++), [grid()], { ...rows, outputCoreDims: [['n']] }),
    ).toThrow(
      /handed \(x: 3\) and returned shape \(2\), but \(n: 1\) was expected.*same in every call/,
    );
  });

  test('with nothing to loop over, the function is not called', () => {
    const never = () => {
      throw new Error('called');
    };
    const result = applyUfunc(never, [counting(['y', 'x'], [0, 3])], {
      ...rows,
      outputCoreDims: [['x']],
      outputDtypes: ['int8'],
    });
    expect([result.shape, result.dtype]).toEqual([[0, 3], 'int8']);
  });
});

describe('arguments and results', () => {
  test('a typed array is read in C order', () => {
    const result = applyUfunc((x) => x.values.map((value) => value + 1), [grid().transpose()]);
    expect(result.equals(grid().transpose().add(1))).toBe(true);
  });

  test('bare arrays take their core dims as names, and Variables give a Variable', () => {
    const result = applyUfunc(
      (x, w) => x.mul(w).sum(-1),
      [
        new Variable(
          ['y', 'x'],
          [
            [1, 2],
            [3, 4],
          ],
        ),
        [10, 1],
      ],
      { inputCoreDims: [['x'], ['x']] },
    );
    expect([result instanceof Variable, [...result.values]]).toEqual([true, [12, 34]]);
  });

  test('groups are refused, with the way to apply a function to them', () => {
    const groups = grid().groupby(new DataArray([0, 0, 1], { dims: 'x', name: 'side' }));
    expect(() => applyUfunc((x) => x, [groups])).toThrow(/groupby\(\.\.\.\)\.map/);
  });

  test('a variable named __proto__ is a plain name', () => {
    const dataset = new Dataset({ ['__proto__']: grid() });
    const result = applyUfunc((x) => x.sum(-1), [dataset], { inputCoreDims: [['x']] });
    expect(result.get('__proto__').equals(grid().sum('x'))).toBe(true);
  });

  test.each([
    [
      (x) => x.sum(),
      {},
      /handed \(y: 4, x: 3\) and returned shape \(\), but \(y: 4, x: 3\).*inputCoreDims.*vectorize: true/,
    ],
    [
      (x) => x.slice({ start: 0, length: 2, step: 1 }),
      {},
      /size of 'y', add it to inputCoreDims, outputCoreDims and excludeDims/,
    ],
    [(x) => [x, x], {}, /outputCoreDims a list for each/],
    [() => undefined, {}, /returned undefined/],
    [async (x) => x, {}, /returned a promise/],
    [(x) => x, { input_core_dims: [] }, /Did you mean 'inputCoreDims'/],
    [(x) => x, { dask: 'allowed' }, /Did you mean 'chunked'/],
    [(x) => x, { inputCoreDims: ['x'] }, /a list of dims for each argument/],
    [{ module }, {}, /only with chunked: 'parallelized'/],
  ])('errors say what to change: %#', (fn, options, message) => {
    expect(() => applyUfunc(fn, [grid()], options)).toThrow(message);
  });
});

describe('chunked', () => {
  test('one call a block serves all outputs, on the union of the chunks', async () => {
    const shapes = [];
    const both = (a, b) => (shapes.push(a.shape.join()), [a.add(b), a.sub(b)]);
    const [sum, difference] = applyUfunc(
      both,
      [grid().chunk({ y: 2 }), grid().mul(3).chunk({ y: 3 })],
      {
        ...blocks,
        outputCoreDims: [[], []],
        outputDtypes: ['float64', 'float32'],
      },
    );
    expect([shapes, sum.chunks]).toEqual([[], [[2, 1, 1], [3]]]);
    const result = await new Dataset({ sum, difference }).compute();
    expect(shapes.sort()).toEqual(['1,3', '1,3', '2,3']);
    expect(result.equals(new Dataset({ sum: grid().mul(4), difference: grid().mul(-2) }))).toBe(
      true,
    );
    expect(result.get('difference').dtype).toBe('float32');
  });

  test('a core dim in several chunks, or of unknown size, gives the remedy', () => {
    const lazy = grid().chunk({ x: 2 });
    expect(() =>
      applyUfunc((x) => x.sum(-1), [lazy], { ...blocks, inputCoreDims: [['x']] }),
    ).toThrow(/'x' of argument 0 is in 2 chunks.*chunk\(\{ x: -1 \}\).*allowRechunk/);
    expect(() => applyUfunc((x) => x, [lazy], { ...blocks, outputCoreDims: [['n']] })).toThrow(
      /outputSizes: \{ n: size \}/,
    );
  });

  test('a block whose dtype is wider than the inferred one is refused, not cut down', async () => {
    const result = applyUfunc((x) => (x.item() === 1 ? true : 0.5), [grid().chunk({ y: 2 })], {
      ...blocks,
      vectorize: true,
    });
    await expect(result.compute()).rejects.toThrow(
      /float64, but bool was expected. Give outputDtypes/,
    );
  });

  test("'allowed' stays lazy, and says so when values are read", () => {
    const lazy = grid().chunk({ y: 1 });
    expect(
      applyUfunc((x, y) => y.add(x), [lazy, grid()], { chunked: 'allowed' }).chunks[0],
    ).toEqual([1, 1, 1, 1]);
    expect(() => applyUfunc((x) => x.values, [lazy], { chunked: 'allowed' })).toThrow(
      /parallelized/,
    );
  });

  test('an async function works on blocks', async () => {
    const result = applyUfunc(async (x) => x.neg(), [grid().chunk({ y: 3 })], {
      ...blocks,
      outputDtypes: ['float64'],
    });
    expect((await result.compute()).equals(grid().neg())).toBe(true);
  });

  test('a { module, export } runs on workers, from a plan that is plain JSON and arrays', async () => {
    const options = {
      ...blocks,
      vectorize: true,
      inputCoreDims: [['x'], ['x']],
      outputCoreDims: [[], []],
      outputDtypes: ['float64', 'bool'],
      kwargs: { offset: Int8Array.of(0, 5), missing: NaN },
    };
    const fn = { module, export: 'weightedSum' };
    const [sums, flags] = applyUfunc(fn, [grid().chunk({ y: 2 }), [1, 10, 100]], options);
    expect(sums.data.node.inputs[0].attachment).toBeUndefined();
    expect((await sums.compute()).toList()).toEqual(
      grid()
        .toList()
        .map(([a, b, c]) => a + 10 * b + 100 * c + 5),
    );
    expect((await flags.compute()).toList()).toEqual([true, true, true, true]);
    expect(() =>
      applyUfunc(fn, [grid(), [1, 2, 3]], { ...options, kwargs: { f: Math.abs } }),
    ).toThrow(/kwargs cannot be sent/);
  });
});
