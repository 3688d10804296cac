import * as tf from '@tensorflow/tfjs';

tf.enableProdMode();

export default {
  backend({ op, ...inputs }) {
    const [a, b] = [inputs.a, inputs.b].map(({ data, shape }) => tf.tensor(data, shape));
    const call = { sum: () => a.sum(), transpose: () => a.transpose(), add: () => a.add(b) }[op];
    return { run: () => tf.tidy(() => call().dataSync()) };
  },
};
