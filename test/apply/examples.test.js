import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

function run(name) {
  const path = fileURLToPath(new URL(`../../examples/${name}.js`, import.meta.url));
  const lines = execFileSync(process.execPath, [path], { encoding: 'utf8' }).trim().split('\n');
  const [sizes, numbers] = lines.map((line) => line.slice(line.indexOf(': ') + 2));
  return [Object.entries(JSON.parse(sizes)), numbers];
}

test("the interpolation along latitude gives numpy.interp's values", () => {
  expect(run('interpolate-along-latitude')).toEqual([
    Object.entries({ day: 2, lat: 6, lon: 3 }),
    '300.062 296.392 291.488 285.349 278.344 270.475',
  ]);
});

test('two quarter turns take (1, 2, 2) to (2, 2, -1) and then to (-2, 2, -1)', () => {
  expect(run('rotate-vectors')).toEqual([
    Object.entries({ vector: 2, tilt: 3, spin: 4, component: 3 }),
    '-2.000 2.000 -1.000',
  ]);
});
