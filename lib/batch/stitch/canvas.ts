import { product } from '../../base/index.js';
import { asarray, binary, broadcastTo, call, contiguous, empty } from '../../nd/index.js';
import { expandDims, full, index, reshape, slice, transpose, zeros } from '../../nd/index.js';
import type { NDArray, Slice } from '../../nd/index.js';
import { boxShape, kernelAxes, wholeAxis } from '../geometry/grid.js';
import type { Box, Grid } from '../geometry/grid.js';
import { joinLists } from '../geometry/selection.js';
import { blendWeights, mostOverlaps, outerProduct, weightsAlong } from './blend.js';
import type { Blend, BlendWeights } from './blend.js';
import type { OutputLayout } from './layout.js';

export type FloatType = 'float32' | 'float64';

// Up to four equal float32 values add and divide back exactly. A quarter of each cannot overflow.
const NARROW_OVERLAPS = 4;

/** How the outputs of one model are added up. It is the same for every region of the result. */
export class Blender {
  /** That of the sums: float64, unless float32 loses nothing. */
  readonly sumType: FloatType;
  /** The layout's grid, with one axis of one cell if it has none. */
  readonly grid: Grid;
  readonly crop: readonly number[];
  readonly weights: BlendWeights;
  /** Every weight is multiplied by this. */
  readonly factor: number;
  /** The weights with the shape of a window, packed along its last axis. */
  readonly window: NDArray;

  constructor(
    readonly layout: OutputLayout,
    blend: Blend,
    readonly skipna: boolean,
    /** That of the result. */
    readonly type: FloatType,
  ) {
    const scalar = layout.grid.axes.length === 0;
    this.grid = scalar ? { ...layout.grid, axes: [wholeAxis('', 1)] } : layout.grid;
    this.crop = scalar ? [0] : layout.crop;
    this.weights = blendWeights(blend, { ...layout, grid: this.grid });
    const overlaps = mostOverlaps(this.grid);
    const narrow = this.weights.uniform !== undefined && overlaps <= NARROW_OVERLAPS;
    this.sumType = narrow ? type : 'float64';
    this.factor = this.weights.uniform && overlaps > 1 ? 2 ** -Math.ceil(Math.log2(overlaps)) : 1;
    const weights = asarray(binary('mul', this.weights.window, this.factor), this.sumType);
    this.window = packRows(
      weights,
      this.grid.axes.map(({ size }) => size),
    );
  }

  /** An output of (sample, ...layout.sample) as the kernel takes it. */
  arrange(output: NDArray): NDArray {
    const { dims } = this.layout.sample;
    const { axes } = this.grid;
    const own = axes.map(({ dim }) => dims.indexOf(dim) + 1);
    let values = transpose(output, [0, ...own.filter((axis) => axis > 0)]);
    own.forEach((axis, a) => (values = axis > 0 ? values : expandDims(values, a + 1)));
    const narrow = values.dtype === 'float32' || this.sumType === 'float32';
    values = asarray(values, narrow ? 'float32' : 'float64');
    return values.strides.at(-1) === 1 ? values : contiguous(values);
  }
}

/** `array` broadcast to `shape`, with real rows along the last axis. */
function packRows(array: NDArray, shape: readonly number[]): NDArray {
  return broadcastTo(contiguous(broadcastTo(array, array.shape.with(-1, shape.at(-1)!))), shape);
}

/** The run of equal values around the middle of a list. */
function plateau(list: Float64Array): { height: number; range: Box[number] } {
  let [start, stop] = [list.length >> 1, list.length >> 1];
  const height = list[start];
  while (start > 0 && list[start - 1] === height) start--;
  while (stop < list.length && list[stop] === height) stop++;
  return { height, range: [start, stop] };
}

/** The parts of an array that lie outside a box, as keys for `index`. */
function around(box: Box): Slice<number>[][] {
  const inside = box.map(([start, stop]) => slice(start, stop));
  return box.flatMap(([start, stop], a) =>
    [slice(0, start), slice(stop, null)].map((side) => [...inside.slice(0, a), side]),
  );
}

