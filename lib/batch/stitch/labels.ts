import { Variable, applyKeys, isIndex } from '../../labeled/index.js';
import type { Labeled, Variables } from '../../labeled/index.js';
import { NAT, NDArray, asPositions, asarray, isReal, isTime } from '../../nd/index.js';
import { sourceCell, startOf } from '../geometry/grid.js';
import type { Grid, GridAxis } from '../geometry/grid.js';
import type { OutputLayout, Provenance } from './layout.js';

/** Whether a label marks the start of its cell, or its middle. */
export type ResampleMode = 'edges' | 'centers';

/** Positions among the input's cells, each `numerators[i] / denominator`, so that times stay exact. */
interface Places {
  readonly numerators: Float64Array;
  readonly denominator: number;
}

function placesOf(axis: GridAxis, from: Provenance, length: number, mode: ResampleMode) {
  const list = (place: (i: number) => number): Float64Array =>
    Float64Array.from({ length }, (_, i) => place(i));
  if (from.kind === 'scaled') {
    const { up, down } = from;
    const lead = mode === 'centers' ? down - up : 0;
    return { numerators: list((i) => 2 * i * down + lead), denominator: 2 * up };
  }
  const centre = (i: number): number => {
    const twice = 2 * startOf(axis, i) + axis.size - 1;
    const cell = Math.floor(twice / 2);
    return axis.periodic ? twice + 2 * (sourceCell(axis, 'constant', cell) - cell) : twice;
  };
  return { numerators: list(centre), denominator: 2 };
}

/** Labels between and beyond those given, along straight lines. */
function interpolate(labels: NDArray, { numerators, denominator }: Places): NDArray {
  const below = (numerator: number): number =>
    Math.max(0, Math.min(labels.size - 2, Math.floor(numerator / denominator)));
  if (isTime(labels.dtype)) {
    const ticks = labels.values as BigInt64Array;
    const values = BigInt64Array.from(Array.from(numerators), (numerator) => {
      const i = below(numerator);
      if (ticks[i] === NAT || ticks[i + 1] === NAT) return NAT;
      const part = BigInt(numerator - i * denominator);
      return ticks[i] + ((ticks[i + 1] - ticks[i]) * part) / BigInt(denominator);
    });
    return new NDArray(values, { dtype: labels.type });
  }
  const known = asarray(labels, 'float64').values;
  const values = numerators.map((numerator) => {
    const i = below(numerator);
    const part = numerator - i * denominator;
    return part === denominator
      ? known[i + 1]
      : known[i] + ((known[i + 1] - known[i]) * part) / denominator;
  });
  return asarray(values, labels.dtype === 'float32' ? 'float32' : 'float64');
}

/** The input's cells at the places, if every place is one. */
function exactCells({ numerators, denominator }: Places, axis: GridAxis): Variable | undefined {
  const cells = numerators.map((numerator) => numerator / denominator);
  const exact = cells.every((cell) => Number.isInteger(cell) && cell >= 0 && cell < axis.length);
  return exact ? Variable.unchecked([axis.dim], asPositions(cells)) : undefined;
}

/**
 * The coordinates of a result. Along a dim whose cells are no longer the input's, only its own labels
 * are carried over, since a curved grid or a list of names cannot be interpolated safely.
 */
export function resultCoords(
  data: Labeled,
  input: Grid,
  layout: OutputLayout,
  mode: ResampleMode,
): Variables {
  const kept: string[] = [];
  const picked = new Map<string, Variable>();
  const interpolated = new Map<string, Places>();
  layout.grid.axes.forEach(({ dim, length }, a) => {
    const from = layout.provenance[a];
    if (from.kind === 'new') return;
    const axis = input.axes.find((other) => other.dim === dim)!;
    const places = placesOf(axis, from, length, mode);
    if (length === axis.length && places.numerators.every((n, i) => n === i * places.denominator)) {
      kept.push(dim);
      return;
    }
    const cells = exactCells(places, axis);
    if (cells) picked.set(dim, cells);
    else if (axis.length > 1) interpolated.set(dim, places);
  });
  const coords = new Map<string, Variable>();
  const dims = layout.grid.axes.map(({ dim }) => dim);
  for (const [name, coord] of data.coordVariables) {
    if (dims.includes(name) && !coord.dims.includes(name)) continue;
    if (coord.dims.every((dim) => kept.includes(dim) || picked.has(dim))) {
      coords.set(name, applyKeys(coord, picked));
    } else if (
      interpolated.has(name) &&
      isIndex(coord, name) &&
      (isReal(coord.dtype) || isTime(coord.dtype))
    ) {
      const labels = interpolate(coord.loaded('predictOnArray'), interpolated.get(name)!);
      coords.set(name, coord.withResult(labels, coord.dims, true));
    }
  }
  return coords;
}
