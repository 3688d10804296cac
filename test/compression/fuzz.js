// Fuzzes the native decoders under AddressSanitizer and UndefinedBehaviorSanitizer.
//   node test/compression/fuzz.js [rounds for each sample]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Blosc, LZ4, Zstd } from 'numcodecs';
import { root } from '../../scripts/native/settings.js';
import { samples } from './samples.js';

const SOURCES = ['zstd.simd.cc', 'lz.simd.cc', 'compress_lz4.cc', 'checksum.cc'];
const FLAGS =
  '-std=gnu++17 -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -DXB_TARGET=baseline -Inative';

/** Yields a format, a decoded size and the packed bytes. */
async function* seeds() {
  const small = [40, 700, 6000].flatMap((size) => Object.values(samples(size)));
  // Several blocks, so that tables are carried from one to the next.
  const large = ['floats', 'near'].map((kind) => samples(140_000)[kind]);
  for (const bytes of [...small, ...large]) {
    for (const level of [1, 19]) yield ['zstd', bytes.length, await new Zstd(level).encode(bytes)];
    if (large.includes(bytes)) continue;
    yield ['lz4', bytes.length, (await new LZ4().encode(bytes)).subarray(4)];
    const frame = Buffer.from(await new Blosc(9, 'blosclz', 0).encode(bytes));
    if (frame[2] & 2) continue;
    const size = bytes.length / (frame[2] & 16 ? 1 : frame[3]);
    const stream = frame.subarray(24, 24 + frame.readUInt32LE(20));
    if (stream.length < size) yield ['blosclz', size, stream];
  }
}

const folder = mkdtempSync(join(tmpdir(), 'xbatch-fuzz-'));
try {
  const words = [process.argv[2] ?? '2000'];
  for await (const [format, size, bytes] of seeds()) {
    words.push(format, String(size), join(folder, String(words.length)));
    writeFileSync(words.at(-1), bytes);
  }
  const sources = ['test/compression/fuzz.cc', ...SOURCES.map((name) => `native/kernels/${name}`)];
  const [driver, options] = [join(folder, 'fuzz'), { cwd: root, stdio: 'inherit' }];
  execFileSync(process.env.CXX ?? 'c++', [...FLAGS.split(' '), ...sources, '-o', driver], options);
  execFileSync(driver, words, options);
} finally {
  rmSync(folder, { recursive: true });
}
