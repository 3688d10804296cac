// Plots of two dims: heat maps and filled contours.
import { ArgumentError, ShapeError } from '../base/index.js';
import { showSizes } from '../labeled/index.js';
import type { DataArray } from '../labeled/index.js';
import { cellAxis } from './cells.js';
import { colourBar, colourScale } from './colours.js';
import { contourBands, drawContours } from './contours.js';
import { Frame } from './frame.js';
import { drawHeatmap, heatmapBands } from './heatmap.js';
import type { PlotOptions } from './options.js';
import { drawParts, partsOf } from './overlay.js';
import { dimOf, quantityOf } from './quantities.js';

export function drawField(array: DataArray, options: PlotOptions): string {
  if (array.ndim !== 2) {
    throw new ShapeError(
      `A ${options.kind} needs 2 dims, but the array has ${showSizes(array)}; use isel or sel first`,
    );
  }
  const other = (name: string): string => array.dims.find((dim) => dim !== dimOf(array, name))!;
  const x = cellAxis(
    array,
    options.x ?? (options.y === undefined ? array.dims[1] : other(options.y)),
  );
  const y = cellAxis(array, options.y ?? other(x.dim));
  if (x.dim === y.dim) throw new ArgumentError(`plot: x and y both lie along '${x.dim}'`);
  const quantity = quantityOf(array.variable.transposeTo([y.dim, x.dim]), array.name);
  const scale = colourScale(quantity.numbers, options);
  const contoured = options.kind === 'contourf';
  const bands = contoured ? contourBands(scale, options) : heatmapBands(scale);
  const bar = options.addColorbar === false ? undefined : colourBar(bands, quantity);
  const parts = partsOf(options.patches);
  const frame = new Frame({ x, y }, options, parts, bar?.margin);
  const field = (contoured ? drawContours : drawHeatmap)(quantity.numbers, x, y, bands, frame);
  return frame.render(field + drawParts(parts, x, y, frame), bar?.draw(frame));
}
