import * as nd from 'xbatch/nd';
import {
  REAL_DTYPES,
  STORAGE,
  describeEachTarget,
  elements,
  expectClose,
  layoutOf,
  randomShape,
  randomView,
  seeded,
  storagePositions,
} from '../support/arrays.js';

/** What storing the value in a typed array gives. */
function cast(value, dtype) {
  if (dtype === 'bool') return Number(value) !== 0 ? 1 : 0;
  if (!dtype.endsWith('int64')) {
    const narrowed =
      typeof value === 'bigint' && !dtype.startsWith('f') ? BigInt.asIntN(32, value) : value;
    return STORAGE[dtype].of(Number(narrowed))[0];
  }
  if (typeof value === 'bigint') return STORAGE[dtype].of(value)[0];
  return STORAGE[dtype].of(Number.isFinite(value) ? BigInt(Math.trunc(value)) : 0n)[0];
}

describeEachTarget('copying', () => {
  test.each(REAL_DTYPES)('casts %s to every dtype, touching nothing outside the target', (from) => {
    const random = seeded(REAL_DTYPES.indexOf(from));
    for (const to of [...REAL_DTYPES, ...Array(12).fill(from)]) {
      const shape = randomShape(random);
      const source = randomView(random, shape, from);
      const out = randomView(random, shape, to, { writable: true });
      const wanted = out.data.slice();
      const values = elements(source);
      storagePositions(out).forEach((at, i) => (wanted[at] = cast(values[i], to)));
      nd.copy(source, out);
      expectClose(out.data, wanted, 0, `${layoutOf(source)} to ${layoutOf(out)}`);
    }
  });

  test('floats out of range wrap as in a typed array', () => {
    const values = [
      NaN,
      Infinity,
      -Infinity,
      300.7,
      -1.5,
      2 ** 31,
      -(2 ** 31),
      2 ** 40 + 5,
      2 ** 63,
      -(2 ** 63),
      2 ** 64 + 4096,
      -(2 ** 70) - 2 ** 20,
      1e300,
    ];
    for (const to of REAL_DTYPES) {
      expectClose(
        nd.astype(values, to).values,
        values.map((value) => cast(value, to)),
        0,
        to,
      );
    }
  });

  test.each(['uint8', 'int16', 'float32', 'float64'])('transposes large %s arrays', (dtype) => {
    const random = seeded(5);
    for (const shape of [
      [301, 517],
      [3, 40_001],
      [17, 9, 1031],
    ]) {
      const source = randomView(random, shape, dtype).transpose();
      expectClose(source.copy().values, elements(source), 0, layoutOf(source));
    }
  });

  test('concat and stack join views of mixed dtypes', () => {
    const random = seeded(6);
    for (let round = 0; round < 60; round++) {
      const shape = randomShape(random, { minDims: 1, maxDims: 3, maxSize: 600 });
      const axis = random.int(0, shape.length - 1);
      const stacking = round % 3 === 0;
      const pieces = Array.from({ length: random.int(1, 5) }, () =>
        randomView(
          random,
          stacking ? shape : shape.with(axis, random.int(0, 9)),
          random.pick(REAL_DTYPES),
        ),
      );
      const outer = shape.slice(0, axis).reduce((a, b) => a * b, 1);
      const lists = pieces.map(elements);
      const wanted = Array.from({ length: outer }, (_, i) =>
        lists.flatMap((list) =>
          list.slice((i * list.length) / outer, ((i + 1) * list.length) / outer),
        ),
      ).flat();
      const joined = (stacking ? nd.stack : nd.concat)(pieces, axis);
      expectClose(Array.from(joined.values, Number), wanted.map(Number), 0, layoutOf(joined));
    }
  });

  test('take and putPoints agree with indexing by hand', () => {
    const random = seeded(7);
    for (let round = 0; round < 80; round++) {
      const shape = randomShape(random, { minDims: 1, maxDims: 3, empty: false });
      const dtype = random.pick(REAL_DTYPES);
      const array = randomView(random, shape, dtype, { writable: true });
      const axis = random.int(0, shape.length - 1);
      const list = Array.from({ length: random.int(0, 20) }, () =>
        random.int(-shape[axis], shape[axis] - 1),
      );
      const inner = shape.slice(axis + 1).reduce((a, b) => a * b, 1);
      const all = storagePositions(array);
      const picked = [];
      for (let start = 0; start < all.length; start += inner * shape[axis]) {
        for (const position of list) {
          const first = start + ((position + shape[axis]) % shape[axis]) * inner;
          picked.push(...all.slice(first, first + inner));
        }
      }
      const taken = nd.take(array, axis, list);
      expect(taken.shape).toEqual(shape.with(axis, list.length));
      expectClose(
        taken.values,
        picked.map((at) => array.data[at]),
        0,
        layoutOf(array),
      );

      const values = randomView(random, taken.shape, dtype);
      const wanted = array.data.slice();
      elements(values).forEach((value, i) => (wanted[picked[i]] = value));
      nd.putPoints(array, [axis], [list], values);
      expectClose(array.data, wanted, 0, layoutOf(array));
    }
  });
});

test('overlapping views copy as if the source were read first', () => {
  const array = nd.arange(0, 1000);
  nd.copy(array.slice(nd.slice(null, null, -1)), array);
  expect([...array.values]).toEqual(Array.from({ length: 1000 }, (_, i) => 999 - i));
  const shifted = nd.arange(0, 5);
  nd.binary('add', shifted.slice(nd.slice(0, 4)), 10, { out: shifted.slice(nd.slice(1, 5)) });
  expect(shifted.toList()).toEqual([0, 10, 11, 12, 13]);
});

test('windows can be written only where they do not overlap', () => {
  const array = nd.zeros([6]);
  const overlapping = nd.windows(array, 0, 3, 2);
  expect(() => nd.binary('add', overlapping, 1, { out: overlapping })).toThrow('overlap');
  expect(() => nd.copy(1, nd.windows(array, 0, 2))).toThrow('overlap');
  nd.copy([1, 2], nd.windows(array, 0, 2, 3));
  expect(array.toList()).toEqual([1, 2, 0, 1, 2, 0]);
});

test('points are picked across axes, with a fill for absent ones', () => {
  const grid = nd.arange(0, 12, 1, 'int16').reshape([3, 4]);
  expect(
    nd
      .takePoints(
        grid,
        [0, 1],
        [
          [[0], [2]],
          [1, 3],
        ],
      )
      .toList(),
  ).toEqual([
    [1, 3],
    [9, 11],
  ]);
  expect(nd.takeAlongAxis(grid, 1, [[3], [0], [1]]).toList()).toEqual([[3], [4], [9]]);
  expect(nd.take(grid, 0, [1, -1], { fill: NaN }).toList()).toEqual([
    [4, 5, 6, 7],
    Array(4).fill(NaN),
  ]);
  expect(nd.take(['a', 'b'], 0, [1, -1], { fill: null }).toList()).toEqual(['b', null]);
  expect(
    nd
      .flatNonzero([
        [0, 2],
        [NaN, 0],
      ])
      .toList(),
  ).toEqual([1, 2]);
  expect(() => nd.take(grid, 0, [3])).toThrow('Position 3 is out of range for size 3');
  expect(() => nd.take(grid, 0, [0.5])).toThrow('whole numbers');
});
