import ndarray from 'ndarray';
import * as nd from 'xbatch/nd';
import { runNode } from '../support/resources.js';

test('scijs arrays pass both ways without a copy', () => {
  const theirs = ndarray(Float32Array.of(0, 1, 2, 3, 4, 5), [2, 3])
    .transpose(1, 0)
    .step(-1, 1);
  expect(nd.reduce('sum', theirs, 1).toList()).toEqual([7, 5, 3]);
  nd.binary('mul', theirs, 10, { out: theirs });
  expect(theirs.get(0, 1)).toBe(50);
  const { data, shape, stride, offset } = nd.toStrided(nd.transpose(theirs));
  expect(data).toBe(theirs.data);
  expect(ndarray(data, shape, stride, offset).get(1, 0)).toBe(50);
});

test("arrays with stdlib's fields pass both ways without a copy", () => {
  const theirs = {
    data: Int16Array.of(9, 1, 2, 3, 4),
    dtype: 'int16',
    shape: [2, 2],
    strides: [1, 2],
    offset: 1,
    order: 'column-major',
  };
  const ours = nd.asarray(theirs);
  expect(ours.toList()).toEqual([
    [1, 3],
    [2, 4],
  ]);
  expect(nd.toStrided(ours)).toMatchObject({
    dtype: 'int16',
    shape: [2, 2],
    strides: [1, 2],
    offset: 1,
  });
  expect(nd.toStrided(ours).data).toBe(theirs.data);
  expect(nd.asarray({ ...theirs, shape: [], strides: [0] }).item()).toBe(1);
});

test('numpy-ts arrays convert, views included', () => {
  const script = `
    import * as np from 'numpy-ts';
    import * as nd from 'xbatch/nd';
    const theirs = np.arange(12).reshape(3, 4).T.slice('1:', ':');
    const ours = nd.asarray(theirs).add(1);
    const back = np.array(ours.values).reshape(...ours.shape);
    console.log(JSON.stringify([theirs.add(1).toArray(), ours.toList(), back.toArray()]));`;
  const [wanted, ours, back] = JSON.parse(runNode(['--input-type=module', '-e', script]));
  expect(wanted[0]).toEqual([2, 6, 10]);
  expect(ours).toEqual(wanted);
  expect(back).toEqual(wanted);
});
