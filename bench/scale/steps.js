// One step of run.js. Prints its time, its peak resident memory and a note, as JSON.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { peakBytes } from '../harness/peak-memory.js';

const SIDE = 2048;
const CHUNKS = { time: 1, y: 1024, x: 1024 };
const CUT = { size: { y: 256, x: 256 }, overlap: { y: 32, x: 32 }, along: 'time', edge: 'shift' };

const [step, folder, gigabytes] = process.argv.slice(2);
const [input, output] = [join(folder, 'input.zarr'), join(folder, 'output.zarr')];
const open = async (path) => (await xb.openZarr(path)).get('field');

const STEPS = {
  async write() {
    const sizes = { time: Math.ceil((gigabytes * 1e9) / (4 * SIDE * SIDE)), y: SIDE, x: SIDE };
    const field = xb.random(sizes, { dtype: 'float32', chunks: CHUNKS, seed: 1, name: 'field' });
    await xb.toZarr(field, input);
    return `${(field.nbytes / 1e9).toFixed(1)} GB of float32, ${field.shape.join(' x ')}`;
  },

  async epoch() {
    const all = xb.patches(await open(input), CUT);
    const seen = new Set();
    let last;
    for await (const batch of new xb.DataLoader(all, { shuffle: true, seed: 1 })) {
      for (const index of batch.indices) seen.add(index);
      last = batch;
    }
    assert.equal(seen.size, all.length);
    const wanted = await all.get(last.indices[0]).compute();
    assert.deepEqual(last.x.isel({ sample: 0 }).values, wanted.values);
    return `${all.length} shuffled patches of 256 x 256`;
  },

  async predict() {
    const all = xb.patches(await open(input), CUT);
    await xb.predictOnArray(all, (x) => x.mul(2), { blend: 'hann', to: output });
    return `${all.length} patches blended into a second store`;
  },

  async verify() {
    const wrong = (await open(output)).ne((await open(input)).mul(2)).sum();
    assert.equal((await wrong.compute()).item(), 0);
    return 'every cell of the prediction is right';
  },
};

const started = performance.now();
const note = await STEPS[step]();
const seconds = (performance.now() - started) / 1000;
console.log(JSON.stringify({ seconds, peakBytes: peakBytes(), note }));
