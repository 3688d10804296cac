// The core dims of applyUfunc, and how the arguments of one call line up under them.
import { types } from 'node:util';
import { ArgumentError, NameError, ShapeError, expected, showNames } from '../../base/index.js';
import { Variable, checkNames, showSizes, unionShape } from '../../labeled/index.js';
import type { Shaped } from '../../labeled/index.js';

type DimLists = readonly (readonly string[])[];

export interface Signature {
  /** The core dims of each argument. */
  readonly inputs: DimLists;
  readonly outputs: DimLists;
  /** Core dims that are not aligned and may change size. */
  readonly exclude: readonly string[];
}

/** The dims of one call, as plain data. */
export interface CallLayout {
  /** The dims that the function does not see as core dims, in the order of the result. */
  readonly loop: Shaped;
  /** The dims of each argument as the function gets it; null for one that is not an array. */
  readonly handed: readonly (Shaped | null)[];
  /** How many of the last dims of each argument are core dims. */
  readonly coreCounts: readonly number[];
  /** The core dims of each output, and their sizes: null where the function decides. */
  readonly outputs: readonly { dims: readonly string[]; sizes: readonly (number | null)[] }[];
}

function checkLists(lists: unknown, name: string, each: string): DimLists {
  if (!Array.isArray(lists) || ![...lists].every(Array.isArray)) {
    throw expected(`a list of dims for each ${each}, as in [['time'], []],`, name, lists);
  }
  return lists.map((dims: unknown) => checkNames(dims, name));
}

export function checkSignature(
  given: { inputCoreDims?: unknown; outputCoreDims?: unknown; excludeDims?: unknown },
  argumentCount: number,
): Signature {
  const none = Array.from({ length: argumentCount }, () => []);
  const inputs = checkLists(given.inputCoreDims ?? none, 'inputCoreDims', 'argument');
  const outputs = checkLists(given.outputCoreDims ?? [[]], 'outputCoreDims', 'output');
  if (inputs.length !== argumentCount) {
    throw new ArgumentError(
      `inputCoreDims has ${inputs.length} lists, but there are ${argumentCount} arguments; give [] for one without core dims`,
    );
  }
  if (outputs.length === 0) throw expected('at least one list', 'outputCoreDims', outputs);
  const { excludeDims = [] } = given;
  const exclude = checkNames(
    types.isSet(excludeDims) ? [...excludeDims] : excludeDims,
    'excludeDims',
  );
  const stray = exclude.filter((dim) => ![...inputs, ...outputs].flat().includes(dim));
  if (stray.length > 0) {
    throw new NameError(
      `excludeDims takes core dims only; add ${showNames(stray)} to inputCoreDims`,
    );
  }
  return { inputs, outputs, exclude };
}

/** Words on the first argument that lacks one of its core dims, if any does. */
export function missingCoreDim(
  args: readonly unknown[],
  { inputs }: Signature,
): string | undefined {
  for (const [i, arg] of args.entries()) {
    if (!(arg instanceof Variable)) continue;
    const missing = inputs[i].filter((dim) => !arg.dims.includes(dim));
    if (missing.length > 0) {
      return `inputCoreDims names ${showNames(missing)} for argument ${i}, which has dims ${showSizes(arg)}`;
    }
  }
  return undefined;
}

function only({ dims, shape }: Shaped, keep: (dim: string) => boolean): Shaped {
  return { dims: dims.filter(keep), shape: shape.filter((_, axis) => keep(dims[axis])) };
}

/** Loop dims and then core dims. A loop dim that it lacks has size 1, or is left out if it leads. */
function arranged(
  variable: Variable,
  position: number,
  loop: Shaped,
  core: readonly string[],
): Variable {
  const stray = variable.dims.filter((dim) => !loop.dims.includes(dim) && !core.includes(dim));
  if (stray.length > 0) {
    throw new NameError(
      `applyUfunc: argument ${position} has dims ${showSizes(variable)}, of which ${showNames(stray)} is a core dim ` +
        `of another argument or of an output. Add it to inputCoreDims[${position}]`,
    );
  }
  const first = loop.dims.findIndex((dim) => variable.dims.includes(dim));
  const dims = [...(first < 0 ? [] : loop.dims.slice(first)), ...core];
  return Variable.unchecked(dims, variable.dataAlong(dims));
}

/** The layout of a call, and its arguments with the data of each Variable in that layout. */
export function arrange(
  args: readonly unknown[],
  { inputs, outputs, exclude }: Signature,
  outputSizes: ReadonlyMap<string, number>,
): { layout: CallLayout; values: unknown[] } {
  const variables = args.filter((arg) => arg instanceof Variable);
  const known = unionShape(variables.map((arg) => only(arg, (dim) => !exclude.includes(dim))));
  const core = [...inputs, ...outputs].flat();
  const loop = only(known, (dim) => !core.includes(dim));
  const handed = args.map((arg, i) =>
    arg instanceof Variable ? arranged(arg, i, loop, inputs[i]) : null,
  );
  const sizeOf = (dim: string): number | null =>
    known.shape[known.dims.indexOf(dim)] ?? outputSizes.get(dim) ?? null;
  for (const [dim, size] of outputSizes) {
    if (sizeOf(dim) !== size) {
      throw new ShapeError(
        `outputSizes gives '${dim}' size ${size}, but it is ${sizeOf(dim)} in the arguments. To change it, add it to excludeDims`,
      );
    }
  }
  return {
    layout: {
      loop,
      handed: handed.map((arg) => arg && { dims: arg.dims, shape: arg.shape }),
      coreCounts: inputs.map(({ length }) => length),
      outputs: outputs.map((dims) => ({ dims, sizes: dims.map(sizeOf) })),
    },
    values: args.map((arg, i) => handed[i]?.data ?? arg),
  };
}

/** The core part of what an argument is handed. */
export function coreOf({ handed, coreCounts }: CallLayout, position: number): Shaped {
  const { dims, shape } = handed[position]!;
  const start = dims.length - coreCounts[position];
  return { dims: dims.slice(start), shape: shape.slice(start) };
}
