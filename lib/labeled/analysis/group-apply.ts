// Work on groups that is not a built-in reduction: splitting, joining, transforms and arithmetic.
import {
  ArgumentError,
  NameError,
  ShapeError,
  expected,
  product,
  showNames,
} from '../../base/index.js';
import { isLazy, ops, rechunk } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { concat as join, flatNonzero, full, positions, putPoints, take } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  Labeled,
  Locator,
  Variable,
  concat,
  coordsWithout,
  isDataArray,
  mapEach,
  picker,
  stackVariable,
  unionShape,
} from '../../labeled/index.js';
import type { Grouping } from './grouping.js';

function pickAlong<T extends Labeled>(self: T, dim: string, places: NDArray): T {
  const pick = picker(dim, places);
  return self.mapVariables((variable) => pick(variable, null));
}

/** The one dim along which groups are split: the grouped dim, or several of them stacked. */
function splitDim({ dims }: Grouping): string {
  return dims.length === 1 ? dims[0] : `stacked_${dims.join('_')}`;
}

/** A function that gives a numbered group of `self`. */
export function splitter<T extends Labeled>(self: T, grouping: Grouping): (group: number) => T {
  const dim = splitDim(grouping);
  const flat = grouping.dims.length === 1 ? self : self.stack({ [dim]: grouping.dims });
  return (group) => pickAlong(flat, dim, grouping.members[group]);
}

/** For each element, its place in the groups laid end to end, or -1 if it is in none. */
function placesOfMembers({ members, shape }: Grouping): NDArray {
  const places = full([product(shape)], -1, 'int64');
  if (members.length === 0) return places;
  const order = join(members);
  return putPoints(places, [0], [order], positions(order.size));
}

/** `self` without the elements that are in no group, where leaving them out keeps it rectangular. */
export function onlyMembers<T extends Labeled>(self: T, grouping: Grouping): T {
  if (grouping.dims.length > 1 || !grouping.leavesSomeOut) return self;
  return pickAlong(self, grouping.dims[0], flatNonzero((grouping.codes.data as NDArray).ge(0)));
}

/** Joins results that kept the dim of their groups, in the order of the original where they can be. */
function joinElements(self: Labeled, grouping: Grouping, results: Labeled[]): Labeled {
  const dim = splitDim(grouping);
  let joined: Labeled = concat(results, dim);
  if (results.every((result, i) => result.sizes[dim] === grouping.members[i].size)) {
    const places = placesOfMembers(grouping);
    joined = pickAlong(joined, dim, take(places, 0, flatNonzero(places.ge(0))));
  }
  if (isDataArray(joined))
    joined = joined.transpose([...self.dims.filter((own) => joined.dims.includes(own)), '...']);
  if (grouping.dims.length === 1) return joined;
  const unstacked: Labeled = joined.unstack(dim);
  const invented = (name: string): boolean =>
    grouping.dims.includes(name) && !self.coordVariables.has(name);
  return unstacked.mapVariables(
    (variable) => variable,
    (coord, name) => (invented(name) ? undefined : coord),
  );
}

/** Joins results that lost the dim of their groups along the dims that count groups. */
function joinSummaries(self: Labeled, grouping: Grouping, results: Labeled[]): Labeled {
  const dim = `${grouping.result.dims.join(' ')} (groups)`;
  const names = grouping.result.dims;
  const unlabeled = results.map((result) =>
    result.mapVariables((variable, name) => (names.includes(name) ? undefined : variable)),
  );
  const joined: Labeled = concat(unlabeled, dim);
  const unfold = (variable: Variable): Variable => {
    const axis = variable.dims.indexOf(dim);
    if (axis < 0) return variable;
    const order = grouping.placeAmong(variable.dims.toSpliced(axis, 1), self);
    const dims = variable.dims.toSpliced(axis, 1, ...names);
    return variable.withData(grouping.spread(variable.data, axis), dims).transposeTo(order);
  };
  const coords = grouping.withLabels(mapEach(joined.coordVariables, unfold));
  return joined.rebuild(mapEach(joined.dataVariables, unfold), coords);
}

/** Joins what a function made of each numbered group. */
export function joinGroups(self: Labeled, grouping: Grouping, results: Labeled[]): Labeled {
  if (results.length === 0) throw new ArgumentError('Cannot map over groups that are all empty');
  const [first] = results;
  const keeps = (result: Labeled): boolean => result.dims.includes(splitDim(grouping));
  if (results.some((result) => keeps(result) !== keeps(first))) {
    throw new ShapeError(
      `The function must keep the dim '${splitDim(grouping)}' for every group or for none`,
    );
  }
  return (keeps(first) ? joinElements : joinSummaries)(self, grouping, results);
}

/**
 * Replaces the elements of each group by `transform` of them, which gets `variable` with just those
 * along `dim`. Elements of no group become missing.
 */
