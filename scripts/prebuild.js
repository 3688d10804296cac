// Writes a stripped addon for this platform to prebuilds/, from where npm pack takes it.
// Arguments go on to prebuildify, such as --arch arm64 with CXX set to a cross-compiler.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { nodeFolder, root } from './native/settings.js';

const env = {
  ...process.env,
  JOBS: 'max',
  PATH: join(root, 'node_modules/.bin') + delimiter + process.env.PATH,
};
if (nodeFolder()) env.npm_config_nodedir ??= nodeFolder();

env.npm_config_loglevel = 'error';
const args = ['--napi', '--strip', '--target', process.versions.node, ...process.argv.slice(2)];
if (process.platform === 'linux') args.push('--tag-libc');

const prebuildify = createRequire(import.meta.url).resolve('prebuildify/bin.js');
execFileSync(process.execPath, [prebuildify, ...args], {
  cwd: root,
  env,
  stdio: ['ignore', 'ignore', 'inherit'],
});
