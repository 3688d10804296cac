import ndarray from 'ndarray';
import original from 'ndarray-ops';
import ours from 'xbatch/ndarray-ops';
import {
  describeEachTarget,
  expectClose,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const STORAGES = [
  Float32Array,
  Float32Array,
  Float64Array,
  Float64Array,
  Int8Array,
  Int32Array,
  Uint8Array,
  Uint16Array,
  Uint32Array,
  Uint8ClampedArray,
  Array,
];
const VALUES = [
  0,
  -0,
  1,
  -1,
  2,
  0.5,
  -0.5,
  2.5,
  0.49999999999999994,
  0.1,
  33,
  -130,
  2 ** 31,
  3e9,
  1e20,
  NaN,
  Infinity,
  -Infinity,
];
const REDUCTIONS = [
  'any',
  'all',
  'sum',
  'prod',
  'norm1',
  'norm2',
  'norm2squared',
  'norminf',
  'sup',
  'inf',
  'argmin',
  'argmax',
];
const LIBRARY_FUNCTIONS = /^(a?cos|a?sin|a?tan|exp|log|pow)/;

function randomOperand(random, shape, Storage, values = VALUES) {
  const { data, strides, offset } = randomView(random, shape, 'uint8');
  return ndarray(
    Storage.from({ length: data.length }, () => random.pick(values)),
    shape,
    [...strides],
    offset,
  );
}

/** Copies of the operands that share storage just as the originals do. */
function duplicate(operands) {
  const copies = new Map(operands.map((operand) => [operand?.data, operand?.data?.slice()]));
  return operands.map((operand) =>
    operand?.data
      ? ndarray(copies.get(operand.data), operand.shape, operand.stride, operand.offset)
      : operand,
  );
}

function expectSame(name, operands) {
  const [mine, theirs] = [duplicate(operands), duplicate(operands)];
  expect(ours[name](...mine)).toBe(mine[0]);
  original[name](...theirs);
  const [got, wanted] = [mine[0].data, theirs[0].data];
  const context = `${name}(${operands.map((operand) => operand?.dtype ?? operand)})`;
  if (LIBRARY_FUNCTIONS.test(name))
    return expectClose(got, wanted, got instanceof Float32Array ? 2e-7 : 1e-14, context);
  const differs = wanted.findIndex((value, i) => !Object.is(value, got[i]));
  expect([context, got[differs]]).toEqual([context, wanted[differs]]);
}

const ELEMENTWISE = Object.keys(original).filter(
  (name) => ![...REDUCTIONS, 'equals', 'random'].includes(name),
);

/** Whether the last argument is a scalar, from the names that the original gives its forms. */
const takesScalar = (name) => /s(eq)?$/.test(name) && name.replace(/s(eq)?$/, '') in original;

test('has every export of the original', () => {
  expect(Object.keys(ours).sort()).toEqual(Object.keys(original).sort());
});

describeEachTarget('xbatch/ndarray-ops', (simd) => {
  test('elementwise functions give what the original gives', () => {
    const random = seeded(simd.length);
    for (const name of ELEMENTWISE) {
      for (let round = 0; round < 5; round++) {
        const shape =
          round === 0
            ? randomShape(random, { minDims: 1, maxSize: 200 })
            : random.pick([[9, 17], [131], [3, 5, 9]]);
        const common = round % 2 ? random.pick(STORAGES) : undefined;
        const operands = Array.from({ length: original[name].length }, () =>
          randomOperand(random, shape, common ?? random.pick(STORAGES)),
        );
        if (takesScalar(name)) operands[operands.length - 1] = random.pick(VALUES);
        expectSame(name, operands);
      }
    }
  });

  test('reductions give what the original gives', () => {
    const random = seeded(3);
    for (let round = 0; round < 120; round++) {
      const values = random.pick([
        VALUES.filter((x) => !(Math.abs(x) === 1e20)),
        [1, 2, -3, 0.1],
        [0, -0],
        [NaN],
        [0, NaN, Infinity],
      ]);
      const shape = randomShape(random, { minDims: 1, maxSize: 900 });
      const array = randomOperand(random, shape, random.pick(STORAGES), values);
      for (const name of REDUCTIONS) {
        const [got, wanted] = [ours[name](array), original[name](array)];
        if (/^(sum|norm[12])/.test(name)) expectClose([got], [wanted], 1e-12, name);
        else expect([name, got]).toEqual([name, wanted]);
      }
      for (const other of [array, randomOperand(random, shape, Float64Array, values)]) {
        expect(ours.equals(array, other)).toBe(original.equals(array, other));
      }
    }
  });
});

test('overlapping views see earlier writes, as in the original', () => {
  const random = seeded(4);
  for (const name of ['assign', 'addeq', 'sub', 'neg']) {
    const square = ndarray(Float64Array.from({ length: 70 * 70 }, random.next), [70, 70]);
    const pairs = [
      [square.lo(1, 1), square.hi(69, 69)],
      [square, square.transpose(1, 0)],
      [square.step(-1, 1), square],
    ];
    for (const [out, source] of pairs)
      expectSame(name, [out, source, source].slice(0, original[name].length));
  }
});

test('other storage and scalars keep their JavaScript meaning', () => {
  const store = new Map([
    [0, 1],
    [1, 2],
  ]);
  const generic = ndarray(
    { length: 2, get: (i) => store.get(i), set: (i, value) => store.set(i, value) },
    [2],
  );
  ours.mulseq(generic, 5);
  expect([...store.values(), ours.sum(generic)]).toEqual([5, 10, 15]);
  expectSame('addseq', [ndarray(['a', 1]), '!']);
  expectSame('eqseq', [ndarray(new Float32Array(200).fill(1)), '1']);
  expectSame('mulseq', [ndarray(new BigInt64Array(200).fill(3n)), 2n ** 60n]);
  const noise = ours.random(ndarray(new Float64Array(500)));
  expect(new Set(noise.data).size).toBe(500);
  expect(noise.data.every((x) => x >= 0 && x < 1)).toBe(true);
  expect(() => ours.add(noise, noise, ndarray([1]))).toThrow(
    'shapes (500) and (500) and (1) differ',
  );
});
