import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { expectClose } from '../support/arrays.js';
import { describeLive, runNode, runPython, scratchFolder } from '../support/resources.js';
import { collect, counting, lazyCopy, sorted } from './support.js';

const folder = scratchFolder();
let made = 0;
const fresh = (suffix) => join(folder, `${made++}${suffix}`);
const load = async (path) =>
  path.endsWith('.nc') ? xb.loadDataset(path) : (await xb.openZarr(path)).compute();

const field = counting({ t: 3, y: 20, x: 30 }, { name: 'rain' });
const cutting = { size: { y: 8, x: 8 }, overlap: { y: 4, x: 2 }, along: 't', edge: 'shift' };
const all = xb.patches(field, cutting);
// Depends on the whole patch, so that overlapping outputs differ.
const anomaly = (x) => x.sub(x.mean(['y', 'x']));
const stitching = { blend: 'hann', batchSize: 5 };
const chunks = { t: 1, y: 7, x: 16 };

describe.each(['.zarr', '.nc'])('streaming to %s', (suffix) => {
  test.each([
    ['every patch', all, {}],
    ['filtered patches', all.filter((_, i) => i % 7 > 1 && i < 30), { skipna: true }],
    ['a periodic dim', xb.patches(field, { ...cutting, periodic: 'x' }), { crop: { y: 1, x: 1 } }],
  ])('gives the result that memory does: %s', async (_, patches, extra) => {
    const wanted = await xb.predictOnArray(patches, anomaly, { ...stitching, ...extra });
    const to = fresh(suffix);
    const out = await xb.predictOnArray(patches, anomaly, { ...stitching, ...extra, to, chunks });
    expect((await out.compute()).equals(wanted)).toBe(true);
    expect((await load(to)).get('rain').equals(wanted)).toBe(true);
  });

  test('takes several outputs in any order, with some patches never added', async () => {
    const [streamed, held] = [{ to: fresh(suffix), chunks }, {}].map(
      (options) => new xb.Reconstructor(all, options),
    );
    for (const { x, indices } of new xb.DataLoader(all, {
      shuffle: true,
      seed: 1,
      batchSize: 7,
      dropLast: true,
    })) {
      const outputs = { anomaly: anomaly(x), level: x.mul(2) };
      for (const stitcher of [streamed, held]) stitcher.add(indices, outputs);
      expect(() => streamed.add(indices, outputs)).toThrow(/added once/);
      await streamed.flush();
    }
    expect((await (await streamed.finish()).compute()).equals(await held.finish())).toBe(true);
  });

  test('replaces a finished result only when told', async () => {
    const to = fresh(suffix);
    await (await xb.predictOnArray(all, (x) => x, { to })).close();
    await expect(xb.predictOnArray(all, anomaly, { to })).rejects.toThrow(/exists.*overwrite/s);
    expect((await load(to)).get('rain').equals(field)).toBe(true);
    const again = await xb.predictOnArray(all, (x) => x.neg(), { to, overwrite: true });
    expect((await again.compute()).equals(field.neg())).toBe(true);
  });
});

