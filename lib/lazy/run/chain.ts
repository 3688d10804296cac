// Runs a chain of elementwise steps as one formula, so that what lies between them is never stored.
import { upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { bytesOf } from '../graph/node.js';
import type { Allocate, Orientation, Step } from '../graph/node.js';
import { regionShape } from '../graph/region.js';
import { Formula } from './formula.js';
import type { Numbering } from './formula.js';
import type { Instruction } from './program.js';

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

/** The layout of a block along the axes of the result, which has `shape`. */
function turned(
  { offset, strides }: Numbering,
  { from, flips }: Orientation,
  shape: readonly number[],
): Numbering {
  return {
    offset: from.reduce(
      (at, axis, k) => at + (flips[k] ? (shape[k] - 1) * strides[axis] : 0),
      offset,
    ),
    strides: from.map((axis, k) => (flips[k] ? -strides[axis] : strides[axis])),
  };
}

/** The kernel takes rows shorter than this several at a time, and can transpose them as it goes. */
const LONG_ROW = 128;

/** Whether reading in C order would jump about, since an outer axis is the closest packed. */
function isTransposed(shape: readonly number[], strides: readonly number[]): boolean {
  const axes = upTo(shape.length).filter((k) => strides[k] !== 0 && shape[k] > 1);
  const gaps = axes.map((k) => Math.abs(strides[k]));
  const inner = shape[axes[axes.length - 1]] < LONG_ROW ? 2 : 1;
  return Math.min(...gaps) < Math.min(...gaps.slice(-inner));
}

/** An input with the axes and the shape of the result. */
function linedUp(
  input: NDArray,
  orientation: Orientation,
  shape: readonly number[],
  allocate: Allocate,
): NDArray {
  const own = upTo(shape.length).map((axis) => shape[orientation.from.indexOf(axis)]);
  const { offset, strides } = turned(nd.broadcastTo(input, own), orientation, shape);
  const { storage, type } = input;
  if (!isTransposed(shape, strides))
    return nd.NDArray.unchecked(storage, type, shape, strides, offset);
  const distinct = shape.map((size, k) => (strides[k] === 0 ? 1 : size));
  const packed = allocate(distinct, type);
  nd.copyInto(nd.NDArray.unchecked(storage, type, distinct, strides, offset), packed);
  return nd.broadcastTo(packed, shape);
}

/** How to make the formula of a chain from its inputs, and the memory for those that it transposes. */
function compile({ members, inputs, operands }: Chain) {
  const terms = members.map(({ instruction }) => instruction.step.term);
  const { node, region } = members[members.length - 1].instruction;
  const shape = regionShape(region);
  const formulaOf = (blocks: NDArray[], allocate: Allocate): Formula => {
    const formula = new Formula(shape, node.type);
    const values = blocks.map((block, k) =>
      formula.addArray(linedUp(block, inputs[k].orientation, shape, allocate)),
    );
    terms.forEach((term, k) => {
      const read = operands[k].map((at) => values[at]);
      // The inputs of a view are already turned.
      if (!term) return void values.push(read[0]);
      const numbering = term.numbering && turned(term.numbering, members[k].orientation, shape);
      values.push(formula.addTerm(numbering ? { ...term, numbering } : term, read));
    });
    return formula;
  };
  const working = inputs
    .filter(crossesRows)
    .reduce((sum, { instruction }) => sum + bytesOf(instruction.region, instruction.node.type), 0);
  return { formulaOf, working };
}

/** Whether the chain, or a view just beneath it, moves the last axis of an input. */
function crossesRows({ instruction, orientation }: Link): boolean {
  return [orientation, instruction.step.orientation].some(
    (turn) => turn && turn.from.at(-1) !== turn.from.length - 1,
  );
}

/** The one step that does the work of a chain. */
export function chainStep(chain: Chain): Step {
  const { step, node, region } = chain.members[chain.members.length - 1].instruction;
  const { formulaOf, working } = compile(chain);
  const run = (inputs: NDArray[], allocate: Allocate): NDArray =>
    formulaOf(inputs, allocate).writeTo(step.into?.() ?? allocate(regionShape(region), node.type));
  return { needs: [], bytes: step.bytes, working, touches: step.touches, run };
}

/** The one step that does the work of a chain and of the `reader` that streams it. */
export function streamingStep(chain: Chain, reader: Step): Step {
  const { formulaOf, working } = compile(chain);
  return {
    ...reader,
    working: working + (reader.working ?? 0),
    run: (inputs, allocate) => reader.stream!(formulaOf(inputs, allocate)),
  };
}
