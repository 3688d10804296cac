import ndarray from 'ndarray';

const BYTES = 4096 * 4096 * 4;

/** The same calls for ndarray-ops and for its stand-in. */
export function withOps(ops, { op, ...inputs }) {
  const [a, b] = [inputs.a, inputs.b].map(({ data, shape }) => ndarray(data, shape));
  const out = ndarray(new Float32Array(a.size), a.shape);
  const calls = {
    sum: () => ops.sum(a),
    transpose: () => ops.assign(out, a.transpose(1, 0)).data,
    add: () => ops.add(out, a, b).data,
  };
  return { run: calls[op] };
}

export default Object.entries({ sum: 'sum', transpose: 'assign from a transpose', add: 'add' }).map(
  ([op, title]) => ({
    name: `backend_${op}`,
    task: 'backend',
    title: `${title} on 4096×4096`,
    inputs: { a: { shape: [4096, 4096] }, b: { shape: [4096, 4096], seed: 2 } },
    params: { op },
    plainArrays: true,
    tolerance: op === 'sum' ? 1e-3 : 0,
    floor: op === 'sum' ? { read: BYTES } : { copy: op === 'add' ? 1.5 * BYTES : BYTES },
    targets: [{ peers: ['ndarray-ops', 'tfjs', 'numpy-ts'], ratio: 3 }],
    xbatch: async (_, given) => withOps((await import('xbatch/ndarray-ops')).default, given),
  }),
);
