import { ArgumentError, ShapeError, expected } from '../base/index.js';
import { isDataArray, isDataset, showSizes } from '../labeled/index.js';
import type { DataArray, Dataset } from '../labeled/index.js';
import { drawField } from './field.js';
import { Figure } from './figure.js';
import { drawHistogram } from './histogram.js';
import { drawLines } from './lines.js';
import { checkPlotOptions } from './options.js';
import type { PlotOptions } from './options.js';
import { describeScalars, dimOf } from './quantities.js';

/** Drops the dims of size 1 that no option names, as long as the kind can spare them. */
function squeezed(array: DataArray, { kind, x, y, hue }: PlotOptions): DataArray {
  if (array.size === 0) throw new ShapeError(`Cannot plot an empty array ${showSizes(array)}`);
  const named = [x, y, hue].flatMap((name) => (name === undefined ? [] : [dimOf(array, name)]));
  const spare = array.dims.filter((dim, axis) => array.shape[axis] === 1 && !named.includes(dim));
  const needed = kind === 'heatmap' || kind === 'contourf' ? 2 : 1;
  const dropped = spare.slice(0, Math.max(0, array.ndim - needed));
  return array.isel(Object.fromEntries(dropped.map((dim) => [dim, 0])));
}

/**
 * Draws a line, a heat map or a histogram, by the number of dims. A list of arrays, or a Dataset of
 * several, gives one line for each. Lazy data must be loaded first.
 */
export function plot(
  data: DataArray | Dataset | readonly DataArray[],
  options?: PlotOptions,
): Figure {
  const given = checkPlotOptions(options);
  const list: readonly unknown[] = isDataset(data) ? Object.values(data.dataVars) : [data].flat();
  if (list.length === 0 || !list.every(isDataArray))
    throw expected('one or more DataArrays', 'plot', data);
  const arrays = list.map((array) => squeezed(array, given));
  const [first] = arrays;
  const lines = arrays.length > 1 || first.ndim === 1 || given.hue !== undefined;
  const kind = given.kind ?? (lines ? 'line' : first.ndim === 2 ? 'heatmap' : 'hist');
  if (kind !== 'line' && arrays.length > 1)
    throw new ArgumentError(`A ${kind} shows one array, got ${arrays.length}`);
  const flat = kind === 'line' || kind === 'hist';
  if (flat && given.patches !== undefined)
    throw new ArgumentError(`patches need a 2-D plot, not a ${kind}`);
  const settings = {
    ...given,
    kind,
    title: given.title ?? (arrays.length === 1 ? describeScalars(first) : ''),
  };
  if (kind === 'line') return new Figure(drawLines(arrays, settings));
  return new Figure((kind === 'hist' ? drawHistogram : drawField)(first, settings));
}
