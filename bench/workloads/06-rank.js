const rank = (name, title, values, ratio) => ({
  name,
  task: 'rank',
  title,
  inputs: { values },
  // SciPy returns float32 ranks for float32 values.
  tolerance: 1e-7,
  targets: [{ peers: ['bottleneck', 'scipy'], ratio }],
  xbatch(xb, { values: { data, shape } }) {
    const array = new xb.DataArray(data, {
      shape,
      dims: ['time', 'y', 'x'].slice(0, shape.length),
    });
    return { run: () => array.rank('time') };
  },
});

export default [
  rank('rank_time', 'rank over time', { shape: [624, 178, 360], nan: 0.3 }, 10),
  rank('rank_run', 'rank of 10 million values', { shape: [10_000_000] }, 4),
];
