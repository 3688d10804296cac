import { readFileSync } from 'node:fs';
import * as xb from 'xbatch';

/** A year's precipitation on a 1° grid, from the vega-datasets package. */
export function loadPrecipitation() {
  const file = new URL('../data/annual-precip.json', import.meta.resolve('vega-datasets'));
  const { width, height, scale, translate, values } = JSON.parse(readFileSync(file, 'utf8'));
  const centres = (count, axis) =>
    Array.from({ length: count }, (_, i) => translate[axis] + (i + 0.5) * scale[axis]);
  return new xb.DataArray(Float32Array.from(values), {
    dims: ['lat', 'lon'],
    shape: [height, width],
    coords: {
      lat: {
        dims: ['lat'],
        data: centres(height, 1),
        attrs: { long_name: 'latitude', units: '°N' },
      },
      lon: {
        dims: ['lon'],
        data: centres(width, 0),
        attrs: { long_name: 'longitude', units: '°E' },
      },
    },
    attrs: { long_name: 'annual precipitation', units: 'mm' },
    name: 'precip',
  });
}
