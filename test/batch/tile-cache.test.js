// The cache gives the memory of old tiles to new ones, which must never reach a batch half way.
import { join } from 'node:path';
import * as xb from 'xbatch';
import { defineSource, lazySource } from '#internal/lazy';
import { index } from '#internal/nd';
import { scratchFolder } from '../support/resources.js';
import { upTo } from './support.js';

const [STEPS, SIDE, SIZE] = [24, 256, 128];
const TILE_BYTES = SIDE * SIDE * 4;
const dims = ['t', 'y', 'x'];
const valueAt = (t, y, x) => 1000 * t + 3 * y + x;
const field = new xb.DataArray(
  Float32Array.from({ length: STEPS * SIDE * SIDE }, (_, i) =>
    valueAt(i >> 16, (i >> 8) % SIDE, i % SIDE),
  ),
  { dims, shape: [STEPS, SIDE, SIDE] },
);
const cutting = { size: { y: SIZE, x: SIZE }, along: 't' };

/** The patches that an epoch serves, and how many of their values are not the field's. */
async function checkEpoch(data, options) {
  const seen = [];
  let wrong = 0;
  for await (const { x, indices } of new xb.DataLoader(xb.patches(data, cutting), options)) {
    const { values } = x;
    indices.forEach((patch, sample) => {
      const [t, top, left] = [patch >> 2, ((patch >> 1) & 1) * SIZE, (patch & 1) * SIZE];
      for (let y = 0, at = sample * SIZE * SIZE; y < SIZE; y++) {
        for (let x = 0; x < SIZE; x++) wrong += values[at++] !== valueAt(t, top + y, left + x);
      }
      seen.push(patch);
    });
  }
  return { seen: seen.sort((a, b) => a - b), wrong };
}

const WHOLE_EPOCH = { seen: upTo(STEPS * 4), wrong: 0 };
const folder = scratchFolder();

test.each([
  ['as stored', {}, (data) => data],
  ['unpacked', { dtype: 'int16', scale_factor: 1, add_offset: 9, _FillValue: -99 }, (data) => data],
  ['computed', {}, (data) => data.mul(4).sub(data).div(3)],
])('tiles that are %s stay right in a small cache', async (name, packing, derive) => {
  const path = join(folder, `${name}.zarr`);
  const encoding = { field: { ...packing, chunks: [1, SIDE, SIDE] } };
  await xb.toZarr(new xb.Dataset({ field }), path, { encoding });
  const data = derive((await xb.openZarr(path)).get('field'));
  for (const [tiles, batchSize, prefetch] of [
    [1, 50, 2],
    [2, 3, 12],
    [20, 7, 2],
  ]) {
    const options = { shuffle: true, seed: 1, cacheBytes: tiles * TILE_BYTES, batchSize, prefetch };
    expect(await checkEpoch(data, options)).toEqual(WHOLE_EPOCH);
  }
});

test('later tiles use the memory of earlier ones, but not while a batch waits for a slow one', async () => {
  const buffers = new Set();
  defineSource('uneven', {
    async read(_, region, { out }) {
      buffers.add(out.data.buffer);
      out.assign(index(field.data, region));
      if (region[0].start === 0) await new Promise((resolve) => setTimeout(resolve, 30));
      return out;
    },
  });
  const layout = { shape: field.shape, type: 'float32', storageChunks: [1, SIDE, SIDE] };
  const data = new xb.DataArray(lazySource('uneven', null, layout), { dims });
  expect(await checkEpoch(data, { cacheBytes: TILE_BYTES, batchSize: 40 })).toEqual(WHOLE_EPOCH);
  buffers.clear();
  const gentle = { cacheBytes: TILE_BYTES, batchSize: 4, prefetch: 0 };
  expect(await checkEpoch(data, gentle)).toEqual(WHOLE_EPOCH);
  expect(buffers.size).toBeLessThan(STEPS / 2);
});
