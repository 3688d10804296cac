// Calls a function once for each position along the loop dims.
import { product, unravel } from '../../base/index.js';
import type { Closure } from '../../lazy/index.js';
import {
  DTYPES,
  NDArray,
  broadcastTo,
  copyInto,
  empty,
  index,
  narrow,
  packedStrides,
  reshape,
} from '../../nd/index.js';
import type { AxisKey, ElementType, TypedArray } from '../../nd/index.js';
import { Collector } from './collector.js';
import { splitOutputs } from './results.js';
import { coreOf } from './signature.js';
import type { CallLayout } from './signature.js';

// The slices of a tile are still in the cache when the function reads them.
const TILE_BYTES = 1024 * 1024;
const MAX_TILE_SLICES = 1024;
// A slice this large that is the same for every call is copied once, and not for each.
const SHARED_FROM_BYTES = 16 * 1024;

/** Packs the core slices of one argument, a tile at a time, into memory that it reuses. */
class Feeder {
  private readonly source: NDArray;
  private readonly tile: NDArray;
  /** Each has a typed array of its own, so that `values` costs nothing. */
  readonly slices: NDArray[];

  constructor(array: NDArray, loop: readonly number[], core: readonly number[], capacity: number) {
    this.source = broadcastTo(array, [...loop, ...core]);
    const { storage, type } = (this.tile = empty([capacity, ...core], array.type));
    const [length, strides] = [product(core) * DTYPES[type.dtype].slots, packedStrides(core)];
    this.slices = Array.from({ length: capacity }, (_, i) =>
      type.dtype === 'string'
        ? index(this.tile, [i])
        : NDArray.unchecked(
            (storage as TypedArray).subarray(i * length, (i + 1) * length),
            type,
            core,
            strides,
            0,
          ),
    );
  }

  load(keys: readonly AxisKey[], count: number): void {
    const part = index(this.source, keys);
    copyInto(part, reshape(narrow(this.tile, 0, 0, count), part.shape));
  }
}

/** Boxes of at most `capacity` positions that cover `shape` in C order. */
function* tilesOf(shape: readonly number[], capacity: number): Generator<[AxisKey[], number]> {
  if (product(shape) <= capacity) return yield [[], product(shape)];
  const axis = shape.findIndex((_, a) => product(shape.slice(a + 1)) <= capacity);
  const [outer, size, inner] = [shape.slice(0, axis), shape[axis], product(shape.slice(axis + 1))];
  const step = Math.ceil(size / Math.ceil(size / Math.floor(capacity / inner)));
  for (let number = 0; number < product(outer); number++) {
    for (let start = 0; start < size; start += step) {
      const length = Math.min(step, size - start);
      yield [[...unravel(number, outer), { start, length, step: 1 }], length * inner];
    }
  }
}

function makeFeeders(layout: CallLayout, args: unknown[]): [Map<number, Feeder>, number] {
  const cores = new Map<number, readonly number[]>();
  let bytes = 1;
  layout.handed.forEach((handed, i) => {
    if (!handed) return;
    const [array, { shape }] = [args[i] as NDArray, coreOf(layout, i)];
    if (array.ndim === shape.length && array.nbytes >= SHARED_FROM_BYTES) args[i] = array.copy();
    else {
      cores.set(i, shape);
      bytes = Math.max(bytes, product(shape) * DTYPES[array.dtype].bytes);
    }
  });
  const { shape: loop } = layout.loop;
  const capacity = Math.max(
    1,
    Math.min(Math.floor(TILE_BYTES / bytes), MAX_TILE_SLICES, product(loop)),
  );
  const feeders = [...cores].map(
    ([i, core]) => [i, new Feeder(args[i] as NDArray, loop, core, capacity)] as const,
  );
  return [new Map(feeders), capacity];
}

/** Calls `fn` on contiguous copies of each core slice. Arguments that are not arrays pass as they are. */
export function callVectorized(
  fn: Closure,
  values: readonly unknown[],
  layout: CallLayout,
  types: readonly ElementType[] | undefined,
): NDArray[] {
  const collectors = layout.outputs.map((_, k) => new Collector(layout, k, types?.[k]));
  if (product(layout.loop.shape) === 0) return collectors.map((collector) => collector.finish());
  const args = [...values];
  const [feeders, capacity] = makeFeeders(layout, args);
  const places = [...feeders.keys()];
  const slices = [...feeders.values()].map((feeder) => feeder.slices);
  let row = 0;
  for (const [keys, count] of tilesOf(layout.loop.shape, capacity)) {
    for (const feeder of feeders.values()) feeder.load(keys, count);
    for (let i = 0; i < count; i++, row++) {
      for (let k = 0; k < places.length; k++) args[places[k]] = slices[k][i];
      const results = splitOutputs(fn(...(args as never[])), collectors.length);
      for (let k = 0; k < collectors.length; k++) collectors[k].write(row, results[k]);
    }
  }
  return collectors.map((collector) => collector.finish());
}
