// The axes, title and legend round a plot.
import { scaleLinear } from 'd3-scale';
import type { ScaleLinear } from 'd3-scale';
import { pixel, tag, text, upright } from './markup.js';
import type { PlotOptions } from './options.js';
import type { Interval, Quantity } from './quantities.js';
import { ticksFor } from './ticks.js';
import type { Tick } from './ticks.js';

export const INK = '#222';
/** Roughly how wide a character is, in pixels. */
const CHARACTER = 7;

export interface AxisSpec extends Omit<Quantity, 'numbers'> {
  readonly range: Interval;
}

export interface LegendEntry {
  readonly label: string;
  readonly colour: string;
}

export const longest = (ticks: readonly { text: string }[]): number =>
  CHARACTER * Math.min(24, Math.max(0, ...ticks.map((tick) => tick.text.length)));

const shortened = (label: string, room: number): string =>
  label.length * CHARACTER <= room
    ? label
    : `${label.slice(0, Math.max(1, room / CHARACTER - 1))}…`;

/** Lays out a figure. `x` and `y` map values to pixels from the plot area's top left corner. */
export class Frame {
  readonly width: number;
  readonly height: number;
  readonly x: ScaleLinear<number, number>;
  readonly y: ScaleLinear<number, number>;
  private readonly size: readonly [number, number];
  private readonly corner: readonly [number, number];
  private readonly yTicks: Tick[];
  private readonly legendPlaces: [number, number][] = [];

  constructor(
    private readonly axes: { readonly x: AxisSpec; readonly y: AxisSpec },
    private readonly options: PlotOptions,
    private readonly legend: readonly LegendEntry[] = [],
    rightMargin = 24,
  ) {
    this.size = [options.width ?? 720, options.height ?? 400];
    this.yTicks = ticksFor(axes.y, axes.y.range, Math.max(2, (this.size[1] - 80) / 55));
    const left = longest(this.yTicks) + 36;
    this.width = Math.max(20, this.size[0] - left - rightMargin);
    const rows = this.placeLegend();
    this.corner = [left, (options.title ? 32 : 14) + 16 * rows];
    this.height = Math.max(20, this.size[1] - this.corner[1] - 46);
    this.x = scaleLinear(
      axes.x.range,
      options.xincrease === false ? [this.width, 0] : [0, this.width],
    );
    this.y = scaleLinear(
      axes.y.range,
      options.yincrease === false ? [0, this.height] : [this.height, 0],
    );
  }

  /** The whole SVG. `inside` is clipped to the plot area, and `beside` is not. */
  render(inside: string, beside = ''): string {
    const { width, height, size, corner } = this;
    const title = shortened(this.options.title ?? '', size[0] - 40);
    const plot = [
      tag('svg', { width, height, overflow: 'hidden' }, inside),
      tag('rect', { width, height, fill: 'none', stroke: INK }),
      this.drawAxes(),
      this.drawLegend(),
      beside,
    ];
    const style = {
      'font-family': "'DejaVu Sans', Helvetica, Arial, sans-serif",
      'font-size': 11,
      fill: INK,
    };
    return tag(
      'svg',
      {
        xmlns: 'http://www.w3.org/2000/svg',
        width: size[0],
        height: size[1],
        viewBox: `0 0 ${size.join(' ')}`,
        ...style,
      },
      tag('rect', { width: size[0], height: size[1], fill: '#fff' }) +
        text(title, size[0] / 2, 20, { 'text-anchor': 'middle', 'font-size': 12 }) +
        tag('g', { transform: `translate(${corner.join(' ')})` }, plot.join('\n')),
    );
  }

  /** Flows the entries above the plot, and returns the rows used. Those past four rows are left out. */
  private placeLegend(): number {
    let [x, row] = [0, 0];
    for (const { label } of this.legend) {
      const length = Math.min(this.width, 30 + label.length * CHARACTER);
      if (x > 0 && x + length > this.width) [x, row] = [0, row + 1];
      if (row === 4) return 4;
      this.legendPlaces.push([x, row]);
      x += length;
    }
    return this.legend.length > 0 ? row + 1 : 0;
  }

  private drawLegend(): string {
    const rows = (this.legendPlaces.at(-1)?.[1] ?? 0) + 1;
    const entries = this.legendPlaces.map(([x, row], i) => {
      const y = 16 * (row - rows) + 8;
      const { label, colour } = this.legend[i];
      return (
        tag('rect', { x, y: y - 6, width: 14, height: 4, fill: colour }) +
        text(shortened(label, this.width - 30), x + 18, y)
      );
    });
    return entries.join('');
  }

  private drawAxes(): string {
    const { width, height, axes, yTicks } = this;
    const xTicks = ticksFor(axes.x, axes.x.range, Math.max(2, width / (axes.x.time ? 95 : 80)));
    const marks = [
      ...xTicks.map(({ value }) => `M${pixel(this.x(value))} ${height}v4`),
      ...yTicks.map(({ value }) => `M0 ${pixel(this.y(value))}h-4`),
    ];
    return [
      tag('path', { d: marks.join(''), stroke: INK }),
      ...xTicks.map((tick) =>
        text(shortened(tick.text, 110), this.x(tick.value), height + 17, {
          'text-anchor': 'middle',
        }),
      ),
      ...yTicks.map((tick) =>
        text(shortened(tick.text, 24 * CHARACTER), -7, this.y(tick.value) + 4, {
          'text-anchor': 'end',
        }),
      ),
      text(shortened(axes.x.label, this.size[0]), width / 2, height + 36, {
        'text-anchor': 'middle',
      }),
      upright(shortened(axes.y.label, this.size[1]), 16 - this.corner[0], height / 2),
    ].join('');
  }
}
