import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as xb from 'xbatch';
import { NDArray, zeros } from 'xbatch/nd';
import { mutate, seeded } from '../compression/samples.js';
import { fuzzRounds, describeLive } from '../support/resources.js';
import { freshPaths, listed, oracle, readRecorded, sample } from '../zarr/support.js';

const fresh = freshPaths();
const recorded = readRecorded('npy/fixtures/files.json.gz');
const NAMES = Object.keys(recorded.files);
const described = (array) => ({ shape: array.shape, values: listed(array) });
const wanted = (name) => ({
  shape: recorded.files[name].shape,
  values: recorded.files[name].values,
});
const byName = (describe) => Object.fromEntries(NAMES.map((name) => [name, describe(name)]));
const bytesOf = (name) => Buffer.from(recorded[name] ?? recorded.files[name].content, 'base64');

function fileOf(bytes, name = 'données.NPY') {
  const path = fresh(name);
  writeFileSync(path, bytes);
  return path;
}

function withHeader(text, data = '') {
  return fileOf(
    Buffer.concat([
      Buffer.from('\x93NUMPY\x01\0', 'latin1'),
      Buffer.from(Uint16Array.of(text.length).buffer),
      Buffer.from(text + data),
    ]),
  );
}

describe('files that NumPy wrote', () => {
  test.each(NAMES)('%s', async (name) => {
    const path = fileOf(bytesOf(name));
    const array = await xb.loadNpy(pathToFileURL(path));
    expect(described(array)).toEqual(wanted(name));
    const lazy = await xb.openNpy(path);
    expect(() => lazy.values).toThrow('load');
    const keys = [xb.slice(1, null), xb.slice(null, null, -1), xb.slice(1, null, 2)].slice(
      0,
      array.ndim,
    );
    const part = await lazy
      .isel(Object.fromEntries(keys.map((key, axis) => [`dim_${axis}`, key])))
      .load();
    expect(described(part)).toEqual(described(array.slice(...keys)));
  });

  test.each(['stored', 'compressed'])('a %s archive', async (kind) => {
    const path = fileOf(bytesOf(kind));
    const arrays = await xb.loadNpz(path);
    expect(byName((name) => described(arrays[name]))).toEqual(byName(wanted));
    const member = await xb.openNpy(path, { member: 'fortran', dims: ['t', 'y', 'x'] });
    expect([member.dims, described(await member.load())]).toEqual([
      ['t', 'y', 'x'],
      wanted('fortran'),
    ]);
    await expect(xb.openNpy(path, { member: 'fortan' })).rejects.toThrow("Did you mean 'fortran'");
  });

  test("Python 2's long integers, other quotes and no padding", async () => {
    const path = withHeader(
      `{"shape": (2L, 1L), 'fortran_order':False,'descr': "|u1"}`,
      '\x01\x02',
    );
    expect((await xb.loadNpy(path)).toList()).toEqual([[1], [2]]);
  });
});

