import * as xb from 'xbatch';

test("xbatch works in jest's default environment", async () => {
  const array = new xb.DataArray(new Float32Array(10_000).fill(1), {
    dims: ['y', 'x'],
    shape: [100, 100],
  });
  await xb.toZarr(new xb.Dataset({ array }), 'jest.zarr', { mode: 'w' });
  const opened = (await xb.openDataset('jest.zarr')).get('array');
  const result = await xb.predictOnArray(
    xb.patches(opened, { size: { y: 10, x: 10 } }),
    (x) => x.values,
  );
  expect(result.values).toBeInstanceOf(Float32Array);
  expect(result.sum().item()).toBe(10_000);
});
