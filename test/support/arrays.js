// Seeded arrays in awkward layouts, and plain loops to check kernels against.
import { NDArray, configureRuntime, runtimeInfo } from 'xbatch/nd';

export const STORAGE = {
  bool: Uint8Array,
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
};
export const REAL_DTYPES = Object.keys(STORAGE);
export const FLOAT_DTYPES = ['float32', 'float64'];

/** Runs a suite once for each instruction set that this CPU has. */
export function describeEachTarget(title, suite) {
  const { simd: original, simdTargets } = runtimeInfo();
  describe.each(simdTargets)(`${title} on %s`, (simd) => {
    beforeAll(() => configureRuntime({ simd }));
    afterAll(() => configureRuntime({ simd: original }));
    suite(simd);
  });
}

/**
 * A seeded generator: `next()` in [0, 1), `int(low, high)` inclusive, `pick` and `shuffle`.
 * XBATCH_TEST_SEED moves every seed, to search further.
 */
export function seeded(seed) {
  let state = seed + 7919 * Number(process.env.XBATCH_TEST_SEED ?? 0);
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
  const int = (low, high) => low + Math.floor(next() * (high - low + 1));
  const shuffle = (list) =>
    list
      .map((item) => [next(), item])
      .sort((a, b) => a[0] - b[0])
      .map(([, item]) => item);
  return { next, int, shuffle, pick: (list) => list[int(0, list.length - 1)] };
}

const SIZES = [1, 1, 2, 3, 5, 7, 8, 9, 15, 16, 17, 31, 33, 64, 67, 130];

/** A shape around the vector widths, now and then empty. */
export function randomShape(
  random,
  { minDims = 0, maxDims = 4, maxSize = 3000, empty = true } = {},
) {
  for (;;) {
    const shape = Array.from({ length: random.int(minDims, maxDims) }, () =>
      empty && random.next() < 0.02 ? 0 : random.pick(SIZES),
    );
    if (shape.reduce((count, size) => count * (size || 1), 1) <= maxSize) return shape;
  }
}

/** Small values with ties, and for floats a share of NaN. */
export function randomValue(random, dtype, nanShare = 0.2) {
  if (dtype === 'bool') return random.int(0, 1);
  if (dtype.startsWith('float')) return random.next() < nanShare ? NaN : random.int(-400, 400) / 8;
  const value = random.int(dtype.startsWith('u') ? 0 : -100, 100);
  return dtype.endsWith('64') ? BigInt(value) : value;
}

/**
 * A view of `shape` with an unaligned start and, at random, permuted, stepped, reversed and
 * (unless `writable`) broadcast axes.
 */
export function randomView(random, shape, dtype, { writable = false, value, nanShare } = {}) {
  const plain = random.next() < 0.3;
  const axes = shape.map((_, axis) => axis).reverse();
  const strides = [];
  let [span, offset] = [1, random.int(0, 3)];
  const lead = offset;
  for (const axis of plain || random.next() < 0.5 ? axes : random.shuffle(axes)) {
    const step = plain ? 1 : random.pick([1, 1, 1, 1, -1, 2, -3, writable ? 1 : 0]);
    strides[axis] = step * span;
    if (step < 0) offset -= Math.max(0, shape[axis] - 1) * strides[axis];
    if (step !== 0)
      span = span * Math.abs(step) * (shape[axis] || 1) + (plain ? 0 : random.int(0, 1));
  }
  const data = new STORAGE[dtype](lead + span);
  const view = new NDArray(data, { shape, strides, offset, dtype });
  // Elements outside the view hold a value that would show in any result.
  data.fill(dtype.endsWith('int64') ? 123n : 123);
  for (const at of storagePositions(view))
    data[at] = value ? value() : randomValue(random, dtype, nanShare);
  return view;
}

/** Where each element lies in the storage, in C order. */
export function storagePositions({ shape, strides, offset }) {
  let positions = [offset];
  shape.forEach((size, axis) => {
    const next = [];
    for (const start of positions)
      for (let i = 0; i < size; i++) next.push(start + i * strides[axis]);
    positions = next;
  });
  return positions;
}

/** The elements in C order, read without any kernel. */
export function elements(array) {
  const { data } = array;
  return storagePositions(array).map((at) => data[at]);
}

/** For each result of an operation over `axes`, the elements that it covers, in C order. */
export function lanesOf(array, axes) {
  const part = (list, offset) =>
    storagePositions({
      shape: list.map((axis) => array.shape[axis]),
      strides: list.map((axis) => array.strides[axis]),
      offset,
    });
  const { data } = array;
  const kept = array.shape.map((_, axis) => axis).filter((axis) => !axes.includes(axis));
  const inner = part(axes, 0);
  return part(kept, array.offset).map((start) => inner.map((at) => data[start + at]));
}

/** Fails at the first pair that differs by more than `tolerance` of the larger of 1 and its size. */
export function expectClose(actual, wanted, tolerance = 0, context = '') {
  if (actual.length !== wanted.length)
    expect(`${context} ${actual.length}`).toBe(`${context} ${wanted.length}`);
  for (let i = 0; i < wanted.length; i++) {
    const [a, b] = [actual[i], wanted[i]];
    if (a === b || (a !== a && b !== b)) continue;
    if (Number.isFinite(b) && Math.abs(a - b) <= tolerance * Math.max(1, Math.abs(b))) continue;
    throw new Error(`${context}: element ${i} is ${a} (${typeof a}), expected ${b} (${typeof b})`);
  }
}

/** A view's layout, for failure messages. */
export const layoutOf = ({ dtype, shape, strides }) => `${dtype} [${shape}] strides [${strides}]`;
