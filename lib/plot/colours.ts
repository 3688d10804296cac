import * as schemes from 'd3-scale-chromatic';
import { ArgumentError, suggest, upTo } from '../base/index.js';
import type { NDArray } from '../nd/index.js';
import { INK, longest } from './frame.js';
import type { Frame } from './frame.js';
import { pixel, tag, text, upright } from './markup.js';
import type { PlotOptions } from './options.js';
import { limitsOf } from './quantities.js';
import type { Interval, Quantity } from './quantities.js';
import { ticksFor } from './ticks.js';

type Interpolate = (share: number) => string;

const MAPS = new Map(
  Object.entries(schemes)
    .filter(([name]) => name.startsWith('interpolate'))
    .map(([name, map]) => [name.slice('interpolate'.length).toLowerCase(), map as Interpolate]),
);

/** The colour of line or part number `i`. */
export const seriesColour = (i: number): string => schemes.schemeCategory10[i % 10];

export interface ColourScale {
  readonly limits: Interval;
  /** From 0 at the lower limit to 1 at the upper. */
  readonly colourAt: Interpolate;
}

function colourMap(name: string): Interpolate {
  const base = name.replace(/_r$/, '');
  const map = MAPS.get(base.toLowerCase());
  if (!map)
    throw new ArgumentError(
      `Unknown cmap '${name}'.${suggest(base, MAPS.keys())} There are: ${[...MAPS.keys()].join(', ')}`,
    );
  return base === name ? map : (share) => map(1 - share);
}

/** As in xarray, signed data gets a diverging map with limits even about its centre. */
export function colourScale(values: NDArray, options: PlotOptions): ColourScale {
  const { vmin, vmax, center, cmap } = options;
  let [low, high] = limitsOf([values], options);
  const bothGiven = vmin !== undefined && vmax !== undefined;
  const diverges =
    typeof center === 'number' || (center !== false && !bothGiven && low < 0 && high > 0);
  if (diverges && !bothGiven) {
    const middle = center || 0;
    const given = vmin ?? vmax;
    const reach =
      given === undefined ? Math.max(middle - low, high - middle) : Math.abs(given - middle) || 1;
    [low, high] = [middle - reach, middle + reach];
  }
  return { limits: [low, high], colourAt: colourMap(cmap ?? (diverges ? 'RdBu_r' : 'viridis')) };
}

/** The red, green and blue of a colour that d3 wrote as `#rrggbb` or `rgb(r, g, b)`. */
export function channelsOf(colour: string): number[] {
  if (colour.startsWith('#'))
    return upTo(3).map((i) => parseInt(colour.slice(1 + 2 * i, 3 + 2 * i), 16));
  return colour
    .match(/[\d.]+/g)!
    .slice(0, 3)
    .map(Number);
}

/** One colour for the values from `from` to `to`. */
export interface Band {
  readonly from: number;
  readonly to: number;
  readonly colour: string;
}

export function bandsBetween(bounds: readonly number[], { colourAt }: ColourScale): Band[] {
  const count = bounds.length - 1;
  return upTo(count).map((i) => ({
    from: bounds[i],
    to: bounds[i + 1],
    colour: colourAt(count > 1 ? i / (count - 1) : 0.5),
  }));
}

/** A colour bar: the room it needs right of the plot area, and a function that draws it there. */
export function colourBar(
  bands: readonly Band[],
  quantity: Quantity,
): { margin: number; draw(frame: Frame): string } {
  const [low, high] = [bands[0].from, bands.at(-1)!.to];
  const ticks = ticksFor(quantity, [low, high], 6);
  const margin = longest(ticks) + 60;
  const draw = ({ width, height }: Frame): string => {
    const [left, y] = [
      width + 14,
      (value: number): number => (height * (high - value)) / (high - low),
    ];
    // Each band reaches down under those before it, which hides seams.
    const fills = bands
      .toReversed()
      .map(({ to, colour }) =>
        tag('rect', { x: left, y: y(to), width: 14, height: height - y(to), fill: colour }),
      );
    return [
      ...fills,
      tag('rect', { x: left, width: 14, height, fill: 'none', stroke: INK }),
      tag('path', {
        d: ticks.map(({ value }) => `M${left + 14} ${pixel(y(value))}h4`).join(''),
        stroke: INK,
      }),
      ...ticks.map((tick) => text(tick.text, left + 21, y(tick.value) + 4)),
      upright(quantity.label, width + margin - 10, height / 2),
    ].join('');
  };
  return { margin, draw };
}
