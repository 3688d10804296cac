import * as tf from '@tensorflow/tfjs';
import * as xb from 'xbatch';
import * as onnx from 'xbatch/onnx';
import * as tfjs from 'xbatch/tfjs';
import { onnxBytes } from '../../examples/support/onnx-model.js';
import { expectClose } from '../support/arrays.js';

const values = Float32Array.from({ length: 48 }, (_, i) => i / 48);
const field = new xb.DataArray(values, { dims: ['y', 'x'], shape: [6, 8] });
const all = xb.patches(field, { size: { y: 2, x: 4 }, overlap: { x: 2 } });

describe('xbatch/tfjs', () => {
  beforeAll(() => tf.setBackend('xbatch'));

  test('tensors pass both ways', () => {
    const tensor = tfjs.toTensor(field);
    expect(tensor.dataSync()).toBe(values);
    const back = tfjs.fromTensor(tensor.transpose(), { dims: ['x', 'y'] });
    expect(back.equals(field.transpose('x', 'y'))).toBe(true);
    for (const list of [[true, false], ['a', 'b'], [{ re: 1, im: 2 }]]) {
      expect(tfjs.fromTensor(tfjs.toTensor(new xb.DataArray(list))).toList()).toEqual(list);
    }
    expect(tfjs.toTensor(new xb.DataArray([5n])).dtype).toBe('int32');
    expect(() => tfjs.toTensor(new xb.DataArray([2n ** 40n]))).toThrow('do not fit');
  });

  test('a missing input is named', () => {
    const model = tfjs.tfjsModel({ inputNames: ['a', 'b'], predict: ([a]) => a });
    expect(() => model({ a: field })).toThrow("the batch has no 'b'");
  });

  test('fitDataset learns from a loader over several epochs, and no tensor leaks', async () => {
    const targets = xb.patches(field.mul(2), { size: { y: 2, x: 4 }, overlap: { x: 2 } });
    const dataset = tfjs.toTfDataset(
      new xb.DataLoader(all, { y: targets, batchSize: 4, shuffle: true, seed: 1 }),
    );
    const layers = [tf.layers.dense({ inputShape: [2, 4], units: 4, kernelInitializer: 'zeros' })];
    const model = tf.sequential({ layers });
    model.compile({ optimizer: tf.train.sgd(0.3), loss: 'meanSquaredError' });
    await model.fitDataset(dataset, { epochs: 1, verbose: 0 });
    const before = tf.memory().numTensors;
    let batches = 0;
    await model.fitDataset(dataset, {
      epochs: 40,
      verbose: 0,
      callbacks: { onBatchEnd: () => batches++ },
    });
    expect(batches).toBe(40 * Math.ceil(9 / 4));
    const result = await xb.predictOnArray(all, tfjs.tfjsModel(model));
    expectClose(
      result.values,
      values.map((value) => 2 * value),
      0.1,
    );
    expect(tf.memory().numTensors).toBe(before);
  });
});

describe('xbatch/onnx', () => {
  const sessionOf = (shape, ...nodes) => {
    const names = [...new Set(nodes.flatMap(({ inputs }) => inputs))];
    const ports = (list) => Object.fromEntries(list.map((name) => [name, shape]));
    return onnx.loadSession(
      onnxBytes({ inputs: ports(names), outputs: ports(nodes.map(({ output }) => output)), nodes }),
    );
  };
  const negate = { op: 'Neg', inputs: ['a'], output: 'negated' };

  test('tensors share memory both ways, unless threads share it', () => {
    const tensor = onnx.toTensor(field);
    expect([tensor.type, tensor.dims]).toEqual(['float32', [6, 8]]);
    expect(onnx.fromTensor(tensor).values).toBe(values);
    const shared = new Float32Array(new SharedArrayBuffer(8)).fill(3);
    const copied = onnx.toTensor(new xb.DataArray(shared)).data;
    expect([...copied, copied.buffer instanceof ArrayBuffer]).toEqual([3, 3, true]);
  });

  test.each([[['n', 2, 4]], [['n', 1, 'h', 'w']]])(
    'a session of shape %j predicts, from float64 too',
    async (shape) => {
      const wide = xb.patches(field.astype('float64'), { size: { y: 2, x: 4 } });
      const result = await xb.predictOnArray(wide, onnx.onnxModel(await sessionOf(shape, negate)));
      expect(result.dims).toEqual(['y', 'x']);
      expectClose(
        result.values,
        values.map((value) => -value),
      );
    },
  );

  test('several inputs and outputs go by name', async () => {
    const session = await sessionOf(['n', 2, 4], negate, {
      op: 'Mul',
      inputs: ['a', 'b'],
      output: 'product',
    });
    const result = await xb.predictOnArray({ a: all, b: all }, onnx.onnxModel(session));
    expectClose(
      result.get('product').values,
      values.map((value) => value * value),
      1e-6,
    );
    await expect(xb.predictOnArray(all, onnx.onnxModel(session))).rejects.toThrow(
      "the batch has no 'b'",
    );
    expect(() => onnx.onnxModel(session, { outputs: 'sum' })).toThrow(
      "It has: 'negated', 'product'",
    );
  });

  test('an input of a type that has no dtype is named', async () => {
    const inputMetadata = [{ name: 'a', isTensor: true, type: 'float16', shape: [6, 8] }];
    const model = onnx.onnxModel({
      inputNames: ['a'],
      outputNames: ['b'],
      inputMetadata,
      run() {},
    });
    await expect(model(field)).rejects.toThrow("input 'a' is float16");
  });

  test('a batch of the wrong shape is an error that gives both', async () => {
    const model = onnx.onnxModel(await sessionOf(['n', 3, 3], negate));
    await expect(xb.predictOnArray(all, model)).rejects.toThrow(
      /shape \(n, 3, 3\), but the batch has \(sample: 9, y: 2, x: 4\)/,
    );
  });
});
