import { ArgumentError } from '../base/index.js';
import type { DataArray } from '../labeled/index.js';
import type { AxisSpec } from './frame.js';
import { axisQuantity, dimOf, widened } from './quantities.js';

/** One axis of a 2-D plot, whose cells reach halfway to their neighbours. */
export interface CellAxis extends AxisSpec {
  readonly dim: string;
  /** One more than there are cells, in the data's order. */
  readonly edges: Float64Array;
}

export function cellAxis(array: DataArray, name: string): CellAxis {
  const { numbers, ...quantity } = axisQuantity(array, name);
  const centres = numbers.astype('float64').values;
  const last = centres.length - 1;
  const direction = Math.sign(centres[last] - centres[0]);
  const ordered = centres.every(
    (value, i) => Number.isFinite(value) && (i === 0 || (value - centres[i - 1]) * direction > 0),
  );
  if (!ordered)
    throw new ArgumentError(
      `plot: '${name}' must rise or fall throughout; use sortby('${name}') first`,
    );
  const edges = new Float64Array(last + 2);
  for (let i = 1; i <= last; i++) edges[i] = (centres[i - 1] + centres[i]) / 2;
  [edges[0], edges[last + 1]] =
    last === 0
      ? widened([centres[0], centres[0]])
      : [2 * centres[0] - edges[1], 2 * centres[last] - edges[last]];
  const range =
    direction < 0 ? ([edges[last + 1], edges[0]] as const) : ([edges[0], edges[last + 1]] as const);
  return { ...quantity, dim: dimOf(array, name), edges, range };
}

/** The coordinate at a place counted in cells, where 0 is the first edge and 0.5 the first centre. */
export function coordinateAt({ edges }: CellAxis, place: number): number {
  const cell = Math.max(0, Math.min(edges.length - 2, Math.floor(place)));
  return edges[cell] + (place - cell) * (edges[cell + 1] - edges[cell]);
}
