import { contours } from 'd3-contour';
import { scaleLinear } from 'd3-scale';
import { checkInteger, expected } from '../base/index.js';
import { index, slice } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import { coordinateAt } from './cells.js';
import type { CellAxis } from './cells.js';
import { bandsBetween } from './colours.js';
import type { Band, ColourScale } from './colours.js';
import type { Frame } from './frame.js';
import { pixel, tag } from './markup.js';
import type { PlotOptions } from './options.js';

export function contourBands(scale: ColourScale, { levels = 10, vmin, vmax }: PlotOptions): Band[] {
  if (typeof levels === 'number') {
    const count = checkInteger(levels, 'levels', 1, 250);
    const round = scaleLinear(scale.limits, [0, 1]).nice(count);
    const [low, high] = [vmin ?? round.domain()[0], vmax ?? round.domain()[1]];
    return bandsBetween(
      [low, ...round.ticks(count).filter((tick) => tick > low && tick < high), high],
      scale,
    );
  }
  const rising =
    Array.isArray(levels) &&
    levels.every((level, i) => Number.isFinite(level) && !(level <= levels[i - 1]));
  if (!rising || levels.length < 2)
    throw expected('a count, or two or more rising numbers', 'levels', levels);
  return bandsBetween(levels, scale);
}

/** Paints the area above each band's start, lowest first. Missing values are above none. */
export function drawContours(
  values: NDArray,
  x: CellAxis,
  y: CellAxis,
  bands: readonly Band[],
  frame: Frame,
): string {
  // Detail finer than two pixels would only make the file larger.
  const [down, across] = [frame.height, frame.width].map((pixels, axis) =>
    Math.ceil((2 * values.shape[axis]) / pixels),
  );
  const grid = index(values, [slice(null, null, down), slice(null, null, across)]);
  const trace = contours().size([grid.shape[1], grid.shape[0]]);
  const numbers = Array.from(grid.values as Float64Array);
  const place = (at: number, step: number): number => (at === 0 ? 0 : (at - 0.5) * step + 0.5);
  const point = ([column, row]: number[]): string =>
    `${pixel(frame.x(coordinateAt(x, place(column, across))))} ${pixel(frame.y(coordinateAt(y, place(row, down))))}`;
  const layers = bands.map(({ from, colour }, i) => {
    const rings = trace.contour(numbers, i === 0 ? -Number.MAX_VALUE : from).coordinates.flat();
    return tag('path', {
      d: rings.map((ring) => `M${ring.map(point).join('L')}Z`).join(''),
      fill: colour,
      'fill-rule': 'evenodd',
    });
  });
  return layers.join('\n');
}
