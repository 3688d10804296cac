// Reordering and dropping entries by label.
import { ShapeError, checkChoice, checkFlag, checkOptions, expected } from '../base/index.js';
import {
  argsort,
  binary,
  flatNonzero,
  full,
  index,
  positions,
  putPoints,
  slice,
  take,
  unary,
} from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { alignAll, checkObjects, ownResult, withIndex } from './align.js';
import type { FillValue } from './align.js';
import { raisesErrors } from './assign.js';
import type { DropOptions } from './assign.js';
import type { DataArray } from './dataarray.js';
import { checkDims, dimEntries, entriesOf, showSizes } from './dims.js';
import type { ByName, Dims } from './dims.js';
import type { DataInput } from './elements.js';
import { toVariable } from './inputs.js';
import type { VariableInput } from './inputs.js';
import { selectKeys, toKeys } from './isel.js';
import type { Positions } from './isel.js';
import { dimIndex, joinKeys, positionsIn, sameIndex } from './joins.js';
import type { DimIndex } from './joins.js';
import type { Key } from './keys.js';
import { Labeled, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { Locator } from './labels.js';
import type { Matching } from './labels.js';
import { LabelIndex, indexFor } from './lookup.js';
import { defineMethods } from './methods.js';
import { checkMatching } from './sel.js';
import type { MatchOptions } from './sel.js';
import { Variable } from './variable.js';

export interface ReindexOptions extends MatchOptions {
  fillValue?: FillValue;
  /** With false, the result is a view where it can be. True by default. */
  copy?: boolean;
}

type SortKeys = string | DataArray | readonly (string | DataArray)[];

declare module './labeled.js' {
  interface Labeled {
    /** With the given labels along dims, and missing values where it had none. */
    reindex(labels: ByName<VariableInput>, options?: ReindexOptions): Like<this>;
    /** With the labels of `other` along the dims that they share. */
    reindexLike(other: Labeled, options?: ReindexOptions): Like<this>;
    /** Sorted by 1-D variables; along one dim, the first decides first. Missing values go last. */
    sortby(keys: SortKeys | ((self: this) => SortKeys), options?: { ascending?: boolean }): this;
    /** Without the entries that have these labels. */
    dropSel(labels: ByName<DataInput | DataArray>, options?: DropOptions): this;
    /** Without the entries at these positions. */
    dropIsel(positions: ByName<Positions>): this;
    /** With one entry for each label: the 'first' (the default), the 'last', or with false none that repeats. */
    dropDuplicates(dims: Dims, options?: { keep?: 'first' | 'last' | false }): this;
  }
}

function reindexDim(
  self: Labeled,
  dim: string,
  target: DimIndex,
  matching: Matching,
  fillValue?: FillValue,
): Labeled {
  const own = dimIndex(self.coordVariables, dim);
  const [size, wanted] = [self.sizeOf(dim, 'reindex'), target.coords[0].size];
  if (!own && size !== wanted) {
    throw new ShapeError(
      `Cannot reindex '${dim}' to ${wanted} labels: it has ${size} entries and no labels`,
    );
  }
  if (!own || sameIndex(own, target)) return withIndex(self, dim, target);
  const found =
    own.names[0] === dim && target.names[0] === dim
      ? new Locator(own.coords[0].loaded('reindex'), dim).each(
          target.coords[0].loaded('reindex'),
          matching,
        )
      : positionsIn(own, target, dim);
  return withIndex(self, dim, target, found, fillValue);
}

function reindexAll(
  self: Labeled,
  targets: [string, DimIndex][],
  options: ReindexOptions | undefined,
  caller: string,
): Labeled {
  const given = checkOptions(options, ['method', 'tolerance', 'fillValue', 'copy'], caller);
  const matching = checkMatching(given);
  const reindexed = targets.reduce(
    (result, [dim, target]) => reindexDim(result, dim, target, matching, given.fillValue),
    self,
  );
  return ownResult(reindexed, self, given.copy);
}

function reindex(self: Labeled, labels: ByName<VariableInput>, options?: ReindexOptions): Labeled {
  const targets = dimEntries(labels, self.dims, 'reindex').map(
    ([dim, input]): [string, DimIndex] => {
      const given = toVariable(input, dim);
      if (given.ndim !== 1 || given.dims[0] !== dim) {
        throw new ShapeError(
          `The labels for reindex must lie along '${dim}' alone, got ${showSizes(given)}`,
        );
      }
      const own = self.indexCoord(dim);
      const source = Array.isArray(input) ? input : given.loaded('reindex');
      const coord = own
        ? given.withData(new Locator(own.loaded('reindex'), dim).asLabels(source))
        : given;
      return [dim, { names: [dim], coords: [coord.with({ level: null })] }];
    },
  );
  return reindexAll(self, targets, options, 'reindex');
}

function reindexLike(self: Labeled, other: Labeled, options?: ReindexOptions): Labeled {
  checkObjects([other], 'reindexLike');
  const targets: [string, DimIndex][] = [];
  for (const dim of self.dims.filter((own) => other.dims.includes(own))) {
    const target = dimIndex(other.coordVariables, dim);
    if (target) targets.push([dim, target]);
    else if (self.sizeOf(dim, 'reindexLike') !== other.sizeOf(dim, 'reindexLike')) {
      throw new ShapeError(
        `reindexLike: '${dim}' has no labels in ${showSizes(other)}, and another size in ${showSizes(self)}`,
      );
    }
  }
  return reindexAll(self, targets, options, 'reindexLike');
}

/** The order that sorts by all of `keys`, the first of which decides first. */
function lexicalOrder(keys: readonly NDArray[]): NDArray {
  return keys.reduceRight<NDArray>(
    (order, key) => take(order, 0, argsort(take(key, 0, order))),
    positions(keys[0].size),
  );
}

function pickAlong(self: Labeled, lists: Iterable<readonly [string, NDArray]>): Labeled {
  return selectKeys(
    self,
    new Map([...lists].map(([dim, list]) => [dim, Variable.unchecked([dim], list)])),
  );
}

function sortby(
  self: Labeled,
  keys: SortKeys | ((self: Labeled) => SortKeys),
  options?: { ascending?: boolean },
): Labeled {
  const ascending = checkFlag(
    checkOptions(options, ['ascending'], 'sortby').ascending,
    'ascending',
    true,
  );
  const arrays = [typeof keys === 'function' ? keys(self) : keys].flat().map((key) => {
    if (typeof key !== 'string' && !isDataArray(key))
      throw expected('names or DataArrays', 'sortby', key);
    return typeof key === 'string' ? self.get(key) : key;
  });
  const [, ...aligned] = alignAll<Labeled>([self, ...arrays], { join: 'left' }) as DataArray[];
  const byDim = new Map<string, NDArray[]>();
  for (const { variable } of aligned) {
    if (variable.ndim !== 1)
      throw new ShapeError(`sortby needs 1-D keys, got ${showSizes(variable)}`);
    const [dim] = checkDims(variable.dims, self.dims, 'sortby');
    byDim.set(dim, [...(byDim.get(dim) ?? []), variable.loaded('sortby')]);
  }
  const descending = (list: NDArray[]): NDArray =>
    index(lexicalOrder([...list.map((key) => unary('notnull', key)), ...list]), [
      slice(null, null, -1),
    ]);
  return pickAlong(
    self,
    [...byDim].map(([dim, list]) => [dim, ascending ? lexicalOrder(list) : descending(list)]),
  );
}

function allBut(key: Key, size: number): NDArray {
  const keep = full([size], true);
  if (key instanceof Variable) putPoints(keep, [0], [key.data as NDArray], false);
  else index(keep, [key]).assign(false);
  return flatNonzero(keep);
}

function dropIsel(self: Labeled, indexers: ByName<Positions>): Labeled {
  const keys = [...toKeys(self, indexers, 'dropIsel')];
  return pickAlong(
    self,
    keys.map(([dim, key]) => [dim, allBut(key, self.sizeOf(dim, 'dropIsel'))]),
  );
}

function dropSel(
  self: Labeled,
  labels: ByName<DataInput | DataArray>,
  options?: DropOptions,
): Labeled {
  const raise = raisesErrors(options, 'dropSel');
  const kept = entriesOf(labels, 'dropSel').map(([dim, input]) => {
    const own = self.get(checkDims(dim, self.dims, 'dropSel')[0]).variable.loaded('dropSel');
    const locator = new Locator(own, dim);
    const given = locator
      .asLabels(isDataArray(input) ? input.variable.loaded('dropSel') : input)
      .reshape([-1]);
    const unwanted = own.dtype === 'float32' ? given.astype('float32') : given;
    if (raise) locator.checkFound(unwanted, indexFor(own).find(unwanted), {});
    return [dim, flatNonzero(binary('lt', new LabelIndex(unwanted).find(own), 0))] as const;
  });
  return pickAlong(self, kept);
}

function dropDuplicates(
  self: Labeled,
  dims: Dims,
  options?: { keep?: 'first' | 'last' | false },
): Labeled {
  const { keep = 'first' } = checkOptions(options, ['keep'], 'dropDuplicates');
  if (keep !== false) checkChoice(keep, ['first', 'last'], 'keep');
  const kept = checkDims(dims, self.dims, 'dropDuplicates').flatMap((dim) => {
    const own = dimIndex(self.coordVariables, dim);
    if (!own) return [];
    const [labels] = joinKeys([own], dim);
    const first = indexFor(labels).find(labels);
    const last = binary(
      'sub',
      labels.size - 1,
      new LabelIndex(index(labels, [slice(null, null, -1)])).find(labels),
    );
    const mask = binary('eq', keep === 'last' ? last : first, keep ? positions(labels.size) : last);
    return [[dim, flatNonzero(mask)] as const];
  });
  return pickAlong(self, kept);
}

defineMethods(Labeled, { reindex, reindexLike, sortby, dropSel, dropIsel, dropDuplicates });
