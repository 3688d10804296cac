import fc from 'fast-check';
import { CFDateTime, DataArray, Dataset, dateRange, mapBlocks } from 'xbatch';

const module = new URL('functions.js', import.meta.url).href;
const grid = () =>
  new DataArray(
    Float64Array.from({ length: 35 }, (_, i) => (i * i) % 17),
    {
      dims: ['time', 'x'],
      shape: [5, 7],
      coords: {
        time: dateRange('2001-01-01', { periods: 5 }),
        x: [0, 1, 2, 3, 4, 5, 6],
        depth: { dims: 'x', data: [9, 8, 7, 6, 5, 4, 3] },
      },
      attrs: { scale: Float32Array.of(2) },
      name: 'v',
    },
  );

/** The sum of the cells from `before` back to `after` ahead along x, and one either way in time. */
function stencil(block, { before, after }) {
  const [cells, [rows, columns]] = [block.values, block.shape];
  const sums = cells.map((_, at) => {
    const [row, column] = [Math.floor(at / columns), at % columns];
    let sum = 0;
    for (let r = Math.max(0, row - 1); r <= Math.min(rows - 1, row + 1); r++) {
      for (let c = Math.max(0, column - before); c <= Math.min(columns - 1, column + after); c++)
        sum += cells[r * columns + c];
    }
    return sum;
  });
  return new DataArray(sums, { dims: block.dims, shape: block.shape, coords: block.coords });
}

test('with a halo, any chunks give the answer for the whole array', async () => {
  const size = (max) => fc.integer({ min: 1, max });
  const property = fc.asyncProperty(
    size(5),
    size(7),
    fc.nat(3),
    fc.nat(8),
    async (time, x, before, after) => {
      const kwargs = { before, after };
      const result = mapBlocks(stencil, grid().chunk({ time, x }), {
        kwargs,
        halo: { time: 1, x: [before, after] },
      });
      return (await result.compute()).identical(stencil(grid(), kwargs));
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 25 });
});

test('without a template the function first sees an empty block; with one, nothing until compute', () => {
  const sizes = [];
  const record = (block) => (sizes.push(block.size), block);
  const result = mapBlocks(record, grid().chunk({ x: 3 }));
  mapBlocks(record, grid().chunk({ x: 3 }), { template: grid() });
  expect([sizes, result.chunks]).toEqual([[0], [[5], [3, 3, 1]]]);
});

test('one call a block serves all variables and new coordinates', async () => {
  let calls = 0;
  const split = (block) => {
    calls += Math.sign(block.size);
    return new Dataset({ up: block, down: block.neg().transpose() }).assignCoords({
      twice: block.coords.depth.mul(2),
    });
  };
  const result = await mapBlocks(split, grid().chunk({ x: 3 })).compute();
  expect(calls).toBe(3);
  expect(result.identical(split(grid()))).toBe(true);
});

test("a function's writes do not reach the source", async () => {
  const source = grid();
  await mapBlocks((block) => (block.values.fill(0), block), source.chunk({ x: 3 })).compute();
  expect(source.identical(grid())).toBe(true);
});

test('a { module, export } gets labels, attrs, cut arguments and times on a worker', async () => {
  const offsets = new DataArray([0, 100, 200, 300, 400, 500, 600], { dims: 'x' });
  const options = {
    args: [offsets],
    kwargs: { since: new CFDateTime(2000, 12, 31) },
    template: grid(),
  };
  const result = await mapBlocks(
    { module, export: 'describe' },
    grid().chunk({ time: 2, x: 4 }),
    options,
  ).compute();
  expect(result.toList()).toEqual(
    grid()
      .toList()
      .map((row, t) => row.map((value, x) => 2 * value + 100 * x + t + 1)),
  );
});

test('an error names its block and keeps its cause', async () => {
  const failure = await mapBlocks({ module, export: 'fail' }, grid().chunk({ x: 7 }), {
    template: grid(),
  })
    .compute()
    .catch((error) => error);
  expect(failure.message).toMatch(/not this block.*in block \[0:5, 0:7\]/);
  expect(failure.cause.message).toBe('not this block');
});

test.each([
  [(block) => block.isel({ x: 0 }), /the dims 'time', but 'time', 'x' was expected/],
  [(block) => block.isel({ time: [0] }), /'time' was expected to have size 5/],
  [(block) => block.dropVars('depth'), /the coordinates 'time', 'x', but/],
  [(block) => block.assignCoords({ x: block.coords.x.add(1) }), /returned 'x' \[\d/],
  [(block) => block.toDataset(), /a DataArray/],
  [(block) => block.astype('complex128'), /complex128, but float64 was expected/],
])('a block that does not match the template is refused: %#', async (fn, message) => {
  await expect(
    mapBlocks(fn, grid().chunk({ x: 3 }), { template: grid() }).compute(),
  ).rejects.toThrow(message);
});

test.each([
  [(block) => block.sum('x'), {}, /lacks 'x', which is in 3 chunks.*chunk\(\{ x: -1 \}\)/],
  [(block) => block.isel({ time: 0 }), {}, /empty block.*template/],
  [async (block) => block, {}, /template for an async function/],
  [{ module }, {}, /needs a template/],
  [
    (block) => block,
    { template: grid().isel({ x: [0, 1] }) },
    /3 chunks along 'x', but the template has 1/,
  ],
  [(block) => block, { halo: { z: 1 } }, /no dim 'z'/],
  [(block) => block, { halo: { x: -1 } }, /halo.x/],
  [(block) => block, { args: [grid().isel({ x: [1, 0] })] }, /exact/],
])('a call that cannot work is refused at once: %#', (fn, options, message) => {
  expect(() => mapBlocks(fn, grid().chunk({ x: 3 }), options)).toThrow(message);
});
