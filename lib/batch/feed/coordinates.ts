import { Variable, applyKeys, mapEach } from '../../labeled/index.js';
import type { Labeled, Variables } from '../../labeled/index.js';
import { ops } from '../../lazy/index.js';
import { NDArray, asarray, hasMissing, isReal, typeWithMissing } from '../../nd/index.js';
import type { Range, Scalar } from '../../nd/index.js';
import { countOf, divisorOf, positionOf, sourceCell, startOf } from '../geometry/grid.js';
import type { Grid, GridAxis } from '../geometry/grid.js';

/** The cells that each patch shows along an axis, as (sample, window); -1 for constant padding. */
function cellsOf(grid: Grid, axis: GridAxis, indices: Float64Array): Float64Array {
  const cells = new Float64Array(indices.length * axis.size);
  const [divisor, count] = [divisorOf(grid.counts, axis.slot), countOf(grid, axis)];
  for (let sample = 0, at = 0; sample < indices.length; sample++) {
    const start = startOf(axis, Math.floor(indices[sample] / divisor) % count);
    for (let i = 0; i < axis.size; i++) cells[at++] = sourceCell(axis, grid.padMode, start + i);
  }
  return cells;
}

/** Whether any window of the axis holds constant padding. */
export function padsWithConstant(grid: Grid, axis: GridAxis): boolean {
  const overhangs = axis.first < 0 || axis.last + axis.size > axis.length;
  return overhangs && !axis.periodic && grid.padMode === 'constant';
}

/** Picks `cells` along `axes`, with `fill` wherever one of them is -1. */
function takeCells(
  variable: Variable,
  axes: number[],
  cells: NDArray[],
  fill: Scalar | undefined,
): Variable['data'] {
  const type = fill === null ? typeWithMissing(variable.type) : variable.type;
  const data = type === variable.type ? variable.data : ops.astype(variable.data, type);
  return ops.takePoints(data, axes, cells, fill === undefined ? {} : { fill });
}

/** A coordinate for a batch: 'sample', then its own dims but those walked with `along`. */
function batchCoord(grid: Grid, coord: Variable, indices: Float64Array): Variable {
  const axes = grid.axes.filter(({ dim }) => coord.dims.includes(dim));
  const cut = axes.filter(({ role }) => role !== 'whole');
  if (cut.length === 0) return coord;
  const [windows, whole] = ['window', 'whole'].map((is) => axes.filter(({ role }) => role === is));
  const kept = [...windows, ...whole];
  const pads = cut.some((axis) => padsWithConstant(grid, axis));
  const build = (): Variable['data'] => {
    const cells = cut.map((axis) => {
      const shape = [indices.length, ...windows.map((other) => (other === axis ? axis.size : 1))];
      return new NDArray(cellsOf(grid, axis, indices), { shape });
    });
    const ordered = coord.transposeTo([...cut, ...whole].map(({ dim }) => dim));
    return takeCells(ordered, [...cut.keys()], cells, pads ? null : undefined);
  };
  const shape = [indices.length, ...kept.map(({ size }) => size)];
  const type = pads ? typeWithMissing(coord.type) : coord.type;
  const dims = ['sample', ...kept.map(({ dim }) => dim)];
  return Variable.deferred(dims, { shape, type }, build, { ...coord.attrs });
}

/** The coordinates of a batch, each built when it is read. Those along `omitted` dims are left out. */
export function batchCoords(
  data: Labeled,
  grid: Grid,
  indices: Float64Array,
  omitted: readonly string[],
): Map<string, Variable> {
  const dims = grid.axes.map(({ dim }) => dim).filter((dim) => !omitted.includes(dim));
  return mapEach(data.coordVariables, (coord) =>
    coord.dims.every((dim) => dims.includes(dim)) ? batchCoord(grid, coord, indices) : undefined,
  );
}

/** One patch with its coordinates: a view, unless it is padded or wraps around. */
export function cutPatch<T extends Labeled>(data: T, grid: Grid, index: number): T {
  const keys = new Map<string, number | Range>();
  const overhanging: GridAxis[] = [];
  for (const axis of grid.axes) {
    if (axis.role === 'whole') continue;
    const start = startOf(axis, positionOf(grid, axis, index));
    if (axis.role === 'along') keys.set(axis.dim, sourceCell(axis, 'edge', start));
    else if (start < 0 || start + axis.size > axis.length) overhanging.push(axis);
    else keys.set(axis.dim, { start, length: axis.size, step: 1 });
  }
  const cut = (whole: Variable, fill: Scalar): Variable => {
    let variable = applyKeys(whole, keys);
    for (const axis of overhanging) {
      if (!variable.dims.includes(axis.dim)) continue;
      const cells = cellsOf(grid, axis, Float64Array.of(index));
      const along = [variable.dims.indexOf(axis.dim)];
      const filler = cells.includes(-1) ? fill : undefined;
      variable = variable.withData(takeCells(variable, along, [asarray(cells)], filler));
    }
    return variable;
  };
  const padding = ({ dtype }: Variable): Scalar => {
    if (!isReal(dtype)) return null;
    const value = grid.padValue ?? (hasMissing(dtype) ? null : 0);
    return dtype === 'bool' ? value !== 0 : value;
  };
  const coords = (): Variables => mapEach(data.coordVariables, (coord) => cut(coord, null));
  return data.rebuild(
    mapEach(data.dataVariables, (variable) => cut(variable, padding(variable))),
    coords,
  );
}
