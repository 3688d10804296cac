// Patch work as lazy arrays, so that any executor can run it. Each block of such an array is one task.
import { ArgumentError, mapValues } from '../../base/index.js';
import type { Labeled } from '../../labeled/index.js';
import { blockwise, checkUserFunction, importFunction } from '../../lazy/index.js';
import { precomputeReductions } from '../../lazy/index.js';
import type { BlockCall, BlockCaller, BlockwiseOutput, Chunks, Closure } from '../../lazy/index.js';
import type { ComputeOptions, LazyArray, UserFunction } from '../../lazy/index.js';
import { IterableDataset } from '../datasets.js';
import { toGroup } from '../feed/inputs.js';
import type { Box, Grid } from '../geometry/grid.js';
import { Selection } from '../geometry/selection.js';
import { Patches } from '../patches.js';
import type { Patchable } from '../patches.js';

/** Stands in for the user's closure where a task needs none, and so does not tie it to this process. */
export const BUILT_IN: Closure = () => {};

/** Patches as values that can be sent to another process. */
export interface SentPatches {
  readonly data: Patchable;
  readonly grid: Grid;
  readonly box: Box;
  readonly list?: Float64Array;
}

/** By name; a lone input has the key ''. */
export type SentInput = Record<string, SentPatches>;

/** Each task would otherwise compute a mean inside the data for itself. */
async function withReductionsDone<T extends Labeled>(
  data: T,
  { executor, signal }: ComputeOptions,
): Promise<T> {
  const lazy = [...data.dataVariables.values()].map((variable) => variable.data);
  const ready = await precomputeReductions(lazy, { executor, signal });
  return data.mapVariables((variable) =>
    variable.withData(ready[lazy.indexOf(variable.data)] ?? variable.data),
  );
}

export async function sendPatches(
  { data, grid, selection }: Patches,
  run: ComputeOptions,
): Promise<SentPatches> {
  return {
    data: await withReductionsDone(data, run),
    grid,
    box: selection.box,
    list: selection.list,
  };
}

export function receivePatches({ data, grid, box, list }: SentPatches): Patches {
  return new Patches(data, grid, new Selection(grid.counts, box, list));
}

export async function sendInput(
  input: unknown,
  name: string,
  run: ComputeOptions,
): Promise<SentInput> {
  const entries: [string, SentPatches][] = [];
  for (const [key, patches] of toGroup(input, name))
    entries.push([key, await sendPatches(patches, run)]);
  return Object.fromEntries(entries);
}

export function receiveInput(sent: SentInput): Patches | Record<string, Patches> {
  return Object.hasOwn(sent, '') ? receivePatches(sent['']) : mapValues(sent, receivePatches);
}

/** The inputs and targets of a dataset, or else the input alone. */
export function sidesOf(input: unknown): { x: unknown; y?: unknown } {
  if (!(input instanceof IterableDataset)) return { x: input };
  if (input.transform || input.targetTransform) {
    throw new ArgumentError(
      "A dataset's transforms are closures, which an executor cannot run; transform the lazy data instead",
    );
  }
  return { x: input.x, y: input.y };
}

export interface TaskParams<P> {
  readonly address?: { readonly module: string; readonly export: string };
  readonly own: P;
}

export interface Tasks<P> {
  readonly label: string;
  readonly grid: Chunks;
  readonly outputs: readonly BlockwiseOutput[];
  /** Plain JSON. */
  readonly own: P;
  /** Labeled objects, arrays and plain data, which every task of the call gets as one object. */
  readonly setup: object;
  readonly fn?: UserFunction;
}

/** The outputs of `caller`, called once for each block of the grid. */
export function asTasks<P>(
  caller: { name: string; call: BlockCaller<TaskParams<P>> },
  { fn, own, setup, ...layout }: Tasks<P>,
): LazyArray[] {
  const checked = fn === undefined ? BUILT_IN : checkUserFunction(fn, layout.label);
  const [closure, address] = typeof checked === 'function' ? [checked] : [BUILT_IN, checked];
  return blockwise(caller, closure, {
    ...layout,
    inputs: [],
    params: { address, own },
    extras: setup,
  });
}

/** The user's function, inside a task. */
export async function functionOf<F>(
  closure: Closure,
  { params }: BlockCall<TaskParams<unknown>>,
): Promise<F> {
  return (params.address ? await importFunction(params.address) : closure) as F;
}

/** Makes what the tasks of one call share, once in each process. */
export function perSetup<S extends object, T>(
  make: (setup: S) => T,
): (call: BlockCall<unknown>) => T {
  const made = new WeakMap<S, T>();
  return ({ extras }) => {
    if (!made.has(extras as S)) made.set(extras as S, make(extras as S));
    return made.get(extras as S)!;
  };
}
