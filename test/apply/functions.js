// Functions that the tests run on worker threads.
import { isMainThread } from 'node:worker_threads';

export function weightedSum(row, weights, { offset, missing }) {
  const terms = Array.from(row.values, (value, i) => value * weights.values[i]);
  return [
    terms.reduce((sum, term) => sum + term, offset[1]),
    Number.isNaN(missing) && !isMainThread,
  ];
}

export function describe(block, other, { since }) {
  const days = block.coords.time.sub(since).dt.days;
  return block.mul(block.attrs.scale[0]).add(other).add(days);
}

export function fail() {
  throw new RangeError('not this block');
}
