// Builds the addon with sanitizers and runs tests under them. Needs Linux, GCC and CMake.
//
//   node scripts/sanitize.js address|thread [--quick] [jest arguments]
//
// --quick builds only the baseline instruction set.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildWithCmake } from './native/cmake.js';
import { root } from './native/settings.js';

const KINDS = {
  address: { sanitizers: 'address,undefined,float-cast-overflow', runtime: 'libasan.so' },
  thread: { sanitizers: 'thread', runtime: 'libtsan.so' },
};

const [kind, ...rest] = process.argv.slice(2);
if (!Object.hasOwn(KINDS, kind)) throw new Error('Expected address or thread');
const quick = rest[0] === '--quick';
const jestArguments = rest.slice(quick ? 1 : 0);
const folder = `build-${kind}${quick ? '-quick' : ''}`;
const built = buildWithCmake(folder, {
  XBATCH_SANITIZE: KINDS[kind].sanitizers,
  XBATCH_BASELINE_ONLY: quick ? 'ON' : 'OFF',
});
cpSync(built, join(root, folder, 'package/build/Release/xbatch.node'));
await import('./build-js.js');

const library = (name) =>
  execFileSync('c++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
const env = {
  ...process.env,
  // node-gyp-build looks here in place of the package's own folder.
  XBATCH_PREBUILD: join(root, folder, 'package'),
  // Node is not built with the sanitizer, whose runtime must load first.
  LD_PRELOAD: [KINDS[kind].runtime, 'libstdc++.so'].map(library).join(' '),
  ASAN_OPTIONS: 'detect_leaks=0 allocator_may_return_null=1',
  UBSAN_OPTIONS: 'print_stacktrace=1',
  // It cannot see the atomics that order Node's own threads, so it would report those.
  TSAN_OPTIONS:
    'halt_on_error=1 allocator_may_return_null=1 ignore_interceptors_accesses=1 detect_deadlocks=0 report_thread_leaks=0',
};
// Not through npm, which would run under the sanitizer too.
const { scripts } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const jest = [...scripts.jest.split(' ').slice(1), '--testTimeout=600000'];
process.exitCode =
  spawnSync(process.execPath, [...jest, ...jestArguments], { cwd: root, env, stdio: 'inherit' })
    .status ?? 1;