describe('an interrupted run', () => {
  const failingAfter = (batches) => (x) => {
    if (batches-- === 0) throw new Error('out of memory');
    return anomaly(x);
  };

  test('continues with the patches that are left', async () => {
    const options = { ...stitching, to: fresh('.zarr'), chunks };
    await expect(xb.predictOnArray(all, failingAfter(8), options)).rejects.toThrow('out of memory');
    const log = join(options.to, '.xbatch-unfinished/log');
    for (const open of [xb.openZarr, xb.openDataset])
      await expect(open(options.to)).rejects.toThrow(/unfinished prediction/);
    expect(readdirSync(options.to)).toEqual(['.xbatch-unfinished']);
    writeFileSync(log, '\n[0,1', { flag: 'a' });
    await expect(xb.predictOnArray(all, anomaly, { ...options, blend: 'mean' })).rejects.toThrow(
      /other data/,
    );
    await expect(
      xb.predictOnArray(xb.patches(field.add(1), cutting), anomaly, options),
    ).rejects.toThrow(/other data/);
    let patches = 0;
    const out = await xb.predictOnArray(all, (x) => ((patches += x.shape[0]), anomaly(x)), options);
    // The last time step, and four patches that check the model.
    expect([all.length, patches, existsSync(log)]).toEqual([60, 24, false]);
    expect((await out.compute()).equals(await xb.predictOnArray(all, anomaly, stitching))).toBe(
      true,
    );
  });

  const interrupted = async (patches, model, more) => {
    const options = { ...stitching, to: fresh('.zarr'), chunks, ...more };
    let batches = 8;
    const failing = (x) => (batches-- > 0 ? model(x) : Promise.reject(new Error('out of memory')));
    await expect(xb.predictOnArray(patches, failing, options)).rejects.toThrow('out of memory');
    return options;
  };

  test.each([
    ['maps', field, anomaly],
    ['maps that begin as NaN', field.where(field.ge(600)), anomaly],
    ['one value for each patch', field, (x) => x.mean(['y', 'x'])],
    ['a second output', field, (x, gain) => ({ same: x, changed: x.mul(gain) })],
  ])('is not continued by another model: %s', async (name, data, predict) => {
    const patches = xb.patches(data, cutting);
    const model = (gain) => (x) => (/second/.test(name) ? predict(x, gain) : predict(x).mul(gain));
    const options = await interrupted(patches, model(1));
    await expect(xb.predictOnArray(patches, model(1.001), options)).rejects.toThrow(
      /another model.*overwrite/s,
    );
    const out = await xb.predictOnArray(patches, model(1), { ...options, batchSize: 3 });
    const wanted = await xb.predictOnArray(patches, model(1), stitching);
    expect((await out.compute()).equals(wanted)).toBe(true);
  });

  test('allows for rounding, can be told to trust, and needs the same tag and feeding', async () => {
    const options = await interrupted(all, anomaly, { tag: 'epoch 3' });
    for (const other of [{ tag: 'epoch 4' }, { fillNan: 0 }, { dtype: 'float64' }]) {
      await expect(
        xb.predictOnArray(all, anomaly, { ...options, ...other, resume: 'trusted' }),
      ).rejects.toThrow(/options or tag/);
    }
    await xb.predictOnArray(all, (x) => anomaly(x).mul(1.000001), options);
    const trusted = await interrupted(all, (x) => x, { resume: 'trusted' });
    const mixed = await (await xb.predictOnArray(all, (x) => x.neg(), trusted)).compute();
    expect(mixed.isel({ y: 0, x: 0 }).toList()).toEqual([0, 600, -1200]);
  });

  test('keeps nothing from a loop of your own whose model is unchecked', async () => {
    const options = { to: fresh('.zarr'), chunks };
    const run = async (keep, model) => {
      const stitcher = new xb.Reconstructor(all, options);
      const patches = (await stitcher.remaining()).filter((_, i) => keep(i));
      for (const { x, indices } of new xb.DataLoader(patches)) stitcher.add(indices, model(x));
      return stitcher;
    };
    await (
      await run(
        (i) => i < 20,
        (x) => x,
      )
    ).abort();
    const other = await run(
      (i) => i >= 20,
      (x) => x.neg(),
    );
    await expect(other.finish()).rejects.toThrow(/unchecked/);
    const out = await (
      await run(
        () => true,
        (x) => x,
      )
    ).finish();
    expect((await out.compute()).equals(field)).toBe(true);
  });

  test('leaves what it was to replace as it was', async () => {
    const to = fresh('.zarr');
    await xb.predictOnArray(all, (x) => x, { to });
    await expect(
      xb.predictOnArray(all, failingAfter(8), { ...stitching, to, chunks, overwrite: true }),
    ).rejects.toThrow('out of memory');
    expect((await load(to)).get('rain').equals(field)).toBe(true);
    const other = fresh('');
    mkdirSync(other);
    writeFileSync(join(other, 'notes.txt'), 'keep');
    await expect(xb.predictOnArray(all, anomaly, { to: other, overwrite: true })).rejects.toThrow(
      /left alone/,
    );
    await expect(xb.savePatches(all, other, { overwrite: true })).rejects.toThrow(/left alone/);
    expect(readdirSync(other)).toEqual(['notes.txt']);
  });

  test('continues after its process was killed', async () => {
    const [input, to] = [fresh('.zarr'), fresh('.zarr')];
    await xb.toZarr(field, input);
    const script = `
      import { readFileSync } from 'node:fs';
      import * as xb from 'xbatch';
      const all = xb.patches((await xb.openZarr(${JSON.stringify(input)})).get('rain'), ${JSON.stringify(cutting)});
      let batch = 0;
      const written = () => { try { return readFileSync(${JSON.stringify(join(to, '.xbatch-unfinished/log'))}, 'utf8').split('\\n').length; } catch { return 0; } };
      await xb.predictOnArray(all, async (x) => {
        if (++batch < 8) return x;
        while (written() < 8) await new Promise((resolve) => setTimeout(resolve, 5));
        process.kill(process.pid, 'SIGKILL');
      }, ${JSON.stringify({ ...stitching, to, chunks })});`;
    expect(() => runNode(['--input-type=module', '-e', script], { timeout: 20_000 })).toThrow();
    const again = xb.patches((await xb.openZarr(input)).get('rain'), cutting);
    const totals = new Set();
    const out = await xb.predictOnArray(again, (x) => x, {
      ...stitching,
      to,
      chunks,
      progress: ({ total }) => totals.add(total),
    });
    expect([...totals][0]).toBeLessThanOrEqual(44);
    expect((await out.compute()).equals(field)).toBe(true);
  }, 30_000);

  test('refuses a record of another version, and leaves no NetCDF file', async () => {
    const options = { ...stitching, to: fresh('.zarr'), chunks };
    await expect(xb.predictOnArray(all, failingAfter(2), options)).rejects.toThrow('out of memory');
    const log = join(options.to, '.xbatch-unfinished/log');
    writeFileSync(log, readFileSync(log, 'utf8').replace('"version":1', '"version":7'));
    await expect(xb.predictOnArray(all, anomaly, options)).rejects.toThrow(/version 7/);
    await expect(
      xb.predictOnArray(all, failingAfter(2), { to: join(folder, 'lost.nc'), batchSize: 5 }),
    ).rejects.toThrow('out of memory');
    expect(readdirSync(folder).filter((name) => name.includes('lost'))).toEqual([]);
  });
});

