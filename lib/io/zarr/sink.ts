// Writes regions of an array's chunks into a folder, from plain data, so that any process can.
import { randomBytes } from 'node:crypto';
import { rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DTypeError, sameList } from '../../base/index.js';
import { regionShape } from '../../lazy/index.js';
import type { Region, Sink } from '../../lazy/index.js';
import { copyInto, index } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { makeFolder } from '../files/folders.js';
import { asFileError, codeOf } from '../files/paths.js';
import { forEachLimited, runKernels } from '../files/tasks.js';
import { decodeElements, encodeElements } from '../npy/elements.js';
import { encodeChunk } from './codecs/encode.js';
import { cutAxis, piecesOf } from './grid.js';
import type { Piece } from './grid.js';
import { cellKey } from './metadata/array.js';
import './register.js';
import { prepare, readArray } from './source.js';
import type { ArraySpec } from './source.js';
import type { FolderSpec } from './stores/folder.js';

export interface SinkSpec {
  /** The array as it will be. A chunk that is written only in part gets the rest from its store. */
  readonly array: ArraySpec & { readonly store: FolderSpec };
  /** Where its chunk keys go: its own folder, or one that is staged. */
  readonly folder: string;
  /** The place in the array of the first element written. */
  readonly offset: readonly number[];
}

const CELLS_AT_ONCE = 4;

/** Writes a file under another name first, so that it is never seen in part. */
export async function putFile(path: string, parts: readonly Uint8Array[]): Promise<void> {
  const temporary = join(dirname(path), `.${randomBytes(8).toString('hex')}.partial`);
  const small = parts.length > 1 && parts.every((part) => part.length < 2 ** 16);
  const write = (): Promise<void> =>
    writeFile(temporary, small ? [Buffer.concat(parts)] : parts, { flag: 'wx' });
  try {
    await write().catch(async (thrown) => {
      if (codeOf(thrown) !== 'ENOENT') throw thrown;
      await makeFolder(dirname(path));
      await write();
    });
    await rename(temporary, path);
  } catch (thrown) {
    await rm(temporary, { force: true }).catch(() => {});
    throw thrown;
  }
}

async function wholeCell(
  array: ArraySpec,
  { position, inCell }: Piece,
  part: NDArray,
): Promise<NDArray> {
  const { shape, cell } = array.layout;
  const region = position.map((at, axis) => {
    const start = at * cell[axis];
    return { start, length: Math.min(cell[axis], shape[axis] - start), step: 1 };
  });
  if (sameList(regionShape(region), part.shape)) return part;
  const values = await readArray(array, region);
  const { stored } = prepare(array.layout).pipeline;
  await runKernels(part.nbytes, () => {
    // Unlike a plain copy, encoding refuses what the stored type cannot hold.
    const cast =
      part.type === stored.type ? part : decodeElements(encodeElements(part, stored), stored);
    copyInto(cast.reshape(part.shape), index(values, inCell));
  });
  return values;
}

/** Writes `block` at `region`, which counts from the spec's offset. */
export async function writeRegion(
  { array, folder, offset }: SinkSpec,
  region: Region,
  block: NDArray,
): Promise<void> {
  const { pipeline, fill } = prepare(array.layout);
  const placed = region.map((range, axis) => ({ ...range, start: range.start + offset[axis] }));
  await forEachLimited(piecesOf(placed, array.layout.cell), CELLS_AT_ONCE, async (piece) => {
    const values = await wholeCell(array, piece, index(block, piece.inRegion));
    await putFile(
      join(folder, cellKey(array.layout, piece.position)),
      await encodeChunk(pipeline, values, fill),
    );
  }).catch((thrown) => {
    if (thrown instanceof DTypeError)
      throw new DTypeError(`Cannot write '${array.path}': ${thrown.message}`);
    throw asFileError(array.store.name, thrown);
  });
}

/** The sink for data of `shape`. No two of its writes share a chunk. */
export function zarrSink(spec: SinkSpec, shape: readonly number[]): Sink {
  const chunks = shape.map((length, axis) => {
    const range = { start: spec.offset[axis], length, step: 1 };
    return cutAxis(range, spec.array.layout.cell[axis]).map(([, inCell]) => inCell.length);
  });
  return { kind: 'zarr', spec, chunks };
}
