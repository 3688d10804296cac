import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../support/resources.js';

/** Runs a command with a tiny file system at `folder`. Only it sees that, which ends with it. */
function withTinyDisk(folder, ...command) {
  const script = 'mount -t tmpfs -o nr_blocks=64,nr_inodes=64 tmpfs "$0" && exec "$@"';
  const args = ['--user', '--map-root-user', '--mount', 'sh', '-c', script, folder, ...command];
  return spawnSync('unshare', args, { cwd: ROOT, encoding: 'utf8', timeout: 110_000 });
}

const folder = scratchFolder();
const trial = withTinyDisk(folder, 'true');
const refusal = trial.status === 0 ? '' : (trial.error?.message ?? trial.stderr.trim());

(refusal ? test.skip : test)(
  refusal
    ? `a full disk is not tested, since this system mounts no private tmpfs: ${refusal}`
    : 'wherever the disk fills up, each writer says so and leaves what was there',
  () => {
    const child = join(ROOT, 'test/zarr/full-disk-child.js');
    const { status, stdout, stderr } = withTinyDisk(folder, process.execPath, child, folder);
    expect({ status, stderr }).toMatchObject({ status: 0 });
    const results = JSON.parse(stdout);
    expect(results).toHaveLength(38);
    for (const result of results) {
      const { name, lacking, failures } = result;
      // savePatches names the hidden folder in which it builds its store.
      const refused = {
        error: expect.stringMatching(`^FileError /\\.?${name}.*: no space left on the disk`),
        isAsBefore: true,
      };
      const count = Math.max(1, failures.length);
      expect(result).toEqual({
        name,
        lacking,
        failures: Array(count).fill(refused),
        isRight: true,
      });
    }
  },
  120_000,
);
