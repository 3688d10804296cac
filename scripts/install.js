// Runs on install: uses a prebuilt addon if one loads, and otherwise builds from source.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buildWithGyp } from './native/gyp.js';
import { root } from './native/settings.js';

function addonLoads() {
  const probe = "require('node-gyp-build')(process.cwd())";
  return spawnSync(process.execPath, ['-e', probe], { cwd: root }).status === 0;
}

// A checkout builds on `npm start`, `npm test` or `npm run build`, which keep it up to date.
const inCheckout = existsSync(join(root, 'lib'));
const forced = process.env.npm_config_build_from_source === 'true';

if (!inCheckout && (forced || !addonLoads()) && !buildWithGyp()) {
  console.error(
    [
      `xbatch has no prebuilt addon for ${process.platform}-${process.arch}, and building one failed.`,
      'Install a C++17 toolchain and Python 3, then run: npm rebuild xbatch',
      '- Debian, Ubuntu: apt-get install g++ make python3',
      '- Alpine: apk add g++ make python3',
      '- macOS: xcode-select --install',
      '- Windows: Visual Studio Build Tools with "C++ Clang tools for Windows"',
      "Offline, point npm_config_nodedir at a folder that holds Node's include/node.",
    ].join('\n'),
  );
  process.exitCode = 1;
}
