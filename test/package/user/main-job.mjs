import { ok } from 'node:assert';
import { mkdtempSync, rmSync } from 'node:fs';
import * as xb from 'xbatch';

const folder = mkdtempSync('data-');
const field = xb.random({ time: 3, y: 40, x: 50 }, { seed: 1, dtype: 'float32' });
await xb.toNetcdf(new xb.Dataset({ field }), `${folder}/in.nc`, {
  encoding: { field: { zlib: true } },
});

const opened = await xb.openDataset(`${folder}/in.nc`);
const all = xb.patches(opened.get('field'), {
  size: { y: 16, x: 16 },
  overlap: { y: 4, x: 4 },
  along: ['time'],
  edge: 'shift',
});
await xb.predictOnArray(all, (x) => x.mul(2), { to: `${folder}/out.zarr` });

const result = (await xb.loadDataset(`${folder}/out.zarr`)).get('field');
ok(result.sub(field.mul(2)).abs().max(undefined, { skipna: false }).item() < 1e-6);
await opened.close();
rmSync(folder, { recursive: true });
console.log('round trip ok');
