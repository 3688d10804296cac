import { ArgumentError, checkChoice, checkFlag, checkInteger } from '../base/index.js';
import { checkNumber, checkOptions, expected, getOwn, setOwn } from '../base/index.js';
import { Labeled, checkDims, dimEntries, isDataset, showSizes } from '../labeled/index.js';
import { sizesRecord, unionShape } from '../labeled/index.js';
import type { ByName, DataArray, Dataset, Names, Shaped } from '../labeled/index.js';
import type { Executor, ModuleFunction } from '../lazy/index.js';
import { resolvePosition } from '../nd/index.js';
import { applyConditions, applyConditionsAsync, conditionsOf } from './choose/filter.js';
import type { FilterOptions, RunOptions } from './choose/filter.js';
import { pairGrid } from './choose/pairing.js';
import type { PairGeometry } from './choose/pairing.js';
import { applyPredicate, applyPredicateAsync } from './choose/predicate.js';
import type { AsyncPredicate, Predicate } from './choose/predicate.js';
import { checkWeights, drawSample } from './choose/sample.js';
import type { Weights } from './choose/sample.js';
import { splitSelection } from './choose/split.js';
import type { SplitOptions } from './choose/split.js';
import { cutPatch } from './feed/coordinates.js';
import { PAD_MODES, makeGrid, positionOf, startOf } from './geometry/grid.js';
import type { Cut, Edge, Grid, PadMode } from './geometry/grid.js';
import { checkSeed, keyOf } from './geometry/random.js';
import { loadCopy, readyToCut } from './loading.js';
import { Selection } from './geometry/selection.js';
import { isUserFunction, loadFunction } from './remote/load.js';

/** What patches are cut from. */
export type Patchable = DataArray | Dataset;

export interface PatchOptions {
  /** The size of a window in each dim that is cut. Dims not named here or in `along` stay whole. */
  size?: ByName<number>;
  /** Cells that neighbouring windows share; 0 by default. */
  overlap?: ByName<number>;
  /** Cells from one window to the next, in place of `overlap`. */
  stride?: ByName<number>;
  /** Dims with one patch for each position, which the patch does not have. */
  along?: Names;
  /** For cells left over at the end of a dim: 'drop' them (the default), 'pad' a last window, or 'shift' one back. */
  edge?: Edge;
  /** 'constant' by default. */
  padMode?: PadMode;
  /** For constant padding: NaN by default, or 0 where the batch holds integers. */
  padValue?: number;
  /** Dims that wrap around, such as longitude. */
  periodic?: Names;
  /** Centres the first window on the first cell, so that with stride 1 each cell has its own. Needs edge: 'pad'. */
  center?: boolean;
  /** Takes this many different windows at random positions, in place of a regular grid. */
  random?: number;
  /** For `random`. */
  seed?: number;
}

export interface SampleOptions {
  seed?: number;
  /** A patch's chance is in proportion to its weight. */
  weights?: Weights;
  /** Whether a patch may be drawn more than once; false by default. */
  replace?: boolean;
}

export interface PairOptions extends PairGeometry {
  /** The data to cut; the same data by default. */
  data?: Patchable;
  /** Only these variables of it. */
  variables?: Names;
}

/** The dims of the data variables, in the order that the one with most dims has them. */
export function layoutOf(data: unknown, caller: string): Shaped {
  if (!(data instanceof Labeled)) throw expected('a DataArray or a Dataset', caller, data);
  const variables = [...data.dataVariables.values()];
  if (variables.length === 0) throw new ArgumentError(`${caller}: the Dataset has no variables`);
  return unionShape(variables.sort((a, b) => b.ndim - a.ndim));
}

/** Numbered windows over an array. Making, splitting or pairing them reads no data. */
export class Patches<T extends Labeled = Patchable> implements Iterable<T>, AsyncIterable<T> {
  /** @internal */
  constructor(
    readonly data: T,
    /** Where every patch lies, as plain JSON. */
    readonly grid: Grid,
    /** @internal */
    readonly selection = new Selection(grid.counts),
  ) {}

  get length(): number {
    return this.selection.length;
  }

  /** The number of each patch in the unfiltered grid, in ascending order. */
  get indices(): Float64Array {
    return this.selection.range();
  }