describe('savePatches', () => {
  const chosen = xb
    .patches(new xb.Dataset({ rain: field, snow: field.neg() }), cutting)
    .filter((_, i) => i % 2 === 1);
  const options = {
    y: chosen.pair({ variables: 'rain', size: { y: 2, x: 2 } }),
    shuffle: true,
    seed: 4,
    chunkSize: 8,
  };

  test('writes shuffled patches with sample first', async () => {
    const path = fresh('.zarr');
    await xb.savePatches(chosen, path, options);
    const saved = await load(path);
    expect(saved.get('snow').sizes).toEqual({ sample: 30, y: 8, x: 8 });
    const numbers = saved.get('patch').toList();
    expect(sorted(numbers)).toEqual([...chosen.indices]);
    expect(numbers).not.toEqual(sorted(numbers));
    numbers.forEach((index, sample) => {
      const [patch, row] = [all.get(index), saved.isel({ sample })];
      expectClose(row.get('snow').values, patch.neg().values);
      expectClose(row.get('target_rain').values, patch.isel({ y: [3, 4], x: [3, 4] }).values);
    });
    await expect(xb.savePatches(chosen, path)).rejects.toThrow(/overwrite/);
    const [{ x }] = await collect(
      new xb.DataLoader(xb.patches((await xb.openZarr(path)).get('rain'), { along: 'sample' })),
    );
    expect(x.values).toEqual(saved.get('rain').values);
  });

  describeLive('read by xarray', () => {
    test('a training set and a streamed prediction hold the same values', async () => {
      const [set, zarr, netcdf] = [fresh('.zarr'), fresh('.zarr'), fresh('.nc')];
      await xb.savePatches(chosen, set, options);
      for (const to of [zarr, netcdf])
        await xb.predictOnArray(
          all.filter((_, i) => i < 20),
          (x) => x,
          { to, chunks },
        );
      const script = `
import sys, xarray as xr
saved = xr.open_zarr(sys.argv[1])
print(*saved.rain.dims, int(saved.patch.sum()))
for out in xr.open_zarr(sys.argv[2]), xr.open_dataset(sys.argv[3]):
    print(int(out.rain.sum()), int(out.rain.isnull().sum()), int(out.x[-1]))`;
      expect(runPython(['-W', 'ignore', '-c', script, set, zarr, netcdf])).toBe(
        'sample y x 900\n179700 1200 290\n179700 1200 290\n',
      );
    }, 60_000);
  });
});

