import { labeled } from '../harness/epochs.js';

function correlation({ values: x }, { values: y }) {
  let [meanX, meanY, xx, yy, xy] = [0, 0, 0, 0, 0];
  for (let i = 0; i < x.length; i++) {
    meanX += x[i];
    meanY += y[i];
  }
  meanX /= x.length;
  meanY /= x.length;
  for (let i = 0; i < x.length; i++) {
    const dx = x[i] - meanX;
    const dy = y[i] - meanY;
    xx += dx * dx;
    yy += dy * dy;
    xy += dx * dy;
  }
  return xy / Math.sqrt(xx * yy);
}

export default [
  {
    name: 'vectorize',
    title: 'applyUfunc with vectorize: correlation',
    inputs: { a: { shape: [365, 181, 360] }, b: { shape: [365, 181, 360], seed: 2 } },
    targets: [{ peers: ['xarray'], ratio: 10 }],
    xbatch(xb, { a, b }) {
      const arrays = [a, b].map((input) => labeled(xb, input, ['time', 'y', 'x']));
      return {
        run: () =>
          xb.applyUfunc(correlation, arrays, {
            inputCoreDims: [['time'], ['time']],
            vectorize: true,
          }),
      };
    },
  },
];
