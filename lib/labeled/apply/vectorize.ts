// Calls a function once for each position along the loop dims.
import { ArgumentError, product, unravel, upTo } from '../../base/index.js';
import type { Closure } from '../../lazy/index.js';
import {
  DTYPES,
  NDArray,
  arrayEqual,
  broadcastTo,
  copyInto,
  empty,
  index,
  narrow,
  packedStrides,
  reshape,
  sideBySide,
} from '../../nd/index.js';
import type { AxisKey, ElementType, TypedArray } from '../../nd/index.js';
import { Collector } from './collector.js';
import { splitOutputs } from './results.js';
import { coreOf } from './signature.js';
import type { CallLayout } from './signature.js';

// Enough work to pay for waking the thread that packs it, and still in the cache when it is read.
const TILE_BYTES = 2 * 1024 * 1024;
const MAX_TILE_SLICES = 2048;
// A slice this large that is the same for every call is copied once, and not for each.
const SHARED_FROM_BYTES = 16 * 1024;

/** For an array that is the whole of its storage, whose `values` need none of the usual checks. */
const WHOLE_ARRAY: object = Object.create(NDArray.prototype, {
  values: {
    get(this: NDArray) {
      return this.data;
    },
  },
});

function wholeArray(
  storage: TypedArray,
  type: ElementType,
  shape: readonly number[],
  strides: readonly number[],
): NDArray {
  return Object.assign(Object.create(WHOLE_ARRAY), { storage, type, shape, strides, offset: 0 });
}

/** Memory for some core slices of one argument, which is used again and again. */
class Tile {
  private readonly packed: NDArray;
  /** Each has a typed array of its own, so that `values` costs nothing. */
  readonly slices: NDArray[];

  /** `source` has all the loop dims, and then the dims of `core`. */
  constructor(
    private readonly source: NDArray,
    core: readonly number[],
    capacity: number,
  ) {
    const { storage, type } = (this.packed = empty([capacity, ...core], source.type));
    const [length, strides] = [product(core) * DTYPES[type.dtype].slots, packedStrides(core)];
    this.slices = Array.from({ length: capacity }, (_, i) =>
      type.dtype === 'string'
        ? index(this.packed, [i])
        : wholeArray(
            (storage as TypedArray).subarray(i * length, (i + 1) * length),
            type,
            core,
            strides,
          ),
    );
  }

  load([keys, count]: Box): void {
    const part = index(this.source, keys);
    copyInto(part, reshape(narrow(this.packed, 0, 0, count), part.shape));
  }
}

/** Some positions along the loop dims, and how many they are. */
type Box = [keys: AxisKey[], count: number];

/** Boxes of at most `capacity` positions that cover `shape` in C order. */
function* boxesOf(shape: readonly number[], capacity: number): Generator<Box, void> {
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

/** The positions of the array arguments: those that are copied for each call, and those copied once. */
function sortArguments(values: readonly unknown[], layout: CallLayout): [number[], number[]] {
  const arrays = upTo(layout.handed.length).filter((i) => layout.handed[i]);
  const shared = arrays.filter((i) => {
    const { ndim, nbytes } = values[i] as NDArray;
    return (
      ndim === layout.coreCounts[i] && nbytes >= SHARED_FROM_BYTES && product(layout.loop.shape) > 1
    );
  });
  return [arrays.filter((i) => !shared.includes(i)), shared];
}

/** Hands `visit` the slices of the arguments at `places`, a box at a time. The next is packed meanwhile. */
function forEachBox(
  values: readonly unknown[],
  places: readonly number[],
  layout: CallLayout,
  visit: (slices: readonly NDArray[][], count: number) => void,
): void {
  const { shape: loop } = layout.loop;
  const cores = places.map((i) => coreOf(layout, i).shape);
  const sources = places.map((i, k) => broadcastTo(values[i] as NDArray, [...loop, ...cores[k]]));
  const bytes = Math.max(1, ...sources.map(({ nbytes }) => nbytes / product(loop)));
  const capacity = Math.max(
    1,
    Math.min(Math.floor(TILE_BYTES / bytes), MAX_TILE_SLICES, product(loop)),
  );
  const makeTiles = (): Tile[] => sources.map((source, k) => new Tile(source, cores[k], capacity));
  const boxes = boxesOf(loop, capacity);
  let [tiles, spare, box] = [makeTiles(), undefined as Tile[] | undefined, boxes.next().value!];
  const visitBox = (): void =>
    visit(
      tiles.map(({ slices }) => slices),
      box[1],
    );
  for (const tile of tiles) tile.load(box);
  for (const next of boxes) {
    const loading = spare ?? makeTiles();
    sideBySide(() => loading.forEach((tile) => tile.load(next)), visitBox);
    [tiles, spare, box] = [loading, tiles, next];
  }
  visitBox();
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
  const [places, shared] = sortArguments(values, layout);
  const args = values.map((value, i) => (shared.includes(i) ? (value as NDArray).copy() : value));
  let row = 0;
  forEachBox(values, places, layout, (slices, count) => {
    for (let i = 0; i < count; i++, row++) {
      for (let k = 0; k < places.length; k++) args[places[k]] = slices[k][i];
      const results = splitOutputs(fn(...(args as never[])), collectors.length);
      for (let k = 0; k < collectors.length; k++) collectors[k].write(row, results[k]);
    }
  });
  const changed = shared.find((i) => !arrayEqual(args[i] as NDArray, values[i] as NDArray));
  if (changed !== undefined) {
    throw new ArgumentError(
      `applyUfunc: the function changed argument ${changed}, which is large and has no loop dims, so all calls share it. Change a copy() of it`,
    );
  }
  return collectors.map((collector) => collector.finish());
}
