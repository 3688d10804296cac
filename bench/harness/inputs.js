// Seeded float32 inputs, written once so that every contender reads the same bytes.
import { createHash } from 'node:crypto';
import { closeSync, existsSync, fstatSync, mkdirSync, openSync } from 'node:fs';
import { readSync, renameSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const CACHE = process.env.XBATCH_BENCH_DATA ?? join(tmpdir(), 'xbatch-bench');

export const count = (shape) => shape.reduce((a, b) => a * b, 1);

/** Uniform in [0, 1). `nan` is a share of scattered NaN; `land` puts NaN in fixed 100×100 squares. */
function generate({ shape, seed = 1, nan = 0, land = false }) {
  let state = seed;
  const next = () => {
    state = (state + 0x9e3779b9) | 0;
    const bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    return (Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35) >>> 8) / 2 ** 24;
  };
  const [height, width] = shape.slice(-2);
  const isLand = (i) =>
    (Math.floor((i % width) / 100) * 7 + Math.floor(((i / width) % height) / 100) * 3) % 10 < 3;
  const data = new Float32Array(count(shape));
  for (let i = 0; i < data.length; i++)
    data[i] = (land && isLand(i)) || (nan && next() < nan) ? NaN : next();
  return data;
}

export function inputFile(spec) {
  const path = join(
    CACHE,
    `${createHash('sha256').update(JSON.stringify(spec)).digest('hex').slice(0, 16)}.f32`,
  );
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(path)) {
    writeFileSync(`${path}.part`, generate(spec));
    renameSync(`${path}.part`, path);
  }
  return { path, shape: spec.shape };
}

/** `allocate` gives the typed array for a count of elements. */
export function readFloats(path, Type, allocate = (length) => new Type(length)) {
  const file = openSync(path);
  const values = allocate(fstatSync(file).size / Type.BYTES_PER_ELEMENT);
  for (let done = 0; done < values.byteLength;) {
    done += readSync(file, values, done, Math.min(2 ** 30, values.byteLength - done));
  }
  closeSync(file);
  return values;
}
