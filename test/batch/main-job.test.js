import { describeRealFiles, realFile, runNode } from '../support/resources.js';

const run = (...args) => runNode(['examples/main-job.js', ...args]);

test('the main job returns the precipitation grid unchanged', () => {
  const printed = run();
  expect(printed).toMatch(/precip +\(lat, lon\) float32/);
  expect(printed).toMatch(/220 patches in .* patches per second\nInstruction set: \w+/);
  expect(printed).toMatch(/Round-trip error: 0 at most/);
}, 30_000);

test('a missing file is reported in one line', () => {
  expect(() => run('absent.nc')).toThrow(/failed: \n.*absent\.nc.*\n$/);
}, 30_000);

describeRealFiles("on the user's file", () => {
  test('it picks the largest variable', () => {
    expect(run(realFile('ostia_monthly.nc'))).toMatch(
      /Cutting 'surface_temperature'.*error: 0 at most.*only: 0/s,
    );
  }, 30_000);
});
