// Turns 3-vectors by two angles, each of which varies along a dim of its own.
import * as xb from 'xbatch';

/** One vector, turned about the y axis by `tilt` and then about the z axis by `spin`. */
function rotate(vector, tilt, spin) {
  const [x, y, z] = vector.values;
  const [a, b] = [tilt.item(), spin.item()];
  const [leaning, height] = [x * Math.cos(a) + z * Math.sin(a), z * Math.cos(a) - x * Math.sin(a)];
  return [leaning * Math.cos(b) - y * Math.sin(b), leaning * Math.sin(b) + y * Math.cos(b), height];
}

const vectors = new xb.DataArray(
  [
    [0, 0, 1],
    [1, 2, 2],
  ],
  {
    dims: ['vector', 'component'],
    coords: { vector: ['up', 'slanted'], component: ['x', 'y', 'z'] },
  },
);
const angles = (dim, degrees) =>
  new xb.DataArray(degrees, { dims: dim, coords: { [dim]: degrees } }).deg2rad();

const turned = xb.applyUfunc(
  rotate,
  [vectors, angles('tilt', [0, 45, 90]), angles('spin', [0, 90, 180, 270])],
  {
    inputCoreDims: [['component'], [], []],
    outputCoreDims: [['component']],
    vectorize: true,
  },
);

console.log('sizes:', JSON.stringify(turned.sizes));
const one = turned.sel({ vector: 'slanted', tilt: 90, spin: 90 }).toList();
console.log('slanted, after 90° and 90°:', one.map((value) => value.toFixed(3)).join(' '));
