// Runs a chain of elementwise steps piece by piece, so that what lies between them stays in the cache.
import { product, unravel, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { blockCounts, blockRegion, largest, shrinkChunks } from '../graph/chunks.js';
import type { Allocate, Orientation, Step } from '../graph/node.js';
import { partOf, regionShape, span } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import type { Instruction } from './program.js';

const PIECE_ELEMENTS = 64 * 1024;
/** Node runs this many background jobs at once. More cores are used only by kernels on larger pieces. */
const BACKGROUND_THREADS = 4;

/** A block that a chain reads or makes, and how the chain's result lies over it. */
export interface Link {
  readonly instruction: Instruction;
  readonly orientation: Orientation;
}

export interface Chain {
  /** Elementwise steps, and views that only flip and transpose. The last gives the result. */
  readonly members: readonly Link[];
  /** The blocks that it reads from outside, as whole blocks. */
  readonly inputs: readonly Link[];
  /** For each member, where its inputs are in the list of the chain's inputs and then its members. */
  readonly operands: readonly (readonly number[])[];
}

function pieceElements(): number {
  const { threads } = nd.runtimeInfo();
  return threads > BACKGROUND_THREADS ? threads * PIECE_ELEMENTS : PIECE_ELEMENTS;
}

/** The part of a block beneath `piece`, which is a part of the result, of `shape`. */
function pieceBeneath(
  { from, flips }: Orientation,
  piece: Region,
  shape: readonly number[],
): Region {
  const part = [...piece];
  piece.forEach(({ start, length }, k) => {
    part[from[k]] = flips[k] ? span(shape[k] - start - length, length) : piece[k];
  });
  return part;
}

function turned(
  { storage, type, shape, strides, offset }: NDArray,
  { from, flips }: Orientation,
): NDArray {
  const start = from.reduce(
    (at, axis, k) => (flips[k] ? at + (shape[axis] - 1) * strides[axis] : at),
    offset,
  );
  const steps = from.map((axis, k) => (flips[k] ? -strides[axis] : strides[axis]));
  return nd.NDArray.unchecked(
    storage,
    type,
    from.map((axis) => shape[axis]),
    steps,
    start,
  );
}

/** Gives each member a buffer, taking over those of members that are done with. -1 means none. */
function assignBuffers({ members, inputs, operands }: Chain): {
  numbers: number[];
  types: ElementType[];
} {
  const neededUntil = members.map(() => 0);
  for (let k = members.length - 1; k >= 0; k--) {
    // A view keeps the buffer beneath it in use for as long as it is itself needed.
    const until = members[k].instruction.step.fill ? k : neededUntil[k];
    for (const at of operands[k].filter((at) => at >= inputs.length)) {
      neededUntil[at - inputs.length] = Math.max(neededUntil[at - inputs.length], until);
    }
  }
  const buffers: { type: ElementType; busyUntil: number }[] = [];
  const numbers = members.map(({ instruction: { step, node } }, k) => {
    if (!step.fill || k === members.length - 1) return -1;
    const free = buffers.findIndex(({ type, busyUntil }) => type === node.type && busyUntil < k);
    const number = free < 0 ? buffers.length : free;
    buffers[number] = { type: node.type, busyUntil: neededUntil[k] };
    return number;
  });
  return { numbers, types: buffers.map(({ type }) => type) };
}

/** The one step that does the work of a chain. */
export function chainStep(chain: Chain): Step {
  const members = chain.members.map(({ instruction, orientation }) => ({
    ...instruction,
    orientation,
  }));
  const { step, node, region } = members[members.length - 1];
  const shape = regionShape(region);
  const { numbers, types } = assignBuffers(chain);
  const whole = shape.map((size) => [size]);
  const cut = members.length > 1 && product(shape) > PIECE_ELEMENTS;
  const pieces = cut ? shrinkChunks(whole, upTo(shape.length), pieceElements()) : whole;
  const [pieceSize, counts] = [product(pieces.map(largest)), blockCounts(pieces)];

  const runPiece = (piece: Region, blocks: NDArray[], buffers: NDArray[], out: NDArray): void => {
    const values = blocks.map((block, k) =>
      nd.index(block, pieceBeneath(chain.inputs[k].orientation, piece, shape)),
    );
    members.forEach(({ step: { fill, orientation: turn }, region: own, orientation }, k) => {
      const operands = chain.operands[k].map((at) => values[at]);
      if (!fill) return void values.push(turned(operands[0], turn!));
      const part = pieceBeneath(orientation, piece, shape);
      const target =
        numbers[k] < 0 ? nd.index(out, piece) : packedIn(buffers[numbers[k]], regionShape(part));
      fill(
        operands,
        part.map((range, axis) => partOf(own[axis], range)),
        target,
      );
      values.push(target);
    });
  };
  const run = (inputs: NDArray[], allocate: Allocate): NDArray => {
    const out = step.into?.() ?? allocate(shape, node.type);
    const buffers = types.map((type) => allocate([pieceSize], type));
    const blocks = inputs.map((input, k) =>
      nd.broadcastTo(
        input,
        upTo(shape.length).map((axis) => shape[chain.inputs[k].orientation.from.indexOf(axis)]),
      ),
    );
    for (let number = 0; number < product(counts); number++) {
      runPiece(blockRegion(pieces, unravel(number, counts)), blocks, buffers, out);
    }
    return out;
  };
  const working = types.reduce((sum, { dtype }) => sum + pieceSize * nd.DTYPES[dtype].bytes, 0);
  return { needs: [], bytes: step.bytes, working, touches: step.touches, run };
}

function packedIn({ storage, type }: NDArray, shape: readonly number[]): NDArray {
  return nd.NDArray.unchecked(storage, type, shape, nd.packedStrides(shape), 0);
}
