// Serves one JavaScript contender: requests on stdin, replies on descriptor 3.
import { writeFileSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { readFloats } from './inputs.js';
import { peakBytes } from './peak-memory.js';
import { loadWorkloads } from './workloads.js';

const name = process.argv[2];
let contender;

const STEPS = {
  async prepare({ workload: wanted, task, inputs, params }) {
    const [workload] = await loadWorkloads([wanted]);
    // As NumPy holds its inputs in memory of its own, which is on huge pages too.
    const nd = name === 'xbatch' && !workload.plainArrays && (await import('xbatch/nd'));
    const allocate = nd ? (length) => nd.empty([length], 'float32').data : undefined;
    const arrays = Object.entries(inputs).map(([key, { path, shape }]) => [
      key,
      { data: readFloats(path, Float32Array, allocate), shape },
    ]);
    const given = { ...params, ...Object.fromEntries(arrays) };
    if (name === 'xbatch') contender = await workload.xbatch(await import('xbatch'), given);
    else if (name === 'floor') contender = (await import('./floor.js')).floor(workload.floor);
    else contender = await (await import(`../peers/${name}.js`)).default[task](given);
  },
  async time({ repeat }) {
    const start = performance.now();
    for (let i = 0; i < repeat; i++) {
      const result = contender.run();
      if (result instanceof Promise) await result;
    }
    return { ms: (performance.now() - start) / repeat, megabytes: peakBytes() / 1e6 };
  },
  async answer({ path }) {
    const answer = await (contender.answer ?? contender.run)();
    const values =
      ArrayBuffer.isView(answer) || Array.isArray(answer) ? answer : (answer.values ?? [answer]);
    writeFileSync(path, new Float64Array(values));
  },
};

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  writeSync(3, `${JSON.stringify((await STEPS[request.step](request)) ?? {})}\n`);
}
