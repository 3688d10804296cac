// A store that the caller brings: anything with zarrita's interface, a Map included.
import { FileError, messageOf, show } from '../../../base/index.js';
import { FormatError, bytesOf } from '../../compression/bytes.js';
import type { ZarrStore } from '../options.js';
import { namesBelow, readerOf } from './store.js';
import type { Read, Store } from './store.js';

export const OBJECT_NAME = '<store>';

export function isStoreObject(value: unknown): value is ZarrStore {
  return typeof (value as Partial<ZarrStore> | null)?.get === 'function';
}

function keyReader(object: ZarrStore, key: `/${string}`, signal: AbortSignal | undefined): Read {
  const ask = async (get: () => unknown): Promise<Uint8Array | undefined> => {
    const value = await (async () => get())().catch((cause) => {
      signal?.throwIfAborted();
      throw new FileError(OBJECT_NAME + key, messageOf(cause), { cause });
    });
    if (value === undefined) return undefined;
    if (!ArrayBuffer.isView(value))
      throw new FormatError(`the store gave ${show(value)}, not bytes`);
    return bytesOf(value as Uint8Array);
  };
  let whole: Promise<Uint8Array | undefined> | undefined;
  return async (request) => {
    const { range } = request;
    if (!range || !object.getRange) {
      return readerOf(await (whole ??= ask(() => object.get(key, { signal }))))(request);
    }
    const query =
      range.start < 0
        ? { suffixLength: range.length }
        : { offset: range.start, length: range.length };
    const bytes = await ask(() => object.getRange!(key, query, { signal }));
    if (bytes && bytes.length !== range.length) {
      throw new FormatError(`the store gave ${bytes.length} bytes for a range of ${range.length}`);
    }
    return bytes;
  };
}

function keysOf(object: ZarrStore): (() => string[]) | undefined {
  if (object.keys) return () => [...object.keys!()];
  return object.contents && (() => object.contents!().map(({ path }) => path));
}

export function objectStore(object: ZarrStore, signal?: AbortSignal): Store {
  const keys = keysOf(object);
  return {
    name: OBJECT_NAME,
    concurrency: 8,
    use: (key, work) => work(keyReader(object, `/${key}`, signal)),
    list:
      keys &&
      (async (path) =>
        namesBelow(
          keys().map((key) => key.slice(1)),
          path,
        )),
  };
}
