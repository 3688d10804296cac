import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FileSystemStore } from '@zarrita/storage';
import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';
import {
  asMap,
  edited,
  expectStore,
  freshPaths,
  listed,
  loadStored,
  openStored,
} from './support.js';
import { contents, recorded, recordedArray, sample, unpack } from './support.js';

const fresh = freshPaths();

describe('arrays that zarr-python wrote', () => {
  test.each(recorded.arrays.map((array) => [array.name, array]))(
    '%s',
    async (_, { files, shape, values }) => {
      const whole = await loadStored(unpack(files, fresh()));
      expect(whole.shape).toEqual(shape);
      expect(listed(whole)).toEqual(values);
      if (whole.size < 2) return;
      const random = seeded(values.length);
      const lazy = await openStored(asMap(files), { chunks: null });
      for (let round = 0; round < 4; round++) {
        const keys = Object.fromEntries(
          lazy.dims.map((dim, axis) => [
            dim,
            xb.slice(random.int(0, shape[axis] - 1), null, random.pick([1, 1, 2, 5, -1, -3])),
          ]),
        );
        expect(listed(await lazy.isel(keys).load())).toEqual(listed(whole.isel(keys)));
      }
    },
  );

  test('unwritten chunks are NaN for a fill of "NaN", and zeros for a uint64 fill of 0', async () => {
    for (const version of [2, 3]) {
      const corner = async (name) =>
        (await loadStored(asMap(recordedArray(`v${version} ${name}`).files))).isel({ t: 0, y: 4 })
          .values;
      expect([...(await corner('f4 fill nan'))]).toEqual(Array(6).fill(NaN));
      expect([...(await corner('u8 fill 0'))]).toEqual(Array(6).fill(0n));
    }
  });

  test('a version 3 fill value may be given as the bits of a float', async () => {
    const store = edited(
      asMap(recordedArray('v3 f4').files),
      '/a/zarr.json',
      (array) => (array.fill_value = '0x3fc00000'),
    );
    expect((await loadStored(store)).values.at(29)).toBe(1.5);
  });

  test('the chunks within shards are the grid that loaders see', async () => {
    const array = await openStored(asMap(recordedArray('v3 transpose inside a shard').files), {
      chunks: null,
    });
    expect(array.data.storageChunks).toEqual([
      [3, 3, 1],
      [2, 2, 1],
      [4, 2],
    ]);
    expect(array.encoding).toMatchObject({ chunks: [3, 2, 4], shards: [6, 4, 4] });
  });

  test('a source is plain JSON', async () => {
    const { node } = (
      await openStored(unpack(recordedArray('v2 u8 fill 18446744073709551615').files, fresh()))
    ).data;
    const source = node.inputs[0] ?? node;
    expect(JSON.parse(JSON.stringify(source.params))).toEqual(source.params);
    expect(source.attachment).toBeUndefined();
  });
});

