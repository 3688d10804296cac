export default [
  {
    name: 'lazy_mean',
    title: 'Lazy 6.4 GB array times its reverse, mean',
    params: { height: 200_000, width: 4000, chunk: 1000 },
    targets: [{ peers: ['dask'], ratio: 3, megabytes: 500 }],
    xbatch(xb, { height, width, chunk }) {
      return {
        run() {
          // Each row holds its number, so that a wrong reversal would show.
          const ones = xb.ones({ y: height, x: width }, { chunks: { y: chunk, x: chunk } });
          const array = ones.mul(
            new xb.DataArray(
              Float64Array.from({ length: height }, (_, i) => i),
              { dims: ['y'] },
            ),
          );
          return array
            .mul(array.isel({ y: xb.slice(null, null, -1), x: xb.slice(null, null, -1) }))
            .mean()
            .compute();
        },
      };
    },
  },
];
