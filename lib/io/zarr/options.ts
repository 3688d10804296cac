import type { ComputeOptions } from '../../lazy/index.js';
import type { Slice } from '../../nd/index.js';
import type { PathLike } from '../files/paths.js';

type Key = `/${string}`;
type Value = Uint8Array | undefined | Promise<Uint8Array | undefined>;

/** A store with zarrita's interface. A `Map` of keys to bytes is one. */
export interface ZarrStore {
  /** Gives undefined only for a key that is absent, and throws on any failure. */
  get(key: Key, options?: { signal?: AbortSignal }): Value;
  getRange?(
    key: Key,
    range: { offset: number; length: number } | { suffixLength: number },
    options?: { signal?: AbortSignal },
  ): Value;
  /** Needed for writing. */
  set?(key: Key, value: Uint8Array): unknown;
  /** Either of these lets a store without consolidated metadata be listed. */
  keys?(): Iterable<string>;
  contents?(): { path: string }[];
}

/** A folder, a zip archive, an http(s) URL or a store object. */
export type ZarrSource = PathLike | ZarrStore;

export interface ZarrReadOptions {
  /** The path of a group in the store; the root by default. */
  group?: string;
  /** true insists on consolidated metadata, and false ignores it. By default it is used if present. */
  consolidated?: boolean;
  /** The arrays to open. Needed where a store can be neither listed nor has consolidated metadata. */
  variables?: readonly string[];
  signal?: AbortSignal;
}

/** A codec: its name, version 3's `{ name, configuration }`, or numcodecs' `{ id, ... }`. */
export type ZarrCodec =
  | string
  | { readonly name: string; readonly configuration?: Readonly<Record<string, unknown>> }
  | { readonly id: string; readonly [setting: string]: unknown };

/** Sizes for each axis, for some dims by name, or one for all. -1 is a whole axis. */
export type ZarrChunks = number | readonly number[] | Readonly<Record<string, number>>;

/** How one variable is stored. CF's keys, such as `dtype`, `_FillValue` and `units`, go here too. */
export interface ZarrEncoding {
  chunks?: ZarrChunks;
  /** Version 3 only. Each size is a multiple of the chunk's. */
  shards?: ZarrChunks | null;
  compressors?: ZarrCodec | readonly ZarrCodec[] | null;
  filters?: ZarrCodec | readonly ZarrCodec[] | null;
  /** Version 3 only: what an unwritten chunk reads as. `_FillValue` by default. */
  fillValue?: number | bigint | boolean | string;
  [key: string]: unknown;
}

export interface ToZarrOptions extends ComputeOptions {
  /**
   * 'w-' creates, 'w' also replaces, 'a' adds and overwrites variables, 'a-' leaves existing ones that
   * lack `appendDim` alone, and 'r+' changes only values. 'w-' by default, 'a' with `appendDim`, and
   * 'r+' with `region`.
   */
  mode?: 'w' | 'w-' | 'a' | 'a-' | 'r+';
  /** 3 for a new store by default. */
  zarrFormat?: 2 | 3;
  group?: string;
  appendDim?: string;
  /** Where the data goes in the existing arrays. 'auto' finds that from the coordinates. */
  region?: 'auto' | Readonly<Record<string, Slice | 'auto'>>;
  /** By variable name. */
  encoding?: Readonly<Record<string, ZarrEncoding>>;
  /** Whether a new store gets consolidated metadata; true by default. Where present it is always kept up to date. */
  consolidated?: boolean;
  /**
   * false leaves the chunks of lazy data variables unwritten, to be filled later by `region`.
   * The store opens at once, and nothing in it tells whether it has been filled.
   */
  compute?: boolean;
}
