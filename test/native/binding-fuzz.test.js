import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fuzzRounds, runNode, scratchFolder } from '../support/resources.js';
import { addon } from './fuzz/program.js';

const SCRIPT = 'test/native/fuzz/run.js';
const ROUNDS = fuzzRounds(200);
const trail = join(scratchFolder(), 'trail');

// In a process of its own, so that a crash or a hang fails this test and names its case.
function fuzz() {
  try {
    return JSON.parse(runNode([SCRIPT, ROUNDS, trail], { timeout: 300_000 + 1000 * ROUNDS }));
  } catch (cause) {
    const repeat = `node ${SCRIPT} 1 trail ${readFileSync(trail, 'utf8').trim()}`;
    throw new Error(`To repeat the case: ${repeat}\n${cause.message}`, { cause });
  }
}

test('every kernel refuses a damaged call, or writes nothing but its outputs', () => {
  const tallies = fuzz();
  const kernelsWith = (holds) => Object.keys(tallies).filter((name) => holds(tallies[name]));
  expect(kernelsWith(({ recorded }) => recorded > 0)).toEqual(addon.kernels);
  expect(kernelsWith(({ ran, refused }) => Math.min(ran, refused) < ROUNDS / 20)).toEqual([]);
});
