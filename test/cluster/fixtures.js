import { existsSync, mkdirSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { MODULES } from './support.js';

export const fn = (name) => ({ module: join(MODULES, 'functions.js'), export: name });

/** Whole numbers, so that sums are exact in any order, with NaN in every 97th cell if asked. */
export function field({ time = 8, y = 24, x = 30, holes = false, shift = 0 } = {}) {
  const values = Float32Array.from({ length: time * y * x }, (_, i) =>
    holes && i % 97 === 0 ? NaN : ((i * 7919) % 101) + shift,
  );
  const count = (length) => Array.from({ length }, (_, i) => i);
  return new xb.DataArray(new xb.NDArray(values, { shape: [time, y, x] }), {
    dims: ['time', 'y', 'x'],
    coords: { time: count(time), y: count(y), x: count(x) },
    name: 'sst',
  });
}

export async function stored(array, path, chunks = { time: 1 }) {
  await xb.toZarr(array.chunk(chunks), path);
  return (await xb.openZarr(path, { chunks })).get(array.name);
}

/** Everything about an object, for toEqual. */
export async function contents(object) {
  const loaded = await object.compute();
  const describe = (arrays) =>
    Object.entries(arrays)
      .map(([name, { dims, shape, dtype, values }]) => [name, dims, shape, dtype, values])
      .sort();
  return [describe(loaded.dataVars ?? { [loaded.name]: loaded }), describe(loaded.coords)];
}

/** A folder through which a test sees and holds up the calls of the function `traced`. */
export function tracer(folder) {
  mkdirSync(folder, { recursive: true });
  const log = join(folder, 'calls');
  return {
    folder,
    gate: join(folder, 'open'),
    /** `[time, the worker's pid]` for each call so far. */
    calls: () =>
      existsSync(log)
        ? readFileSync(log, 'utf8').trim().split('\n').filter(Boolean).map(JSON.parse)
        : [],
  };
}

/** `2 * array + 1`, of which the blocks at the times `held` wait for the tracer's gate. */
export function traced(array, { folder }, held) {
  return xb.mapBlocks(fn('traced'), array, { kwargs: { folder, held }, template: array });
}

export const hiddenIn = (folder) => readdirSync(folder).filter((name) => name.startsWith('.'));
