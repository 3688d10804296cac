// Joining the indexes that several objects have for one dim.
import { DTypeError, IndexError, NameError, sameList, showNames } from '../base/index.js';
import {
  argsort,
  binary,
  concat,
  flatNonzero,
  isInteger,
  narrow,
  searchSorted,
  showType,
  take,
  unique,
} from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { variablesEqual } from './compare.js';
import { showLabels } from './elements.js';
import { levelsOf } from './labeled.js';
import { allTrue, comparable, indexFor, mixesSigns } from './lookup.js';
import type { Variable, Variables } from './variable.js';

/** Which labels a dim has after aligning. */
export const JOINS = ['inner', 'outer', 'left', 'right', 'exact', 'override'] as const;
export type Join = (typeof JOINS)[number];

/** What labels a dim: its own coordinate, or the levels of a stacked dim. */
export interface DimIndex {
  readonly names: readonly string[];
  readonly coords: readonly Variable[];
}

export function dimIndex(coords: Variables, dim: string): DimIndex | undefined {
  const own = coords.get(dim);
  if (own?.dims.length === 1 && own.dims[0] === dim) return { names: [dim], coords: [own] };
  const names = levelsOf(coords, dim);
  return names.length > 0 ? { names, coords: names.map((name) => coords.get(name)!) } : undefined;
}

export function sameIndex(a: DimIndex, b: DimIndex): boolean {
  return (
    sameList(a.names, b.names) &&
    a.coords.every((coord, i) => variablesEqual(coord, b.coords[i], 'align'))
  );
}

/** uint64 and signed labels in one integer dtype, since float64 would merge neighbours. */
function inOneSign(all: NDArray[], dim: string): NDArray[] {
  const dtypes = [...new Set(all.map(({ dtype }) => dtype))];
  if (!dtypes.every(isInteger) || !dtypes.some((a) => dtypes.some((b) => mixesSigns(a, b))))
    return all;
  for (const dtype of ['int64', 'uint64'] as const) {
    const cast = all.map((labels) => labels.astype(dtype));
    if (cast.every((labels, i) => allTrue(labels.eq(all[i])))) return cast;
  }
  throw new DTypeError(`Cannot align '${dim}': its labels fit neither int64 nor uint64`);
}

function labelsAt(indexes: readonly DimIndex[], level: number, dim: string): NDArray[] {
  const all = indexes.map(({ coords }) => coords[level].loaded('align'));
  // An empty list of labels has no type of its own to conflict with.
  const { type } = all.find(({ size }) => size > 0) ?? all[0];
  const alike = all.map((labels) => {
    if (comparable(labels.type, type)) return labels;
    if (labels.size === 0) return take(all.find(({ size }) => size > 0) ?? all[0], 0, []);
    const remedy = labels.dtype === type.dtype ? '; use convertCalendar first' : '';
    throw new DTypeError(
      `Cannot align '${dim}': its labels are ${showType(type)} and ${showType(labels.type)}${remedy}`,
    );
  });
  return inOneSign(alike, dim);
}

/** One array for each index whose elements compare and sort as its (perhaps stacked) labels do. */
export function joinKeys(indexes: readonly DimIndex[], dim: string): NDArray[] {
  const { names } = indexes[0];
  const other = indexes.find((index) => !sameList(index.names, names));
  if (other) {
    throw new NameError(
      `Cannot align '${dim}': it is labeled by ${showNames(names)} and by ${showNames(other.names)}`,
    );
  }
  let keys = labelsAt(indexes, 0, dim);
  const ranksOf = (arrays: NDArray[]): [NDArray[], number] => {
    const distinct = unique(concat(arrays));
    return [arrays.map((labels) => searchSorted(distinct, labels)), distinct.size];
  };
  for (let level = 1; level < names.length; level++) {
    const [ranks, count] = ranksOf(labelsAt(indexes, level, dim));
    keys = ranksOf(keys)[0].map((key, i) => binary('add', binary('mul', key, count), ranks[i]));
  }
  return keys;
}

function repeatedLabels({ coords }: DimIndex, dim: string): IndexError {
  const labels = showLabels(coords[0].loaded('align'));
  return new IndexError(`Cannot align or reindex '${dim}', whose labels repeat: ${labels}`);
}

/** For each label of `target`, its position in `source`, or -1. */
export function positionsIn(source: DimIndex, target: DimIndex, dim: string): NDArray {
  const [have, want] = joinKeys([source, target], dim);
  const index = indexFor(have);
  if (!index.isUnique) throw repeatedLabels(source, dim);
  return index.find(want);
}

function intersect(keys: readonly NDArray[]): NDArray {
  const shared = keys.slice(1).map((other) => binary('ge', indexFor(other).find(keys[0]), 0));
  return flatNonzero(shared.reduce((a, b) => binary('and', a, b)));
}

function unite(keys: readonly NDArray[]): NDArray {
  const all = concat(keys);
  const order = argsort(all);
  const sorted = take(all, 0, order);
  const [before, after] = [0, 1].map((start) => narrow(sorted, 0, start, all.size - 1));
  const isNew = binary('ne', before, after).and(before.notnull());
  return take(order, 0, flatNonzero(concat([[true], isNew])));
}

/** The labels of `dim` after a join of indexes that are not all equal. */
export function joinIndexes(indexes: readonly DimIndex[], join: Join, dim: string): DimIndex {
  const [first] = indexes;
  if (join === 'left' || join === 'override') return first;
  if (join === 'right') return indexes[indexes.length - 1];
  if (join === 'exact') {
    const other = indexes.find((index) => !sameIndex(index, first))!;
    const level = Math.max(
      0,
      first.coords.findIndex(
        (coord, i) => other.coords[i] && !variablesEqual(coord, other.coords[i], 'align'),
      ),
    );
    const [a, b] = [first, other].map(({ coords }) => showLabels(coords[level].loaded('align')));
    throw new IndexError(
      `The labels of '${dim}' must match exactly, but are ${a} and ${b}; align() them first`,
    );
  }
  const filled = indexes.filter(({ coords }) => coords[0].size > 0);
  if (join === 'outer' && filled.length > 0 && filled.every((index) => sameIndex(index, filled[0])))
    return filled[0];
  const keys = joinKeys(indexes, dim);
  if (!indexFor(keys[0]).isUnique) throw repeatedLabels(first, dim);
  const picked = join === 'inner' ? intersect(keys) : unite(keys);
  const coords = first.coords.map((coord, level) => {
    const joined = coord.withData(take(concat(labelsAt(indexes, level, dim)), 0, picked));
    return coord.level && join === 'outer' ? joined.with({ level: { position: level } }) : joined;
  });
  return { names: first.names, coords };
}
