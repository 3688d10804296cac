// Reads part of one stored chunk or shard into its destination.
import { product, ravel, sameList } from '../../../base/index.js';
import { wholeRegion } from '../../../lazy/index.js';
import type { Region } from '../../../lazy/index.js';
import { copyInto, empty, index, transpose } from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import { FormatError, checkDecodedSize, explainingImpostors } from '../../compression/bytes.js';
import { withScratch } from '../../compression/scratch.js';
import { bytesOfArray } from '../../files/elements.js';
import { forEachLimited, runKernels } from '../../files/tasks.js';
import { decodeElements } from '../../npy/elements.js';
import { piecesOf } from '../grid.js';
import type { Piece } from '../grid.js';
import { ZARR_LIMITS } from '../limits.js';
import { readerOf } from '../stores/store.js';
import type { ByteRange, Read } from '../stores/store.js';
import type { Pipeline, Sharding } from './pipeline.js';
import { decodeTexts } from './text.js';

/** Which elements of a chunk are wanted, where they go, and what stands for an absent chunk. */
export interface Wanted {
  readonly region: Region;
  readonly out: NDArray;
  readonly fill: NDArray;
}

type Allocate = (size: number) => Uint8Array;

/** Marks an inner chunk that was never written. */
export const ABSENT = 2n ** 64n - 1n;
const READ_THROUGH_BYTES = 32 * 1024;
const RUN_BYTES = 4 * 2 ** 20;
const RUNS_AT_ONCE = 4;

function fillIn({ out, fill }: Wanted): Promise<void> {
  return runKernels(out.nbytes, () => copyInto(fill, out));
}

/** No compressor doubles its input, so a far larger value is refused unread. */
function storedLimit({ sizes }: Pipeline): number {
  const known = sizes.findLast((size) => size !== undefined) ?? Infinity;
  return Math.min(ZARR_LIMITS.chunkBytes, 2 * known + 2 ** 16);
}

async function runSteps(
  { steps, sizes }: Pipeline,
  stored: Uint8Array,
  allocate: Allocate,
  direct?: Uint8Array,
): Promise<Uint8Array> {
  let bytes = stored;
  for (let i = steps.length; i >= 0; i--) {
    const size = sizes[i];
    const take = (): Uint8Array | undefined =>
      size === undefined ? size : i === 0 && direct ? direct : allocate(size);
    if (i < steps.length) bytes = await steps[i].decode(bytes, { size, take });
    if (size !== undefined) checkDecodedSize(bytes.length, size);
  }
  return bytes;
}

/** Returns false if the chunk is absent. */
function readWhole(pipeline: Pipeline, read: Read, wanted: Wanted): Promise<boolean> {
  const { shape, stored, shard, steps } = pipeline;
  const { region, out } = wanted;
  const covers = !shard && stored.plain && out.isContiguous && sameList(out.shape, shape);
  const direct = covers && out.nbytes <= ZARR_LIMITS.chunkBytes ? bytesOfArray(out) : undefined;
  return withScratch(async (scratch) => {
    const allocate: Allocate = (size) =>
      steps.length === 0 && size === direct?.length ? direct : scratch(size);
    const found = await read({ limit: storedLimit(pipeline), allocate });
    if (!found) return false;
    const bytes = await explainingImpostors(found, () =>
      runSteps(pipeline, found, scratch, direct),
    );
    if (shard) return readShard(shard, readerOf(bytes), wanted);
    if (bytes === direct) return true;
    await runKernels(out.nbytes, () => {
      const flat =
        stored.kind === 'O' ? decodeTexts(bytes, product(shape)) : decodeElements(bytes, stored);
      copyInto(index(flat.reshape(shape), region), out);
    });
    return true;
  });
}

async function readIndex(shard: Sharding, read: Read): Promise<BigUint64Array | undefined> {
  const range = { start: shard.indexFirst ? 0 : -shard.indexBytes, length: shard.indexBytes };
  const bytes = await read({ range, limit: ZARR_LIMITS.chunkBytes });
  if (!bytes) return undefined;
  const out = empty([...shard.counts, 2], 'uint64');
  await readChunk(shard.index, readerOf(bytes), { region: wholeRegion(out.shape), out, fill: out });
  return out.storage;
}

/** Inner chunks that lie close enough together for one read. */
interface Run {
  readonly start: number;
  length: number;
  readonly members: (ByteRange & { piece: Piece })[];
}

function gatherRuns(places: Run['members']): Run[] {
  const runs: Run[] = [];
  for (const place of places.sort((a, b) => a.start - b.start)) {
    const run = runs.at(-1);
    const end = place.start + place.length;
    if (
      run &&
      place.start - run.start - run.length <= READ_THROUGH_BYTES &&
      end - run.start <= RUN_BYTES
    ) {
      run.length = Math.max(run.length, end - run.start);
      run.members.push(place);
    } else runs.push({ start: place.start, length: place.length, members: [place] });
  }
  return runs;
}

async function readShard(shard: Sharding, read: Read, wanted: Wanted): Promise<boolean> {
  const table = await readIndex(shard, read);
  if (!table) return false;
  const partOf = ({ inCell, inRegion }: Piece): Wanted => ({
    ...wanted,
    region: inCell,
    out: index(wanted.out, inRegion),
  });
  const places: Run['members'] = [];
  for (const piece of piecesOf(wanted.region, shard.chunk)) {
    const at = 2 * ravel(piece.position, shard.counts);
    const [start, length] = [Number(table[at]), Number(table[at + 1])];
    if (table[at] === ABSENT && table[at + 1] === ABSENT) await fillIn(partOf(piece));
    else if (
      length > 0 &&
      length <= storedLimit(shard.inner) &&
      Number.isSafeInteger(start + length)
    ) {
      places.push({ start, length, piece });
    } else throw new FormatError('its shard index is damaged');
  }
  await forEachLimited(gatherRuns(places), RUNS_AT_ONCE, (run) =>
    withScratch(async (allocate) => {
      const bytes = await read({ range: run, limit: ZARR_LIMITS.chunkBytes, allocate });
      if (!bytes) throw new FormatError('it was removed while it was being read');
      await forEachLimited(run.members, RUNS_AT_ONCE, ({ start, length, piece }) => {
        const chunk = bytes.subarray(start - run.start, start - run.start + length);
        return readChunk(shard.inner, readerOf(chunk), partOf(piece));
      });
    }),
  );
  return true;
}

/** Decodes straight into `wanted.out` where that is a whole chunk, laid out as it is stored. */
export async function readChunk(pipeline: Pipeline, read: Read, wanted: Wanted): Promise<void> {
  const { order, shard, steps } = pipeline;
  const turned = {
    ...wanted,
    region: order.map((axis) => wanted.region[axis]),
    out: transpose(wanted.out, order),
  };
  const found = await (shard && steps.length === 0
    ? readShard(shard, read, turned)
    : readWhole(pipeline, read, turned));
  if (!found) await fillIn(wanted);
}
