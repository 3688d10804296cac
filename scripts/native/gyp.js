import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { nodeFolder, root } from './settings.js';

function findNodeGyp() {
  try {
    return createRequire(import.meta.url).resolve('node-gyp/bin/node-gyp.js');
  } catch {
    // Users have no copy of their own; the package manager brings one.
    return process.env.npm_config_node_gyp;
  }
}

/** Builds the addon with node-gyp, and returns whether that worked. */
export function buildWithGyp() {
  const args = ['rebuild', '--jobs=max', '--loglevel=error'];
  if (nodeFolder() && !process.env.npm_config_nodedir) args.push(`--nodedir=${nodeFolder()}`);
  const script = findNodeGyp();
  const options = { cwd: root, stdio: ['ignore', 'ignore', 'inherit'] };
  const { status } = script
    ? spawnSync(process.execPath, [script, ...args], options)
    : spawnSync('node-gyp', args, { ...options, shell: process.platform === 'win32' });
  return status === 0;
}
