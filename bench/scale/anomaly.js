// The anomaly from the time mean of 365 NetCDF files of 720 x 1440, under 1 GB, checked against xarray.
// Usage: node bench/scale/anomaly.js [python]. It needs 3 GB in the temporary folder while it runs.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as xb from 'xbatch';
import { pythonEnv } from '../../scripts/python-env.js';
import { peakBytes } from '../harness/peak-memory.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const python = process.argv[2] ?? pythonEnv(here('../../.venv-bench'), here('../requirements.txt'));
const folder = mkdtempSync(join(tmpdir(), 'xbatch-anomaly-'));
const runPython = (command) =>
  execFileSync(python, [here('anomaly.py'), command, folder], { stdio: 'inherit' });

try {
  runPython('write');
  const start = performance.now();
  const days = await xb.openMfdataset(join(folder, 'day-*.nc'));
  await xb.toNetcdf(days.sub(days.mean('time')), join(folder, 'anomaly.nc'), {
    memoryLimit: '1 GB',
  });
  await days.close();
  const seconds = (performance.now() - start) / 1000;
  const megabytes = peakBytes() / 1e6;
  console.log(`${seconds.toFixed(1)} s, peak RSS ${megabytes.toFixed(0)} MB`);
  runPython('check');
  if (megabytes >= 1000) throw new Error('The peak is not under 1 GB');
} finally {
  rmSync(folder, { recursive: true, force: true });
}
