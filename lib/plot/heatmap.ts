// A heat map is one embedded image: a rectangle for each cell would take seconds to draw.
import { upTo } from '../base/index.js';
import { narrow, searchSorted, take, where, zeros } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import type { CellAxis } from './cells.js';
import { bandsBetween, channelsOf } from './colours.js';
import type { Band, ColourScale } from './colours.js';
import type { Frame } from './frame.js';
import { tag } from './markup.js';
import { palettePng } from './png.js';

// Palette entry 0 is for missing values.
const SHADES = 255;
const SAMPLES_PER_PIXEL = 2;

export function heatmapBands(scale: ColourScale): Band[] {
  const [low, high] = scale.limits;
  return bandsBetween(
    upTo(SHADES + 1).map((i) => low + ((high - low) * i) / SHADES),
    scale,
  );
}

/** The cell under each sample of the image, which is what makes uneven and reversed axes right. */
function cellsUnder({ edges }: CellAxis, scale: Frame['x'], pixels: number): NDArray {
  const sign = Math.sign(edges[1] - edges[0]);
  const places = Float64Array.from(
    { length: pixels * SAMPLES_PER_PIXEL },
    (_, i) => sign * scale.invert((i + 0.5) / SAMPLES_PER_PIXEL),
  );
  return searchSorted(
    edges.subarray(1, -1).map((edge) => sign * edge),
    places,
    'right',
  );
}

/** `values` has a row for each cell of `y`. */
export function drawHeatmap(
  values: NDArray,
  x: CellAxis,
  y: CellAxis,
  bands: readonly Band[],
  frame: Frame,
): string {
  const [low, high] = [bands[0].from, bands.at(-1)!.to];
  const rows = take(values, 0, cellsUnder(y, frame.y, frame.height));
  const sampled = take(rows, 1, cellsUnder(x, frame.x, frame.width)).astype('float64');
  const shades = sampled
    .sub(low)
    .mul(SHADES / (high - low))
    .maximum(0)
    .minimum(SHADES - 1)
    .add(1);
  const [height, width] = sampled.shape;
  const scanlines = zeros([height, width + 1], 'uint8');
  where(sampled.isnull(), 0, shades, { out: narrow(scanlines, 1, 1, width) });
  const png = palettePng(scanlines.values, width, [
    [255, 255, 255],
    ...bands.map(({ colour }) => channelsOf(colour)),
  ]);
  return tag('image', {
    width: frame.width,
    height: frame.height,
    preserveAspectRatio: 'none',
    href: `data:image/png;base64,${png.toString('base64')}`,
  });
}