export function transformGroups(
  source: Variable,
  grouping: Grouping,
  transform: (members: Variable, dim: string) => Data,
): Variable {
  const whole = unionShape([source, grouping]);
  const dim = splitDim(grouping);
  const flat = grouping.dims.length === 1 ? source : stackVariable(source, grouping, dim);
  const axis = flat.dims.indexOf(dim);
  const parts = grouping.members.map((members) => transform(picker(dim, members)(flat, null), dim));
  const { data } = picker(dim, placesOfMembers(grouping))(
    flat.withData(ops.concat(parts, axis)),
    null,
  );
  const unfolded = ops.reshape(data, flat.shape.toSpliced(axis, 1, ...grouping.shape));
  return Variable.unchecked(flat.dims.toSpliced(axis, 1, ...grouping.dims), unfolded).transposeTo(
    whole.dims,
  );
}

/** For each element, the position of its group's label along the dim of `other`, or -1. */
function placesIn(other: Labeled, { groupers }: Grouping, caller: string): NDArray[] {
  return groupers.map(({ name, codes, labels }) => {
    if (!other.dims.includes(name)) {
      throw new NameError(
        `${caller} on groups needs an operand with the dim '${name}', but its dims are ${showNames(other.dims)}`,
      );
    }
    const index = other.indexCoord(name)?.loaded(caller);
    if (!index && other.sizes[name] !== labels.size) {
      throw new ShapeError(
        `${caller}: the operand has ${other.sizes[name]} unlabeled values along '${name}' for ${labels.size} groups`,
      );
    }
    const found = index
      ? new Locator(index, name).each(labels.loaded(caller), {})
      : positions(labels.size);
    return take(found, 0, codes.loaded(caller), { fill: -1 });
  });
}

/** The chunks of the first lazy variable of `self` that has `dim`. */
function chunksAlong(self: Labeled, dim: string): readonly number[] | undefined {
  for (const { data, dims } of self.dataVariables.values()) {
    if (isLazy(data) && dims.includes(dim)) return data.chunks[dims.indexOf(dim)];
  }
  return undefined;
}

/** Picks from `table` for each element. Beside lazy data the result is lazy, since it is as large. */
function lookUp(table: Variable, self: Labeled, grouping: Grouping, places: Variable[]): Variable {
  const names = grouping.result.dims;
  const used = names.flatMap((name, i) => (table.dims.includes(name) ? i : []));
  if (used.length === 0) return table;
  const axes = used.map((i) => table.dims.indexOf(names[i]));
  const pointDims = unionShape(used.map((i) => places[i])).dims;
  const lists = used.map((i) => places[i].dataAlong(pointDims) as NDArray);
  const others = table.dims.filter((dim) => !names.includes(dim));
  const shared = others.find((dim) => pointDims.includes(dim));
  if (shared !== undefined)
    throw new NameError(`An operand for groups cannot have the grouped dim '${shared}'`);
  const dims = others.toSpliced(Math.min(...axes), 0, ...pointDims);
  const lazy = pointDims.some((dim) => chunksAlong(self, dim));
  const chunksOf = (dim: string, size: number): readonly number[] | undefined =>
    self.sizes[dim] === size ? chunksAlong(self, dim) : undefined;
  const source =
    lazy && !table.isLazy
      ? rechunk(
          table.data,
          table.shape.map(() => -1),
        )
      : table.data;
  const gaps = lists.some((list) => list.lt(0).any().item());
  const data = ops.takePoints(source, axes, lists, gaps ? { fill: null } : undefined);
  return table.withData(
    lazy
      ? rechunk(
          data,
          dims.map((dim, axis) => chunksOf(dim, data.shape[axis])),
        )
      : data,
    dims,
  );
}

/** `other`, which has one value for each group, with the value for each element of `self` instead. */
export function spreadOverMembers(
  self: Labeled,
  grouping: Grouping,
  other: Labeled,
  caller: string,
): Labeled {
  if (!(other instanceof Labeled))
    throw expected('a DataArray or Dataset with a value for each group', caller, other);
  const { groupers, result } = grouping;
  const places = placesIn(other, grouping, caller).map((list, i) =>
    Variable.unchecked(groupers[i].codes.dims, list),
  );
  const data = mapEach(other.dataVariables, (table) => lookUp(table, self, grouping, places));
  const coords = new Map(coordsWithout(other.coordVariables, result.dims));
  for (const { name, codes, labels, unlabeled } of groupers) {
    if (
      unlabeled ||
      self.dims.includes(name) ||
      self.coordVariables.has(name) ||
      self.dataVariables.has(name)
    )
      continue;
    const own = codes.loaded(caller);
    const fill = own.lt(0).any().item() && codes.ndim > 1 ? null : undefined;
    coords.set(name, labels.withData(take(labels.loaded(caller), 0, own, { fill }), codes.dims));
  }
  return other.rebuild(data, coords);
}
