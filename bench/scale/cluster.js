// The cost of one task on a cluster, and the speed-up from one single-threaded worker to two.
// It starts its own redis-server on loopback. Usage: node bench/scale/cluster.js
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { connect } from 'xbatch/cluster';
import { hasRedis, startRedis, startWorker, stopAll } from '../../test/cluster/support.js';

const [EMPTY_TASKS, HEAVY_TASKS, ROUNDS] = [1000, 24, 3];

/** The median seconds of computing `array`, which must give the local result. */
async function time(array, executor) {
  const expected = (await array.compute()).values;
  const seconds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    const { values } = await array.compute({ executor });
    seconds.push((performance.now() - start) / 1000);
    assert.deepEqual(values, expected);
  }
  return seconds.sort((a, b) => a - b)[ROUNDS >> 1];
}

/** Ranks along rows, which is all computing: 8 MB in for each task, and one number for each row out. */
async function heavyJob(path) {
  const sizes = { time: HEAVY_TASKS, y: 128, x: 16384 };
  const values = Float32Array.from({ length: sizes.y * sizes.x }, (_, i) => Math.sin(i * i));
  const step = new xb.DataArray(new xb.NDArray(values, { shape: [sizes.y, sizes.x] }), {
    dims: ['y', 'x'],
  });
  await xb.toZarr(
    xb
      .ones(sizes, { dtype: 'float32', chunks: { time: 1 } })
      .mul(step)
      .rename('v'),
    path,
  );
  const stored = (await xb.openZarr(path, { chunks: { time: 1 } })).get('v');
  return stored.rank('x').mul(stored).sum('x');
}

if (!hasRedis) throw new Error('This benchmark needs redis-server');
const home = mkdtempSync(join(tmpdir(), 'xbatch-'));
try {
  const redis = await startRedis(join(home, 'redis'));
  const executor = await connect({ redis: redis.url, scratch: join(home, 'scratch') });
  const empty = xb.ones({ task: EMPTY_TASKS }, { chunks: { task: 1 } });
  const heavy = await heavyJob(join(home, 'input.zarr'));
  const tasksOf = (array) => array.explain({ executor }).tasks;

  await startWorker(redis);
  const perTask = (1000 * (await time(empty, executor))) / tasksOf(empty);
  const one = await time(heavy, executor);
  await startWorker(redis);
  const two = await time(heavy, executor);

  console.log(`${cpus()[0].model}, ${availableParallelism()} cores, Node ${process.version}`);
  console.log(
    `Cost of one task: ${perTask.toFixed(2)} ms (${tasksOf(empty)} tasks of one element, one worker)`,
  );
  console.log(
    `Speed-up from one worker to two: ${(one / two).toFixed(2)}x (${one.toFixed(2)} s to ${two.toFixed(2)} s, ${tasksOf(heavy)} tasks)`,
  );
} finally {
  await stopAll();
  rmSync(home, { recursive: true, force: true });
}
