// Writes bytes, and regions of uncompressed arrays, to an open file.
import { writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { product } from '../../base/index.js';
import { DTYPES, contiguous } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { bytesOfArray, swapInPlace } from './elements.js';
import { runsOf } from './regions.js';
import { boxOf, piecesOf } from './strided.js';
import type { StridedLayout } from './strided.js';
import { runKernels } from './tasks.js';

// A trip to the thread pool costs ten times as much as writing this much to the page cache.
const SHORT_WRITE_BYTES = 4096;
const SHORT_WRITES_IN_A_ROW = 256;
const MAX_WRITE_BYTES = 2 ** 30;

export async function writeAt(
  file: FileHandle,
  bytes: Uint8Array,
  position: number,
): Promise<void> {
  for (let at = 0; at < bytes.length;) {
    const piece = bytes.subarray(at, at + MAX_WRITE_BYTES);
    at +=
      piece.length <= SHORT_WRITE_BYTES
        ? writeSync(file.fd, piece, 0, piece.length, position + at)
        : (await file.write(piece, 0, piece.length, position + at)).bytesWritten;
  }
}

/** Writes `block` into the array at `layout`, from position `start` on. */
export async function writeStrided(
  file: FileHandle,
  layout: StridedLayout,
  start: readonly number[],
  block: NDArray,
  bigEndian: boolean,
): Promise<void> {
  const packed = await runKernels(block.nbytes, () =>
    bigEndian ? swapInPlace(block.copy()) : contiguous(block),
  );
  const box = boxOf(layout, runsOf(block.shape, start), DTYPES[block.dtype].bytes);
  let count = 0;
  for (const { at, counts, position } of piecesOf(box, 0)) {
    await writeAt(file, bytesOfArray(packed, at, product(counts)), position);
    if (++count % SHORT_WRITES_IN_A_ROW === 0) await setImmediate();
  }
}