describe("BatchGenerator's cache", () => {
  const options = {
    inputDims: { x: 10 },
    inputOverlap: { x: 5 },
    batchDims: { t: 1 },
    concatInputDims: true,
  };
  let calls = 0;
  const double = (batch) => (calls++, batch.mul(2));
  beforeEach(() => (calls = 0));

  test.each([
    ['a Map', () => new Map()],
    ['a folder', () => fresh('')],
  ])('in %s serves only what was made the same way', async (_, open) => {
    const cache = open();
    const first = (data, more) =>
      new xb.BatchGenerator(data, { ...options, cache, cachePreprocess: double, ...more }).getAsync(
        0,
      );
    const wanted = (data, more) =>
      new xb.BatchGenerator(data, { ...options, ...more }).get(0).mul(2);
    (await first(field)).values.fill(0);
    const cached = await first(field.copy());
    expect([cached.identical(wanted(field)), calls]).toEqual([true, 1]);
    expect(cached.unstack().equals(wanted(field).unstack())).toBe(true);
    const changed = field.copy();
    changed.values[301] = -1;
    const relabeled = field.assignCoords({ t: [7, 8, 9] });
    for (const data of [changed, relabeled])
      expect((await first(data)).identical(wanted(data))).toBe(true);
    expect(
      (await first(field, { inputOverlap: {} })).equals(wanted(field, { inputOverlap: {} })),
    ).toBe(true);
    expect(
      (await first(field, { cachePreprocess: (batch) => batch.mul(4) })).equals(
        wanted(field).mul(2),
      ),
    ).toBe(true);
    expect(calls).toBe(4);
  });

  test('spares lazy data a second read', async () => {
    const { lazy, reads } = lazyCopy(field, [1, 20, 30]);
    const generator = new xb.BatchGenerator(lazy, { ...options, cache: true });
    const [first, second] = [await collect(generator), await collect(generator)];
    expect([reads.length, second[2].identical(first[2])]).toEqual([3, true]);
    const named = { ...options, cache: fresh(''), cacheKey: 'rain, first edition' };
    for (let run = 0; run < 2; run++) await collect(new xb.BatchGenerator(lazy, named));
    expect(reads).toHaveLength(6);
    expect(() => new xb.BatchGenerator(lazy, named).get(0)).toThrow(/getAsync/);
  });

  test('a loader serves the preprocessed batches', () => {
    const generator = new xb.BatchGenerator(field, {
      inputDims: { y: 20, x: 10 },
      cache: true,
      cachePreprocess: double,
    });
    const loader = new xb.DataLoader(generator);
    const [[{ x }]] = [[...loader], [...loader]];
    expect([x.shape, x.values[1], calls]).toEqual([[3, 3, 20, 10], 2, 3]);
  });
});