  /** The number of windows along each dim that is cut, in the unfiltered grid. */
  get counts(): Record<string, number> {
    return sizesRecord({ dims: this.grid.dims, shape: this.grid.counts });
  }

  /** The cell at which the `i`th patch starts, in each dim that is cut. */
  origin(i: number): Record<string, number> {
    const [index, starts] = [this.numberAt(i), {}];
    for (const axis of this.grid.axes.filter(({ role }) => role !== 'whole')) {
      setOwn(starts, axis.dim, startOf(axis, positionOf(this.grid, axis, index)));
    }
    return starts;
  }

  /** The `i`th patch, with its coordinates. It is lazy if the data is. */
  get(i: number): T {
    return cutPatch(this.data, this.grid, this.numberAt(i));
  }

  /** The `i`th patch, in memory. */
  async getAsync(i: number): Promise<T> {
    return loadCopy(cutPatch(await readyToCut(this.data), this.grid, this.numberAt(i)));
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let i = 0; i < this.length; i++) yield this.get(i);
  }

  /** Yields each patch in memory. A DataLoader reads lazy data much faster. */
  async *[Symbol.asyncIterator](): AsyncIterator<T> {
    for (let i = 0; i < this.length; i++) yield await this.getAsync(i);
  }

  /** The patches that meet the conditions, or that a function accepts. They keep their numbers. */
  filter(keep: FilterOptions | Predicate<T>): Patches<T> {
    const { data, grid, selection } = this;
    if (typeof keep === 'function') return this.only(applyPredicate(data, grid, selection, keep));
    return this.only(applyConditions(conditionsOf(data, grid, keep), selection));
  }

  /** {@link filter} for lazy data, which is read a block at a time, or for an async function. */
  async filterAsync(
    keep: FilterOptions | Predicate<T> | AsyncPredicate<T> | ModuleFunction,
    options?: RunOptions & { executor?: Executor },
  ): Promise<Patches<T>> {
    const run = checkOptions(options, ['progress', 'signal', 'executor'], 'filterAsync');
    if (run.executor !== undefined) {
      const { filterOnExecutor } = await import('./remote/filter.js');
      const how = isUserFunction(keep) ? { fn: keep } : { conditions: keep };
      return this.only(await filterOnExecutor(this as Patches<Labeled> as Patches, how, run));
    }
    const { data, grid, selection } = this;
    return this.only(
      isUserFunction(keep)
        ? await applyPredicateAsync(data, grid, selection, await loadFunction(keep, 'filter'), run)
        : await applyConditionsAsync(conditionsOf(data, grid, keep), selection, run),
    );
  }

  /** `count` of these patches, drawn at random. */
  sample(count: number, options?: SampleOptions): Patches<T> {
    const given = checkOptions(options, ['seed', 'weights', 'replace'], 'sample');
    const { data, grid, selection } = this;
    const weights = given.weights && checkWeights(given.weights, data, grid, selection);
    const replace = checkFlag(given.replace, 'replace');
    const key = keyOf(checkSeed(given.seed));
    return this.only(drawSample(selection, count, key, { weights, replace }));
  }

  /** Named parts that share no cell. A patch that reaches across a border is in none. */
  split<Name extends string>(options: SplitOptions<Name>): Record<Name | 'train', Patches<T>> {
    const parts = splitSelection(this.data, this.grid, this.selection, options);
    const entries = [...parts].map(([name, selection]) => [name, this.only(selection)]);
    return Object.fromEntries(entries) as Record<Name | 'train', Patches<T>>;
  }

  /**
   * A partner for each patch, as a target or a second input: another window, variable or resolution
   * at the same place. Patches whose partner would fall outside the data have none.
   */
  pair(options: PairOptions = {}): Patches {
    const known = ['data', 'variables', 'size', 'along', 'shift', 'scale'] as const;
    const { data: whole = this.data, variables, ...how } = checkOptions(options, known, 'pair');
    if (variables !== undefined && !isDataset(whole)) {
      throw expected('a Dataset to pick variables from', 'pair', whole);
    }
    let data = whole as Patchable;
    if (typeof variables === 'string') data = (whole as Dataset).get(variables);
    else if (variables !== undefined) data = (whole as Dataset).pick(variables);
    const { grid, box } = pairGrid(this.grid, layoutOf(data, 'pair'), how);
    return new Patches(data, grid, this.selection.within(box));
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const axes = this.grid.axes.filter(({ role }) => role !== 'along');
    const window = { dims: axes.map(({ dim }) => dim), shape: axes.map(({ size }) => size) };
    const grid = showSizes({ dims: this.grid.dims, shape: this.grid.counts });
    return `<xbatch.Patches ${this.length} of ${showSizes(window)}, from a grid of ${grid}>`;
  }

  private only(selection: Selection): Patches<T> {
    return new Patches(this.data, this.grid, selection);
  }

  private numberAt(i: number): number {
    return this.selection.at(resolvePosition(i, this.length, 'the patches'));
  }
}

