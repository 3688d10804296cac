import { describeRealFiles, realFile, runNode } from '../support/resources.js';

const errorsIn = (output) =>
  [...output.matchAll(/RMS error.*: ([\d.]+)/g)].map(([, error]) => Number(error));

describeRealFiles('the stencil CNN', () => {
  test('beats the mean on a held-out region, and is mapped back onto the grid', () => {
    const output = runNode(['examples/stencil-cnn.js', realFile('ostia_monthly.nc')]);
    const [model, mean] = errorsIn(output);
    expect(output).toContain('{"time":54,"latitude":18,"longitude":432}');
    expect(model).toBeLessThan(0.75 * mean);
  });
});

test('super-resolution restores the grid, and beats repeating each cell', () => {
  const output = runNode(['examples/super-resolution.js'], { env: process.env });
  const [model, repeated] = errorsIn(output);
  expect(output).toContain('{"lat":84,"lon":180} became {"lat":168,"lon":360}');
  expect(output).toContain('Same coordinates as the original: true');
  // The same filters applied to the whole grid in NumPy give 288.914 and 305.935.
  expect([model, repeated]).toEqual([288.9, 305.9]);
});
