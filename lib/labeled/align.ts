import {
  ShapeError,
  checkChoice,
  checkFlag,
  checkOptions,
  expected,
  getOwn,
  isPlainObject,
} from '../base/index.js';
import { ops } from '../lazy/index.js';
import { arrayEqual, isComplexValue, positions as countFrom, reduce } from '../nd/index.js';
import type { NDArray, Range } from '../nd/index.js';
import { checkNames, unionShape } from './dims.js';
import type { ByName, Names } from './dims.js';
import { toScalar } from './elements.js';
import type { ValueInput } from './elements.js';
import { JOINS, dimIndex, joinIndexes, positionsIn, sameIndex } from './joins.js';
import type { DimIndex, Join } from './joins.js';
import { Labeled, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { defineMethods } from './methods.js';
import { mapEach, unshared } from './variable.js';
import type { Variable } from './variable.js';

/** What stands where there was no data: one value, or one for each variable. Missing by default. */
export type FillValue = ValueInput | ByName<ValueInput>;

export interface AlignOptions {
  /** 'inner' by default. */
  join?: Join;
  /** Dims to leave as they are. */
  exclude?: Names;
  fillValue?: FillValue;
  /** With false, a result is a view of its input where it can be. True by default. */
  copy?: boolean;
}

type Aligned<T extends readonly Labeled[]> = { -readonly [K in keyof T]: Like<T[K]> };

declare module './labeled.js' {
  interface Labeled {
    /** A view with the dims of `other` too, after an outer join. */
    broadcastLike(other: Labeled, options?: Pick<AlignOptions, 'exclude'>): Like<this>;
  }
}

/** The fill value for the variable of `self` under the key `name`. */
export function fillFor(fillValue: FillValue | undefined, self: Labeled, name: string): ValueInput {
  if (!isPlainObject(fillValue) || isComplexValue(fillValue))
    return (fillValue as ValueInput) ?? null;
  return (
    getOwn(
      fillValue as ByName<ValueInput>,
      name === '' && isDataArray(self) ? (self.name ?? '') : name,
    ) ?? null
  );
}

/** Positions, none negative, as a run if they are one: a run needs no copy. */
export function asRun(list: NDArray): Range | undefined {
  if (list.size === 0) return { start: 0, length: 0, step: 1 };
  const start = list.get(0) as number;
  const step = list.size > 1 ? (list.get(1) as number) - start : 1;
  if (step === 0 || !arrayEqual(list, countFrom(list.size, start, step))) return undefined;
  return { start, length: list.size, step };
}

/** A function that picks `positions` along `dim` from a variable, with a fill value for each -1. */
export function picker(
  dim: string,
  positions: NDArray,
): (variable: Variable, fill: ValueInput) => Variable {
  const gaps = positions.size > 0 && (reduce('min', positions).item() as number) < 0;
  const run = gaps ? undefined : asRun(positions);
  return (variable, fill) => {
    const axis = variable.dims.indexOf(dim);
    if (axis < 0) return variable;
    if (run)
      return variable.withData(ops.narrow(variable.data, axis, run.start, run.length, run.step));
    const options = gaps ? { fill: toScalar(fill, variable.type) } : undefined;
    return variable.withData(ops.take(variable.data, axis, positions, options));
  };
}

/** `self` with `target` as the index of `dim`, and its data moved by `positions` if given. */
export function withIndex<T extends Labeled>(
  self: T,
  dim: string,
  target: DimIndex,
  positions?: NDArray,
  fillValue?: FillValue,
): T {
  const pick = positions && picker(dim, positions);
  const move = (variable: Variable, name: string): Variable =>
    pick && !target.names.includes(name)
      ? pick(variable, fillFor(fillValue, self, name))
      : variable;
  const coords = mapEach(self.coordVariables, move);
  target.names.forEach((name, i) => {
    const own = self.coordVariables.get(name);
    coords.set(name, target.coords[i].with(own && { attrs: own.attrs, encoding: own.encoding }));
  });
  return self.rebuild(mapEach(self.dataVariables, move), coords);
}

function sizeConflict(dim: string, a: number, b: number): ShapeError {
  return new ShapeError(
    `Cannot align dim '${dim}': it has sizes ${a} and ${b}, and not both have labels to join on`,
  );
}

/** A checked form of the options of align. `fixed` gives labels that win over the join. */
export interface Alignment {
  readonly join: Join;
  readonly exclude?: readonly string[];
  readonly fillValue?: FillValue;
  readonly fixed?: (dim: string) => DimIndex | undefined;
}

function alignDim(objects: Labeled[], dim: string, { join, fillValue, fixed }: Alignment): void {
  const indexes = objects.map((object) =>
    object.dims.includes(dim) ? dimIndex(object.coordVariables, dim) : undefined,
  );
  const present = indexes.filter((index) => index !== undefined);
  let target = fixed?.(dim) ?? present[0];
  const agree = present.every((index) => sameIndex(index, target));
  if (!agree && !fixed?.(dim)) target = joinIndexes(present, join, dim);
  let size: number | undefined = target?.coords[0].size;
  objects.forEach((object, i) => {
    const own = object.shape[object.dims.indexOf(dim)];
    const index = indexes[i];
    if (own === undefined || (index && (agree || sameIndex(index, target)))) return;
    if (index && join !== 'override') {
      objects[i] = withIndex(object, dim, target, positionsIn(index, target, dim), fillValue);
    } else if (own !== (size ??= own)) throw sizeConflict(dim, size, own);
    else if (target) objects[i] = withIndex(object, dim, target);
  });
}

/** Aligns checked objects. One that needs no change is returned itself. */
export function alignAll<T extends Labeled>(objects: readonly T[], alignment: Alignment): T[] {
  const aligned = objects.slice();
  const done = alignment.exclude ? [...alignment.exclude] : [];
  for (const { dims } of objects) {
    for (const dim of dims) {
      if (done.includes(dim)) continue;
      done.push(dim);
      alignDim(aligned, dim, alignment);
    }
  }
  return aligned;
}

/** Returns `objects` if it is a list of DataArrays and Datasets. */
export function checkObjects<T extends readonly Labeled[]>(objects: T, caller: string): T {
  if (!Array.isArray(objects)) throw expected('a list of DataArrays or Datasets', caller, objects);
  for (let i = 0; i < objects.length; i++) {
    if (!(objects[i] instanceof Labeled))
      throw expected('a DataArray or Dataset', `item ${i} of ${caller}`, objects[i]);
  }
  return objects;
}

/** A new object for `result`. Unless `copy` is false, it shares no data with `source`. */
export function ownResult(result: Labeled, source: Labeled, copy: unknown): Labeled {
  const copies = checkFlag(copy, 'copy', true);
  const sources = source.dataVariables;
  return result.mapData((variable, name) =>
    copies ? unshared(variable, sources.get(name)!) : variable,
  );
}

/** Gives the objects the same labels along each dim that they share. */
export function align<const T extends readonly Labeled[]>(
  objects: T,
  options?: AlignOptions,
): Aligned<T> {
  const given = checkOptions(options, ['join', 'exclude', 'fillValue', 'copy'], 'align');
  const aligned = alignAll(checkObjects(objects, 'align'), {
    join: checkChoice(given.join ?? 'inner', JOINS, 'join'),
    exclude: checkNames(given.exclude ?? [], 'exclude'),
    fillValue: given.fillValue,
  });
  return aligned.map((object, i) => ownResult(object, objects[i], given.copy)) as never;
}

/** Views of the objects that all have the same dims, after an outer join. */
export function broadcast<const T extends readonly Labeled[]>(
  objects: T,
  options?: Pick<AlignOptions, 'exclude'>,
): Aligned<T> {
  const exclude = checkNames(
    checkOptions(options, ['exclude'], 'broadcast').exclude ?? [],
    'exclude',
  );
  const aligned = alignAll(checkObjects(objects, 'broadcast'), { join: 'outer', exclude });
  const only = ({ dims, shape }: Labeled | Variable, excluded: boolean) => ({
    dims: dims.filter((dim) => exclude.includes(dim) === excluded),
    shape: shape.filter((_, axis) => exclude.includes(dims[axis]) === excluded),
  });
  const common = unionShape(aligned.map((object) => only(object, false)));
  const indexes = common.dims.flatMap((dim) => {
    const index = dimIndex(aligned.find(({ dims }) => dims.includes(dim))!.coordVariables, dim);
    return index?.names.map((name, i): [string, Variable] => [name, index.coords[i]]) ?? [];
  });
  return aligned.map((object) => {
    const data = mapEach(object.dataVariables, (variable) =>
      variable.broadcastTo(unionShape([common, only(variable, true)])),
    );
    const added = indexes.filter(([, coord]) => !object.dims.includes(coord.dims[0]));
    return object.rebuild(data, new Map([...object.coordVariables, ...added]));
  }) as never;
}

function broadcastLike(
  self: Labeled,
  other: Labeled,
  options?: Pick<AlignOptions, 'exclude'>,
): Labeled {
  return broadcast([other, self], options)[1];
}

defineMethods(Labeled, { broadcastLike });
