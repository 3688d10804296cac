import {
  IndexError,
  NameError,
  ShapeError,
  checkChoice,
  checkFlag,
  checkOptions,
  expected,
  isPlainObject,
  warn,
} from '../base/index.js';
import {
  Slice,
  asPositions,
  asarray,
  flatNonzero,
  isTime,
  reduce,
  resolvePosition,
  resolveSlice,
} from '../nd/index.js';
import type { NDArray, TypedArray } from '../nd/index.js';
import { variablesEqual } from './compare.js';
import type { DataArray } from './dataarray.js';
import { showSizes, unionShape, unknownName } from './dims.js';
import type { ByName } from './dims.js';
import { applyKeys } from './keys.js';
import type { Key, Keys } from './keys.js';
import { Labeled, isDataArray } from './labeled.js';
import { defineMethods } from './methods.js';
import { NO_VARIABLES, Variable, mapEach } from './variable.js';
import type { Variables } from './variable.js';

/** A position, a slice, a list of positions, a mask, or a DataArray of positions to pick points. */
export type Positions =
  | number
  | bigint
  | Slice<number | null>
  | readonly number[]
  | readonly boolean[]
  | TypedArray
  | NDArray
  | Variable
  | DataArray;

/** What to do about a name that is not a dim. */
export type MissingDims = 'raise' | 'warn' | 'ignore';

export interface IselOptions {
  /** Drop the coordinates that become scalars. */
  drop?: boolean;
  missingDims?: MissingDims;
}

declare module './labeled.js' {
  interface Labeled {
    /** Selects by position. Numbers and slices give a view; negative ones count from the end. */
    isel(indexers: ByName<Positions>, options?: IselOptions): this;
  }
}

/** Raises, warns or stays silent about `dim`, which `self` lacks. */
export function reportMissingDim(
  self: Labeled,
  dim: string,
  policy: unknown,
  caller: string,
): void {
  const choice = checkChoice(policy ?? 'raise', ['raise', 'warn', 'ignore'], 'missingDims');
  const error = unknownName('dim', dim, self.dims, caller);
  if (choice === 'raise') throw error;
  if (choice === 'warn') warn(error.message);
}

function maskKey(mask: Variable, dim: string, size: number): Variable {
  if (mask.ndim !== 1 || mask.dims[0] !== dim || mask.size !== size) {
    throw new ShapeError(
      `A mask for '${dim}' must have sizes (${dim}: ${size}), got ${showSizes(mask)}; ` +
        'where() takes masks of any dims',
    );
  }
  return Variable.unchecked([dim], flatNonzero(mask.loaded('Indexing with a mask')));
}

function asIndexer(given: unknown, dim: string): Variable {
  if (isDataArray(given)) return given.variable;
  if (given instanceof Variable) return given;
  if (typeof given !== 'object' || given === null || isPlainObject(given)) {
    throw expected('a position, a slice, a list or a DataArray', `dim '${dim}'`, given);
  }
  const array = asarray(given as NDArray);
  if (array.ndim > 1) {
    throw new ShapeError(
      `Positions of ${array.ndim} dims for '${dim}' need names: use a DataArray`,
    );
  }
  return Variable.unchecked(array.ndim === 1 ? [dim] : [], array);
}

/** Checks what a user gave for `dim` against its size. */
export function toKey(given: unknown, dim: string, size: number): Key {
  if (typeof given === 'number' || typeof given === 'bigint') {
    const position = Number(given);
    if (position >= 0 && position < size && Number.isInteger(position)) return position;
    return resolvePosition(position, size, `dim '${dim}'`);
  }
  if (given instanceof Slice) return resolveSlice(given, size);
  const indexer = asIndexer(given, dim);
  if (indexer.dtype === 'bool') return maskKey(indexer, dim, size);
  if (indexer.dtype === 'string' || isTime(indexer.dtype)) {
    throw new IndexError(`Positions for '${dim}' cannot be ${indexer.dtype}; sel() takes labels`);
  }
  const list = asPositions(indexer.loaded('Indexing with an array'));
  if (list.ndim === 0) return toKey(list.item(), dim, size);
  if (list.size > 0)
    for (const op of ['min', 'max'] as const) toKey(reduce(op, list).item(), dim, size);
  return Variable.unchecked(indexer.dims, list);
}

