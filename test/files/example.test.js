import { join } from 'node:path';
import { ROOT, describeLiveRealFiles, realFile, runNode, runPython } from '../support/resources.js';
import { scratchPaths } from './support.js';

const newPath = scratchPaths();

describeLiveRealFiles('the Niño 3.4 example', () => {
  test('prints and writes what xarray computes', () => {
    const paths = [realFile('ostia_monthly.nc'), newPath()];
    const printed = runNode(['examples/nino34.js', ...paths]);
    expect(printed).toBe(
      `${runPython([join(ROOT, 'test/oracles/nino34.py'), ...paths])}Wrote ${paths[1]}\n`,
    );
  }, 120_000);
});
