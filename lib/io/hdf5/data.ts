// Reads a region of a dataset: file reads and decompression both run off the JS thread.
import { FileError, XbatchError, product, ravel, sameList, unravel } from '../../base/index.js';
import { DTYPES, broadcastTo, copyInto, empty, index, reshape } from '../../nd/index.js';
import type { DType, NDArray } from '../../nd/index.js';
import { bufferOf } from '../compression/index.js';
import { bytesOfArray, swapInPlace, viewBytes } from '../files/elements.js';
import { countBelow, overlapAt, overlapsOf, runsOf, shapeOf } from '../files/regions.js';
import type { Runs } from '../files/regions.js';
import { keyOf, readBytes, withSource } from '../files/source.js';
import type { ByteSource, FileRef } from '../files/source.js';
import { packedByteStrides, readStrided } from '../files/strided.js';
import { LoadCache, forEachLimited, runKernels } from '../files/tasks.js';
import { FILE_LIMITS } from '../limits.js';
import { gridOf, readChunkIndex } from './chunk-index.js';
import type { ChunkIndex, StoredChunk } from './chunk-index.js';
import { readWithLibrary } from './fallback.js';
import { canDecode, decodeChunk } from './filters.js';
import { GlobalHeap } from './heaps.js';
import { Cursor, Reader, UNDEFINED } from './reader.js';
import type { Geometry } from './reader.js';
import type { ChunkedLayout, Storage } from './storage.js';
import { readStrings, widenHalves } from './values.js';

/** All that a read needs, as plain data. */
export interface DatasetSpec {
  readonly file: FileRef;
  readonly geometry: Geometry;
  /** The dataset's path in the file. */
  readonly name: string;
  readonly storage: Storage;
  /** The bytes of an element past the end of a variable that is shorter than its dims. */
  readonly padding?: readonly number[];
}

/** How the stored bytes are moved about: as numbers, or else as bytes along an extra last axis. */
interface Carrier {
  readonly dtype: DType;
  readonly tail: readonly number[];
}

const CHUNKS_AT_ONCE = 6;
// These come through the reader's pages, many to a system call.
const SMALL_CHUNK_BYTES = 2048;
const BYTES_IN_FLIGHT = 64 * 2 ** 20;

const indexes = new LoadCache<ChunkIndex>(2 ** 18, ({ size }) => size + 64);
// For patches and time series, which come back to a chunk many times.
const partlyRead = new LoadCache<Uint8Array>(64 * 2 ** 20, ({ length }) => length + 1024);

/** Drops what is cached of a file. */
export function forgetFile(file: FileRef): void {
  for (const cache of [indexes, partlyRead]) cache.forget(keyOf(file));
}

function carrierOf({ type }: Storage): Carrier {
  if (type.kind === 'number') return { dtype: type.dtype, tail: [] };
  return { dtype: 'uint8', tail: [type.size] };
}

function fillInto(target: NDArray, storage: Storage, fill = storage.fill): void {
  const { dtype, tail } = carrierOf(storage);
  const bytes = new Uint8Array(storage.type.size);
  bytes.set(fill);
  copyInto(broadcastTo(viewBytes(bytes, dtype, tail), target.shape), target);
}

async function loadChunk(
  reader: Reader,
  { geometry, name, storage }: DatasetSpec,
  layout: ChunkedLayout,
  place: readonly number[],
  chunk: StoredChunk,
): Promise<Uint8Array> {
  const size = product(layout.chunks) * storage.type.size;
  const isEdge = place.some((at, axis) => (at + 1) * layout.chunks[axis] > storage.shape[axis]);
  const skipped = layout.rawEdges && isEdge ? -1 : chunk.skipped;
  const filters = storage.filters.filter((_, step) => !((skipped >> step) & 1));
  try {
    if (chunk.size > Math.min(FILE_LIMITS.chunkBytes, 2 * size + 4096)) {
      throw new XbatchError(`it claims ${chunk.size} stored bytes for ${size}`);
    }
    const stored =
      chunk.size < SMALL_CHUNK_BYTES
        ? new Uint8Array((await reader.read(chunk.address, chunk.size)).bytes)
        : await readBytes(reader.source, geometry.base + chunk.address, chunk.size);
    return await decodeChunk(stored, filters, size);
  } catch (cause) {
    if (!(cause instanceof XbatchError) || ['FileError', 'MemoryError'].includes(cause.name)) {
      throw cause;
    }
    const problem = `chunk (${place.join(', ')}) of '${name}' is damaged: ${cause.message}`;
    throw new FileError(reader.source.file.name, problem, { cause });
  }
}

