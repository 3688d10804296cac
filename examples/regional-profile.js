// The mean temperature profile over a region, and the temperature between two of its levels.
import * as xb from 'xbatch';

const steps = (count, start, step) => Array.from({ length: count }, (_, i) => start + i * step);
const axis = (dim, labels) => new xb.DataArray(labels, { dims: dim, coords: { [dim]: labels } });

// A made-up ocean: warm at the surface and the equator, with land where the values are missing.
const depth = axis('depth', [0, 50, 100, 250, 500, 1000]);
const lat = axis('lat', steps(36, 87.5, -5));
const lon = axis('lon', steps(72, 2.5, 5));
const warmth = lat.deg2rad().cos().mul(24).add(lon.deg2rad().sin());
const land = lat.gt(30).and(lon.gt(340));
const temperature = depth.div(-300).exp().mul(warmth).add(3).where(land.not());

// Cells shrink towards the poles, so each counts by the cosine of its latitude.
const region = temperature.sel({ lat: xb.between(10, 50), lon: xb.between(300, 360) });
const profile = region.weighted(region.coords.lat.deg2rad().cos()).mean(['lat', 'lon']);

for (const level of depth.toList()) {
  console.log(`${level} m: ${profile.sel({ depth: level }).item().toFixed(4)} °C`);
}
console.log(`175 m, interpolated: ${profile.interp({ depth: 175 }).item().toFixed(4)} °C`);
