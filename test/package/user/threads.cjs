const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const xb = require('xbatch');
const ops = require('xbatch/ndarray-ops');

const array = new xb.DataArray(Float32Array.of(1, 2, 3));
if (isMainThread) {
  new Worker(__filename).on('message', (sum) =>
    console.log([array.sum().item(), ops.sum(array.data), sum].join(' ')),
  );
} else {
  parentPort.postMessage(array.sum().item());
}
