import * as xb from 'xbatch';
import * as nd from 'xbatch/nd';
import ops from 'xbatch/ndarray-ops';
import { plot } from 'xbatch/plot';

const array = new xb.DataArray(new Float32Array(4), { dims: ['y', 'x'], shape: [2, 2] });

export const narrowed: Int16Array = array.astype('int16').values;
export const kept: Float32Array = nd.zeros([2], 'float32').values;
export const sum: number = ops.sum(nd.zeros([2]));
export const svg: string = plot(array.rolling({ x: 2 }).mean().chunk({ x: 1 })).svg;
export const dataset: Promise<xb.Dataset> = xb.openDataset('file.nc');

for await (const { x } of new xb.DataLoader(xb.patches(array, { size: { x: 1 } }), {
  batchSize: 2,
})) {
  x.mean('sample', { skipna: false });
}

// @ts-expect-error The option is skipna.
array.mean('x', { skip_na: true });
// @ts-expect-error There is no such edge policy.
xb.patches(array, { size: { x: 1 }, edge: 'wrap' });
