// What the result of mapBlocks looks like, worked out before any block is computed.
import { ArgumentError, ShapeError, expected, messageOf, sameList } from '../../base/index.js';
import { isLazy, unifyAxis } from '../../lazy/index.js';
import type { AxisChunks, UserFunction } from '../../lazy/index.js';
import {
  Labeled,
  filterEach,
  isIndex,
  mapEach,
  mergeCoords,
  unionShape,
} from '../../labeled/index.js';
import type { Variable, Variables } from '../../labeled/index.js';
import { zeros } from '../../nd/index.js';
import { isAbandonedPromise } from './results.js';

/** The block sizes along each dim. */
export type DimChunks = ReadonlyMap<string, AxisChunks>;

export interface Template {
  /** Gives the kind, names, dims, dtypes and attrs of the result, but not its sizes. */
  readonly model: Labeled;
  readonly chunks: DimChunks;
  /** The coordinates that are known already, and are not taken from the blocks. */
  readonly known: Variables;
}

export function variablesOf(object: Labeled): Variable[] {
  return [...object.dataVariables.values(), ...object.coordVariables.values()];
}

/** The blocks of the objects, cut wherever any is. A file opened without chunks is one block. */
export function chunksOf(objects: readonly Labeled[]): DimChunks {
  const { dims, shape } = unionShape(objects);
  const lists = new Map(dims.map((dim, axis): [string, AxisChunks[]] => [dim, [[shape[axis]]]]));
  for (const { dims: own, data } of objects.flatMap(variablesOf)) {
    if (isLazy(data) && data.isChunked)
      own.forEach((dim, axis) => lists.get(dim)!.push(data.chunks[axis]));
  }
  return new Map([...lists].map(([dim, sizes]) => [dim, unifyAxis(sizes)]));
}

function sizeOf(sizes: AxisChunks): number {
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** The template that the user gave, with one block for each block of the grid. */
export function givenTemplate(model: unknown, grid: DimChunks): Template {
  if (!(model instanceof Labeled)) throw expected('a DataArray or Dataset', 'template', model);
  const chunks = [...chunksOf([model])].map(([dim, own]): [string, AxisChunks] => {
    const cut = grid.get(dim);
    if (!cut || cut.length === 1) return [dim, [sizeOf(own)]];
    if (sizeOf(cut) === sizeOf(own) && own.length !== cut.length) return [dim, cut];
    if (own.length === cut.length) return [dim, own];
    throw new ShapeError(
      `mapBlocks: the input has ${cut.length} chunks along '${dim}', but the template has ${own.length}. Chunk the template to the size of each block's result`,
    );
  });
  return { model, chunks: new Map(chunks), known: filterEach(model.coordVariables, isIndex) };
}

function runOnEmpty(fn: UserFunction, args: readonly unknown[]): Labeled {
  if (typeof fn !== 'function')
    throw new ArgumentError('mapBlocks needs a template for a { module, export } function');
  let model: unknown;
  try {
    model = fn(...(args as never[]));
  } catch (cause) {
    throw new ArgumentError(
      `mapBlocks tried the function on an empty block to learn what it returns, which a template would spare, and it failed: ${messageOf(cause)}`,
      { cause },
    );
  }
  if (isAbandonedPromise(model))
    throw new ArgumentError('mapBlocks needs a template for an async function');
  if (model instanceof Labeled) return model;
  throw expected('a DataArray or Dataset', 'the result of the function of mapBlocks', model);
}

/** The template that the function shows on empty blocks. Dims of the input keep their size and labels. */
export function inferTemplate(
  fn: UserFunction,
  args: readonly unknown[],
  grid: DimChunks,
): Template {
  const originals = new Map<unknown, Variable>();
  const emptied = (variable: Variable): Variable => {
    const { shape, type, isLazy: lazy, ndim } = variable;
    const data =
      ndim === 0 && !lazy
        ? variable.loaded('mapBlocks').copy()
        : zeros(
            shape.map(() => 0),
            type,
          );
    originals.set(data, variable);
    return variable.withData(data);
  };
  const model = runOnEmpty(
    fn,
    args.map((arg) => (arg instanceof Labeled ? arg.mapVariables(emptied) : arg)),
  );
  const inputCoords = mergeCoords(
    args.flatMap((arg) => (arg instanceof Labeled ? [arg.coordVariables] : [])),
  );
  const known = mapEach(model.coordVariables, (coord, name) => {
    const untouched = originals.get(coord.data);
    if (untouched && sameList(untouched.dims, coord.dims)) return coord.withData(untouched.data);
    if (!isIndex(coord, name)) return undefined;
    if (!grid.has(coord.dims[0])) return coord;
    const own = inputCoords.get(name);
    if (own && isIndex(own, name)) return own.with({ attrs: coord.attrs });
    throw new ArgumentError(
      `mapBlocks needs a template, since the function gives '${coord.dims[0]}' new labels`,
    );
  });
  const chunks = model.dims.map((dim, axis): [string, AxisChunks] => [
    dim,
    grid.get(dim) ?? [model.shape[axis]],
  ]);
  return { model, chunks: new Map(chunks), known };
}
