import { ShapeError, checkFunction, checkOptions, expected } from '../base/index.js';
import { isDataset } from '../labeled/index.js';
import type { DataArray } from '../labeled/index.js';
import { hasLazyData, loadCopy } from './loading.js';
import { alignPatches } from './feed/inputs.js';
import { BatchGenerator } from './generator/generator.js';
import { Patches } from './patches.js';
import type { Patchable } from './patches.js';

/** What a dataset draws its items from. */
export type ItemSource = BatchGenerator | Patches;

export interface MapDatasetOptions<X = DataArray, Y = DataArray> {
  /** The targets, one for each input. */
  y?: ItemSource;
  /** Turns an input into what the model takes. By default, a Dataset becomes one DataArray. */
  transform?: (item: Patchable) => X;
  targetTransform?: (item: Patchable) => Y;
}

/** A DataArray as it is, a Dataset's only variable, or its variables along 'variable'. */
function toOneArray(item: Patchable): DataArray {
  if (!isDataset(item)) return item;
  const names = [...item.dataVariables.keys()];
  return names.length === 1 ? item.get(names[0]) : item.toDataArray('variable');
}

function checkSource(source: unknown, name: string): ItemSource {
  if (source instanceof BatchGenerator || source instanceof Patches) return source;
  throw expected('a BatchGenerator or Patches', name, source);
}

export function isAsyncSource(source: ItemSource): boolean {
  return source instanceof Patches ? hasLazyData(source.data) : source.isAsync;
}

/** Item `i` in memory. */
async function loadItem(source: ItemSource, i: number): Promise<Patchable> {
  return loadCopy(await source.getAsync(i));
}

/** Inputs, or pairs of an input and its target, one after another. */
export class IterableDataset<X = DataArray, Y = DataArray>
  implements Iterable<X | [X, Y]>, AsyncIterable<X | [X, Y]>
{
  readonly x: ItemSource;
  readonly y: ItemSource | undefined;
  /** @internal */
  readonly transform: MapDatasetOptions<X, Y>['transform'];
  /** @internal */
  readonly targetTransform: MapDatasetOptions<X, Y>['targetTransform'];

  constructor(x: ItemSource, options?: MapDatasetOptions<X, Y>) {
    const caller = this instanceof MapDataset ? 'MapDataset' : 'IterableDataset';
    const given = checkOptions(options, ['y', 'transform', 'targetTransform'], caller);
    this.x = checkSource(x, caller);
    this.y = given.y === undefined ? undefined : checkSource(given.y, 'y');
    if (this.x instanceof Patches && this.y instanceof Patches) {
      [this.x, this.y] = alignPatches([
        ['x', this.x],
        ['y', this.y],
      ]);
    } else if (this.y && this.y.length !== x.length) {
      throw new ShapeError(`${caller} got ${x.length} inputs but ${this.y.length} targets`);
    }
    for (const name of ['transform', 'targetTransform'] as const) {
      if (given[name] !== undefined) checkFunction(given[name], name);
    }
    this.transform = given.transform;
    this.targetTransform = given.targetTransform;
  }

  get length(): number {
    return this.x.length;
  }

  *[Symbol.iterator](): Iterator<X | [X, Y]> {
    for (let i = 0; i < this.length; i++) yield this.item(i);
  }

  /** Loads lazy data. */
  async *[Symbol.asyncIterator](): AsyncIterator<X | [X, Y]> {
    for (let i = 0; i < this.length; i++) yield await this.loadedItem(i);
  }

  protected item(i: number): X | [X, Y] {
    const parts = this.transformed(this.x.get(i), this.y?.get(i));
    return parts.length === 1 ? parts[0] : parts;
  }

  protected async loadedItem(i: number): Promise<X | [X, Y]> {
    const [x, y] = await Promise.all([loadItem(this.x, i), this.y && loadItem(this.y, i)]);
    const parts = (await Promise.all(this.transformed(x, y))) as [X] | [X, Y];
    return parts.length === 1 ? parts[0] : parts;
  }

  private transformed(x: Patchable, y: Patchable | undefined): [X] | [X, Y] {
    const input = (this.transform ?? toOneArray)(x) as X;
    return y ? [input, (this.targetTransform ?? toOneArray)(y) as Y] : [input];
  }
}

/** Inputs, or pairs of an input and its target, by number. */
export class MapDataset<X = DataArray, Y = DataArray> extends IterableDataset<X, Y> {
  /** Input `i`, or `[input, target]` if there are targets. It is lazy if the data is. */
  get(i: number): X | [X, Y] {
    return this.item(i);
  }

  /** The same, loaded before it is transformed. */
  getAsync(i: number): Promise<X | [X, Y]> {
    return this.loadedItem(i);
  }
}
