// The addon is called directly here, past every check that the TypeScript layer makes.
import * as nd from 'xbatch/nd';
import { seeded } from '../support/arrays.js';
import { END, LIST, NUMBER, VIEW, addon } from './fuzz/program.js';

const [INT64, FLOAT32, FLOAT64] = [4, 9, 10];

const view = (buffer, dtype, offset, ...axes) => [
  VIEW,
  buffer,
  dtype,
  offset,
  axes.length,
  ...axes.flat(),
];

function run(kernel, words, buffers) {
  const program = Float64Array.of(addon.kernels.indexOf(kernel), ...words, END);
  return addon.run(program, program.length, buffers);
}

describe('a view is checked against its real buffer', () => {
  const copyFrom = (source, buffer = new Float32Array(8)) => {
    const out = new Float32Array(4).fill(7);
    try {
      run('copy', [...source, ...view(1, FLOAT32, 0, [4, 1])], [buffer, out]);
    } finally {
      copyFrom.out = [...out];
    }
  };

  test('one that fits is read', () => {
    copyFrom(view(0, FLOAT32, 7, [4, -2]), Float32Array.of(0, 1, 2, 3, 4, 5, 6, 7));
    expect(copyFrom.out).toEqual([7, 5, 3, 1]);
  });

  test.each([
    [
      'a wrong dtype',
      view(0, FLOAT64, 0, [4, 1]),
      'source is float64 but its buffer holds float32',
    ],
    ['an unknown dtype', view(0, 13, 0, [4, 1]), 'source needs a whole number'],
    ['an offset past the end', view(0, FLOAT32, 5, [4, 1]), 'outside its buffer'],
    ['a negative offset', view(0, FLOAT32, -1, [4, 1]), 'source needs a whole number'],
    ['a stride past the end', view(0, FLOAT32, 0, [4, 3]), 'outside its buffer'],
    ['a stride before the start', view(0, FLOAT32, 2, [4, -1]), 'outside its buffer'],
    ['a reach that wraps to 0', view(0, FLOAT32, 0, [2 ** 32 + 1, 2 ** 32]), 'outside its buffer'],
    ['a size that overflows', view(0, FLOAT32, 0, [2 ** 32, 0], [2 ** 32, 0]), 'more than 2^53'],
    ['a fractional size', view(0, FLOAT32, 0, [3.5, 1]), 'source needs a whole number'],
    ['a NaN stride', view(0, FLOAT32, 0, [4, NaN]), 'source needs a whole number'],
    ['too many dims', view(0, FLOAT32, 0, ...Array(33).fill([1, 1])), 'from 0 to 32'],
    ['another shape than out', view(0, FLOAT32, 0, [3, 1]), 'does not fit (4)'],
    ['a buffer that is not there', view(2, FLOAT32, 0, [4, 1]), 'source needs a whole number'],
    ['a number in its place', [NUMBER, 1], 'source must be an array'],
  ])('%s is refused, and nothing is written', (_, source, message) => {
    expect(() => copyFrom(source)).toThrow(message);
    expect(copyFrom.out).toEqual([7, 7, 7, 7]);
  });

  test('a broadcast output is refused', () => {
    const words = [...view(0, INT64, 0, [4, 0]), NUMBER, 0, NUMBER, 1];
    expect(() => run('sequence', words, [new BigInt64Array(4)])).toThrow('broadcast view');
  });
});

describe('a buffer that changes under an array', () => {
  test('is an error once detached', () => {
    const array = nd.ones([1000]);
    structuredClone(array.data.buffer, { transfer: [array.data.buffer] });
    for (const use of [
      () => array.sum(),
      () => array.values,
      () => array.get(0),
      () => nd.copy(1, array),
    ]) {
      expect(use).toThrow('detached');
    }
  });

  test('is an error once shrunk, and works when grown', async () => {
    const buffer = new ArrayBuffer(800, { maxByteLength: 1600 });
    const array = nd.asarray(new Float64Array(buffer).fill(1));
    buffer.resize(1600);
    expect((await nd.offThread(() => array.sum())).item()).toBe(100);
    buffer.resize(80);
    expect(() => array.sum()).toThrow('resized');
  });

  test('cannot be detached between the check and the kernel', () => {
    const source = new Float32Array(4000);
    const buffers = [source];
    Object.defineProperty(buffers, 1, {
      get() {
        structuredClone(source.buffer, { transfer: [source.buffer] });
        return new Float32Array(4000);
      },
    });
    const words = [0, 1].flatMap((buffer) => view(buffer, FLOAT32, 0, [4000, 1]));
    expect(() => run('copy', words, buffers)).toThrow('detached');
  });

  test('lets the error of a getter in the list through', () => {
    const buffers = Object.defineProperty([], 0, {
      get() {
        throw new RangeError('from the getter');
      },
    });
    expect(() => run('copy', [], buffers)).toThrow('from the getter');
  });

  test('may be shared between threads', async () => {
    const array = nd.asarray(new Int32Array(new SharedArrayBuffer(4000)).fill(2));
    expect(
      (await nd.offThread(() => nd.binary('add', array, array, { out: array }).sum())).item(),
    ).toBe(4000);
  });
});

test('the tiles under a window that reflects many times are counted at once', () => {
  const reflecting = [LIST, 8, 6, 2 ** 50, 1, 1, 5, 5, 1, 2];
  const pairs = new Float64Array(6);
  const views = [
    view(0, FLOAT64, 0, [1, 1]),
    view(1, FLOAT64, 0, [4, 1]),
    view(2, FLOAT64, 0, [3, 2], [2, 1]),
  ];
  run(
    'countTiles',
    [...reflecting, ...views.flat()],
    [Float64Array.of(0), Float64Array.of(0, 1, 4, 6), pairs],
  );
  expect([...pairs]).toEqual([0, 1, 1, 1, 2, 1]);
});

test('every export survives arguments of any kind', async () => {
  const random = seeded(1);
  const junk = [
    undefined,
    null,
    'x',
    -1,
    NaN,
    2 ** 53,
    {},
    [],
    [1],
    [new DataView(new ArrayBuffer(8))],
    new Float64Array(3),
    new Int8Array(0),
    Symbol('s'),
  ];
  const { threads, simd } = nd.runtimeInfo();
  let refused = 0;
  for (const run of Object.values(addon).filter((value) => typeof value === 'function')) {
    for (let round = 0; round < 150; round++) {
      try {
        await run(...Array.from({ length: random.int(0, 3) }, () => random.pick(junk)));
      } catch {
        refused++;
      }
    }
  }
  nd.configureRuntime({ threads, simd });
  expect(refused).toBeGreaterThan(300);
  expect(nd.ones([5]).sum().item()).toBe(5);
});
