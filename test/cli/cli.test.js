import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as xb from 'xbatch';
import { onnxBytes } from '../../examples/support/onnx-model.js';
import { expectClose } from '../support/arrays.js';
import { ROOT, scratchFolder } from '../support/resources.js';

const folder = scratchFolder();
const values = Float32Array.from({ length: 2 * 8 * 12 }, (_, i) => (i === 0 ? NaN : i));

function xbatch(line) {
  const words = [join(ROOT, 'dist/cli.js'), ...line.split(' ').filter(Boolean)];
  return spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8', env: process.env });
}

function json(line) {
  const { status, stdout, stderr } = xbatch(`${line} --json`);
  expect([status, stderr]).toEqual([0, '']);
  return JSON.parse(stdout);
}

beforeAll(async () => {
  const coords = {
    time: xb.dateRange({ start: '2001-01-01', periods: 2 }),
    x: Array.from({ length: 12 }, (_, i) => i - 6),
    y: [7, 6, 5, 4, 3, 2, 1, 0],
  };
  const sst = new xb.DataArray(values, {
    dims: ['time', 'y', 'x'],
    shape: [2, 8, 12],
    coords,
    attrs: { units: 'K' },
  });
  await xb.toNetcdf(
    new xb.Dataset({ sst, depth: sst.isel({ time: 0 }, { drop: true }) }),
    join(folder, 'in.nc'),
  );
  const shape = ['n', 1, 'h', 'w'];
  const nodes = [{ op: 'Neg', inputs: ['x'], output: 'y' }];
  writeFileSync(
    join(folder, 'negate.onnx'),
    onnxBytes({ inputs: { x: shape }, outputs: { y: shape }, nodes }),
  );
  writeFileSync(join(folder, 'page.nc'), '<!doctype html><title>Not found</title>');
});

test('help lists the commands and their options', () => {
  expect(xbatch('').stdout).toMatch(/info[^]*plot[^]*extract[^]*predict/);
  expect(xbatch('extract --help').stdout).toContain('--max-nan SHARE');
  expect(xbatch('--version').stdout.trim()).toBe(
    JSON.parse(readFileSync(join(ROOT, 'package.json'))).version,
  );
});

test('info describes a file', () => {
  expect(xbatch('info in.nc').stdout).toContain('time: 2, y: 8, x: 12');
  expect(json('info in.nc')).toMatchObject({
    sizes: { time: 2, y: 8, x: 12 },
    coords: { time: { dtype: 'datetime' } },
    dataVars: { sst: { dims: ['time', 'y', 'x'], dtype: 'float32', attrs: { units: 'K' } } },
  });
});

test('plot draws a selection', () => {
  expect(
    json('plot in.nc --sel time=2001-01-02,x=-3..2 --isel y=::2 --vmin -5 --size y=2,x=2 -o a.svg')
      .sizes,
  ).toMatchObject({ y: 4, x: 6 });
  expect(readFileSync(join(folder, 'a.svg'), 'utf8')).toMatch(/patches \(6\)[^]*sst \[K\]/);
  expect(xbatch('plot in.nc -o a.svg').stderr).toContain('--overwrite');
  expect(xbatch('plot in.nc -o a.svg --overwrite').status).toBe(0);
});

test('a range of labels holds whichever way the coordinate runs', () => {
  expect(
    json('plot in.nc --sel time=2001-01-02..,y=1..3,x=..-5 --kind hist -o b.svg').sizes,
  ).toEqual({ time: 1, y: 3, x: 2 });
});

test('extract saves the patches without NaN', async () => {
  expect(json('extract in.nc --size y=4,x=4 --along time --max-nan 0 -o train.zarr').patches).toBe(
    11,
  );
  const saved = (await xb.loadDataset(join(folder, 'train.zarr'))).get('sst');
  expect(saved.sizes).toEqual({ sample: 11, y: 4, x: 4 });
  expect(saved.toList()[0][1]).toEqual([16, 17, 18, 19]);
});

test.each(['out.zarr', 'out.nc'])(
  'predict stitches a model over the whole grid into %s',
  async (out) => {
    expect(
      json(
        `predict in.nc -m negate.onnx --size y=5,x=5 --overlap y=1 --along time --blend hann -o ${out}`,
      ).sizes,
    ).toEqual({ time: 2, y: 8, x: 12 });
    const [result] = Object.values((await xb.loadDataset(join(folder, out))).dataVars);
    expectClose(
      result.values,
      values.map((value) => -value),
      1e-6,
    );
  },
);

test.each([
  ['inof in.nc', 2, "Did you mean 'info'?"],
  ['info', 2, 'takes one file'],
  ['info in.nc --jsno', 2, 'Unknown option --jsno'],
  ['plot in.nc', 2, '--out is required'],
  ['extract in.nc --size y=four -o never', 2, "Expected a number for --size y, got 'four'"],
  ['extract in.nc --size lat=4 -o never', 1, "'lat'"],
  ['plot in.nc --isel x=1:2:3:4 -o never', 2, 'A:B:STEP'],
  ['plot in.nc --sel x=1..2..3 -o never', 2, 'A..B'],
  ['info absent.nc', 1, 'absent.nc'],
  ['info page.nc', 1, 'HTML'],
  ['predict in.nc -m page.nc --along time -o never', 1, 'page.nc'],
])('xbatch %s fails with one line', (line, code, message) => {
  const { status, stdout, stderr } = xbatch(line);
  expect([status, stdout]).toEqual([code, '']);
  expect(stderr).toMatch(/^xbatch: [^\n]+\n$/);
  expect(stderr).toContain(message);
  expect(existsSync(join(folder, 'never'))).toBe(false);
});
