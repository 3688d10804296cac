// Long runs must hold memory and file handles flat, and the process must then exit by itself.
import { runNode, scratchFolder } from '../support/resources.js';

const folder = scratchFolder();

/** Runs `round` ten times, and compares what the process holds after the third and the last. */
function expectFlat(setUp, round) {
  const script = `
    import { readdirSync } from 'node:fs';
    import * as xb from 'xbatch';
    const folder = ${JSON.stringify(folder)};
    ${setUp}
    const held = [];
    for (let round = 0; round < 10; round++) {
      ${round}
      gc();
      await new Promise((resolve) => setTimeout(resolve, 100));
      const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
      held.push({ rss: rss / 1e6, live: (heapUsed + arrayBuffers) / 1e6, files: readdirSync('/dev/fd').length });
    }
    console.log(JSON.stringify([held[2], held[9]]));`;
  const [early, late] = JSON.parse(
    runNode(['--expose-gc', '--input-type=module', '-e', script], { timeout: 590_000 }),
  );
  console.log(JSON.stringify({ early, late }));
  expect(late.files).toBe(early.files);
  expect(late.live - early.live).toBeLessThan(2);
  expect(late.rss - early.rss).toBeLessThan(25);
}

test('a million batches', () => {
  const setUp = `
    const all = xb.patches(xb.random({ y: 403, x: 503 }, { seed: 1 }), { size: { y: 4, x: 4 }, stride: { y: 1, x: 1 } });
    const loader = new xb.DataLoader(all, { batchSize: 2, shuffle: true });
    if (loader.length !== 100_000) throw new Error('Expected 100,000 batches in an epoch');`;
  expectFlat(setUp, 'for await (const { x } of loader) x.values;');
}, 600_000);

test('10,000 opens and closes, with errors and early breaks', () => {
  const setUp = `
    const data = new xb.Dataset({ v: xb.random({ y: 16, x: 16 }, { seed: 1 }) });
    await xb.toNetcdf(data, folder + '/0', { format: 'NETCDF3_CLASSIC' });
    await xb.toNetcdf(data, folder + '/1', { encoding: { v: { zlib: true } } });
    await xb.toZarr(data, folder + '/2');`;
  const round = `
    for (let i = 0; i < 1000; i++) {
      const opened = await xb.openDataset(folder + '/' + (i % 3));
      const all = xb.patches(opened, { size: { y: 2, x: 2 } });
      if (i % 10 === 0) await xb.predictOnArray(all, () => Promise.reject(new Error('model'))).catch(() => {});
      for await (const batch of new xb.DataLoader(all, { batchSize: 4 })) break;
      await opened.close();
    }`;
  expectFlat(setUp, round);
}, 600_000);
