// Reads a region of an uncompressed array with few system calls and little waste.
import { product } from '../../base/index.js';
import { DTYPES, NDArray, call, empty } from '../../nd/index.js';
import type { DType, Range } from '../../nd/index.js';
import { bytesOfArray, swapInPlace, viewBytes } from './elements.js';
import { readBytes } from './source.js';
import type { ByteSource } from './source.js';
import { forEachLimited, runKernels } from './tasks.js';

/** Where an array's elements lie in a file. */
export interface StridedLayout {
  readonly position: number;
  /** In bytes. */
  readonly strides: readonly number[];
}

/** Evenly spaced runs of bytes in a file. The last axis is the run, with a stride of 1. */
export interface Box {
  readonly position: number;
  /** Where its bytes start in the packed array. */
  readonly at: number;
  readonly counts: readonly number[];
  readonly strides: readonly number[];
}

// Reading through a gap this small is quicker than another system call.
const READ_THROUGH_BYTES = 64 * 1024;
const PIECE_BYTES = 4 * 2 ** 20;
const READS_AT_ONCE = 4;

/** The byte strides of a packed array. */
export function packedByteStrides(shape: readonly number[], itemBytes: number): number[] {
  return shape.map((_, axis) => itemBytes * product(shape.slice(axis + 1)));
}

/** The bytes of `region`, with axes merged where they adjoin. */
export function boxOf(layout: StridedLayout, region: readonly Range[], itemBytes: number): Box {
  const [counts, strides] = [[itemBytes], [1]];
  let { position } = layout;
  for (let axis = region.length - 1; axis >= 0; axis--) {
    const { start, length, step } = region[axis];
    const stride = layout.strides[axis] * step;
    position += start * layout.strides[axis];
    if (length === 1) continue;
    if (stride === counts[0] * strides[0]) counts[0] *= length;
    else {
      counts.unshift(length);
      strides.unshift(stride);
    }
  }
  return { position, at: 0, counts, strides };
}

function spanOf({ counts, strides }: Box, from = 0): number {
  let span = 1;
  for (let axis = from; axis < counts.length; axis++) span += (counts[axis] - 1) * strides[axis];
  return span;
}

/** Cuts a box into pieces of a few megabytes that hold no gap wider than `maxGap`. */
export function* piecesOf(box: Box, maxGap: number): Generator<Box> {
  const { position, at, counts, strides } = box;
  const inner = spanOf(box, 1);
  const isTight = strides.every((stride, axis) => stride - spanOf(box, axis + 1) <= maxGap);
  const together = isTight && inner <= PIECE_BYTES;
  const step = together ? Math.max(1, Math.floor(PIECE_BYTES / strides[0])) : 1;
  const bytesEach = product(counts.slice(1));
  for (let first = 0; first < counts[0]; first += step) {
    const place = { position: position + first * strides[0], at: at + first * bytesEach };
    if (together) {
      yield { ...place, counts: counts.with(0, Math.min(step, counts[0] - first)), strides };
    } else {
      yield* piecesOf({ ...place, counts: counts.slice(1), strides: strides.slice(1) }, maxGap);
    }
  }
}

/** Packs the runs of `box` from `span` into `target`, in the widest unit that they allow. */
function gather(span: Uint8Array, { counts, strides }: Box, target: Uint8Array): void {
  const lengths = [counts.at(-1)!, target.byteOffset, ...strides.slice(0, -1)];
  const unit = (['uint64', 'uint32', 'uint16', 'uint8'] as const).find((dtype) =>
    lengths.every((length) => length % DTYPES[dtype].bytes === 0),
  )!;
  const { bytes } = DTYPES[unit];
  const shape = counts.with(-1, counts.at(-1)! / bytes);
  const runs = new NDArray(viewBytes(span, unit).storage, {
    shape,
    strides: strides.map((stride) => Math.ceil(stride / bytes)),
  });
  call('copy', [runs, viewBytes(target, unit, shape)]);
}

/** Reads `region`, whose steps are positive, into a packed array in this machine's byte order. */
export async function readStrided(
  source: ByteSource,
  layout: StridedLayout,
  region: readonly Range[],
  dtype: DType,
  bigEndian: boolean,
): Promise<NDArray> {
  const shape = region.map(({ length }) => length);
  const out = empty(shape, dtype);
  if (out.size === 0) return out;
  const pieces = piecesOf(boxOf(layout, region, DTYPES[dtype].bytes), READ_THROUGH_BYTES);
  await forEachLimited(pieces, READS_AT_ONCE, async (piece) => {
    const target = bytesOfArray(out, piece.at, product(piece.counts));
    if (piece.counts.length === 1) await source.readInto(target, piece.position);
    else {
      const span = await readBytes(source, piece.position, spanOf(piece));
      await runKernels(target.length, () => gather(span, piece, target));
    }
    if (bigEndian) await runKernels(target.length, () => swapInPlace(viewBytes(target, dtype)));
  });
  return out;
}
