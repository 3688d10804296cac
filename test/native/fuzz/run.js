// Replays changed calls of every kernel, and prints for each how many ran and how many were refused.
//
//   node test/native/fuzz/run.js ROUNDS TRAIL [KERNEL [FIRST_ROUND]]
//
// The file TRAIL names the case that is running, so it outlives a crash or a hang. With one round,
// the case is printed first.
import assert from 'node:assert/strict';
import { openSync, writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { seeded } from '../../support/arrays.js';
import { fits, place, watch } from './memory.js';
import { isLong, mutate } from './mutations.js';
import { addon, bytesOf, isView, writeProgram } from './program.js';
import { recordCalls } from './record.js';

const ERROR_CODES = ['argument', 'dtype', 'index', 'memory', 'shape'];

/** The outputs of a valid call are the views that it changes, as they were or when filled first. */
function markOutputs(call) {
  const views = call.args.filter(isView);
  const words = writeProgram(call);
  for (const scrambled of [-1, ...views.keys()]) {
    const arrays = place(views, 0);
    if (scrambled >= 0) bytesOf(arrays[scrambled]).fill(0xa5);
    const changed = watch(views, arrays);
    try {
      addon.run(words, words.length, arrays);
    } catch {
      continue;
    }
    for (const i of changed([])) views[i].written = true;
  }
}

/** Runs in the background while this thread keeps overwriting the views, and perhaps detaches one. */
async function runDisturbed(random, words, arrays) {
  let running = true;
  const done = addon.runAsync(words, words.length, arrays).finally(() => (running = false));
  const disturb = async () => {
    for (let turn = 0; running && turn < 20; turn++) {
      const array = random.pick(arrays);
      if (array.buffer.byteLength === 0 || array.length === 0) continue;
      const start = random.int(0, array.byteLength - 1);
      bytesOf(array).fill(random.pick([0, 1, 0x40, 0x7f, 0xff]), start);
      if (turn === 9 && array.buffer instanceof ArrayBuffer) {
        structuredClone(array.buffer, { transfer: [array.buffer] });
      }
      if (turn % 5 === 4) await new Promise(setImmediate);
    }
  };
  await Promise.all([done, disturb()]);
}

async function replay(random, call) {
  const views = call.args.filter(isView);
  const arrays = place(views, random.pick([0, 64]));
  const allFit = views.every((view, i) => fits(view, arrays[i]));
  if (allFit && isLong(call)) return 'skipped';
  const words = writeProgram(call);
  const disturbed = addon.runAsync && views.length > 0 && random.next() < 0.05;
  const changed = watch(views, arrays);
  addon.setSimdTarget(random.pick(addon.simdTargets));
  let outcome = 'ran';
  try {
    if (disturbed) await runDisturbed(random, words, arrays);
    else addon.run(words, words.length, arrays);
  } catch (error) {
    if (!ERROR_CODES.includes(error.code)) throw error;
    outcome = 'refused';
  }
  assert(allFit || outcome === 'refused', 'A view outside its buffer was accepted');
  if (disturbed) return outcome;
  const outputs = views.filter(({ written }) => allFit && written);
  assert.deepEqual(changed(outputs), [], 'Bytes outside the outputs were written');
  return outcome;
}

const [rounds, trailPath, only, first = 0] = process.argv.slice(2);
const trail = openSync(trailPath, 'w');
const tallies = {};
for (const [kernel, calls] of await recordCalls()) {
  if (only !== undefined && kernel !== only) continue;
  const tally = (tallies[kernel] = { recorded: calls.length, ran: 0, refused: 0, skipped: 0 });
  calls.forEach(markOutputs);
  const salt = [...kernel].reduce((sum, letter) => (31 * sum + letter.charCodeAt(0)) | 0, 0);
  for (let count = 0; count < Number(rounds) && calls.length > 0; count++) {
    const round = Number(first) + count;
    writeSync(trail, `${kernel} ${round}`.padEnd(40), 0);
    const random = seeded(salt + round);
    const call = mutate(random, random.pick(calls));
    if (rounds === '1') console.error(inspect(call, { depth: 4, maxArrayLength: 40 }));
    tally[await replay(random, call)]++;
  }
}
console.log(JSON.stringify(tallies));