describe.each([2, 3])('a version %i dataset that xarray wrote', (version) => {
  const files = recorded.datasets[version];
  const rootKey = version === 2 ? '/.zmetadata' : '/zarr.json';

  test.each([undefined, true, false])('opens with consolidated: %s', async (consolidated) => {
    const path = unpack(files, fresh());
    await expectStore(path, sample(), { consolidated });
    await expectStore(path, sample().isel({ time: [0] }), { consolidated, group: '/outer/inner/' });
  });

  test('opens from odd spellings of its path, a Map and a zarrita store', async () => {
    const path = unpack(files, fresh('données 100% #1.ZARR'));
    const url = pathToFileURL(path);
    for (const source of [`${path}/`, url, `${url}/`, asMap(files), new FileSystemStore(path)]) {
      await expectStore(source, sample());
    }
  });

  test('consolidated metadata takes at most two reads, and no data is read until asked', async () => {
    const [store, asked] = [asMap(files), []];
    await xb.openZarr({ get: (key) => (asked.push(key), store.get(key)) });
    expect(asked.filter((key) => !/^\/(time|x|y|height)\/(c|0)/.test(key))).toEqual([
      ...new Set(['/zarr.json', rootKey]),
    ]);
  });

  test.each([
    [
      'a byte-order mark and CRLF',
      (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}\r\n`),
    ],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['Latin-1', (text) => Buffer.from(text.replace('\\u00f6\\u00df', 'öß'), 'latin1')],
  ])('opens with its JSON saved with %s', async (_, save) => {
    const store = asMap(files);
    for (const [key, bytes] of store)
      if (/\/(\.z\w+|zarr\.json)$/.test(key)) store.set(key, save(String(bytes)));
    for (const consolidated of [true, false]) await expectStore(store, sample(), { consolidated });
  });

  test('stray files and folders are passed over', async () => {
    const path = unpack(files, fresh());
    writeFileSync(join(path, '.DS_Store'), 'x');
    writeFileSync(join(path, 'README.md'), 'x');
    mkdirSync(join(path, 'notes'));
    await expectStore(path, sample(), { consolidated: false });
  });

  test('one array opens by its own path, and a missing group lists the others', async () => {
    const path = unpack(files, fresh());
    expect((await xb.openZarr(join(path, 'count'))).get('data').dims).toEqual(['time']);
    expect((await xb.openZarr(path, { group: 'count' })).get('count').shape).toEqual([5]);
    await expect(xb.openZarr(path, { group: 'outer/iner' })).rejects.toThrow("'inner'");
  });

  test('an array that was deleted is an error, not fill', async () => {
    const path = unpack(files, fresh());
    const opened = await xb.openZarr(path);
    rmSync(join(path, 'temperature'), { recursive: true });
    await expect(opened.load()).rejects.toThrow('replaced or removed since it was opened');
    await expect(xb.openZarr(path)).rejects.toThrow('its folder is missing');
  });
});

test.each(['stored.zip', 'deflated.zip'])('a sharded store in %s from Python', async (name) => {
  const path = join(unpack(recorded.zips, fresh()), name);
  for (const consolidated of [true, false]) await expectStore(path, sample(), { consolidated });
});

test('openDataset knows a folder, a zip and a store object by their content', async () => {
  const files = recorded.datasets[3];
  const zip = fresh('no extension');
  writeFileSync(zip, asMap(recorded.zips).get('/stored.zip'));
  for (const source of [unpack(files, fresh('no extension')), zip, asMap(files)]) {
    expect(contents(await xb.loadDataset(source))).toEqual(contents(sample()));
  }
});

describe('what cannot be read is named', () => {
  const v3 = (change, name = 'v3 f4') =>
    edited(asMap(recordedArray(name).files), '/a/zarr.json', change);
  const v2 = (change) => edited(asMap(recordedArray('v2 f4').files), '/a/.zarray', change);

  test.each([
    [
      "codec 'numcodecs.zfpy' is not supported",
      v3((a) => (a.codecs = [{ name: 'numcodecs.zfpy' }])),
    ],
    ["codec 'lzma' is not supported", v2((a) => (a.compressor = { id: 'lzma' }))],
    ["'compressor' is missing", v2((a) => delete a.compressor)],
    ["codec 'zstd' is out of place", v3((a) => a.codecs.reverse())],
    ['no codec turns the array into bytes', v3((a) => a.codecs.shift())],
    ["'endian' is missing", v3((a) => (a.codecs[0] = { name: 'bytes' }))],
    ["data type 'bfloat16'", v3((a) => (a.data_type = 'bfloat16'))],
    ['structured dtypes', v2((a) => (a.dtype = [['x', '<f4']]))],
    ["chunk grid 'rectilinear'", v3((a) => (a.chunk_grid.name = 'rectilinear'))],
    ["extension field 'offset'", v3((a) => (a.offset = [1, 1, 1]))],
    ['storage transformers', v3((a) => (a.storage_transformers = [{ name: 'x' }]))],
    ["'fill_value' cannot be null", v3((a) => (a.fill_value = null))],
    ['does not fit uint8', v3((a) => (a.fill_value = 256), 'v3 u1')],
    ["'chunks' cannot be 0", v2((a) => (a.chunks[0] = 0))],
    ["'order' cannot be", v3((a) => (a.codecs[0].configuration.order = [0, 0, 1]), 'v3 transpose')],
    ['do not divide', v3((a) => (a.codecs[0].configuration.chunk_shape[0] = 4), 'v3 shards')],
  ])('%s', async (problem, store) => {
    await expect(xb.openZarr(store)).rejects.toMatchObject({
      name: 'FileError',
      path: '<store>/a',
      message: expect.stringContaining(problem),
    });
    expect((await xb.openZarr(store, { dropVariables: 'a' })).dims).toEqual([]);
  });

  test('a later version of the format is refused', async () => {
    await expect(xb.openZarr(v3((a) => (a.zarr_format = 4)))).rejects.toThrow(
      "'zarr_format' cannot be 4",
    );
  });

  test('a field that says it may be skipped is, and unnamed dims get names', async () => {
    const store = v3((a) =>
      Object.assign(a, { extra: { must_understand: false }, dimension_names: ['t', null, ''] }),
    );
    expect((await openStored(store)).dims).toEqual(['t', 'a_dim_1', 'a_dim_2']);
  });

  test('consolidated metadata of an unknown kind is skipped only if it says so', async () => {
    const store = (field) =>
      edited(
        asMap(recorded.datasets[3]),
        '/zarr.json',
        (root) => (root.consolidated_metadata = field),
      );
    const opened = await xb.openZarr(store({ kind: 'remote', must_understand: false }));
    expect(contents(await opened.load()).data).toEqual(contents(sample()).data);
    await expect(xb.openZarr(store({ kind: 'remote' }))).rejects.toThrow("'kind' cannot be");
  });

  test("a shuffle of size 0 goes by the item's size, as netCDF-C means it", async () => {
    const { files, values } = recordedArray('v2 Shuffle');
    const store = edited(asMap(files), '/a/.zarray', (a) => (a.filters[0].elementsize = 0));
    expect(listed(await loadStored(store))).toEqual(values);
  });

  test('the fill value of bytes is base64 inside shards too', async () => {
    const store = v3((a) => {
      Object.assign(a, { data_type: 'variable_length_bytes', fill_value: btoa('no') });
      a.codecs[0].configuration.codecs[0].name = 'vlen-bytes';
    }, 'v3 shards of strings');
    expect((await loadStored(store)).values.at(29)).toBe('no');
  });

  test("zarr-python 2's fill value of 0 masks no string", async () => {
    const { files, values } = recordedArray('v2 str');
    const store = edited(asMap(files), '/a/.zarray', (a) => (a.fill_value = 0));
    expect((await loadStored(store, { decodeCf: true })).values).toEqual(values);
  });

  test('single bytes are chars, which join along their last dim', async () => {
    const store = v2((a) =>
      Object.assign(a, {
        dtype: '|S1',
        shape: [1, 2, 3],
        chunks: [1, 2, 3],
        compressor: null,
        fill_value: null,
      }),
    );
    store.set('/a/0.0.0', Buffer.from('abcd\0\0'));
    expect((await (await xb.openZarr(store)).get('a').load()).toList()).toEqual([['abc', 'd']]);
  });

  test("NCZarr's dims are read, and its attributes hidden", async () => {
    const store = v2((a) => (a._NCZARR_ARRAY = { dimrefs: ['/p', '/g/q', '/r'] }));
    store.set('/a/.zattrs', Buffer.from('{"_NCZARR_ATTR": {}, "kept": NaN}'));
    const array = await openStored(store);
    expect([array.dims, array.attrs]).toEqual([['p', 'q', 'r'], { kept: NaN, _FillValue: 0 }]);
  });

  test.each([
    ['v3 f4', 'cut short', (bytes) => bytes.subarray(0, -3)],
    ['v3 f4', 'cut short', () => ''],
    ['v3 no compressor', '95 bytes where 96 are expected', (bytes) => bytes.subarray(1)],
    ['v3 gzip crc32c', 'crc32c checksum', (bytes) => bytes.map((byte, i) => byte ^ +(i === 20))],
    ['v3 shards', 'crc32c checksum', (bytes) => bytes.subarray(0, -1)],
    ['v3 shard index with no checksum', 'cut short', (bytes) => bytes.subarray(-64)],
    [
      'v3 f4',
      'Git LFS pointer',
      () => 'version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n',
    ],
    ['v3 f4', 'web page', () => '<!DOCTYPE html><title>Sign in</title>'],
  ])('a damaged chunk of %s: %s', async (name, problem, damage) => {
    const { files } = recordedArray(name);
    const path = unpack(files, fresh());
    writeFileSync(join(path, 'a/c/0/0/0'), damage(asMap(files).get('/a/c/0/0/0')));
    await expect(loadStored(path)).rejects.toMatchObject({
      path: `${path}/a/c/0/0/0`,
      message: expect.stringContaining(problem),
    });
  });

  test('a chunk that is a broken link or a folder, or that a store fails to give, is not fill', async () => {
    const { files } = recordedArray('v2 f4');
    const path = unpack(files, fresh());
    symlinkSync('nowhere', join(path, 'a/0.2.0'));
    await expect(loadStored(path)).rejects.toThrow('a link to a file that is missing');
    rmSync(join(path, 'a/0.2.0'));
    mkdirSync(join(path, 'a/0.2.0'));
    await expect(loadStored(path)).rejects.toThrow('not a regular file');
    const store = asMap(files);
    const get = async (key) =>
      key === '/a/0.0.0' ? Promise.reject(new Error('timed out')) : store.get(key);
    await expect(loadStored({ get }, { variables: ['a'] })).rejects.toThrow(
      '<store>/a/0.0.0: timed out',
    );
    await expect(loadStored({ get })).rejects.toThrow('`variables`');
  });

  test('what is not a store', async () => {
    const path = fresh();
    await expect(xb.openZarr(path)).rejects.toThrow('no such file');
    await expect(xb.openZarr(join(path, '..'))).rejects.toThrow('not a Zarr store');
    writeFileSync(path, 'plain text');
    await expect(xb.openZarr(path)).rejects.toThrow(`${path}: it is not a zip archive`);
    await expect(xb.openZarr(7)).rejects.toThrow('Expected a path');
    await expect(xb.openZarr(path, { consolidate: true })).rejects.toThrow(
      "Did you mean 'consolidated'",
    );
  });
});
