import { ShapeError, checkChoice, expected, isPlainObject } from '../../base/index.js';
import { product, sameList, showShape } from '../../base/index.js';
import { Variable, dimEntries, showSizes } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import { asarray, binary, full, isTypedArray, reshape } from '../../nd/index.js';
import type { NDArray, TypedArray } from '../../nd/index.js';
import { countOf, sourceCell, startOf } from '../geometry/grid.js';
import type { Grid, GridAxis } from '../geometry/grid.js';
import { readTensor } from '../tensors.js';
import type { Tensor } from '../tensors.js';
import type { OutputLayout } from './layout.js';

/**
 * How overlapping outputs are weighted: by name, by an array over the cut dims of one output, or by
 * a list for each of those dims.
 */
export type Blend = 'mean' | 'hann' | 'gaussian' | Tensor | ByName<readonly number[] | TypedArray>;

export interface BlendWeights {
  /** The weight of each cell of a window, with size 1 in the axes along which it does not vary. */
  readonly window: NDArray;
  /** If `window` is a product of one list for each axis, those lists. */
  readonly profiles?: readonly Float64Array[];
  /** The weight of every cell, if they all have the same. */
  readonly uniform?: number;
}

// Sampled at the middles of cells, so they are symmetric and never 0: a border cell that only one
// patch covers still gets its value.
const PROFILES = {
  mean: () => 1,
  hann: (offset: number) => Math.cos(Math.PI * offset) ** 2,
  gaussian: (offset: number) => Math.exp(-0.5 * (8 * offset) ** 2),
};

/** The most patches that cover one cell of the result. */
export function mostOverlaps({ counts, axes }: Grid): number {
  const perSlot = counts.map((count, slot) => {
    const axis = axes.find((other) => other.slot === slot);
    if (!axis) return count;
    const irregular = axis.last < axis.first + (count - 1) * axis.stride;
    const seam = axis.periodic && axis.length % axis.stride !== 0;
    return Math.ceil(axis.size / axis.stride) + Number(irregular || seam);
  });
  return product(perSlot);
}

function checkValues(array: NDArray): NDArray {
  const weights = array.astype('float64');
  const bad = weights.values.find((weight) => !(weight >= 0 && weight < Infinity));
  if (bad !== undefined) throw expected('finite weights of at least 0', 'blend', bad);
  return weights;
}

/** A list as an array that runs along one of `ndim` axes. */
function alongAxis(list: Float64Array, axis: number, ndim: number): NDArray {
  return reshape(
    list,
    Array.from({ length: ndim }, (_, a) => (a === axis ? list.length : 1)),
  );
}

/** The outer product of one list for each axis. A list that is left out counts as [1]. */
export function outerProduct(lists: readonly (Float64Array | undefined)[], start = 1): NDArray {
  return lists.reduce<NDArray>(
    (all, list, a) => (list ? binary('mul', all, alongAxis(list, a, lists.length)) : all),
    full(
      lists.map(() => 1),
      start,
      'float64',
    ),
  );
}

function fromLists(lists: readonly (Float64Array | undefined)[], axes: readonly GridAxis[]) {
  const profiles = axes.map(({ size }, a) => lists[a] ?? new Float64Array(size).fill(1));
  return { window: outerProduct(lists), profiles };
}

function fromArray(
  blend: unknown,
  axes: readonly GridAxis[],
  cut: readonly GridAxis[],
): BlendWeights {
  const { array, dims, shaped } = readTensor(blend, 'blend');
  const own = dims ? dims.map((name) => axes.find(({ dim }) => dim === name)) : cut;
  const shape = own.map((axis) => axis?.size ?? -1);
  if (shaped ? !sameList(array.shape, shape) : array.size !== product(shape)) {
    const wanted = showSizes({
      dims: cut.map(({ dim }) => dim),
      shape: cut.map(({ size }) => size),
    });
    throw new ShapeError(
      `blend has shape ${showShape(array.shape)}, but an output window is ${wanted}`,
    );
  }
  const variable = Variable.unchecked(
    own.map((axis) => axis!.dim),
    reshape(checkValues(array), shape),
  );
  return { window: variable.dataAlong(axes.map(({ dim }) => dim)) as NDArray };
}

/** The weights that `blend` asks for. */
export function blendWeights(blend: Blend, { grid, provenance }: OutputLayout): BlendWeights {
  const { axes } = grid;
  const cut = axes.filter(({ role }, a) => role === 'window' && provenance[a].kind === 'scaled');
  if (typeof blend === 'string') {
    const name = checkChoice(blend, ['mean', 'hann', 'gaussian'] as const, 'blend');
    const list = ({ size }: GridAxis): Float64Array =>
      Float64Array.from({ length: size }, (_, i) =>
        PROFILES[name](Math.abs(2 * i + 1 - size) / (2 * size)),
      );
    const lists = axes.map((axis) =>
      name !== 'mean' && cut.includes(axis) ? list(axis) : undefined,
    );
    return { ...fromLists(lists, axes), uniform: name === 'mean' ? 1 : undefined };
  }
  const isList = (value: unknown): boolean => Array.isArray(value) || isTypedArray(value);
  if (!isPlainObject(blend) || 'data' in blend || !Object.values(blend).every(isList)) {
    return fromArray(blend, axes, cut);
  }
  const given = new Map(
    dimEntries(
      blend as ByName<TypedArray>,
      cut.map(({ dim }) => dim),
      'blend',
    ),
  );
  const lists = axes.map(({ dim, size }) => {
    const list = given.has(dim)
      ? (checkValues(asarray(given.get(dim)!)).values as Float64Array)
      : undefined;
    if (!list || list.length === size) return list;
    throw new ShapeError(
      `blend.${dim} has ${list.length} weights, but an output window has ${size} cells`,
    );
  });
  return fromLists(lists, axes);
}

/** For the cells of an axis from `start` to `stop`, the weights of all the windows that cover each. */
export function weightsAlong(
  grid: Grid,
  axis: GridAxis,
  { profile, crop }: { profile: Float64Array; crop: number },
  [start, stop]: readonly [number, number],
): Float64Array {
  const totals = new Float64Array(stop - start);
  const count = countOf(grid, axis);
  const nearest = Math.floor((start - axis.size - axis.first) / axis.stride);
  for (let position = axis.periodic ? 0 : Math.max(0, nearest); position < count; position++) {
    const origin = startOf(axis, position);
    if (origin >= stop && !axis.periodic) break;
    const end = axis.size - (axis.periodic || position < count - 1 ? crop : 0);
    for (let i = axis.periodic || position > 0 ? crop : 0; i < end; i++) {
      const cell = sourceCell(axis, 'constant', origin + i);
      if (cell >= start && cell < stop) totals[cell - start] += profile[i];
    }
  }
  return totals;
}
