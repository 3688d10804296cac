// A batch is filed under a digest of the data, the options and the preprocessing, so that a cache
// filled from anything else is never served.
import { types } from 'node:util';
import { ArgumentError, XbatchError, checkFunction, expected } from '../../base/index.js';
import { Labeled } from '../../labeled/index.js';
import { isLazy } from '../../lazy/index.js';
import { astype } from '../../nd/index.js';
import { hasLazyData, loadCopy } from '../loading.js';
import { Fingerprint } from '../fingerprint.js';
import type { Patchable } from '../patches.js';
import type { BatchSchema } from './schema.js';

export interface CacheOptions<T extends Labeled = Patchable> {
  /** Where finished batches are kept: a Map, true for one of the generator's own, or a folder for Zarr stores. */
  cache?: boolean | Map<string, unknown> | string;
  /** Applied to each batch before it is cached. */
  cachePreprocess?: (batch: T) => Patchable | Promise<Patchable>;
  /** Names the data and the preprocessing, in place of reading all the values to take their digest. */
  cacheKey?: string;
}

export const CACHE_OPTIONS = ['cache', 'cachePreprocess', 'cacheKey'] as const;
const VERSION = 1;

export interface BatchCache<T> {
  readonly isAsync: boolean;
  get(i: number, make: () => T): T;
  getAsync(i: number, make: () => Promise<T>): Promise<T>;
}

const identities = new WeakMap<object, number>();
let lastIdentity = 0;

/** A number that stands for an object for as long as this process runs. */
function identify(object: object | undefined): number {
  if (!object) return 0;
  if (!identities.has(object)) identities.set(object, ++lastIdentity);
  return identities.get(object)!;
}

function checkBatch<T>(batch: unknown): T {
  if (batch instanceof Labeled) return batch as T;
  const hint = types.isPromise(batch) ? ' (a promise needs getAsync or for await)' : '';
  throw expected(`a DataArray or a Dataset${hint}`, 'the result of cachePreprocess', batch);
}

/** So that writing into a batch changes neither the cache nor the data. */
function detached<T extends Labeled>(batch: T): T {
  return batch.mapData((variable) => {
    const { data } = variable;
    return isLazy(data) ? variable : variable.withData(astype(data, data.type));
  });
}

function memoryCache<T extends Labeled>(
  store: Map<string, unknown>,
  data: T,
  base: () => Fingerprint,
  { cache, cachePreprocess, cacheKey }: CacheOptions<T>,
): BatchCache<T> {
  let digest = cache === true ? 'own' : undefined;
  const keyOf = (i: number): string => {
    if (digest === undefined) {
      const print = base();
      const arrays = print.addStructure(data);
      if (cacheKey === undefined) {
        print.add([identify(cachePreprocess), arrays.map((a) => (isLazy(a) ? identify(a) : a))]);
      }
      digest = String(print);
    }
    return `${digest}/${i}`;
  };
  const preprocess = cachePreprocess ?? ((batch: T): T => batch);
  return {
    isAsync: types.isAsyncFunction(cachePreprocess),
    get(i, make) {
      const key = keyOf(i);
      if (!store.has(key)) {
        if (hasLazyData(data))
          throw new XbatchError('Caching lazy data needs getAsync or for await');
        store.set(key, checkBatch(preprocess(detached(make()))));
      }
      return detached(store.get(key) as T);
    },
    async getAsync(i, make) {
      const key = keyOf(i);
      if (!store.has(key)) {
        store.set(key, await loadCopy(checkBatch<T>(await preprocess(detached(await make())))));
      }
      return detached(store.get(key) as T);
    },
  };
}

function folderCache<T extends Labeled>(
  folder: string,
  data: T,
  base: () => Fingerprint,
  { cachePreprocess, cacheKey }: CacheOptions<T>,
): BatchCache<T> {
  let digest: string | undefined;
  const takeDigest = async (): Promise<string> => {
    const print = base().add(String(cachePreprocess));
    const arrays = print.addStructure(data);
    if (cacheKey === undefined) for (const array of arrays) await print.addValues(array);
    return String(print);
  };
  let taking: Promise<string> | undefined;
  return {
    isAsync: true,
    get() {
      throw new XbatchError('A cache in a folder needs getAsync or for await');
    },
    async getAsync(i, make) {
      digest ??= await (taking ??= takeDigest().finally(() => (taking = undefined)));
      const { readBatch, writeBatch } = await import('./stored-batch.js');
      const path = [folder, digest, `${i}.zarr`];
      const found = await readBatch(path);
      if (found) return found as T;
      const made = await make();
      const batch = await loadCopy(
        cachePreprocess ? checkBatch<T>(await cachePreprocess(detached(made))) : made,
      );
      await writeBatch(path, batch);
      return batch;
    },
  };
}

/** The cache that the options ask for, if any. */
export function openCache<T extends Labeled>(
  data: T,
  schema: BatchSchema,
  options: CacheOptions<T>,
): BatchCache<T> | undefined {
  const { cache = false, cachePreprocess, cacheKey } = options;
  if (cachePreprocess !== undefined) checkFunction(cachePreprocess, 'cachePreprocess');
  if (cacheKey !== undefined && typeof cacheKey !== 'string')
    throw expected('a string', 'cacheKey', cacheKey);
  if (cache === false) {
    if (cachePreprocess) throw new ArgumentError('cachePreprocess needs a cache; set cache: true');
    return undefined;
  }
  const base = (): Fingerprint =>
    new Fingerprint().add([VERSION, cacheKey, { ...schema.toJSON(), preloadBatch: true }]);
  if (typeof cache === 'string' && cache !== '') return folderCache(cache, data, base, options);
  if (cache === true || types.isMap(cache)) {
    return memoryCache(cache === true ? new Map() : cache, data, base, options);
  }
  throw expected('true, a Map or the path of a folder', 'cache', cache);
}
