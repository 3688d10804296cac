import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { nodeFolder } from '../../scripts/native/settings.js';
import { ROOT, runNode, scratchFolder } from '../support/resources.js';

const run = (script, flags = [], env = {}) =>
  runNode([...flags, '--input-type=module', '-e', `import * as nd from 'xbatch/nd';\n${script}`], {
    timeout: 120_000,
    env: { ...process.env, ...env },
  }).trim();

test('background work keeps memory that its caller transfers and drops', () => {
  const script = `
    for (let round = 0; round < 4; round++) {
      const array = nd.ones([6_000_000]);
      const pending = nd.offThread(() => Array.from({ length: 20 }, () => array.sum()));
      structuredClone(array.data.buffer, { transfer: [array.data.buffer] });
      gc();
      gc();
      console.log(new Set((await pending).map((sum) => sum.item())));
    }`;
  expect(run(script, ['--expose-gc']).split('\n')).toEqual(Array(4).fill('Set(1) { 6000000 }'));
});

test('workers may be ended in the middle of a call', () => {
  const script = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const work = (background) => \`
      import { parentPort } from 'node:worker_threads';
      import * as nd from '\${import.meta.resolve('xbatch/nd')}';
      const array = nd.ones([500, 1000]);
      parentPort.postMessage(array.sum().item());
      for (;;) \${background ? 'await nd.offThread(() => nd.rank(array, 0))' : 'nd.rank(array, 0)'};\`;
    for (let round = 0; round < 4; round++) {
      const workers = [true, false].map((background) => new Worker(new URL('data:text/javascript,' + encodeURIComponent(work(background)))));
      const sums = await Promise.all(workers.map((worker) => once(worker, 'message')));
      await new Promise((resolve) => setTimeout(resolve, 3 * round));
      await Promise.all(workers.map((worker) => worker.terminate()));
      console.log(sums.join());
    }
    console.log(nd.ones([500, 1000]).sum().item());`;
  expect(run(script).split('\n')).toEqual([...Array(4).fill('500000,500000'), '500000']);
});

test('a worker may end with a queue of work, beside work of the main thread', () => {
  const script = `
    import { Worker } from 'node:worker_threads';
    const array = nd.ones([300, 1000]);
    const work = (ending) => \`
      import { parentPort } from 'node:worker_threads';
      import * as nd from '\${import.meta.resolve('xbatch/nd')}';
      const array = nd.ones([300, 1000]);
      for (let i = 0; i < 20; i++) nd.offThread(() => nd.rank(array, 0));
      parentPort.postMessage('queued');
      \${ending}\`;
    for (const ending of ['', 'process.exit()', 'throw new Error()', 'for (;;);']) {
      const worker = new Worker(new URL('data:text/javascript,' + encodeURIComponent(work(ending))));
      const exit = new Promise((resolve) => worker.on('error', () => {}).on('exit', resolve));
      // Not once(), which rejects if the error overtakes the message.
      await new Promise((resolve) => worker.on('message', resolve));
      const sums = Array.from({ length: 10 }, () => nd.offThread(() => array.sum()));
      if (ending.startsWith('for')) worker.terminate();
      console.log(await exit, ...new Set((await Promise.all(sums)).map((sum) => sum.item())));
    }`;
  expect(run(script).split('\n')).toEqual(['0 300000', '0 300000', '1 300000', '1 300000']);
});

const scratch = scratchFolder();
const canCompile =
  process.platform === 'linux' && nodeFolder() && spawnSync('cc').error === undefined;

// Node frees such memory as the worker ends, whoever still holds its backing store.
(canCompile ? test : test.skip)(
  "a worker may end while its work reads another addon's memory",
  () => {
    const other = join(scratch, 'external.node');
    const headers = `-I${join(nodeFolder(), 'include/node')}`;
    execFileSync('cc', ['-shared', '-fPIC', headers, 'test/native/external.c', '-o', other], {
      cwd: ROOT,
    });
    const script = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const work = \`
      import * as nd from '\${import.meta.resolve('xbatch/nd')}';
      await nd.offThread(() => nd.ones([10]));
      const other = { exports: {} };
      process.dlopen(other, process.env.OTHER_ADDON);
      const bytes = other.exports();
      nd.offThread(() => [1, 2, 3].map(() => nd.reduce('var', bytes)));
      setTimeout(() => process.exit(3), 5);\`;
    const worker = new Worker(new URL('data:text/javascript,' + encodeURIComponent(work)));
    console.log(...(await once(worker, 'exit')));`;
    expect(run(script, [], { OTHER_ADDON: other })).toBe('3');
  },
);

