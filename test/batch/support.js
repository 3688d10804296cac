// Plain loops that say what patches and blends should hold.
import * as xb from 'xbatch';
import { defineSource, lazySource } from '#internal/lazy';
import { index } from '#internal/nd';

export const product = (numbers) => numbers.reduce((a, b) => a * b, 1);
export const upTo = (count) => Array.from({ length: count }, (_, i) => i);

/** Every position in a shape, in C order. */
export function positionsIn(shape) {
  return shape.reduce((all, size) => all.flatMap((at) => upTo(size).map((i) => [...at, i])), [[]]);
}

/** A DataArray that counts up from `first`, with labels 0, 10, 20 and so on along each dim. */
export function counting(sizes, { first = 0, Storage = Float32Array, name } = {}) {
  const [dims, shape] = [Object.keys(sizes), Object.values(sizes)];
  const values = Storage.from({ length: product(shape) }, (_, i) => first + i);
  const coords = Object.fromEntries(dims.map((dim) => [dim, upTo(sizes[dim]).map((i) => 10 * i)]));
  return new xb.DataArray(values, { dims, shape, coords, name });
}

export function windowStarts(length, size, stride, { edge = 'drop', periodic = false } = {}) {
  const starts = [];
  for (let start = 0; start < length; start += stride) {
    if (periodic || start + size <= length) starts.push(start);
    else if (edge !== 'drop') starts.push(edge === 'pad' ? start : length - size);
    if (!periodic && start + size >= length) break;
  }
  return starts;
}

/** The cell that a window shows at `cell`, or -1. */
export function shownCell(cell, length, { padMode = 'constant', periodic = false }) {
  if (cell < length) return cell;
  if (periodic) return cell % length;
  if (padMode === 'constant') return -1;
  if (padMode === 'edge' || length === 1) return length - 1;
  while (cell < 0 || cell >= length) cell = cell < 0 ? -cell : 2 * (length - 1) - cell;
  return cell;
}

/** For each patch in order: its starts, and for each of its values the position in the array or null. */
export function plainPatches(sizes, options) {
  const dims = Object.keys(sizes);
  const along = options.along ?? [];
  const size = dims.map((dim) => options.size?.[dim] ?? (along.includes(dim) ? 1 : sizes[dim]));
  const how = dims.map((dim) => ({ ...options, periodic: options.periodic?.includes(dim) }));
  const starts = dims.map((dim, a) =>
    windowStarts(sizes[dim], size[a], options.stride?.[dim] ?? size[a], how[a]),
  );
  const offsets = positionsIn(size);
  return positionsIn(starts.map(({ length }) => length)).map((position) => {
    const start = position.map((i, a) => starts[a][i]);
    const cells = offsets.map((offset) => {
      const cell = offset.map((i, a) => shownCell(start[a] + i, sizes[dims[a]], how[a]));
      return cell.includes(-1) ? null : cell;
    });
    return { start, size, position, counts: starts.map(({ length }) => length), offsets, cells };
  });
}

/** Seeded sizes and patch options, with every edge policy. */
export function randomSetup(random, { longest = 12, dims = ['t', 'y', 'x'] } = {}) {
  const used = dims.slice(random.int(0, dims.length - 1));
  const sizes = Object.fromEntries(
    used.map((dim) => [dim, random.int(1, dim === 'x' ? longest : 7)]),
  );
  const edge = random.pick(['drop', 'pad', 'shift']);
  const options = { size: {}, stride: {}, along: [], periodic: [], edge };
  if (edge === 'pad') options.padMode = random.pick(['constant', 'edge', 'reflect']);
  for (const dim of used) {
    const role = random.pick(
      dim === used.at(-1) && options.along.length === 0
        ? ['window']
        : ['window', 'window', 'along', 'whole'],
    );
    if (role === 'along') options.along.push(dim);
    if (role !== 'window') continue;
    options.size[dim] = random.int(1, sizes[dim] + (edge === 'pad' ? 3 : 0));
    options.stride[dim] = random.int(Math.ceil(options.size[dim] / 4), options.size[dim] + 1);
    if (random.next() < 0.2) options.periodic.push(dim);
  }
  return { sizes, options };
}

const reads = new Map();
const arrays = new Map();
defineSource('batch-test', {
  async read({ id }, region) {
    reads.get(id).push(region.map(({ start }) => start).join());
    return index(arrays.get(id), region).copy();
  },
});

/** The same array made lazy, and the list that gets an entry for each read of it. */
export function lazyCopy(array, chunks) {
  const id = arrays.size;
  arrays.set(id, array.data);
  reads.set(id, []);
  const layout = { shape: array.shape, type: array.type, chunks, storageChunks: chunks };
  const { dims, coords, name } = array;
  const lazy = new xb.DataArray(lazySource('batch-test', { id }, layout), {
    dims,
    coords: { ...coords },
    name,
  });
  return { lazy, reads: reads.get(id) };
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export const indicesOf = (batches) => batches.flatMap(({ indices }) => [...indices]);
export const sorted = (numbers) => [...numbers].sort((a, b) => a - b);
export const startsOf = (patches, dim) => upTo(patches.length).map((i) => patches.origin(i)[dim]);
