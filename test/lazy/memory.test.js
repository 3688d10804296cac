// memoryLimit against the real peak of a process of its own.
import { runNode } from '../support/resources.js';

const LIMIT = 120e6;

function growthOf(job) {
  const script = `
    import * as xb from 'xbatch';
    import { peakBytes } from './bench/harness/peak-memory.js';
    const job = ${job};
    const before = process.memoryUsage.rss();
    const value = (await job.compute({ memoryLimit: ${LIMIT} })).item();
    console.log(JSON.stringify({ value, growth: peakBytes() - before }));`;
  return JSON.parse(runNode(['--input-type=module', '-e', script]));
}

test('an anomaly over 400 MB stays within the limit', () => {
  const array = 'xb.random({ t: 200, x: 250_000 }, { seed: 1, chunks: { t: 1 } })';
  const { value, growth } = growthOf(`((a) => a.sub(a.mean('t')).var())(${array})`);
  expect(value).toBeCloseTo((1 / 12) * (199 / 200), 4);
  expect(growth).toBeLessThan(LIMIT);
});

test('so do 400 MB of blocks that only the garbage collector can free', () => {
  const read = '({ index }) => new Float64Array(1e6).fill(index.t)';
  const { value, growth } = growthOf(
    `xb.fromFunction({ t: 50, x: 1e6 }, ${read}, { chunks: { t: 1 } }).mean()`,
  );
  expect(value).toBe(24.5);
  expect(growth).toBeLessThan(LIMIT);
});
