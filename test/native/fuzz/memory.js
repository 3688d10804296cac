// Puts the views of a call into real buffers, and finds the bytes that the call changed.
import { DTYPES } from '#internal/nd';
import { sizeOf } from './program.js';

const GUARD = 0xa5;

function newBuffer(length, fate) {
  if (fate === 'shared') return new SharedArrayBuffer(length);
  if (fate !== 'shrunk' && fate !== 'grown') return new ArrayBuffer(length);
  return new ArrayBuffer(length, { maxByteLength: length + 64 });
}

/** A typed array for each view, between `guard` bytes. With none, AddressSanitizer sees stray reads. */
export function place(views, guard) {
  const arrays = [];
  for (const { storage, bytes, fate, overlap } of views) {
    const { Storage, bytes: size } = DTYPES[storage];
    const host = overlap && arrays[Math.floor(overlap.choice * arrays.length)];
    const start = guard + (host ? overlap.shift : 0);
    const buffer = host?.buffer ?? newBuffer(bytes.length + 2 * guard, fate);
    if (!host) new Uint8Array(buffer).fill(GUARD).set(bytes, guard);
    const room = Math.min(bytes.length, buffer.byteLength - guard - start);
    arrays.push(room > 0 ? new Storage(buffer, start, Math.floor(room / size)) : new Storage(0));
  }
  views.forEach(({ fate }, i) => {
    const { buffer } = arrays[i];
    if (buffer.byteLength === 0 || buffer instanceof SharedArrayBuffer) return;
    if (fate === 'detached') structuredClone(buffer, { transfer: [buffer] });
    if (fate === 'grown' && buffer.resizable) buffer.resize(buffer.maxByteLength);
    if (fate === 'shrunk' && buffer.resizable) buffer.resize(buffer.byteLength >> 1);
  });
  return arrays;
}

/** Whether every element of a view lies inside its typed array. */
export function fits({ dtype, offset, shape, strides }, array) {
  if (![offset, ...shape, ...strides].every(Number.isSafeInteger)) return false;
  if (shape.some((size) => size <= 0)) return shape.every((size) => size >= 0);
  let [low, high] = [offset, offset];
  shape.forEach((size, axis) => {
    if (strides[axis] < 0) low += (size - 1) * strides[axis];
    else high += (size - 1) * strides[axis];
  });
  return low >= 0 && (high + 1) * DTYPES[dtype].bytes <= array.byteLength;
}

function copyView({ dtype, offset, shape, strides }, start, from, to) {
  const size = DTYPES[dtype].bytes;
  const walk = (axis, at) => {
    if (axis < shape.length) {
      for (let i = 0; i < shape[axis]; i++) walk(axis + 1, at + i * strides[axis] * size);
    } else for (let i = at; i < at + size; i++) to[i] = from[i];
  };
  walk(0, start + offset * size);
}

/** Notes the buffers' contents. The result lists the views whose buffer has a change outside `outputs`. */
export function watch(views, arrays) {
  const buffers = new Set(
    arrays.map(({ buffer }) => buffer).filter(({ byteLength }) => byteLength),
  );
  const watched = [...buffers]
    .map((buffer) => new Uint8Array(buffer))
    .map((now) => [now, now.slice()]);
  return (outputs) =>
    watched.flatMap(([now, before]) => {
      if (Buffer.compare(now, before) === 0) return [];
      const inside = [...views.keys()].filter((i) => arrays[i].buffer === now.buffer);
      for (const i of inside.filter((i) => outputs.includes(views[i]) && sizeOf(views[i]) > 0)) {
        copyView(views[i], arrays[i].byteOffset, now, before);
      }
      return Buffer.compare(now, before) === 0 ? [] : inside;
    });
}