/** The checked keys for `indexers`. */
export function toKeys(
  self: Labeled,
  indexers: ByName<unknown>,
  caller: string,
  missingDims?: MissingDims,
): Keys {
  if (!isPlainObject(indexers)) throw expected('an object keyed by dim', caller, indexers);
  const { dims, shape } = self;
  const keys = new Map<string, Key>();
  for (const dim of Object.keys(indexers)) {
    const axis = dims.indexOf(dim);
    if (axis < 0) reportMissingDim(self, dim, missingDims, caller);
    else keys.set(dim, toKey(indexers[dim], dim, shape[axis]));
  }
  return keys;
}

/** The coordinates that DataArray indexers bring to the result. */
export function indexerCoords(
  self: Labeled,
  indexers: ByName<unknown>,
  keys: Keys,
  byLabel = false,
): Variables {
  let coords: Map<string, Variable> | undefined;
  for (const target of Object.keys(indexers)) {
    const indexer = indexers[target];
    if (!isDataArray(indexer)) continue;
    const isMask = indexer.dtype === 'bool';
    for (const [name, coord] of indexer.coordVariables) {
      // Labels to look up need not be the object's own: they may be a subset, or merely near.
      const own = byLabel && !isMask && name === target ? undefined : self.indexCoord(name);
      if (
        own &&
        coord.ndim === 1 &&
        !variablesEqual(keys.has(name) && !isMask ? applyKeys(own, keys) : own, coord, 'isel')
      ) {
        throw new IndexError(
          `The indexer for '${target}' has other '${name}' labels than the object`,
        );
      }
      (coords ??= new Map()).set(name, isMask ? applyKeys(coord, keys) : coord);
    }
  }
  return coords ?? NO_VARIABLES;
}

/** Refuses an indexer whose dim would have a scalar as the coordinate of its name. */
function checkNewDims(keys: Keys, coords: Variables): void {
  for (const [target, key] of keys) {
    const dim =
      key instanceof Variable ? key.dims.find((own) => coords.get(own)?.ndim === 0) : undefined;
    if (dim !== undefined)
      throw new NameError(
        `The indexer for '${target}' lies along '${dim}', which is a scalar coordinate; rename its dim`,
      );
  }
}

/** Selects by checked keys. `extra` are coordinates to add where their names are free. */
export function selectKeys<T extends Labeled>(
  self: T,
  keys: Keys,
  drop = false,
  extra = NO_VARIABLES,
): T {
  const coords = new Map<string, Variable>();
  for (const [name, coord] of self.coordVariables) {
    const picked = applyKeys(coord, keys);
    if (!drop || picked.ndim > 0 || coord.ndim === 0) coords.set(name, picked);
  }
  for (const [name, coord] of extra) {
    if (!self.coordVariables.has(name) && !self.dataVariables.has(name)) coords.set(name, coord);
  }
  checkNewDims(keys, coords);
  if (isDataArray(self))
    return self.withVariable(applyKeys(self.variable, keys), coords) as Labeled as T;
  const data = mapEach(self.dataVariables, (variable) => applyKeys(variable, keys));
  // An indexer may bring a dim that other variables already have, at another size.
  for (const key of keys.values()) {
    if (key instanceof Variable) unionShape([...data.values(), ...coords.values()]);
  }
  return self.rebuild(data, coords);
}

function isel(self: Labeled, indexers: ByName<Positions>, options?: IselOptions): Labeled {
  const { drop, missingDims } = checkOptions(options, ['drop', 'missingDims'], 'isel');
  const keys = toKeys(self, indexers, 'isel', missingDims);
  return selectKeys(self, keys, checkFlag(drop, 'drop'), indexerCoords(self, indexers, keys));
}

defineMethods(Labeled, { isel });
