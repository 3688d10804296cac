import {
  IndexError,
  NameError,
  ShapeError,
  checkFlag,
  checkOptions,
  expected,
  product,
  showNames,
} from '../base/index.js';
import { ops } from '../lazy/index.js';
import {
  arrayEqual,
  binary,
  flatNonzero,
  full,
  positions,
  putPoints,
  reduce,
  take,
  unique,
  zeros,
} from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { fillFor, picker } from './align.js';
import type { FillValue } from './align.js';
import { checkDim, checkDims, checkNames, entriesOf, expandEllipsis, unknownName } from './dims.js';
import type { ByName, Dims, Names, Shaped } from './dims.js';
import { Labeled, isDataArray, isIndex, levelsOf } from './labeled.js';
import type { Like } from './labeled.js';
import { isWholeProduct, productLevels } from './levels.js';
import { anyTrue, indexFor } from './lookup.js';
import { defineMethods } from './methods.js';
import { Variable, filterEach, mapEach } from './variable.js';

export interface StackOptions {
  /** Make the labels of the old dims the levels of the new one, which unstack needs. True by default. */
  createIndex?: boolean;
}

declare module './labeled.js' {
  interface Labeled {
    /** Folds dims into a new last dim, in C order. A view where the strides allow. */
    stack(dims: ByName<readonly string[]>, options?: StackOptions): this;
    /** Unfolds stacked dims, all of them by default, into their levels. */
    unstack(dims?: Dims, options?: { fillValue?: FillValue }): Like<this>;
    /** Labels each dim by the named variables: by one, or by several as the levels of a stacked dim. */
    setIndex(indexes: ByName<Names>): this;
    /** Turns the levels of stacked dims into plain coordinates, or drops indexes. */
    resetIndex(names: Names, options?: { drop?: boolean }): this;
  }
}

/** `variable` with the dims of `folded` as one last dim. It is broadcast to those that it lacks. */
export function stackVariable(variable: Variable, folded: Shaped, dim: string): Variable {
  const kept = variable.dims.filter((own) => !folded.dims.includes(own));
  const sizes = kept.map((own) => variable.shape[variable.dims.indexOf(own)]);
  const spread = variable.broadcastTo({
    dims: [...kept, ...folded.dims],
    shape: [...sizes, ...folded.shape],
  });
  const data = ops.reshape(spread.data, [...sizes, product(folded.shape)]);
  return variable.withData(data, [...kept, dim]).with({ level: null });
}

function stackOnce(
  self: Labeled,
  dim: string,
  given: readonly string[],
  createIndex: boolean,
): Labeled {
  const dims = checkDims(
    expandEllipsis(checkNames(given, `stack's '${dim}'`), self.dims),
    self.dims,
    'stack',
  );
  if (dims.length === 0) throw expected('one or more dims', `stack's '${dim}'`, given);
  if (self.dims.includes(dim) || self.coordVariables.has(dim) || self.dataVariables.has(dim)) {
    throw new NameError(`stack cannot name a new dim '${dim}', since that name is in use`);
  }
  const folded = { dims, shape: dims.map((old) => self.sizeOf(old, 'stack')) };
  const fold = (variable: Variable): Variable =>
    variable.hasAny(dims) ? stackVariable(variable, folded, dim) : variable;
  if (!createIndex) return self.mapVariables(fold);
  const labels = dims.map((old, i) => {
    if (levelsOf(self.coordVariables, old).length > 0) {
      throw new NameError(`'${old}' is already stacked; unstack it, or pass createIndex: false`);
    }
    return self.indexCoord(old) ?? Variable.unchecked([old], positions(folded.shape[i]));
  });
  const coords = mapEach(self.coordVariables, (coord, name) =>
    dims.includes(name) ? undefined : fold(coord),
  );
  productLevels(dim, labels).forEach((level, i) => coords.set(dims[i], level));
  return self.rebuild(mapEach(self.dataVariables, fold), coords);
}

function stack(self: Labeled, dims: ByName<readonly string[]>, options?: StackOptions): Labeled {
  const createIndex = checkFlag(
    checkOptions(options, ['createIndex'], 'stack').createIndex,
    'createIndex',
    true,
  );
  const start = self.mapData((variable) => variable);
  return entriesOf(dims, 'stack').reduce(
    (result, [dim, old]) => stackOnce(result, dim, old, createIndex),
    start,
  );
}

/** The labels that a level uses, in the order for its own dim, and the place of each entry among them. */
function factorize(level: Variable): { labels: NDArray; codes: NDArray } {
  const entries = level.loaded('unstack');
  const { order } = level.level!;
  const known = order && indexFor(order).find(entries);
  if (!order || !known || anyTrue(binary('lt', known, 0))) {
    const labels = unique(entries);
    return { labels, codes: indexFor(labels).find(entries) };
  }
  const used = flatNonzero(putPoints(zeros([order.size], 'bool'), [0], [known], true));
  if (used.size === order.size) return { labels: order, codes: known };
  return { labels: take(order, 0, used), codes: indexFor(used).find(known) };
}

/** For each cell of the unstacked grid, its position along the stacked dim or -1. */
function gridPositions(codes: NDArray[], shape: number[], dim: string): NDArray {
  const cells = codes.reduce((cell, code, i) => binary('add', binary('mul', cell, shape[i]), code));
  const entries = positions(cells.size);
  if (cells.size === product(shape) && arrayEqual(cells, entries)) return entries;
  const grid = putPoints(full([product(shape)], -1, 'int64'), [0], [cells], entries);
  if (reduce('sum', binary('ge', grid, 0)).item() !== cells.size) {
    throw new IndexError(`Cannot unstack '${dim}', since some of its labels repeat`);
  }
  return grid;
}

