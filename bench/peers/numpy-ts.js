import * as np from 'numpy-ts';

export default {
  backend({ op, ...inputs }) {
    // Its WebAssembly kernels are fastest on arrays in its own memory.
    const [a, b] = [inputs.a, inputs.b].map(({ data, shape }) => {
      const array = np.zeros(shape, 'float32');
      array.data.set(data);
      return array;
    });
    const call = {
      sum: () => np.sum(a),
      transpose: () => np.ascontiguousarray(a.T),
      add: () => np.add(a, b),
    }[op];
    return { run: () => call().dispose?.(), answer: () => (op === 'sum' ? call() : call().data) };
  },
};
