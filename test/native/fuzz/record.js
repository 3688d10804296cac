// Valid calls of every kernel, noted on their way to the addon. A new kernel needs a line here.
import { Blosc, Zstd } from 'numcodecs';
import * as xb from 'xbatch';
import * as nd from 'xbatch/nd';
import { Permutation } from '#internal/batch';
import * as codec from '#internal/compression';
import { applyAsJavaScript, call } from '#internal/nd';
import { decodeTimes, encodeTimes } from '#internal/time';
import { addon, isView, readProgram, sizeOf } from './program.js';

const counting = (shape, dtype) =>
  nd.arange(0, sizeOf({ shape })).mul(7).mod(23).add(1).astype(dtype).reshape(shape);

function useArrays(dtype) {
  const array = counting([3, 5, 18], dtype);
  nd.where(array.neg().gt(3), array, array.add(array));
  nd.concat([array, array.slice(null, nd.slice(2))], 1);
  applyAsJavaScript('min', [array, 2], array.copy());
  nd.putPoints(
    array.copy(),
    [0, 2],
    [
      [0, 2],
      [4, -1],
    ],
    9,
  );
  nd.take(array, 1, [4, -1, 0, 2], { fill: 0 });
  nd.flatNonzero(array.gt(9));
  nd.searchSorted(nd.unique(array), array);
  nd.binCodes(array, [0, 4, 9, 30]);
  for (const axis of [0, 2]) {
    for (const op of ['sum', 'var', 'argmax', 'any']) nd.reduce(op, array, axis);
    nd.rank(array, axis);
    nd.quantile(array, [0.1, 0.5], axis);
    nd.rolling('mean', array, axis, 2, { minPeriods: 1 });
    nd.cumulative('sum', array, axis);
    nd.groupReduce('mean', array, axis, counting([array.shape[axis]], 'int32').mod(2), 2);
    nd.sumProduct(array, counting([18], 'float64'), axis);
  }
}

function useTimes() {
  const units = 'hours since 2001-02-03';
  for (const dtype of ['int64', 'float64']) {
    const times = decodeTimes(counting([2, 9], dtype), units, 'noleap');
    encodeTimes(times, units, dtype);
    const labeled = new xb.DataArray(times, { dims: ['y', 'x'] });
    for (const derived of [labeled.dt.dayofyear, labeled.dt.floor('D')]) void derived.values;
  }
  xb.dateRange('2001-01-01', { periods: 7, freq: 'MS' });
}

async function useCodecs() {
  const bytes = counting([600], 'uint8').values;
  const spare = () => new Uint8Array(bytes.length);
  await codec.decodeLz4(await codec.encodeLz4(bytes));
  await codec.decodeZstd(await Zstd.fromConfig({}).encode(bytes));
  await codec.decodeBlosc(await Blosc.fromConfig({ cname: 'blosclz', shuffle: 0 }).encode(bytes));
  await codec.checksum('crc32', bytes);
  codec.decompressInto('stored', bytes, spare(), new Float64Array(1));
  codec.shuffle(bytes, spare(), 4);
  codec.reverseItems(bytes, spare(), 4);
  // These serve only files or large arrays, which would be slow to make.
  const floats = counting([40], 'float32');
  call('decompressLzf', [Uint8Array.of(1, 8, 9, 0x20, 1), new Uint8Array(5)]);
  call('widenHalves', [counting([40], 'uint16'), floats.copy()]);
  call('narrowToHalves', [floats, new Uint16Array(40)]);
  call('roundMantissas', [floats, floats.copy(), 3]);
  call('undoDeltas', [floats, floats.copy()]);
  call('unpackValues', [counting([40], 'int16'), floats.copy(), Float32Array.of(8), 0.5, 2]);
  call('packValues', [floats, new Int16Array(40), Float64Array.of(-1), 0.5, 2, Buffer.from('!')]);
  call('collapsePages', [bytes]);
}

async function useFormulas() {
  const stored = new xb.DataArray(counting([3, 5, 18], 'int16'), { dims: ['t', 'y', 'x'] });
  const noise = xb.random(stored.sizes, { seed: 1, chunks: { t: 2 } });
  const chain = stored.chunk({ t: 2 }).mul(noise).add(2).sqrt().where(noise.gt(0.2));
  await chain.compute();
  for (const source of [chain, stored.chunk({ t: 2 })]) {
    for (const reduced of [source.mean('t'), source.var('x'), source.fillna(0).argmax('t')])
      await reduced.compute();
  }
}

async function useBatches() {
  const sizes = { time: 2, y: 11, x: 19 };
  const field = xb.random(sizes, { dtype: 'float32', seed: 1 });
  const data = new xb.Dataset({ a: field, b: field.mul(9).astype('int16') });
  const cut = { size: { y: 4, x: 4 }, overlap: { y: 1, x: 2 }, along: 'time' };
  const augment = { flip: ['x'], rotate: ['y', 'x'] };
  for (const edges of [{}, { edge: 'pad', padMode: 'reflect', periodic: ['x'] }]) {
    for (const source of [data, data.chunk({ y: 6, x: 7 })]) {
      const all = xb.patches(source, { ...cut, ...edges });
      const feeding = edges.edge ? { augment, channels: 'last', fillNan: 0 } : {};
      for await (const { x } of new xb.DataLoader(all, { batchSize: 7, ...feeding })) if (x) break;
    }
    const all = xb.patches(field, { ...cut, ...edges });
    await xb.predictOnArray(all, (x) => x, { blend: 'hann', skipna: 'edge' in edges });
  }
  xb.patches(field, cut).filter({ maxNanFraction: 0.1 });
  new Permutation(100_000, 1).fill(new Float64Array(20), 5);
}

/** For each kernel, its calls that differ in more than their buffers' contents. */
export async function recordCalls() {
  const distinct = new Map();
  const originals = { run: addon.run, runAsync: addon.runAsync };
  // Without it, queued calls come through run too.
  addon.runAsync = undefined;
  addon.run = (words, length, buffers) => {
    for (const one of readProgram(words, length, buffers)) {
      const form = JSON.stringify(one, (key, value) => (key === 'bytes' ? undefined : value));
      if (one.args.filter(isView).every((view) => sizeOf(view) > 0)) distinct.set(form, one);
    }
    return originals.run(words, length, buffers);
  };
  ['float32', 'int16'].forEach(useArrays);
  useTimes();
  await useCodecs();
  await useFormulas();
  await useBatches();
  Object.assign(addon, originals);
  const calls = [...distinct.values()];
  return new Map(
    addon.kernels.map((name) => [name, calls.filter(({ kernel }) => kernel === name)]),
  );
}
