// Brings a checkout up to date: dependencies, the addon and dist/. Quick when nothing changed.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIfStale } from './native/build.js';
import { root } from './native/settings.js';

const { dependencies, devDependencies } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8'),
);
const needed = Object.keys({ ...dependencies, ...devDependencies });

if (!needed.every((name) => existsSync(join(root, 'node_modules', name)))) {
  // No dependency needs its install script, and ONNX Runtime's would download GPU libraries.
  execSync('npm ci --ignore-scripts --include=dev', { cwd: root, stdio: ['ignore', 2, 2] });
}
buildIfStale();
await import('./build-js.js');