function strideOf(dim: string, size: number, { overlap, stride, random }: PatchOptions): number {
  const [shared, step] = [getOwn(overlap, dim), getOwn(stride, dim)];
  if (shared !== undefined && step !== undefined) {
    throw new ArgumentError(`Give either overlap or stride for dim '${dim}', not both`);
  }
  if (shared !== undefined) return size - checkInteger(shared, `overlap.${dim}`, 0, size - 1);
  return checkInteger(step ?? (random === undefined ? size : 1), `stride.${dim}`, 1);
}

function cutsOf({ dims }: Shaped, options: PatchOptions): Map<string, Cut> {
  const sizes = new Map(dimEntries(options.size ?? {}, dims, 'patches'));
  const along = checkDims(options.along ?? [], dims, 'patches');
  const windowed = [...sizes.keys()];
  const periodic = checkDims(options.periodic ?? [], windowed, 'periodic (it takes dims of size)');
  dimEntries(options.overlap ?? {}, windowed, 'overlap (it takes dims of size)');
  dimEntries(
    options.stride ?? {},
    [...windowed, ...along],
    'stride (it takes dims of size or along)',
  );
  const center = checkFlag(options.center, 'center');
  const cuts = new Map<string, Cut>();
  for (const dim of dims) {
    if (along.includes(dim)) {
      if (sizes.has(dim)) throw new ArgumentError(`Dim '${dim}' is in both size and along`);
      cuts.set(dim, { role: 'along', size: 1, stride: strideOf(dim, 1, options) });
    } else if (sizes.has(dim)) {
      const size = checkInteger(sizes.get(dim), `size.${dim}`, 1, 2 ** 40);
      const wraps = periodic.includes(dim);
      if (center && !wraps && options.edge !== 'pad')
        throw new ArgumentError("center needs edge: 'pad'");
      const stride = strideOf(dim, size, options);
      cuts.set(dim, { role: 'window', size, stride, periodic: wraps, center });
    }
  }
  if (cuts.size === 0) throw new ArgumentError('patches needs at least one dim in size or along');
  return cuts;
}

const OPTIONS = [
  ...(['size', 'overlap', 'stride', 'along', 'edge', 'padMode', 'padValue'] as const),
  ...(['periodic', 'center', 'random', 'seed'] as const),
];

/** Cuts an array into windows, numbered in C order over its dims. No data is read. */
export function patches<T extends Labeled>(data: T, options: PatchOptions): Patches<T> {
  const layout = layoutOf(data, 'patches');
  const given = checkOptions(options, OPTIONS, 'patches');
  const edge = checkChoice<Edge>(given.edge ?? 'drop', ['drop', 'pad', 'shift'], 'edge');
  const padMode = checkChoice(given.padMode ?? 'constant', PAD_MODES, 'padMode');
  const value = Number.isNaN(given.padValue) ? undefined : given.padValue;
  const limit = Number.MAX_VALUE;
  const padValue = value === undefined ? null : checkNumber(value, 'padValue', -limit, limit);
  if (edge !== 'pad' && (padMode !== 'constant' || padValue !== null)) {
    throw new ArgumentError("padMode and padValue need edge: 'pad'");
  }
  const all = new Patches(
    data,
    makeGrid(layout, cutsOf(layout, given), { edge, padMode, padValue }),
  );
  return given.random === undefined ? all : all.sample(given.random, { seed: given.seed });
}
