import { runNode } from '../support/resources.js';

const radians = (degrees) => (degrees * Math.PI) / 180;

function plainProfile(depth) {
  let [total, weights] = [0, 0];
  for (let lat = 12.5; lat < 50; lat += 5) {
    for (let lon = 302.5; lon < 360; lon += 5) {
      if (lat > 30 && lon > 340) continue;
      const weight = Math.cos(radians(lat));
      total += weight * (3 + Math.exp(-depth / 300) * (24 * weight + Math.sin(radians(lon))));
      weights += weight;
    }
  }
  return total / weights;
}

test('the regional profile example prints what a plain loop gives', () => {
  const levels = [0, 50, 100, 250, 500, 1000].map(
    (depth) => `${depth} m: ${plainProfile(depth).toFixed(4)} °C`,
  );
  const between = (plainProfile(100) + plainProfile(250)) / 2;
  expect(runNode(['examples/regional-profile.js']).trim().split('\n')).toEqual([
    ...levels,
    `175 m, interpolated: ${between.toFixed(4)} °C`,
  ]);
});