test('the channel for results tells async hooks whether it is in use', () => {
  const script = `
    import { createHook } from 'node:async_hooks';
    let channel;
    createHook({ init: (id, type, trigger, resource) => type === 'xbatch' && (channel = resource) }).enable();
    const pending = nd.offThread(() => nd.ones([10]));
    console.log(channel.hasRef(), (await pending).size, channel.hasRef());`;
  expect(run(script)).toBe('true 10 false');
});

test('background work finishes while the number of threads changes', () => {
  const script = `
    const sums = [];
    for (let i = 0; i < 60; i++) {
      nd.configureRuntime({ threads: [1, 7, 2][i % 3] });
      sums.push(nd.offThread(() => nd.full([300_000], i).sum()));
    }
    console.log((await Promise.all(sums)).map((sum) => sum.item() / 300_000).join());`;
  expect(run(script)).toBe([...Array(60).keys()].join());
});

test('the event loop turns between results, even for a consumer that is slower than the work', () => {
  const script = `
    let turns = 0;
    const count = () => (turns++, (pending = setImmediate(count)));
    let pending = setImmediate(count);
    const seen = new Set();
    let next = nd.offThread(() => nd.ones([1000]));
    for (let i = 0; i < 30; i++) {
      await next;
      next = nd.offThread(() => nd.ones([1000]));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      seen.add(turns);
    }
    clearImmediate(pending);
    console.log(seen.size);`;
  expect(run(script)).toBe('30');
});

test('a vectorized function may drop its input, or have its thread ended, while slices are packed', () => {
  const script = `
    import { once } from 'node:events';
    import { Worker } from 'node:worker_threads';
    const start = \`
      const xb = await import('\${import.meta.resolve('xbatch')}');
      const array = xb.ones({ t: 500, x: 20_000 });
      const apply = (fn) => xb.applyUfunc(fn, [array], { inputCoreDims: [['t']], vectorize: true });\`;
    for (const fn of ['process.exit()', '{ structuredClone(0, { transfer: [array.values.buffer] }); gc(); apply(() => 0); }']) {
      const worker = new Worker(new URL('data:text/javascript,' + encodeURIComponent(start + 'apply(() => ' + fn + ')')));
      console.log(await once(worker, 'exit').catch((error) => /detached/.test(error.message)));
    }`;
  expect(run(script, ['--expose-gc']).split('\n')).toEqual(['[ 0 ]', 'true']);
});

test('the process may exit while background work runs', () => {
  expect(
    run(
      "nd.offThread(() => nd.rank(nd.ones([2_000_000]))); console.log('started'); process.exit();",
    ),
  ).toBe('started');
});

test('a kernel that cannot get its working memory throws', () => {
  const script = `
    try {
      nd.median(nd.broadcastTo(nd.ones([1]), [2 ** 50]));
    } catch (error) {
      console.log(error.name, nd.ones([3]).sum().item());
    }`;
  expect(run(script)).toBe('MemoryError 3');
});

test('the environment overrides the instruction set and the thread count', () => {
  const report =
    'try { const { simd, threads } = nd.runtimeInfo(); console.log(simd, threads); } catch (error) { console.log(error.message); }';
  const slowest = process.arch === 'arm64' ? 'neon' : 'baseline';
  expect(run(report, [], { XBATCH_SIMD: slowest, XBATCH_THREADS: '3' })).toBe(`${slowest} 3`);
  expect(run(report, [], { XBATCH_SIMD: 'mmx' })).toContain(`this CPU runs only: ${slowest}`);
  expect(run(report, [], { XBATCH_THREADS: '0' })).toContain(
    'XBATCH_THREADS must be a whole number',
  );
});
