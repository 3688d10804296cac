// What every kind of store offers. Keys are relative, with '/' between their parts.
import { FormatError } from '../../compression/bytes.js';

/** A run of bytes. A negative `start` counts from the end. */
export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

export interface ReadRequest {
  /** All of the value by default. */
  readonly range?: ByteRange;
  /** The most bytes that a whole value may have. */
  readonly limit: number;
  /** Memory that the store may read into. */
  readonly allocate?: (size: number) => Uint8Array;
}

/** Gives exactly the bytes asked for, or undefined if the key is absent. Any failure throws. */
export type Read = (request: ReadRequest) => Promise<Uint8Array | undefined>;

export interface Store {
  /** For messages; it holds no password. */
  readonly name: string;
  /** How many keys are worth reading at once. */
  readonly concurrency: number;
  /** Lends `work` a reader of one version of the value at `key`. */
  use<T>(key: string, work: (read: Read) => Promise<T>): Promise<T>;
  /** The names directly below `path`. Absent where the store cannot tell. */
  list?(path: string): Promise<string[]>;
}

export function joinKey(...parts: string[]): string {
  return parts.filter((part) => part !== '').join('/');
}

export function nameOfKey(store: Pick<Store, 'name'>, key: string): string {
  return key === '' ? store.name : `${store.name.replace(/\/+$/, '')}/${key}`;
}

/** Whether `name` can be one part of a key, and so stays inside a store's folder. */
export function isKeyPart(name: string): boolean {
  return !/^\.*$|[/\\\0]/.test(name) && !(process.platform === 'win32' && name.includes(':'));
}

/** The distinct next parts of the keys that lie below `path`. */
export function namesBelow(keys: Iterable<string>, path: string): string[] {
  const prefix = path && `${path}/`;
  const names = new Set<string>();
  for (const key of keys)
    if (key.startsWith(prefix)) names.add(key.slice(prefix.length).split('/', 1)[0]);
  return [...names];
}

/** Where a request lies in a value of `size` bytes. */
export function resolveRequest({ range, limit }: ReadRequest, size: number): ByteRange {
  if (!range) {
    if (size > limit) throw new FormatError(`it has ${size} bytes; the limit is ${limit}`);
    return { start: 0, length: size };
  }
  const start = range.start < 0 ? size + range.start : range.start;
  if (start < 0 || start + range.length > size)
    throw new FormatError(`it is cut short or damaged: it has only ${size} bytes`);
  return { start, length: range.length };
}

/** Reads from a value that is in memory. */
export function readerOf(bytes: Uint8Array | undefined): Read {
  return async (request) => {
    if (!bytes) return undefined;
    const { start, length } = resolveRequest(request, bytes.length);
    return bytes.subarray(start, start + length);
  };
}
