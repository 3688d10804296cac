// Runs a chain of elementwise steps piece by piece, so that what lies between them stays in the cache.
import { product, sameList, unravel, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { blockCounts, blockRegion, largest, shrinkChunks } from '../graph/chunks.js';
import { bytesOf } from '../graph/node.js';
import type { Allocate, Step } from '../graph/node.js';
import { partOf, regionShape, wholeRegion } from '../graph/region.js';
import type { Instruction } from './program.js';

/** All the inputs of a chain are in memory at once, and it holds the event loop while it is queued. */
const [MAX_MEMBERS, MAX_INPUTS] = [24, 6];
const PIECE_ELEMENTS = 64 * 1024;
/** Node runs this many background jobs at once. More cores are used only by kernels on larger pieces. */
const BACKGROUND_THREADS = 4;

interface Member extends Pick<Instruction, 'region'> {
  readonly fill: NonNullable<Step['fill']>;
  readonly type: ElementType;
  /** Numbers in the list of the chain's inputs and then its members. */
  readonly inputs: readonly number[];
  /** The buffer that it writes; the last member writes the result. */
  readonly buffer: number;
}

function pieceElements(): number {
  const { threads } = nd.runtimeInfo();
  return threads > BACKGROUND_THREADS ? threads * PIECE_ELEMENTS : PIECE_ELEMENTS;
}

/** Numbers the values of a chain, and lets members take over the buffers of those that are done with. */
function layOut(chain: readonly Instruction[], outside: readonly Instruction[]) {
  const all = [...outside, ...chain];
  const buffers: { type: ElementType; busyUntil: number }[] = [];
  const members = chain.map((instruction, k): Member => {
    const { type } = instruction.node;
    let buffer = buffers.findIndex((old) => old.type === type && old.busyUntil < k);
    if (k < chain.length - 1) {
      if (buffer < 0) buffer = buffers.length;
      buffers[buffer] = {
        type,
        busyUntil: chain.findLastIndex(({ inputs }) => inputs.includes(instruction)),
      };
    }
    const inputs = instruction.inputs.map((input) => all.indexOf(input));
    return { fill: instruction.step.fill!, region: instruction.region, type, inputs, buffer };
  });
  return { members, types: buffers.map(({ type }) => type) };
}

function fusedStep(chain: readonly Instruction[], outside: readonly Instruction[]): Step {
  const { step, node, region } = chain[chain.length - 1];
  const shape = regionShape(region);
  const { members, types } = layOut(chain, outside);
  const whole = shape.map((size) => [size]);
  const cut = chain.length > 1 && product(shape) > PIECE_ELEMENTS;
  const pieces = cut ? shrinkChunks(whole, upTo(shape.length), pieceElements()) : whole;
  const [pieceShape, counts] = [pieces.map(largest), blockCounts(pieces)];

  const run = (blocks: NDArray[], allocate: Allocate): NDArray => {
    const out = step.into?.() ?? allocate(shape, node.type);
    const buffers = types.map((type) => allocate(pieceShape, type));
    const inputs = blocks.map((block) => nd.broadcastTo(block, shape));
    for (let number = 0; number < product(counts); number++) {
      const piece = blockRegion(pieces, unravel(number, counts));
      const corner = wholeRegion(regionShape(piece));
      const values = inputs.map((input) => nd.index(input, piece));
      members.forEach((member, k) => {
        const last = k === members.length - 1;
        const target = last ? nd.index(out, piece) : nd.index(buffers[member.buffer], corner);
        const place = piece.map((range, axis) => partOf(member.region[axis], range));
        member.fill(
          member.inputs.map((at) => values[at]),
          place,
          target,
        );
        values.push(target);
      });
    }
    return out;
  };
  const working = types.reduce((sum, type) => sum + bytesOf(wholeRegion(pieceShape), type), 0);
  return { needs: [], bytes: step.bytes, working, touches: step.touches, run };
}

/** Turns every `fill` step into a `run` step, taking in the steps that only it reads. */
export function fuse(
  order: readonly Instruction[],
  readers: ReadonlyMap<Instruction, readonly Instruction[]>,
): void {
  const chainOf = new Map<Instruction, Instruction[]>();
  const outsideOf = (chain: readonly Instruction[]): Instruction[] =>
    [...new Set(chain.flatMap(({ inputs }) => inputs))].filter((input) => !chain.includes(input));
  const joins = (instruction: Instruction, chain: Instruction[]): boolean =>
    chain.length < MAX_MEMBERS &&
    readers.get(instruction)!.every((reader) => chainOf.get(reader) === chain) &&
    sameList(regionShape(instruction.region), regionShape(chain[0].region)) &&
    outsideOf([instruction, ...chain]).length <= MAX_INPUTS;

  for (const instruction of order.toReversed()) {
    if (!instruction.step.fill) continue;
    const candidate = chainOf.get(readers.get(instruction)![0]);
    const chain = candidate && joins(instruction, candidate) ? candidate : [];
    chain.unshift(instruction);
    chainOf.set(instruction, chain);
  }
  for (const chain of new Set(chainOf.values())) {
    const outside = outsideOf(chain);
    Object.assign(chain[chain.length - 1], { step: fusedStep(chain, outside), inputs: outside });
  }
}
