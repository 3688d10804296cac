import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const demean = (block) => block.sub(block.mean('x'));
export const affine = (values, { gain }) => values.mul(gain).add(1);

export async function traced(block, { folder, held }) {
  const time = block.coords.time.values[0];
  appendFileSync(join(folder, 'calls'), `[${time},${process.ppid}]\n`);
  while (held.includes(time) && !existsSync(join(folder, 'open'))) await sleep(20);
  return block.mul(2).add(1);
}

export function failAtThree(block, { folder }) {
  if (block.coords.time.values[0] !== 3) return block;
  appendFileSync(join(folder, 'calls'), '[3]\n');
  throw new RangeError('no data at https://me:hunter2@example.invalid/a');
}

export function crashOnce(block, { folder }) {
  if (existsSync(join(folder, 'open'))) return block;
  writeFileSync(join(folder, 'open'), '');
  process.kill(process.pid, 'SIGKILL');
}

export const isWarm = (patch) => patch.mean().item() > 50;

/** Each output depends on its whole patch, so a missing or repeated patch shows in the blend. */
export const model = (x) => x.add(x.max(['y', 'x'])).add(x.isel({ y: 0, x: 0 }, { drop: true }));

export const twoHeads = (x) => ({ map: model(x), copy: x });

export const score = (x) => x.sum(['y', 'x']);

export const difference = ({ a, b }) => a.sub(b);

/** Keeps its thread busy for longer than a lock lasts in the tests. */
export function stubborn(x) {
  if (process.env.TRACE) {
    appendFileSync(process.env.TRACE, '[0]\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000);
  }
  return x;
}
