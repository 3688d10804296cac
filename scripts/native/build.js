// The build in a checkout: skipped when nothing changed, and incremental where CMake is installed.
// XBATCH_BUILDER=gyp builds as users do.
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { buildWithCmake, hasCmake } from './cmake.js';
import { buildWithGyp } from './gyp.js';
import { nativeFiles, root } from './settings.js';

const release = join(root, 'build/Release');
const addon = join(release, 'xbatch.node');
const stamp = join(release, 'sources.sha256');

function fingerprint() {
  const hash = createHash('sha256');
  for (const file of [
    ...nativeFiles(),
    'binding.gyp',
    'CMakeLists.txt',
    'scripts/native/settings.js',
  ]) {
    hash.update(file).update(readFileSync(join(root, file)));
  }
  return hash.digest('hex');
}

export function buildIfStale() {
  const wanted = fingerprint();
  if (existsSync(addon) && existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return;
  console.error('Building the native addon ...');
  if (process.env.XBATCH_BUILDER !== 'gyp' && hasCmake()) {
    const built = buildWithCmake('build-dev', { XBATCH_WERROR: process.env.CI ? 'ON' : 'OFF' });
    mkdirSync(release, { recursive: true });
    // Writing over the old file in place would crash a process that has it loaded.
    copyFileSync(built, `${addon}.new`);
    renameSync(`${addon}.new`, addon);
  } else if (!buildWithGyp()) {
    throw new Error('The node-gyp build failed; it needs GCC or Clang, make and Python 3');
  }
  writeFileSync(stamp, wanted);
}
