// What is not a race against a peer: the import, the event loop's delay, and how time scales.
//
//   node bench/overheads.js
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import * as xb from 'xbatch';

const WARM_UP_ROUNDS = 3;

/** The median time of each work. They take turns, so that a slow spell of the machine hits all. */
async function mediansMs(rounds, ...works) {
  const times = works.map(() => []);
  for (let round = -WARM_UP_ROUNDS; round < rounds; round++) {
    for (const [i, work] of works.entries()) {
      const start = performance.now();
      await work();
      if (round >= 0) times[i].push(performance.now() - start);
    }
  }
  return times.map((list) => list.sort((a, b) => a - b)[rounds >> 1]);
}

const start = (script) => () =>
  execFileSync(process.execPath, ['--input-type=module', '-e', script], {
    cwd: new URL('..', import.meta.url),
  });
const [importing, bare] = await mediansMs(31, start("import 'xbatch'"), start(''));
console.log(`import 'xbatch' adds ${(importing - bare).toFixed(0)} ms to Node's start`);

const fieldOf = (time) => xb.random({ time, y: 1024, x: 1024 }, { seed: 1, dtype: 'float32' });

async function epoch(field) {
  const all = xb.patches(field, {
    size: { y: 64, x: 64 },
    stride: { y: 32, x: 32 },
    along: 'time',
  });
  for await (const { x } of new xb.DataLoader(all, { batchSize: 128, shuffle: true, seed: 1 }))
    x.values;
}

const [small, large] = [fieldOf(10), fieldOf(100)];
const folder = mkdtempSync(join(tmpdir(), 'xbatch-bench-'));
await xb.toZarr(new xb.Dataset({ large: large.chunk({ time: 1 }) }), join(folder, 'large.zarr'));
const stored = (await xb.openZarr(join(folder, 'large.zarr'))).get('large');
for (const [name, field] of Object.entries({ memory: large, Zarr: stored })) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await epoch(field);
  delay.disable();
  const [usual, worst] = [delay.percentile(99), delay.max].map((nanoseconds) =>
    (nanoseconds / 1e6).toFixed(1),
  );
  console.log(
    `Event loop delay in a first epoch from ${name}: ${usual} ms at the 99th percentile, ${worst} ms at worst`,
  );
}
rmSync(folder, { recursive: true });

const WORK = {
  'a shuffled epoch': epoch,
  'a mean over time': (field) => field.mean('time'),
  'rank along x': (field) => field.rank('x'),
};
for (const [name, work] of Object.entries(WORK)) {
  const [long, short] = await mediansMs(
    7,
    () => work(large),
    () => work(small),
  );
  const ratio = long / short;
  console.log(`Ten times the data takes ${ratio.toFixed(1)} times as long for ${name}`);
}
