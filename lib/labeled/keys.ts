// Positional indexing of one Variable.
import { ops } from '../lazy/index.js';
import { positions } from '../nd/index.js';
import type { AxisKey, NDArray, Range } from '../nd/index.js';
import { unionShape } from './dims.js';
import { Variable } from './variable.js';

/** Checked positions along one dim: one, a run, or an int64 variable of them in memory. */
export type Key = number | Range | Variable;
export type Keys = ReadonlyMap<string, Key>;

/** The view that the single positions and runs among `keys` select. */
export function applyBasicKeys(variable: Variable, keys: Keys): Variable {
  const axisKeys: AxisKey[] = [];
  const dims: string[] = [];
  let touched = false;
  for (const dim of variable.dims) {
    const key = keys.get(dim);
    const basic = key instanceof Variable ? undefined : key;
    if (basic !== undefined) touched = true;
    if (typeof basic !== 'number') dims.push(dim);
    axisKeys.push(basic);
  }
  return touched ? variable.withData(ops.index(variable.data, axisKeys), dims) : variable;
}

/** How arrays of positions pick points from a variable, in the terms of `takePoints`. */
export interface Points {
  readonly axes: number[];
  readonly positions: NDArray[];
  /** The dims of what `takePoints` gives. */
  readonly takenDims: string[];
  /** The same dims in xarray's order. */
  readonly dims: string[];
}

/** The points that the array keys pick. A dim that a key shares with the variable is paired up. */
export function planPoints(variable: Variable, keys: Keys): Points {
  const given = variable.dims
    .map((dim) => keys.get(dim))
    .map((key) => (key instanceof Variable ? key : undefined));
  const all = variable.dims.map((dim, axis) => {
    if (given[axis] || !given.some((key) => key?.dims.includes(dim))) return given[axis];
    return Variable.unchecked([dim], positions(variable.shape[axis]));
  });
  const arrays = all.filter((key) => key !== undefined);
  const axes = all.flatMap((key, axis) => (key ? axis : []));
  const pointDims = unionShape(arrays).dims;
  return {
    axes,
    positions: arrays.map((key) => key.dataAlong(pointDims) as NDArray),
    takenDims: variable.dims.filter((_, axis) => !all[axis]).toSpliced(axes[0], 0, ...pointDims),
    dims: [...new Set(variable.dims.flatMap((dim, axis) => all[axis]?.dims ?? dim))],
  };
}

function takeEach(variable: Variable, keys: Keys): Variable | undefined {
  const dims: string[] = [];
  for (const dim of variable.dims) {
    const key = keys.get(dim);
    const taken = key instanceof Variable ? key.dims : [dim];
    if (taken.length !== 1 || dims.includes(taken[0])) return undefined;
    dims.push(taken[0]);
  }
  let { data } = variable;
  variable.dims.forEach((dim, axis) => {
    const key = keys.get(dim);
    if (key instanceof Variable) data = ops.take(data, axis, key.data as NDArray);
  });
  return variable.withData(data, dims);
}

/** What `keys` select from a variable. Keys for dims that it lacks are ignored. */
export function applyKeys(source: Variable, keys: Keys): Variable {
  const variable = applyBasicKeys(source, keys);
  if (!variable.dims.some((dim) => keys.get(dim) instanceof Variable)) return variable;
  const independent = takeEach(variable, keys);
  if (independent) return independent;
  const points = planPoints(variable, keys);
  const taken = ops.takePoints(variable.data, points.axes, points.positions);
  return variable.withData(taken, points.takenDims).transposeTo(points.dims);
}
