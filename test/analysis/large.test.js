// Paths that only larger arrays take: slabs in memory, and batches of groups when chunked.
import * as xb from 'xbatch';
import { expectClose, seeded } from '../support/arrays.js';
import { STATISTICS, present } from './plain.js';

const [T, Y, X] = [48, 150, 160];
const random = seeded(21);
const values = Float64Array.from({ length: T * Y * X }, () =>
  random.next() < 0.1 ? NaN : random.int(0, 999) / 8,
);
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const cube = new xb.DataArray(values, { dims: ['t', 'y', 'x'], shape: [T, Y, X] });
const key = (make, count = T) =>
  new xb.DataArray(Int32Array.from(upTo(count), make), { dims: 't', name: 'key' });

describe('work in slabs', () => {
  const weights = new xb.DataArray(upTo(Y), { dims: 'y' });
  const turned = cube.roll({ x: 1 });

  // One time step is too small to be cut, and the conformance suite checks that path.
  test.each([
    ['rolling', (a) => a.rolling({ y: 3, x: 2 }, { minPeriods: 2 }).mean()],
    ['rolling median', (a) => a.rolling({ x: 3 }).median()],
    ['weighted std', (a) => a.weighted(weights).std('y')],
    ['corr', (a, b) => xb.corr(a, b, 'x')],
    ['interp', (a) => a.interp({ y: 3.5, x: [0.25, 170, 99] })],
    ['histogram', (a) => a.histogram([0, 10, 100], ['y', 'x']).astype('float64')],
  ])('%s gives what each step gives alone', (_, work) => {
    const whole = work(cube, turned);
    for (const t of [0, 9, 10, T - 1]) {
      expectClose(
        whole.isel({ t }).values,
        work(cube.isel({ t }), turned.isel({ t })).values,
        1e-12,
      );
    }
  });

  test('a histogram of everything', () => {
    const wanted = [values.filter((x) => x < 50).length, values.filter((x) => x >= 50).length];
    expect(cube.histogram([0, 50, 125]).toList()).toEqual(wanted);
    const doubled = cube.histogram([0, 50, 125], { weights: new xb.DataArray(2) });
    expect(doubled.toList()).toEqual(wanted.map((count) => 2 * count));
  });

  test('large groups over all dims', () => {
    const groups = cube.groupby(key((t) => (t * t) % 5));
    const members = [0, 1, 4].map((k) =>
      present(values.filter((_, i) => Math.floor(i / (Y * X)) ** 2 % 5 === k)),
    );
    for (const op of ['std', 'median'])
      expectClose(
        groups[op]('...').values,
        members.map((own) => STATISTICS[op](own)),
        1e-10,
      );
  });
});

describe('chunked groups', () => {
  test.each([
    ['interleaved', (t) => t % 24],
    ['in runs', (t) => Math.floor(t / 2)],
    ['scattered', (t) => (t * t * 7) % 41],
  ])('%s groups give the answer in memory', async (_, make) => {
    for (const op of ['mean', 'std', 'last', 'median']) {
      const lazy = cube.chunk({ t: 5 }).groupby(key(make))[op]();
      expect(lazy.chunks).toBeDefined();
      expectClose((await lazy.compute()).values, cube.groupby(key(make))[op]().values, 1e-12);
    }
  });

  test('a climatology and its anomalies need far less memory than the time axis takes', async () => {
    const sizes = { t: 600, y: 200, x: 200 };
    const month = key((t) => t % 12, sizes.t);
    // 192 MB, in blocks of 3.2 MB.
    const data = xb.ones(sizes, { chunks: { t: 10 } }).mul(month);
    const options = { memoryLimit: 96e6 };
    const climatology = await data.groupby(month).mean().compute(options);
    expect(climatology.isel({ y: 7, x: 199 }).toList()).toEqual(upTo(12));
    const anomalies = data.groupby(month).sub(climatology);
    expect(anomalies.chunks).toEqual(data.chunks);
    expect((await anomalies.abs().max().compute(options)).item()).toBe(0);
  });
});