async function readChunked(
  source: ByteSource,
  spec: DatasetSpec,
  layout: ChunkedLayout,
  region: Runs,
): Promise<NDArray> {
  const { file, geometry, storage } = spec;
  const { dtype, tail } = carrierOf(storage);
  const { chunks } = layout;
  const key = `${keyOf(file)}${spec.name}\0`;
  const stored = await indexes.get(key, () =>
    readChunkIndex(new Reader(source, geometry), storage, layout),
  );
  const grid = gridOf(storage.shape, chunks);
  const out = empty([...shapeOf(region), ...tail], dtype);
  const chunkBytes = product(chunks) * storage.type.size;
  const atOnce = Math.max(2, Math.min(CHUNKS_AT_ONCE, Math.floor(BYTES_IN_FLIGHT / chunkBytes)));
  // Where most chunks were never written, it is quicker to fill all and then visit the rest.
  const isSparse = stored.size < out.nbytes / chunkBytes / 2;
  if (isSparse) await runKernels(out.nbytes, () => fillInto(out, storage));
  const overlaps = isSparse
    ? [...stored.keys()].flatMap((number) => overlapAt(region, chunks, unravel(number, grid)) ?? [])
    : overlapsOf(region, chunks);
  const reader = new Reader(source, geometry, Infinity);
  await forEachLimited(overlaps, atOnce, async ({ place, inChunk, inRegion }) => {
    const target = index(out, inRegion);
    const chunk = stored.get(ravel(place, grid));
    if (!chunk) return runKernels(target.nbytes, () => fillInto(target, storage));
    const load = (): Promise<Uint8Array> => loadChunk(reader, spec, layout, place, chunk);
    const isWhole = inChunk.every(
      ({ length }, axis) =>
        length === Math.min(chunks[axis], storage.shape[axis] - place[axis] * chunks[axis]),
    );
    const bytes = await (isWhole ? load() : partlyRead.get(key + place.join(), load));
    const part = index(viewBytes(bytes, dtype, [...chunks, ...tail]), inChunk);
    await runKernels(target.nbytes, () => copyInto(part, target));
  });
  return out;
}

/** The stored bytes of a region that lies inside the dataset, in an array of their own. */
async function readInside(source: ByteSource, spec: DatasetSpec, region: Runs): Promise<NDArray> {
  const { storage, geometry } = spec;
  const { layout, shape } = storage;
  const { dtype, tail } = carrierOf(storage);
  if (layout.kind === 'elsewhere')
    throw new FileError(spec.file.name, 'the data is in other files');
  if (layout.kind === 'chunked' && !canDecode(storage.filters)) {
    const bytes = await readWithLibrary(spec, region);
    const array = viewBytes(bytes, dtype, [...shapeOf(region), ...tail]);
    // The library has already undone the file's byte order, which the caller expects.
    return storage.type.kind === 'number' && storage.type.bigEndian ? swapInPlace(array) : array;
  }
  if (layout.kind === 'chunked') return readChunked(source, spec, layout, region);
  if (layout.kind === 'compact') {
    const all = viewBytes(Buffer.from(layout.base64, 'base64'), dtype, [...shape, ...tail]);
    return index(all, region).copy();
  }
  const strides = packedByteStrides([...shape, ...tail], DTYPES[dtype].bytes);
  const place = { position: geometry.base + layout.address, strides };
  return readStrided(source, place, [...region, ...runsOf(tail)], dtype, false);
}

/** A variable may be shorter than its unlimited dim; the rest reads as its fill value. */
async function readPadded(source: ByteSource, spec: DatasetSpec, region: Runs): Promise<NDArray> {
  const { storage } = spec;
  const inside = region.map((run, axis) => ({
    ...run,
    length: countBelow(run, storage.shape[axis]),
  }));
  const isUnwritten = storage.layout.kind === 'contiguous' && storage.layout.address === UNDEFINED;
  const isStored = !isUnwritten && !shapeOf(inside).includes(0);
  if (isStored && sameList(shapeOf(inside), shapeOf(region)))
    return readInside(source, spec, region);
  const { dtype, tail } = carrierOf(storage);
  const out = empty([...shapeOf(region), ...tail], dtype);
  const part = isStored ? await readInside(source, spec, inside) : undefined;
  await runKernels(out.nbytes, () => {
    fillInto(out, storage, spec.padding);
    if (part) copyInto(part, index(out, runsOf(shapeOf(inside))));
  });
  return out;
}

/** Reads `region` of a dataset. */
export function readDataset(spec: DatasetSpec, region: Runs): Promise<NDArray> {
  const { type } = spec.storage;
  return withSource(spec.file, async (source) => {
    const stored = await readPadded(source, spec, region);
    if (type.kind === 'number') {
      return runKernels(stored.nbytes, () => {
        if (type.bigEndian) swapInPlace(stored);
        return type.isHalf ? widenHalves(stored) : stored;
      });
    }
    if (type.size === 1) return reshape(stored, shapeOf(region));
    const reader = new Reader(source, spec.geometry, Infinity);
    const cursor = new Cursor(bufferOf(bytesOfArray(stored)), reader);
    return reshape(await readStrings(cursor, type, new GlobalHeap(reader)), shapeOf(region));
  });
}