/** One region of the result, made from the patches that touch it. */
export class Canvas {
  private readonly box: Box;
  private readonly sums: NDArray;
  /** With skipna, the weight that each cell has had. */
  private readonly totals: NDArray | null;
  /** Otherwise the patches that were added, from which those weights follow. */
  private readonly added: Float64Array[] = [];

  constructor(
    private readonly blender: Blender,
    private readonly region: Box,
  ) {
    this.box = region.length === 0 ? [[0, 1]] : region;
    // Written here, since a fresh page that is read first costs two faults and stalls every thread.
    const blank = (): NDArray => full(boxShape(this.box), 0, blender.sumType);
    this.sums = blank();
    this.totals = blender.skipna ? blank() : null;
  }

  /** Adds the parts that fall in this region. `values` is from {@link Blender.arrange}; `indices` is kept. */
  add(indices: Float64Array, values: NDArray): void {
    const { grid, crop, window } = this.blender;
    const origin = this.box.map(([start]) => start);
    call('overlapAdd', [
      kernelAxes(grid),
      indices,
      crop,
      origin,
      values,
      window,
      this.sums,
      this.totals,
    ]);
    if (!this.totals) this.added.push(indices);
  }

  /**
   * The weighted means, with NaN where nothing was added. Uses up the sums. `regular` says that every
   * patch of the grid that touches the region was added exactly once.
   */
  finish(regular: boolean): NDArray {
    const { sums, blender } = this;
    const out = sums.dtype === blender.type ? sums : empty(sums.shape, blender.type);
    const { divisors, core } =
      regular && !this.totals && blender.weights.profiles
        ? this.separableWeights()
        : { divisors: [this.totals ?? this.addedWeights(), full([], 1)], core: undefined };
    const arrays = [
      sums,
      ...divisors.map((d) => broadcastTo(asarray(d, sums.dtype), sums.shape)),
      out,
    ];
    for (const keys of core && out === sums ? around(core) : [[]]) {
      call(
        'divideByWeights',
        arrays.map((array) => index(array, keys)),
      );
    }
    return reshape(out, boxShape(this.region));
  }

  /** The total weights as a factor for each row and one for each column, and a box in which they are 1. */
  private separableWeights(): { divisors: NDArray[]; core: Box | undefined } {
    const { grid, crop, weights, factor } = this.blender;
    const lists = grid.axes.map((axis, a) =>
      axis.role === 'whole'
        ? undefined
        : weightsAlong(grid, axis, { profile: weights.profiles![a], crop: crop[a] }, this.box[a]),
    );
    const folded = grid.counts.filter((_, slot) => !grid.axes.some((axis) => axis.slot === slot));
    const rows = outerProduct(lists.with(-1, undefined), factor * product(folded));
    const plateaus = lists.map((list, a) =>
      list ? plateau(list) : { height: 1, range: [0, this.sums.shape[a]] as const },
    );
    const height = factor * product([...folded, ...plateaus.map((level) => level.height)]);
    const divisors = [rows, asarray(lists.at(-1) ?? Float64Array.of(1))];
    return { divisors, core: height === 1 ? plateaus.map(({ range }) => range) : undefined };
  }

  /** The total weights cell by cell, once for all the positions of an axis that is not cut. */
  private addedWeights(): NDArray {
    const { grid, crop, weights, factor } = this.blender;
    const flat = grid.axes.map(({ role }, a) => role === 'whole' && weights.window.shape[a] === 1);
    const axes = grid.axes.map((axis, a) => (flat[a] ? wholeAxis(axis.dim, 1) : axis));
    const box: Box = this.box.map((range, a) => (flat[a] ? [0, 1] : range));
    const shape = axes.map(({ size }) => size);
    const indices = joinLists(this.added);
    const window = packRows(weights.window, shape);
    const values = packRows(full([1, ...shape.map(() => 1)], factor, 'float64'), [
      indices.length,
      ...shape,
    ]);
    const totals = zeros(boxShape(box), 'float64');
    const origin = box.map(([start]) => start);
    call('overlapAdd', [
      kernelAxes({ ...grid, axes }),
      indices,
      crop,
      origin,
      values,
      window,
      totals,
      null,
    ]);
    return totals;
  }
}
