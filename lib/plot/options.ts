import {
  ArgumentError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkNumber,
  checkOptions,
  expected,
} from '../base/index.js';
import type { Patches } from '../batch/index.js';

export const KINDS = ['line', 'heatmap', 'contourf', 'hist'] as const;

export interface PlotOptions {
  /** By default a line for one dim, a heat map for two and a histogram for more. */
  kind?: (typeof KINDS)[number];
  /** The dim or 1-D coordinate along each axis. Naming them the other way round swaps the axes. */
  x?: string;
  y?: string;
  /** Draws one line for each position of this dim. */
  hue?: string;
  /** False reverses an axis. */
  xincrease?: boolean;
  yincrease?: boolean;
  /** The limits of the colours, or of the values in a line plot or histogram. */
  vmin?: number;
  vmax?: number;
  /** Takes the limits from the 2nd and 98th percentiles. */
  robust?: boolean;
  /** The value at the middle of a diverging map: 0 for signed data. False keeps the map sequential. */
  center?: number | false;
  /** A d3-scale-chromatic name such as 'viridis' or 'RdBu'; `_r` at the end reverses it. */
  cmap?: string;
  /** For filled contours: about how many, or their bounds. */
  levels?: number | readonly number[];
  /** For a histogram; 30 by default. */
  bins?: number;
  addColorbar?: boolean;
  /** Draws where these patches lie on a 2-D plot, in one colour for each name. */
  patches?: Patches | Readonly<Record<string, Patches>>;
  /** The scalar coordinates by default. */
  title?: string;
  /** In pixels; 720 by 400 by default. */
  width?: number;
  height?: number;
}

const NAMES = [
  'kind',
  'x',
  'y',
  'hue',
  'xincrease',
  'yincrease',
  'vmin',
  'vmax',
  'robust',
  'center',
  'cmap',
  'levels',
  'bins',
  'addColorbar',
  'patches',
  'title',
  'width',
  'height',
] as const;

export function checkPlotOptions(options: PlotOptions | undefined): PlotOptions {
  const given = checkOptions(options, NAMES, 'plot');
  if (given.kind !== undefined) checkChoice(given.kind, KINDS, 'kind');
  for (const name of ['xincrease', 'yincrease', 'robust', 'addColorbar'] as const)
    checkFlag(given[name], name);
  for (const name of ['x', 'y', 'hue', 'cmap', 'title'] as const) {
    if (given[name] !== undefined && typeof given[name] !== 'string')
      throw expected('a string', name, given[name]);
  }
  for (const name of ['vmin', 'vmax', 'center'] as const) {
    const value = given[name];
    const absent = value === undefined || (name === 'center' && value === false);
    if (!absent && !Number.isFinite(checkNumber(value, name)))
      throw expected('a finite number', name, value);
  }
  for (const name of ['width', 'height'] as const)
    checkInteger(given[name] ?? 400, name, 200, 4000);
  checkInteger(given.bins ?? 1, 'bins', 1, 10_000);
  if ((given.vmin ?? -Infinity) >= (given.vmax ?? Infinity))
    throw new ArgumentError('vmin must be below vmax');
  return given;
}
