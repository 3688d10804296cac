import { MAX_CHUNK_BYTES } from '../compression/bytes.js';

/** Past these a store is refused before anything large is allocated. */
export const ZARR_LIMITS = {
  /** One JSON document, consolidated metadata included. */
  documentBytes: 64 * 2 ** 20,
  /** Values in one document. */
  documentValues: 2 ** 22,
  /** Of JSON values, and of groups. */
  nesting: 64,
  /** Codecs in one list, and shards within shards. */
  codecs: 16,
  shardNesting: 4,
  /** One chunk, decompressed. A shard may be larger, unless it is compressed as a whole. */
  chunkBytes: MAX_CHUNK_BYTES,
  /** Strings in one chunk. */
  chunkStrings: 2 ** 25,
  chunksInShard: 2 ** 22,
  /** The numbers of chunks along each axis of an array, added up. */
  chunksAlongAxes: 2 ** 24,
} as const;
