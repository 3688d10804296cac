// Turns labeled data into what an axis or a colour bar shows.
import { DTypeError, NameError, showNames } from '../base/index.js';
import { showElement } from '../labeled/index.js';
import type { DataArray, Variable } from '../labeled/index.js';
import { arange, asarray, isReal, isTime, quantile } from '../nd/index.js';
import type { ElementType, NDArray } from '../nd/index.js';
import type { PlotOptions } from './options.js';

export type Interval = readonly [number, number];

/** Numbers to plot, with what is needed to label them. */
export interface Quantity {
  readonly label: string;
  readonly numbers: NDArray;
  /** For datetimes, whose numbers are ticks. */
  readonly time?: ElementType;
  /** For strings, whose numbers are positions. */
  readonly categories?: readonly string[];
}

function labelOf({ attrs }: Variable, name: string | undefined, units = attrs.units): string {
  const title = String(attrs.long_name ?? attrs.standard_name ?? name ?? '');
  return units === undefined || units === '' ? title : `${title} [${String(units)}]`.trim();
}

export function quantityOf(variable: Variable, name: string | undefined): Quantity {
  const data = variable.loaded('plot');
  const label = labelOf(variable, name);
  if (isReal(data.dtype))
    return { label, numbers: data.dtype === 'float32' ? data : asarray(data, 'float64') };
  if (!isTime(data.dtype)) throw new DTypeError(`Cannot plot ${data.dtype} values`);
  const ticks = data.astype('float64');
  if (data.dtype === 'datetime') return { label, numbers: ticks, time: data.type };
  return {
    label: labelOf(variable, name, 'hours'),
    numbers: ticks.div(data.type.unit === 'ns' ? 3.6e12 : 3.6e9),
  };
}

/** The dim that a name given for an axis lies along. */
export function dimOf(array: DataArray, name: string): string {
  if (array.dims.includes(name)) return name;
  const usable = [...array.coordVariables].filter(([, { ndim }]) => ndim === 1);
  const [, coord] = usable.find(([key]) => key === name) ?? [];
  if (coord) return coord.dims[0];
  const known = new Set([...array.dims, ...usable.map(([key]) => key)]);
  throw new NameError(
    `plot: '${name}' is not a dim or a 1-D coordinate. There are: ${showNames(known)}`,
  );
}

/** The coordinate of that name, or else positions. */
export function axisQuantity(array: DataArray, name: string): Quantity {
  const coord = array.coordVariables.get(name);
  if (coord && coord.dtype !== 'string') return quantityOf(coord, name);
  const numbers = arange(0, array.sizeOf(dimOf(array, name), 'plot'));
  return {
    label: name,
    numbers,
    categories: coord?.values.map(String as never) as string[] | undefined,
  };
}

/** The scalar coordinates, as `time = 2001-01-01, level = 500`. */
export function describeScalars(array: DataArray): string {
  const scalars = [...array.coordVariables].filter(([, { ndim, isLazy }]) => ndim === 0 && !isLazy);
  return scalars
    .map(([name, coord]) => `${name} = ${showElement(coord.loaded('plot').reshape([1]), 0)}`)
    .join(', ');
}

/** Gives an interval of one point, or of none, some width. */
export function widened([low, high]: Interval): Interval {
  if (!(low <= high)) return [0, 1];
  const margin = low === high ? Math.max(0.5, Math.abs(low) * 1e-3) : 0;
  return [low - margin, high + margin];
}

/** The least and greatest finite number, or with `robust` the 2nd and 98th percentile. NaN for none. */
export function rangeOf(arrays: readonly NDArray[], robust = false): Interval {
  const ends = arrays.flatMap((array) => {
    if (array.size === 0) return [];
    const finite = array.isinf().any().item() ? array.where(array.isfinite()) : array;
    const pair = robust
      ? quantile(finite, [0.02, 0.98]).toList()
      : [finite.min().item(), finite.max().item()];
    return (pair as number[]).filter(Number.isFinite);
  });
  return ends.length === 0 ? [NaN, NaN] : [Math.min(...ends), Math.max(...ends)];
}

/** The range of the values, under the options that set limits. */
export function limitsOf(
  arrays: readonly NDArray[],
  { vmin, vmax, robust }: PlotOptions,
): Interval {
  const [least, greatest] = rangeOf(arrays, robust);
  // Values that differ only by rounding leave no room for ticks or bins.
  const isFlat = greatest - least < 1e-13 * Math.abs(least);
  const [low, high] = widened([least, isFlat ? least : greatest]);
  const span = high - low;
  // One given limit may lie beyond all of the data.
  return [
    vmin ?? (low < (vmax ?? Infinity) ? low : vmax! - span),
    vmax ?? (high > (vmin ?? -Infinity) ? high : vmin! + span),
  ];
}
