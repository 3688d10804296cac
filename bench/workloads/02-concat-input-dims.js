import { labeled } from '../harness/epochs.js';

export default [
  {
    name: 'concat_input_dims',
    title: '9×9×10 windows, concatenated',
    inputs: { cube: { shape: [18, 18, 30] } },
    params: { size: { y: 9, x: 9, time: 10 }, overlap: { y: 8, x: 8, time: 9 } },
    floor: { copy: 2100 * 810 * 4, fresh: true },
    targets: [{ peers: ['xbatcher'], ratio: 500 }],
    xbatch(xb, { cube, size, overlap }) {
      const dataset = new xb.Dataset({ cube: labeled(xb, cube, ['y', 'x', 'time']) });
      const options = { inputDims: size, inputOverlap: overlap, concatInputDims: true };
      const run = () => {
        const batch = new xb.BatchGenerator(dataset, options).get(0).get('cube');
        // Coordinates are built when read, so read them.
        return [batch, batch.coords.y, batch.coords.x, batch.coords.time].map(
          ({ values }) => values,
        );
      };
      return { run, answer: () => run().flatMap((values) => [...values]) };
    },
  },
];
