import { ArgumentError, ShapeError, upTo } from '../base/index.js';
import { showElement, showSizes } from '../labeled/index.js';
import type { DataArray } from '../labeled/index.js';
import { sameTimeline, showType } from '../nd/index.js';
import { seriesColour } from './colours.js';
import { Frame } from './frame.js';
import { pixel, tag } from './markup.js';
import type { PlotOptions } from './options.js';
import { axisQuantity, dimOf, limitsOf, quantityOf, rangeOf, widened } from './quantities.js';
import type { Interval, Quantity } from './quantities.js';

const MOST_LINES = 500;

interface Line {
  readonly label: string;
  readonly along: Quantity;
  readonly values: Quantity;
}

function linesOf(array: DataArray, i: number, { x, y, hue }: PlotOptions): Line[] {
  const named = x ?? y;
  const lineOf = (one: DataArray, label: string): Line => ({
    label,
    along: axisQuantity(one, named ?? one.dims[0]),
    values: quantityOf(one.variable, one.name),
  });
  if (array.ndim === 1 && hue === undefined) return [lineOf(array, array.name ?? String(i))];
  if (array.ndim !== 2 || (hue ?? named) === undefined) {
    throw new ShapeError(
      `Lines need 1 dim, or 2 with hue naming one, but the array has ${showSizes(array)}`,
    );
  }
  const name = hue ?? array.dims.find((dim) => dim !== dimOf(array, named!))!;
  const dim = dimOf(array, name);
  const count = array.sizeOf(dim, 'plot');
  if (count > MOST_LINES)
    throw new ShapeError(`'${dim}' would give ${count} lines; the limit is ${MOST_LINES}`);
  const labels = array.coordVariables.get(name)?.loaded('plot');
  return upTo(count).map((at) =>
    lineOf(array.isel({ [dim]: at }), `${name} = ${labels ? showElement(labels, at) : at}`),
  );
}

/**
 * A path that breaks at missing values. Of the points within one pixel of each other along the
 * line's axis only the first, the extremes and the last can show, so the others are left out.
 */
function pathOf(
  along: ArrayLike<number>,
  across: ArrayLike<number>,
  point: (along: number, across: number) => string,
): string {
  const steps: string[] = [];
  const present = (i: number): boolean => Number.isFinite(along[i]) && Number.isFinite(across[i]);
  for (let first = 0, end = 1; first < along.length; first = end++) {
    if (!present(first)) continue;
    let [low, high] = [first, first];
    for (; present(end) && Math.abs(along[end] - along[first]) < 0.5; end++) {
      if (across[end] < across[low]) low = end;
      if (across[end] > across[high]) high = end;
    }
    // Starting with a step of no length draws a lone point as a dot.
    if (!present(first - 1)) steps.push(`M${point(along[first], across[first])}`);
    for (const i of new Set([first, low, high, end - 1].sort((a, b) => a - b)))
      steps.push(`L${point(along[i], across[i])}`);
  }
  return steps.join('');
}

function padded([low, high]: Interval, { vmin, vmax }: PlotOptions): Interval {
  const margin = (high - low) * 0.04;
  return [vmin ?? low - margin, vmax ?? high + margin];
}

/** Refuses quantities whose numbers mean different things. */
function checkOneAxis([first, ...rest]: readonly Quantity[], verb: string): void {
  const kindOf = ({ time, categories }: Quantity): string =>
    time ? showType(time) : (categories?.join() ?? 'numbers');
  const other = rest.find((each) =>
    each.time && first.time
      ? each.time.unit !== first.time.unit || !sameTimeline(each.time, first.time)
      : kindOf(each) !== kindOf(first),
  );
  if (other)
    throw new ArgumentError(
      `The lines cannot share an axis: they ${verb} ${kindOf(first)} and ${kindOf(other)}`,
    );
}

export function drawLines(arrays: readonly DataArray[], options: PlotOptions): string {
  if (options.x !== undefined && options.y !== undefined)
    throw new ArgumentError('A line plot takes x or y, not both');
  const lines = arrays.flatMap((array, i) => linesOf(array, i, options));
  const [first] = lines;
  checkOneAxis(
    lines.map((line) => line.along),
    'lie along',
  );
  checkOneAxis(
    lines.map((line) => line.values),
    'hold',
  );
  const along = {
    ...first.along,
    range: widened(rangeOf(lines.map((line) => line.along.numbers))),
  };
  const range = padded(
    limitsOf(
      lines.map((line) => line.values.numbers),
      options,
    ),
    options,
  );
  const label = lines.every((line) => line.values.label === first.values.label)
    ? first.values.label
    : '';
  const values = { ...first.values, label, range };
  const upright = options.y !== undefined;
  const legend =
    lines.length > 1
      ? lines.map((line, i) => ({ label: line.label, colour: seriesColour(i) }))
      : [];
  const frame = new Frame(
    upright ? { x: values, y: along } : { x: along, y: values },
    options,
    legend,
  );
  const [alongScale, valueScale] = upright ? [frame.y, frame.x] : [frame.x, frame.y];
  const point = (a: number, b: number): string =>
    upright ? `${pixel(b)} ${pixel(a)}` : `${pixel(a)} ${pixel(b)}`;
  const pixelsOf = ({ numbers }: Quantity, scale: Frame['x']): ArrayLike<number> => {
    const [[low, high], [start, end]] = [scale.domain(), scale.range()];
    return numbers
      .astype('float64')
      .sub(low)
      .mul((end - start) / (high - low))
      .add(start).values as Float64Array;
  };
  const paths = lines.map((line, i) =>
    tag('path', {
      class: 'line',
      d: pathOf(pixelsOf(line.along, alongScale), pixelsOf(line.values, valueScale), point),
      stroke: seriesColour(i),
    }),
  );
  const stroke = {
    fill: 'none',
    'stroke-width': 1.5,
    'stroke-linejoin': 'round',
    'stroke-linecap': 'round',
  };
  return frame.render(tag('g', stroke, paths.join('\n')));
}