describe('writing', () => {
  async function writeAll() {
    const arrays = await xb.loadNpz(fileOf(bytesOf('stored')));
    const paths = NAMES.map(() => fresh('a.npy'));
    for (const [i, name] of NAMES.entries()) await xb.saveNpy(arrays[name], paths[i]);
    const archives = [fresh('a.npz'), fresh('a.npz')];
    for (const [i, path] of archives.entries())
      await xb.saveNpz(arrays, path, { compress: i === 1 });
    return { paths, archives };
  }

  test('gives the very bytes that NumPy does, and archives that read back', async () => {
    const { paths, archives } = await writeAll();
    // Those that were recorded in version 1.0, in a dtype that we write as it is.
    for (const name of ['?', 'i2', 'u8', 'f8'])
      expect(readFileSync(paths[NAMES.indexOf(name)])).toEqual(bytesOf(name));
    for (const path of archives) {
      const arrays = await xb.loadNpz(path);
      expect(byName((name) => described(arrays[name]))).toEqual(byName(wanted));
    }
  });

  describeLive('in NumPy', () => {
    test('every file and archive loads with the same values', async () => {
      const { paths, archives } = await writeAll();
      expect(oracle('npy_files.py', 'read', ...paths, ...archives)).toEqual([
        ...NAMES.map(wanted),
        byName(wanted),
        byName(wanted),
      ]);
    });
  });

  test('lazy data is streamed in slabs, also over the file that it comes from', async () => {
    const path = fresh('large.npy');
    const values = new Uint8Array(2 * 34_000_000);
    const marks = [0, 33_999_999, 34_000_000, values.length - 1];
    marks.forEach((at, i) => (values[at] = i + 1));
    await xb.saveNpy(new NDArray(values, { shape: [2, 34_000_000] }), path);
    const lazy = await xb.openNpy(path);
    await xb.saveNpy(lazy.isel({ dim_0: xb.slice(null, null, -1) }), path, { mode: 'w' });
    const back = (await xb.loadNpy(path)).values;
    expect(marks.map((at) => back[at])).toEqual([3, 4, 1, 2]);
    await expect(lazy.load()).rejects.toThrow('has changed since it was opened');
  });

  test('a Dataset gives its variables and coordinates, and __proto__ is a plain name', async () => {
    const path = pathToFileURL(fresh('été #1.NPZ'));
    await xb.saveNpz(sample().pick(['count']), path);
    expect(Object.keys(await xb.loadNpz(path))).toEqual(['count', 'time']);
    await xb.saveNpz(JSON.parse('{"__proto__": [1, 2]}'), path, { mode: 'w' });
    expect(
      Object.entries(await xb.loadNpz(path)).map(([name, array]) => [name, array.toList()]),
    ).toEqual([['__proto__', [1, 2]]]);
  });

  test('a refused or failed write leaves the old file and nothing else', async () => {
    const path = fileOf('old', 'a.npz');
    const noleap = zeros([1], { dtype: 'datetime', calendar: 'noleap' });
    await expect(xb.saveNpy([1], path)).rejects.toThrow('already exists');
    await expect(xb.saveNpz({ '../x': [1] }, path, { mode: 'w' })).rejects.toThrow('cannot name');
    for (const compress of [false, true]) {
      await expect(
        xb.saveNpz({ a: [1], b: noleap }, path, { mode: 'w', compress }),
      ).rejects.toThrow('noleap');
    }
    expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual(['old', ['a.npz']]);
  });
});

describe('bad files', () => {
  const header = (descr, shape) =>
    withHeader(`{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape})}`);

  test.each([
    ['pickled Python objects', () => fileOf(bytesOf('pickled'))],
    ['structured dtypes', () => fileOf(bytesOf('structured'))],
    ['cut short', () => fileOf(bytesOf('f4').subarray(0, -1))],
    ['not a .npy file', () => fileOf('')],
    ['use loadNpz', () => fileOf(bytesOf('stored'))],
    ['Git LFS', () => fileOf('version https://git-lfs.github.com/spec/v1\n')],
    ["'<f16' is not supported", () => header('<f16', '1,')],
    ['needs 8000000000', () => header('<f8', '1000000000000,')],
    ['damaged', () => header('<f8', '-1,')],
    ['the limit is 32', () => header('<f8', '1,'.repeat(33))],
    ['over the limit', () => fileOf(Buffer.from('\x93NUMPY\x02\0\xff\xff\xff\xff{}', 'latin1'))],
  ])('%s', async (problem, make) => {
    const path = make();
    await expect(xb.loadNpy(path)).rejects.toMatchObject({
      name: 'FileError',
      path,
      message: expect.stringContaining(problem),
    });
  });

  test('a changed bit in an archive fails its checksum', async () => {
    const bytes = bytesOf('stored');
    bytes[bytes.indexOf('NUMPY') + 130] ^= 1;
    await expect(xb.loadNpz(fileOf(bytes))).rejects.toThrow('?.npy: it is damaged');
  });

  test('mutants load or are refused by name', async () => {
    const [below, path, outcomes] = [seeded(1), fresh('mutant'), new Set()];
    const small = fresh('small.npz');
    await xb.saveNpz({ a: [1, 2, 3], b: ['x'] }, small, { compress: true });
    for (let round = 0; round < fuzzRounds(500); round++) {
      const [bytes, load] =
        round % 3
          ? [bytesOf(NAMES[below(NAMES.length)]), xb.loadNpy]
          : [readFileSync(small), xb.loadNpz];
      writeFileSync(`${path}${round}`, mutate(bytes, below));
      outcomes.add(
        await load(`${path}${round}`).then(
          () => 'loaded',
          (error) => (error.name === 'FileError' ? 'refused' : error.stack),
        ),
      );
    }
    expect([...outcomes].sort()).toEqual(['loaded', 'refused']);
  });
});
