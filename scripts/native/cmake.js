import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './settings.js';

export function hasCmake() {
  return spawnSync('cmake', ['--version']).status === 0;
}

/** Builds into `folder`, recompiling only what changed, and returns the addon's path. */
export function buildWithCmake(folder, definitions = {}) {
  const cmakeJs = createRequire(import.meta.url).resolve('cmake-js/bin/cmake-js');
  const flags = Object.entries(definitions).map(([name, value]) => `--CD${name}=${value}`);
  // Configuring again picks up new source files.
  for (const step of ['configure', 'build']) {
    const args = [cmakeJs, step, '--out', folder, '--log-level', 'error', ...flags];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, {
      cwd: root,
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
    if (status !== 0) throw new Error(`The CMake build failed:\n${stdout}${stderr}`);
  }
  return join(root, folder, 'Release/xbatch.node');
}
