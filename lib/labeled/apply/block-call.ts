// One call of mapBlocks' function, on whichever thread computes the block.
import { IndexError, NameError, ShapeError, expected, showNames } from '../../base/index.js';
import {
  boundsOf,
  computeAll,
  defineBlockCaller,
  isLazy,
  ops,
  whenReady,
} from '../../lazy/index.js';
import type { AxisChunks, BlockCall, Data } from '../../lazy/index.js';
import { Labeled, showLabels, showSizes } from '../../labeled/index.js';
import type { Variable } from '../../labeled/index.js';
import { arrayEqual, narrow } from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { unpack } from './luggage.js';
import type { Packed } from './luggage.js';
import { widenedTo } from './results.js';

export interface WantedVariable {
  readonly name: string;
  readonly isCoord: boolean;
  readonly dims: readonly string[];
  readonly type: ElementType;
}

/** What each block's result must be, as plain data. */
export interface BlockParams {
  readonly args: readonly Packed[];
  readonly kind: Labeled['kind'];
  /** For each dim of the result, its axis in the grid (-1 if none) and its block sizes. */
  readonly dims: readonly { name: string; axis: number; chunks: AxisChunks }[];
  readonly dataNames: readonly string[];
  readonly coordNames: readonly string[];
  /** The variables to take from the result. */
  readonly outputs: readonly WantedVariable[];
  /** The labels that it must have: an input that is cut to the block, or the whole index. */
  readonly indexes: readonly { name: string; dim: string; input: number; isCut: boolean }[];
}

type Call = BlockCall<BlockParams>;

const REMEDY = 'Pass a template that matches the whole result';

function checkNames(what: string, got: Iterable<string>, wanted: readonly string[]): void {
  const names = [...got];
  if (names.length === wanted.length && names.every((name) => wanted.includes(name))) return;
  throw new NameError(
    `The function returned ${what} ${showNames(names)}, but ${showNames(wanted)} was expected. ${REMEDY}`,
  );
}

/** Where the block lies along a dim of the result, and how much halo is on each side. */
function placeOf(
  dim: string,
  { params, block }: Call,
): { start: number; length: number; before: number; after: number } {
  const { axis, chunks } = params.dims.find(({ name }) => name === dim)!;
  if (axis < 0) return { start: 0, length: chunks[0], before: 0, after: 0 };
  const [number, inner, outer] = [block.position[axis], block.region[axis], block.outer[axis]];
  const before = inner.start - outer.start;
  return {
    start: boundsOf(chunks)[number],
    length: chunks[number],
    before,
    after: outer.length - inner.length - before,
  };
}

function checkResult(result: unknown, call: Call): Labeled {
  const { kind, dataNames, coordNames, indexes } = call.params;
  if (!(result instanceof Labeled) || result.kind !== kind) {
    throw expected(
      `a ${kind}`,
      'the result of the function',
      result instanceof Labeled ? result.kind : result,
    );
  }
  checkNames(
    'the dims',
    result.dims,
    call.params.dims.map(({ name }) => name),
  );
  result.dims.forEach((dim, axis) => {
    const { length, before, after } = placeOf(dim, call);
    if (result.shape[axis] === before + length + after) return;
    const halo = before + after > 0 ? ' (with the halo, which it must leave on)' : '';
    throw new ShapeError(
      `The function returned ${showSizes(result)}, but '${dim}' was expected to have size ${before + length + after}${halo}. ${REMEDY}`,
    );
  });
  checkNames('the variables', result.dataVariables.keys(), dataNames);
  checkNames('the coordinates', result.coordVariables.keys(), coordNames);
  for (const { name, dim, input, isCut } of indexes) {
    const { start, length, before, after } = placeOf(dim, call);
    const given = call.inputs[input];
    const wanted = isCut ? given : narrow(given, 0, start - before, before + length + after);
    const got = result.coordVariable(name, 'mapBlocks').loaded('mapBlocks');
    if (arrayEqual(got, wanted)) continue;
    throw new IndexError(
      `The function returned '${name}' ${showLabels(got)}, but ${showLabels(wanted)} was expected. ${REMEDY}`,
    );
  }
  return result;
}

function takeOutput(
  result: Labeled,
  { name, isCoord, dims, type }: WantedVariable,
  call: Call,
): Data {
  const variable: Variable = (isCoord ? result.coordVariables : result.dataVariables).get(name)!;
  const what = name === '' ? 'The result' : `'${name}'`;
  checkNames(`${what} with the dims`, variable.dims, dims);
  let { data } = variable.transposeTo(dims);
  dims.forEach((dim, axis) => {
    const { before, length } = placeOf(dim, call);
    data = ops.narrow(data, axis, before, length);
  });
  return widenedTo(data, type, what, REMEDY);
}

export const mapBlocksCaller = defineBlockCaller<BlockParams>('mapBlocks', (fn, call) => {
  const args = call.params.args.map((packed) => unpack(packed, call));
  return whenReady(fn(...(args as never[])), (returned) => {
    const result = checkResult(returned, call);
    const outputs = call.params.outputs.map((wanted) => takeOutput(result, wanted, call));
    return outputs.some(isLazy) ? computeAll(outputs) : (outputs as NDArray[]);
  });
});
