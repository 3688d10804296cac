// Turns the elements of one chunk or shard into the bytes to store.
import { ravel, sameList } from '../../../base/index.js';
import { wholeRegion } from '../../../lazy/index.js';
import { copyInto, empty, full, index, transpose } from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import { forEachLimited, runKernels } from '../../files/tasks.js';
import { encodeElements } from '../../npy/elements.js';
import { piecesOf } from '../grid.js';
import { ABSENT } from './decode.js';
import type { Pipeline, Sharding } from './pipeline.js';
import { encodeTexts } from './text.js';

const CHUNKS_AT_ONCE = 4;

/** A chunk at the array's edge is stored at full size. */
function padded({ shape, steps }: Pipeline, values: NDArray, fill: NDArray): NDArray {
  if (sameList(values.shape, shape)) return values;
  // A filter may have no way to store the fill value, as with NaN and packed integers.
  const filtered = steps.some((step) => step.takes);
  const chunk = empty(shape, values.type);
  copyInto(
    filtered
      ? index(
          values,
          shape.map(() => 0),
        )
      : fill,
    chunk,
  );
  copyInto(values, index(chunk, wholeRegion(values.shape)));
  return chunk;
}

async function encodeShard(shard: Sharding, values: NDArray, fill: NDArray): Promise<Uint8Array[]> {
  const pieces = [...piecesOf(wholeRegion(values.shape), shard.chunk)];
  const chunks = new Array<Uint8Array[]>(pieces.length);
  await forEachLimited(pieces.entries(), CHUNKS_AT_ONCE, async ([i, { inRegion }]) => {
    chunks[i] = await encodeChunk(shard.inner, index(values, inRegion), fill);
  });
  const table = full([...shard.counts, 2], ABSENT, 'uint64');
  let start = shard.indexFirst ? shard.indexBytes : 0;
  pieces.forEach(({ position }, i) => {
    const length = chunks[i].reduce((sum, part) => sum + part.length, 0);
    table.storage.set([BigInt(start), BigInt(length)], 2 * ravel(position, shard.counts));
    start += length;
  });
  const indexParts = await encodeChunk(shard.index, table, table);
  return (shard.indexFirst ? [indexParts, ...chunks] : [...chunks, indexParts]).flat();
}

/**
 * The stored bytes, in parts that may share memory with `values`. That holds the start of the chunk,
 * up to the array's edge.
 */
export async function encodeChunk(
  pipeline: Pipeline,
  values: NDArray,
  fill: NDArray,
): Promise<Uint8Array[]> {
  const { order, stored, shard, steps } = pipeline;
  const turned = transpose(values, order);
  let bytes: Uint8Array;
  if (shard) {
    const parts = await encodeShard(shard, turned, fill);
    if (steps.length === 0) return parts;
    bytes = Buffer.concat(parts);
  } else {
    bytes = await runKernels(values.nbytes, () => {
      const chunk = padded(pipeline, turned, fill);
      return stored.kind === 'O' ? encodeTexts(chunk) : encodeElements(chunk, stored);
    });
  }
  for (const step of steps) bytes = await step.encode(bytes);
  return [bytes];
}
