// The one list of sources and flags, for binding.gyp and CMakeLists.txt alike.
// `node settings.js <name>` prints a list, one item a line.
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** Every file under native/, relative to the root. */
export function nativeFiles() {
  return readdirSync(join(root, 'native'), { recursive: true })
    .filter((file) => /\.(cc|h)$/.test(file))
    .map((file) => `native/${file.replaceAll('\\', '/')}`)
    .sort();
}

/** The folder that holds the running Node's own headers, so that none need be downloaded. */
export function nodeFolder() {
  const folder = dirname(dirname(process.execPath));
  return existsSync(join(folder, 'include/node/node_api.h')) ? folder : undefined;
}

const AVX2 = ['-mavx2', '-mfma', '-mbmi', '-mbmi2'];
const AVX512 = ['-mavx512f', '-mavx512dq', '-mavx512bw', '-mavx512vl', '-mprefer-vector-width=512'];

const LISTS = {
  sources: () => nativeFiles().filter((file) => /(?<!\.simd)\.cc$/.test(file)),
  'simd-sources': () => nativeFiles().filter((file) => file.endsWith('.simd.cc')),
  // Without fused multiply-adds, elementwise results are the same on every instruction set. The
  // two -fno-*-math flags only drop errno and exception flags; they change no value.
  flags: () => [
    '-std=gnu++17',
    '-O3',
    '-fexceptions',
    '-fvisibility=hidden',
    '-fno-strict-aliasing',
    '-ffp-contract=off',
    '-fno-math-errno',
    '-fno-trapping-math',
    '-Wall',
    '-Wextra',
  ],
  'avx2-flags': () => AVX2,
  'avx512-flags': () => [...AVX2, ...AVX512],
  defines: () => [
    'NAPI_VERSION=8',
    'NAPI_CPP_EXCEPTIONS',
    'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
  ],
  'addon-api': () => [
    createRequire(import.meta.url)('node-addon-api').include_dir.replaceAll('\\', '/'),
  ],
};

if (Object.hasOwn(LISTS, process.argv[2] ?? '')) console.log(LISTS[process.argv[2]]().join('\n'));
