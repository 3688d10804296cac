// Draws the pictures of the manual into a folder.
//
//   node examples/plots.js docs/images
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { renderAsync } from '@resvg/resvg-js';
import * as xb from 'xbatch';
import { plot } from 'xbatch/plot';
import { loadPrecipitation } from './support/precipitation.js';

const folder = process.argv[2] ?? '.';
const rain = loadPrecipitation();

const parts = xb.patches(rain, { size: { lat: 14, lon: 15 } }).split({
  blocks: { lat: 42, lon: 60 },
  fractions: { train: 0.67, validation: 0.17, test: 0.16 },
  seed: 3,
});
const map = plot(rain, { patches: parts, robust: true, cmap: 'YlGnBu', width: 860 });
await map.save(join(folder, 'patches.png'), { overwrite: true, scale: 1 });

const size = { width: 480, height: 280 };
const anomaly = rain
  .sub(rain.mean('lon'))
  .assignAttrs({ long_name: 'less the zonal mean', units: 'mm' });
const figures = [
  plot(rain.where(rain.gt(300)), { ...size, robust: true, title: 'Above 300 mm' }),
  plot(anomaly.coarsen({ lat: 2, lon: 2 }).mean({ keepAttrs: true }), {
    ...size,
    kind: 'contourf',
    robust: true,
  }),
  plot(rain.sel({ lon: [-150.5, 20.5, 100.5] }), { ...size, hue: 'lon' }),
  plot(rain, { ...size, kind: 'hist', vmax: 5000 }),
];
const panels = figures.map(
  ({ svg }, i) => `<g transform="translate(${(i % 2) * 480} ${(i >> 1) * 280})">${svg}</g>`,
);
const sheet = `<svg xmlns="http://www.w3.org/2000/svg" width="960" height="560">${panels.join('')}</svg>`;
await writeFile(join(folder, 'plots.png'), (await renderAsync(sheet)).asPng());
