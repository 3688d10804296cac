import { upTo } from '../base/index.js';
import type { DataArray } from '../labeled/index.js';
import { histogram } from '../nd/analysis/index.js';
import { seriesColour } from './colours.js';
import { Frame } from './frame.js';
import { tag } from './markup.js';
import type { PlotOptions } from './options.js';
import { limitsOf, quantityOf } from './quantities.js';

export function drawHistogram(array: DataArray, options: PlotOptions): string {
  const { numbers, ...quantity } = quantityOf(array.variable, array.name);
  const [low, high] = limitsOf([numbers], options);
  const { bins = 30 } = options;
  const edges = upTo(bins + 1).map((i) => (i === bins ? high : low + ((high - low) * i) / bins));
  const counts = histogram(numbers, edges).toList() as number[];
  const y = { label: 'count', range: [0, 1.04 * Math.max(1, ...counts)] as const };
  const frame = new Frame({ x: { ...quantity, range: [low, high] }, y }, options);
  const bars = counts.map((count, i) => {
    const [xs, ys] = [[edges[i], edges[i + 1]].map(frame.x), [0, count].map(frame.y)];
    return tag('rect', {
      x: Math.min(...xs),
      y: Math.min(...ys),
      width: Math.abs(xs[1] - xs[0]),
      height: Math.abs(ys[1] - ys[0]),
    });
  });
  return frame.render(
    tag(
      'g',
      { class: 'bars', fill: seriesColour(0), stroke: bins <= 100 ? '#fff' : undefined },
      bars.join(''),
    ),
  );
}
