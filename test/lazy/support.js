// Sources and sinks that record what they are asked, and a comparison with the eager answer.
import * as nd from 'xbatch/nd';
import { defineSink, defineSource, lazySource, rechunk, showRegion } from '#internal/lazy';

defineSource('recorded', {
  label: () => 'the recorded source',
  async read(_, region, context) {
    const { array, reads, before } = context.attachment;
    reads.push(showRegion(region));
    await before?.(region);
    // Both ways to answer: in the offered array, or in a new one.
    const part = nd.index(array, region);
    return reads.length % 2 ? context.out.assign(part) : part.copy();
  },
});

defineSink('recorded', {
  write(_, region, block, { attachment: { array, writes } }) {
    writes.push(region);
    nd.index(array, region).assign(block);
  },
});

/** `array` as a stored one. `reads` lists the regions read; `before` runs ahead of each read. */
export function recorded(array, { before, ...layout } = {}) {
  const reads = [];
  const { shape, type } = array;
  const attachment = { array, reads, before };
  return { data: lazySource('recorded', null, { shape, type, ...layout, attachment }), reads };
}

export function recordedSink({ shape, type }, chunks) {
  const attachment = { array: nd.zeros(shape, type), writes: [] };
  return { sink: { kind: 'recorded', spec: null, chunks, attachment }, ...attachment };
}

export function counting(shape) {
  return nd.reshape(
    nd.arange(
      0,
      shape.reduce((a, b) => a * b, 1),
    ),
    shape,
  );
}

export function randomChunks(random, shape) {
  return shape.map((size) => {
    if (size === 0 || random.next() < 0.25) return [size];
    const sizes = [];
    const most = random.int(1, size);
    for (let left = size; left > 0; left -= sizes.at(-1))
      sizes.push(random.int(1, Math.min(most, left)));
    return sizes;
  });
}

/** The array in random chunks, held in memory or behind a source. */
export function randomlyChunked(random, array) {
  const chunks = randomChunks(random, array.shape);
  if (random.next() < 0.4) return rechunk(array, chunks);
  const storageChunks = random.next() < 0.5 ? randomChunks(random, array.shape) : undefined;
  return recorded(array, { chunks, storageChunks }).data;
}

/** Equal shapes, types and elements; floats may differ by rounding. */
export function expectSame(actual, wanted, context = '', tolerance) {
  expect([context, actual.shape, actual.type]).toEqual([context, wanted.shape, wanted.type]);
  const [got, want] = [actual.values, wanted.values];
  const relative = tolerance ?? (/32|complex64/.test(wanted.dtype) ? 1e-5 : 1e-11);
  const inexact = /float|complex/.test(wanted.dtype);
  const close = (a, b) =>
    a === b ||
    (inexact &&
      (Object.is(a, b) ||
        Math.abs(a - b) <= relative * Math.max(1, Math.min(Math.abs(a), Math.abs(b)))));
  const at = want.findIndex((value, i) => !close(got[i], value));
  if (at >= 0) throw new Error(`${context}: element ${at} is ${got[at]}, not ${want[at]}`);
}
