import { ShapeError, expected, isPlainObject, sameList } from '../../base/index.js';
import { isLazy, rechunk, unifyAxis } from '../../lazy/index.js';
import type { AxisChunks, AxisChunksLike, Data, LazyArray } from '../../lazy/index.js';
import {
  Dataset,
  Labeled,
  defineGetters,
  defineMethods,
  dimEntries,
  isIndex,
} from '../../labeled/index.js';
import type { ByName, Variable } from '../../labeled/index.js';

/**
 * By dim: a block size, a list of sizes, -1 for the whole dim, or 'auto' for blocks of about 16 MB.
 * A lone number or 'auto' applies to every dim.
 */
export type ChunksInput = number | 'auto' | ByName<AxisChunksLike>;

declare module '../labeled.js' {
  interface Labeled {
    /** A lazy object in the given blocks. Dims not named keep their chunks, or are one block. */
    chunk(chunks?: ChunksInput): this;
    /** Cuts the chunked variables so that they agree along every dim. */
    unifyChunks(): this;
    /** The block sizes by dim. Throws if the variables disagree. */
    readonly chunksizes: ByName<AxisChunks>;
  }
}

declare module '../dataset.js' {
  interface Dataset {
    /** The same as `chunksizes`. */
    readonly chunks: ByName<AxisChunks>;
  }
}

/** What `chunks` asks of each of `dims`. null, as in xarray, is the same as leaving a dim out. */
export function chunksByDim(
  chunks: ChunksInput,
  dims: readonly string[],
  caller: string,
): Map<string, AxisChunksLike> {
  if (typeof chunks === 'number' || chunks === 'auto')
    return new Map(dims.map((dim) => [dim, chunks]));
  if (!isPlainObject(chunks))
    throw expected("sizes keyed by dim, one size or 'auto'", 'chunks', chunks);
  return new Map(dimEntries(chunks, dims, caller).filter(([, sizes]) => sizes !== null));
}

function isChunked(data: Data): data is LazyArray {
  return isLazy(data) && data.isChunked;
}

function withChunks(variable: Variable, byDim: ReadonlyMap<string, AxisChunksLike>): Variable {
  const { data, dims } = variable;
  const unnamed = isChunked(data) ? undefined : -1;
  const wanted = dims.map((dim) => byDim.get(dim) ?? unnamed);
  return variable.withData(rechunk(data, wanted, dims));
}

function chunk<T extends Labeled>(self: T, chunks: ChunksInput = {}): T {
  const byDim = chunksByDim(chunks, self.dims, 'chunk');
  const cut = (variable: Variable): Variable =>
    variable.ndim === 0 && self.kind === 'Dataset' ? variable : withChunks(variable, byDim);
  return self.mapVariables(cut, (coord, name) =>
    isIndex(coord, name) || coord.ndim === 0 ? coord : cut(coord),
  );
}

/** For each dim, the chunks of every chunked variable along it. */
function chunksAlong(objects: readonly Labeled[]): Map<string, AxisChunks[]> {
  const lists = new Map<string, AxisChunks[]>();
  for (const object of objects) {
    for (const { data, dims } of [
      ...object.dataVariables.values(),
      ...object.coordVariables.values(),
    ]) {
      if (!isChunked(data)) continue;
      dims.forEach((dim, axis) => {
        if (!lists.has(dim)) lists.set(dim, []);
        lists.get(dim)!.push(data.chunks[axis]);
      });
    }
  }
  return lists;
}

function chunksizes(self: Labeled): ByName<AxisChunks> {
  const entries = [...chunksAlong([self])].map(([dim, [first, ...others]]) => {
    if (others.every((sizes) => sameList(sizes, first))) return [dim, first];
    throw new ShapeError(
      `The variables are chunked differently along '${dim}'; call unifyChunks() first`,
    );
  });
  return Object.fromEntries(entries);
}

/** Refuses anything but DataArrays and Datasets. */
export function checkLabeled(objects: readonly unknown[], caller: string): void {
  const stray = objects.findIndex((object) => !(object instanceof Labeled));
  if (stray >= 0) throw expected('DataArrays or Datasets', caller, objects[stray]);
}

/** Cuts the chunked variables of all the objects so that they agree along every dim. */
export function unifyChunks<T extends Labeled[]>(...objects: T): T {
  checkLabeled(objects, 'unifyChunks');
  const unified = new Map<string, AxisChunks>();
  for (const [dim, lists] of chunksAlong(objects)) {
    const sizes = new Set(lists.map((list) => list.reduce((sum, size) => sum + size, 0)));
    if (sizes.size > 1)
      throw new ShapeError(`unifyChunks: '${dim}' has the sizes ${[...sizes].join(' and ')}`);
    unified.set(dim, unifyAxis(lists));
  }
  const unify = (variable: Variable): Variable =>
    isChunked(variable.data) ? withChunks(variable, unified) : variable;
  return objects.map((object) => object.mapVariables(unify)) as T;
}

defineMethods(Labeled, { chunk, unifyChunks: (self) => unifyChunks(self)[0] });
defineGetters(Labeled, { chunksizes });
defineGetters(Dataset, { chunks: chunksizes });
