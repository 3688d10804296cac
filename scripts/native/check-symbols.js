// Fails if code built for AVX2 or AVX-512 could be run by a CPU without them: through a symbol that
// the linker may share with other targets, or through a static initialiser.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './settings.js';

// Takes the build folder: build for node-gyp, or build-dev for CMake.
const folder = join(root, process.argv[2] ?? 'build-dev');
const objects = readdirSync(folder, { recursive: true }).filter((file) =>
  /avx\d+[./].*\.o$/.test(file),
);
if (objects.length === 0 && process.arch === 'x64') throw new Error(`No objects in ${folder}`);

for (const object of objects) {
  const [target] = object.match(/avx\d+/);
  const symbols = execFileSync('nm', ['--defined-only', join(folder, object)], {
    encoding: 'utf8',
  });
  for (const line of symbols.split('\n')) {
    const shared = / [TW] /.test(line) && !line.includes(`2xb${target.length}${target}`);
    if (shared || line.includes('_GLOBAL__sub_I')) {
      console.error(`${object}: ${line}`);
      process.exitCode = 1;
    }
  }
}
