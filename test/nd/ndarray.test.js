import * as nd from 'xbatch/nd';
import {
  elements,
  expectClose,
  layoutOf,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

test('typed arrays and strided objects are wrapped without a copy', () => {
  const data = Float32Array.of(0, 1, 2, 3, 4, 5);
  expect(nd.asarray(data).values).toBe(data);
  const view = nd.asarray({ data, shape: [2, 2], stride: [1, 3], offset: 1 });
  expect(view.toList()).toEqual([
    [1, 4],
    [2, 5],
  ]);
  view.set(1, 1, 9);
  expect(data[5]).toBe(9);
});

test('lists get the dtype of their items', () => {
  const lists = [[1, 2], [true], [1n], ['a', null], [{ re: 1, im: 0 }, 2], [1, null], []];
  expect(lists.map((list) => nd.asarray(list).dtype)).toEqual([
    'float64',
    'bool',
    'int64',
    'string',
    'complex128',
    'float64',
    'float64',
  ]);
});

test.each([
  [() => nd.asarray([[1], [2, 3]]), 'uneven'],
  [() => nd.asarray([1, 'a']), 'Cannot combine float64 with string'],
  [() => nd.asarray([1, undefined]), 'array elements'],
  [() => nd.asarray([300], 'uint8'), '300 does not fit uint8'],
  [() => nd.asarray([2n ** 53n + 1n]).item(), 'not exact'],
  [
    () => new nd.NDArray(new Float32Array(5), { shape: [2, 3] }),
    'needs 6 elements, but the data has 5',
  ],
  [
    () => new nd.NDArray(new Float32Array(5), { shape: [3], strides: [-1] }),
    'reaches elements -2 to 0',
  ],
  [() => new nd.NDArray(new Float32Array(4), { dtype: 'int32' }), 'needs a Int32Array'],
  [() => nd.zeros([2], 'float'), "one of 'bool'"],
  [() => nd.zeros([2 ** 45]), 'Cannot allocate'],
  [() => nd.zeros([2]).add(nd.zeros([3])), '(2) and (3) do not broadcast'],
  [() => nd.zeros([2]).sum(0, { skip_na: true }), "Did you mean 'skipna'?"],
  [() => nd.zeros([2, 3]).reshape([4, -1]), 'Cannot reshape (2, 3)'],
  [() => nd.copy(1, nd.broadcastTo([1], [3])), 'broadcast view'],
  [() => nd.unary('abs', [1], { out: [0] }), 'for out'],
  [() => nd.configureRuntime({ simd: 'mmx' }), 'for simd'],
])('bad input is refused: %s', (attempt, message) => {
  expect(attempt).toThrow(message);
});

test('one element stands for a number, and more do not', () => {
  expect(Math.sqrt(nd.asarray([3, 4]).square().sum())).toBe(5);
  expect(() => nd.zeros([2]) * 2).toThrow('shape (2) is not one number');
});

test('slices follow Python', () => {
  const array = nd.arange(0, 6);
  const cases = [
    [[2], [0, 1]],
    [
      [-2, null],
      [4, 5],
    ],
    [
      [null, null, -2],
      [5, 3, 1],
    ],
    [
      [4, 0, -3],
      [4, 1],
    ],
    [
      [-99, 99, 4],
      [0, 4],
    ],
    [[3, 1], []],
  ];
  for (const [bounds, wanted] of cases)
    expect(array.slice(nd.slice(...bounds)).toList()).toEqual(wanted);
  expect(nd.windows(array, 0, 3, 2).toList()).toEqual([
    [0, 1, 2],
    [2, 3, 4],
  ]);
});

test('reshape keeps C order, and is a view when axes only split', () => {
  const random = seeded(1);
  for (let round = 0; round < 300; round++) {
    const array = randomView(random, randomShape(random, { maxSize: 500 }), 'int16');
    const shape = [];
    for (const size of random.next() < 0.5 ? array.shape : random.shuffle(array.shape)) {
      if (shape.length > 0 && random.next() < 0.5) shape[shape.length - 1] *= size;
      else shape.push(...(size % 3 === 0 ? [3, size / 3] : [size]));
    }
    expectClose(
      elements(array.reshape(shape)),
      elements(array),
      0,
      `${layoutOf(array)} as [${shape}]`,
    );
  }
  const turned = nd.zeros([6, 4]).transpose();
  expect(turned.reshape([2, 2, 3, 2]).data).toBe(turned.data);
});

describe('offThread', () => {
  test('gives the same result, also when elements are read midway', async () => {
    const array = nd.arange(0, 1000);
    expect((await nd.offThread(() => array.mul(2).sum())).item()).toBe(999_000);
    const centred = await nd.offThread(() => array.sub(array.mean().item()).max());
    expect(centred.item()).toBe(499.5);
  });

  test("rejects with a kernel's error, and later calls still work", async () => {
    await expect(nd.offThread(() => nd.take([1], 0, BigInt64Array.of(5n)))).rejects.toThrow(
      'out of range',
    );
    expect(nd.ones([3]).sum().item()).toBe(3);
  });
});
