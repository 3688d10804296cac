// Applies a function written for one 1-D profile along latitude, at every time and longitude.
import * as xb from 'xbatch';

/** Linear interpolation of `y`, given at the ascending `x`, to `targets`. */
function interpolate(y, x, targets) {
  const [values, known] = [y.values, x.values];
  return targets.values.map((target) => {
    const right = known.findIndex((position, i) => i > 0 && position >= target);
    if (right < 0 || target < known[0]) return NaN;
    const share = (target - known[right - 1]) / (known[right] - known[right - 1]);
    return values[right - 1] + share * (values[right] - values[right - 1]);
  });
}

const axis = (dim, labels) => new xb.DataArray(labels, { dims: dim, coords: { [dim]: labels } });
const [day, lat, lon] = [
  axis('day', [0, 1]),
  axis('lat', [15, 35, 55, 75]),
  axis('lon', [200, 260, 320]),
];
const air = day.add(lat.deg2rad().cos().mul(50)).add(lon.div(100)).add(250);

const newLat = [20, 30, 40, 50, 60, 70];
const regridded = xb
  .applyUfunc(interpolate, [air, lat, newLat], {
    inputCoreDims: [['lat'], ['lat'], ['lat']],
    outputCoreDims: [['lat']],
    excludeDims: ['lat'], // its size changes, so its old labels are dropped
    vectorize: true,
  })
  .assignCoords({ lat: newLat })
  .transpose('day', 'lat', 'lon');

console.log('sizes:', JSON.stringify(regridded.sizes));
const profile = regridded.sel({ day: 1, lon: 260 }).toList();
console.log('profile:', profile.map((value) => value.toFixed(3)).join(' '));
