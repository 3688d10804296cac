import { ArgumentError, ShapeError, sameList } from '../../base/index.js';
import { DataArray, Dataset, Variable, isDataset, showSizes } from '../../labeled/index.js';
import { concat, stack } from '../../nd/index.js';
import { loadCopy } from '../loading.js';
import { isAsyncSource } from '../datasets.js';
import type { ItemSource, MapDatasetOptions } from '../datasets.js';
import { BatchGenerator } from '../generator/generator.js';
import { makeGrid } from '../geometry/grid.js';
import { Selection, countFrom } from '../geometry/selection.js';
import { Patches, layoutOf } from '../patches.js';
import type { Patchable } from '../patches.js';
import { disposeTensors, readTensor } from '../tensors.js';
import { NOTHING_FETCHED } from './chunk-cache.js';
import { cutPatch } from './coordinates.js';
import { PatchFeed } from './patch-feed.js';
import type { FeedOptions } from './patch-feed.js';
import type { BatchRequest, Pair, Supply, SupplyOptions } from './supply.js';

interface Side {
  readonly source: ItemSource;
  readonly transform: ((item: Patchable) => unknown) | undefined;
  readonly options: FeedOptions;
}

// Stands in for 'sample' while the joined items pass through the gather kernel.
const ITEM_DIM = '\0item';

function itemOf({ source }: Side, index: number): Patchable {
  return source instanceof Patches ? cutPatch(source.data, source.grid, index) : source.get(index);
}

function toVariable(item: unknown): Variable {
  const { array, dims } = readTensor(item, 'the result of a transform');
  return Variable.unchecked(dims ?? array.shape.map((_, axis) => `dim_${axis}`), array);
}

/** Items along a new first dim. Those that have a 'sample' dim already are joined along it. */
function joinItems(items: readonly Variable[]): Variable {
  const rest = items[0].dims.filter((dim) => dim !== 'sample');
  const hasSamples = rest.length < items[0].ndim;
  const arrays = items.map((item) => {
    const fits = item.dims.every(
      (dim, a) => dim === 'sample' || item.shape[a] === items[0].shape[a],
    );
    if (!sameList(item.dims, items[0].dims) || !fits) {
      throw new ShapeError(
        `Items of ${showSizes(items[0])} and ${showSizes(item)} cannot share a batch`,
      );
    }
    return item.transposeTo(['sample', ...rest]).loaded('DataLoader');
  });
  return Variable.unchecked([ITEM_DIM, ...rest], hasSamples ? concat(arrays) : stack(arrays));
}

function joinResults(results: readonly unknown[]): Patchable {
  const [first] = results;
  if (!isDataset(first)) return DataArray.unchecked(joinItems(results.map(toVariable)));
  const joined = [...first.dataVariables.keys()].map((name): [string, Variable] => [
    name,
    joinItems(results.map((result) => (result as Dataset).get(name).variable)),
  ]);
  return Dataset.unchecked(new Map(joined));
}

function toBatch(results: readonly unknown[], { options }: Side, request: BatchRequest): DataArray {
  const joined = joinResults(results);
  results.forEach(disposeTensors);
  const cuts = new Map([[ITEM_DIM, { role: 'along', size: 1, stride: 1 } as const]]);
  const padding = { edge: 'drop', padMode: 'constant', padValue: null } as const;
  const grid = makeGrid(layoutOf(joined, 'DataLoader'), cuts, padding);
  const feed = new PatchFeed(new Patches(joined, grid), options);
  const all = countFrom(new Float64Array(grid.counts[0]), 0);
  return feed.build({ indices: all, allocate: request.allocate }, NOTHING_FETCHED);
}

/** Batches of items that a user's function makes one at a time. */
export class ItemSupply implements Supply {
  readonly selection: Selection;
  readonly patches: Patches | undefined;
  readonly sources = [];
  readonly lazySources = [];
  readonly augmentation = undefined;
  private readonly sides: Side[];

  constructor(x: ItemSource, items: MapDatasetOptions<unknown, unknown>, options: SupplyOptions) {
    const computes = [options.x, options.y].some(({ normalize: n }) => n && typeof n !== 'object');
    if (options.augment || computes) {
      throw new ArgumentError(
        'augment and a computed normalize do not apply after a transform or cachePreprocess; pass Patches to the loader',
      );
    }
    this.sides = [{ source: x, transform: items.transform, options: options.x }];
    if (items.y)
      this.sides.push({ source: items.y, transform: items.targetTransform, options: options.y });
    if (x instanceof BatchGenerator) this.patches = x.concatInputDims ? undefined : x.toPatches();
    else this.patches = x;
    this.selection = this.patches?.selection ?? new Selection([x.length]);
  }

  get isAsync(): boolean {
    return this.sides.some(({ source }) => isAsyncSource(source));
  }

  async prepare(): Promise<{ x: unknown; y?: unknown }> {
    const [x, y] = this.sides.map(({ options }) => options.normalize || {});
    return y ? { x, y } : { x };
  }

  build(request: BatchRequest): Pair {
    const [x, y] = this.sides.map((side) => {
      const items = Array.from(request.indices, (index) =>
        itemOf(side, this.numberIn(side, index)),
      );
      const results = items.map((item) => (side.transform ? side.transform(item) : item));
      return toBatch(results, side, request);
    });
    return y ? { x, y } : { x };
  }

  async buildAsync(request: BatchRequest): Promise<Pair> {
    const arrays: DataArray[] = [];
    for (const side of this.sides) {
      const { source, transform } = side;
      const results: unknown[] = [];
      for (const index of request.indices) {
        const own = this.numberIn(side, index);
        const position = source instanceof Patches ? source.selection.positionOf(own) : own;
        const item = await loadCopy(await source.getAsync(position));
        results.push(transform ? await transform(item) : item);
      }
      arrays.push(toBatch(results, side, request));
    }
    return arrays[1] ? { x: arrays[0], y: arrays[1] } : { x: arrays[0] };
  }

  /** Patches share their numbers; a generator and Patches are paired by position. */
  private numberIn({ source }: Side, index: number): number {
    const first = this.sides[0].source;
    if (first instanceof Patches === source instanceof Patches) return index;
    return source instanceof Patches
      ? source.selection.at(index)
      : this.selection.positionOf(index);
  }
}