/** The labels of each new dim, and {@link gridPositions} unless the entries are the grid already. */
function layOutGrid(levels: Variable[], dim: string): { labels: NDArray[]; grid?: NDArray } {
  if (isWholeProduct(levels)) {
    const labels = levels.map(({ level }) => level!.order!);
    if (labels.every((order) => indexFor(order).isUnique)) return { labels };
  }
  const parts = levels.map(factorize);
  const labels = parts.map((part) => part.labels);
  return {
    labels,
    grid: gridPositions(
      parts.map(({ codes }) => codes),
      labels.map(({ size }) => size),
      dim,
    ),
  };
}

function unstackOnce(self: Labeled, dim: string, fillValue?: FillValue): Labeled {
  const names = levelsOf(self.coordVariables, dim);
  if (names.length === 0)
    throw new NameError(`'${dim}' has no levels to unstack; stack() and setIndex() make them`);
  const taken = names.find((name) => self.dims.includes(name));
  if (taken !== undefined)
    throw new NameError(`Cannot unstack '${dim}': its level '${taken}' has the name of a dim`);
  const { labels, grid } = layOutGrid(
    names.map((name) => self.coordVariables.get(name)!),
    dim,
  );
  const shape = labels.map(({ size }) => size);
  const pick = grid ? picker(dim, grid) : (variable: Variable) => variable;
  const unfold = (variable: Variable, name: string): Variable => {
    if (!variable.dims.includes(dim)) return variable;
    if (names.includes(name))
      return variable.withData(labels[names.indexOf(name)], [name]).with({ level: null });
    const kept = variable.dims.filter((own) => own !== dim);
    const { data } = pick(variable, fillFor(fillValue, self, name)).transposeTo([...kept, dim]);
    return variable.withData(ops.reshape(data, [...data.shape.slice(0, -1), ...shape]), [
      ...kept,
      ...names,
    ]);
  };
  return self.mapVariables(unfold);
}

function unstack(self: Labeled, dims?: Dims, options?: { fillValue?: FillValue }): Labeled {
  const { fillValue } = checkOptions(options, ['fillValue'], 'unstack');
  const stacked = self.dims.filter((dim) => levelsOf(self.coordVariables, dim).length > 0);
  const start = self.mapData((variable) => variable);
  return checkDims(dims ?? stacked, self.dims, 'unstack').reduce(
    (result, dim) => unstackOnce(result, dim, fillValue),
    start,
  );
}

function setIndex(self: Labeled, indexes: ByName<Names>): Labeled {
  const data = new Map(self.dataVariables);
  const coords = new Map(self.coordVariables);
  for (const [dim, given] of entriesOf(indexes, 'setIndex')) {
    checkDim(dim, self.dims, 'setIndex');
    const names = checkNames(given, `setIndex's '${dim}'`);
    if (names.length === 0 || (names.length > 1 && names.includes(dim))) {
      throw expected(`one name, or several other than '${dim}'`, 'setIndex', given);
    }
    const sources = names.map((name) => {
      const source = coords.get(name) ?? data.get(name);
      if (!source)
        throw unknownName(
          'variable',
          name,
          [...coords.keys(), ...(isDataArray(self) ? [] : data.keys())],
          'setIndex',
        );
      if (source.ndim !== 1 || source.dims[0] !== dim) {
        throw new ShapeError(
          `'${name}' cannot label '${dim}', since it lies along ${showNames(source.dims)}`,
        );
      }
      return source.withData(source.loaded('setIndex'));
    });
    for (const name of [dim, ...levelsOf(coords, dim), ...names])
      for (const group of [coords, data]) group.delete(name);
    if (names.length === 1) coords.set(dim, sources[0].with({ level: null }));
    else
      names.forEach((name, position) =>
        coords.set(name, sources[position].with({ level: { position } })),
      );
  }
  return self.rebuild(data, coords);
}

function resetIndex(self: Labeled, names: Names, options?: { drop?: boolean }): Labeled {
  const drop = checkFlag(checkOptions(options, ['drop'], 'resetIndex').drop, 'drop');
  const indexes = filterEach(self.coordVariables, isIndex);
  const released = checkNames(names, 'resetIndex').flatMap((name) => {
    const levels = levelsOf(indexes, name);
    if (levels.length === 0 && !indexes.has(name))
      throw unknownName('index', name, indexes.keys(), 'resetIndex');
    if (levels.length === 0 && !indexes.get(name)!.level && !drop) {
      throw new NameError(
        `A coordinate named as its dim always labels it; drop or rename '${name}'`,
      );
    }
    return levels.length > 0 ? levels : name;
  });
  const release = (coord: Variable, name: string): Variable | undefined => {
    if (!released.includes(name)) return coord;
    return drop ? undefined : coord.with({ level: null });
  };
  const coords = mapEach(self.coordVariables, release);
  // A lone remaining level becomes the dim's own coordinate.
  for (const dim of self.dims) {
    const left = levelsOf(coords, dim);
    if (left.length !== 1 || levelsOf(indexes, dim).length === 1) continue;
    coords.set(dim, coords.get(left[0])!.with({ level: null }));
    coords.delete(left[0]);
  }
  return self.rebuild(self.dataVariables, coords);
}

defineMethods(Labeled, { stack, unstack, setIndex, resetIndex });
