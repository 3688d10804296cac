import { NDArray, call, empty } from '#internal/nd';
import {
  REAL_DTYPES,
  STORAGE,
  describeEachTarget,
  elements,
  randomShape,
  randomView,
  seeded,
} from '../support/arrays.js';

const NO_COMPLAINT = new Uint8Array(0);
const halfToEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

describeEachTarget('packing kernels', () => {
  test.each(REAL_DTYPES)('unpackValues from %s matches a plain loop', (dtype) => {
    const random = seeded(5);
    for (let round = 0; round < 12; round++) {
      const stored = randomView(random, randomShape(random), dtype);
      const out = randomView(random, stored.shape, random.pick(['float32', 'float64']), {
        writable: true,
      });
      const fills = [1, 3, 4].slice(0, random.int(0, 3));
      const list = dtype.endsWith('int64')
        ? STORAGE[dtype].from(fills, BigInt)
        : random.pick([Float32Array, Float64Array]).from(fills);
      call('unpackValues', [stored, out, list, 0.1, -7.3]);
      const fit = out.dtype === 'float32' ? Math.fround : Number;
      const plain = (value) =>
        fills.includes(value) ? NaN : fit(fit(value * fit(0.1)) + fit(-7.3));
      expect(elements(out)).toEqual(elements(stored).map(Number).map(plain));
    }
  });

  test.each(REAL_DTYPES.filter((dtype) => dtype !== 'bool'))(
    'packValues to %s matches a plain loop',
    (dtype) => {
      const random = seeded(6);
      for (let round = 0; round < 12; round++) {
        const value = () => (random.next() < 0.2 ? NaN : random.int(0, 200) / 8);
        const values = randomView(
          random,
          randomShape(random),
          random.pick(['float32', 'float64']),
          { value },
        );
        const out = randomView(random, values.shape, dtype, { writable: true });
        const fill = dtype.endsWith('int64')
          ? STORAGE[dtype].of(127n)
          : (dtype === 'float32' ? Float32Array : Float64Array).of(127);
        call('packValues', [values, out, fill, 0.25, -1, NO_COMPLAINT]);
        const fit = dtype.startsWith('float') ? Number : halfToEven;
        expect(elements(out).map(Number)).toEqual(
          elements(values).map((x) => (Number.isNaN(x) ? 127 : fit((x + 1) / 0.25))),
        );
      }
    },
  );

  test('packValues finds a misfit at any position', () => {
    for (let at = 0; at < 37; at++) {
      const values = new Float64Array(37).fill(127.4).fill(127.6, at, at + 1);
      expect(() =>
        call('packValues', [values, empty([37], 'int8'), new Float64Array(0), 1, 0, NO_COMPLAINT]),
      ).toThrow('The value 127.6');
    }
  });
});

test('the kernels refuse arguments that do not fit', () => {
  const [two, three] = [new Float64Array(2), new Float64Array(3)];
  expect(() => call('unpackValues', [two, three, two, 1, 0])).toThrow('stored');
  expect(() => call('unpackValues', [two, new Int32Array(2), two, 1, 0])).toThrow('float');
  expect(() =>
    call('unpackValues', [two, two, new NDArray(three, { shape: [3], strides: [0] }), 1, 0]),
  ).toThrow('packed');
  expect(() =>
    call('packValues', [two, new BigInt64Array(2), new Int8Array(1), 1, 0, NO_COMPLAINT]),
  ).toThrow('fill');
});

test('LZF data must stay inside both buffers', () => {
  const decode = (size, ...bytes) => {
    const out = new Uint8Array(size);
    call('decompressLzf', [Uint8Array.from(bytes), out]);
    return [...out];
  };
  expect(decode(5, 1, 8, 9, 0x20, 1)).toEqual([8, 9, 8, 9, 8]);
  for (const bad of [
    [5, 1, 8],
    [1, 1, 8, 9],
    [5, 1, 8, 9, 0x20, 2],
    [4, 1, 8, 9, 0x20, 1],
    [5, 1, 8, 9, 0xe0, 1],
    [6, 1, 8, 9],
  ]) {
    expect(() => decode(...bad)).toThrow('damaged');
  }
});
