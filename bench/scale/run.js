// Checks that a shuffled epoch and a streamed prediction over a large Zarr store each stay under 1 GB.
//
//   node bench/scale/run.js [gigabytes = 10] [folder for the data = the system's temporary one]
//
// It needs twice that much free disk. Each step has its own process, so that the peak is its own.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const LIMIT_BYTES = 1e9;
const STEPS = fileURLToPath(new URL('steps.js', import.meta.url));

const [gigabytes = '10', parent = tmpdir()] = process.argv.slice(2);
const folder = mkdtempSync(join(parent, 'xbatch-scale-'));
// With a handler, Ctrl-C ends only the step, and the data is still deleted.
process.on('SIGINT', () => {});

try {
  for (const step of ['write', 'epoch', 'predict', 'verify']) {
    const { status, stdout } = spawnSync(process.execPath, [STEPS, step, folder, gigabytes], {
      stdio: ['ignore', 'pipe', 'inherit'],
      encoding: 'utf8',
    });
    if (status !== 0) throw new Error(`The step '${step}' failed`);
    const { seconds, peakBytes, note } = JSON.parse(stdout);
    const over = ['epoch', 'predict'].includes(step) && peakBytes >= LIMIT_BYTES;
    const figures = `${seconds.toFixed(1).padStart(7)} s ${(peakBytes / 1e6).toFixed(0).padStart(5)} MB`;
    console.log(`${step.padEnd(8)}${figures}  ${note}${over ? '  OVER THE LIMIT' : ''}`);
    if (over) process.exitCode = 1;
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
