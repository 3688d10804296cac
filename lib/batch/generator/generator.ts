import { ShapeError, checkOptions, expected, warn } from '../../base/index.js';
import { showNames } from '../../base/index.js';
import { Labeled } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import { resolvePosition } from '../../nd/index.js';
import type { Slice } from '../../nd/index.js';
import { hasLazyData, loadCopy, readyToCut } from '../loading.js';
import { prefetched } from '../feed/prefetch.js';
import { makeGrid } from '../geometry/grid.js';
import type { Cut } from '../geometry/grid.js';
import { Selection } from '../geometry/selection.js';
import { Patches, layoutOf } from '../patches.js';
import type { Patchable } from '../patches.js';
import { assembleBatch, cellsOfBatch, checkFreeNames } from './assemble.js';
import { CACHE_OPTIONS, openCache } from './cache.js';
import type { BatchCache, CacheOptions } from './cache.js';
import { BatchSchema, SCHEMA_OPTIONS } from './schema.js';
import type { SchemaJson, SchemaOptions } from './schema.js';

export interface GeneratorOptions<T extends Labeled = Patchable>
  extends SchemaOptions, CacheOptions<T> {}

/** Cuts a DataArray or a Dataset into the batches that xbatcher's BatchGenerator gives. */
export class BatchGenerator<T extends Labeled = Patchable>
  implements Iterable<T>, AsyncIterable<T>
{
  readonly schema: BatchSchema;
  /** Whether cachePreprocess changes the batches. @internal */
  readonly preprocesses: boolean;
  private readonly cache: BatchCache<T> | undefined;

  constructor(
    readonly ds: T,
    options: GeneratorOptions<T>,
  ) {
    if (!(ds instanceof Labeled)) throw expected('a DataArray or a Dataset', 'BatchGenerator', ds);
    const known = [...SCHEMA_OPTIONS, ...CACHE_OPTIONS];
    const { cache, cachePreprocess, cacheKey, ...rest } = checkOptions(
      options,
      known,
      'BatchGenerator',
    );
    this.schema = new BatchSchema(ds, rest as SchemaOptions);
    checkFreeNames(ds, this.schema);
    this.cache = openCache(ds, this.schema, { cache, cachePreprocess, cacheKey });
    this.preprocesses = cachePreprocess !== undefined;
    const ignored = Object.keys(this.batchDims).filter((dim) => Object.hasOwn(this.inputDims, dim));
    if (ignored.length > 0 && !this.concatInputDims) {
      warn(
        `Without concatInputDims, batchDims has no effect on the input dims ${showNames(ignored)}`,
      );
    }
  }

  /** A generator from a saved schema, which must have been made for data of the same sizes. */
  static fromSchema<T extends Labeled>(
    ds: T,
    saved: BatchSchema | SchemaJson | string,
    options?: CacheOptions<T>,
  ): BatchGenerator<T> {
    const schema = saved instanceof BatchSchema ? saved : BatchSchema.fromJSON(saved);
    const caching = checkOptions(options, CACHE_OPTIONS, 'fromSchema');
    const generator = new BatchGenerator(ds, { ...schema.options, ...caching });
    for (const [dim, size] of Object.entries(schema.sizes)) {
      const own = ds.sizeOf(dim, 'fromSchema');
      if (own === size) continue;
      throw new ShapeError(
        `The schema is for ${size} cells along '${dim}', but the data has ${own}`,
      );
    }
    return generator;
  }

  /** The number of batches. */
  get length(): number {
    return this.schema.length;
  }

  get inputDims(): ByName<number> {
    return this.schema.inputDims;
  }

  get inputOverlap(): ByName<number> {
    return this.schema.inputOverlap;
  }

  get batchDims(): ByName<number> {
    return this.schema.batchDims;
  }

  get concatInputDims(): boolean {
    return this.schema.concatInputDims;
  }

  get preloadBatch(): boolean {
    return this.schema.preloadBatch;
  }

  /** Whether batches must be awaited to be read. @internal */
  get isAsync(): boolean {
    return hasLazyData(this.ds) || this.cache?.isAsync === true;
  }

  /** For each patch of batch `i`, the slices that `isel` takes. */
  selectors(i: number): Record<string, Slice<number>>[] {
    return this.schema.selectors(i);
  }

  /** Batch `i`; a negative one counts from the end. It is lazy if the data is. */
  get(i: number): T {
    const batch = resolvePosition(i, this.length, 'the batches');
    const make = (): T =>
      assembleBatch(cellsOfBatch(this.ds, this.schema, batch), this.schema, batch);
    return this.cache ? this.cache.get(batch, make) : make();
  }

  /** Batch `i`, loaded unless `preloadBatch` is false. */
  async getAsync(i: number): Promise<T> {
    const batch = resolvePosition(i, this.length, 'the batches');
    const make = async (): Promise<T> => {
      const loads = this.preloadBatch || this.cache;
      const cells = cellsOfBatch(loads ? await readyToCut(this.ds) : this.ds, this.schema, batch);
      return assembleBatch(loads ? await loadCopy(cells) : cells, this.schema, batch);
    };
    return this.cache ? this.cache.getAsync(batch, make) : make();
  }

  *[Symbol.iterator](): Iterator<T> {
    for (let i = 0; i < this.length; i++) yield this.get(i);
  }

  /** Loads lazy data, one batch ahead. */
  [Symbol.asyncIterator](): AsyncIterator<T> {
    const ahead = hasLazyData(this.ds) && !this.cache ? 1 : 0;
    return prefetched([0, this.length], ahead, (i) => this.getAsync(i));
  }

  /** The patches that the batches are made of, numbered in xbatcher's order. */
  toPatches(): Patches<T> {
    const { sliced } = this.schema;
    const layout = layoutOf(this.ds, 'BatchGenerator');
    const stray = sliced.find(({ dim }) => !layout.dims.includes(dim));
    if (stray) throw new ShapeError(`No data variable has the dim '${stray.dim}'`);
    const cuts = sliced.map(({ dim, size, stride }): [string, Cut] => [
      dim,
      { role: 'window', size, stride },
    ]);
    const grid = makeGrid(layout, new Map(cuts), {
      edge: 'drop',
      padMode: 'constant',
      padValue: null,
    });
    const inBatches = sliced.map(({ count }): [number, number] => [0, count]);
    return new Patches(this.ds, grid, new Selection(grid.counts, inBatches));
  }

  toJSON(): SchemaJson {
    return this.schema.toJSON();
  }
}
