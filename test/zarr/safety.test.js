import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';
import { ROOT } from '../support/resources.js';
import {
  asMap,
  edited,
  expectStore,
  freshPaths,
  loadSeries,
  recordedArray,
  series,
  snapshot,
  unpack,
} from './support.js';

const fresh = freshPaths();
const CHILD = join(ROOT, 'test/zarr/writer-child.js');
const describePosix = process.platform === 'win32' ? describe.skip : describe;

async function written(dataset, options, name) {
  const path = fresh(name);
  await xb.toZarr(dataset, path, { encoding: { a: { chunks: 2 } }, ...options });
  return path;
}

describePosix('a writer that is stopped', () => {
  const groupOf = (mode) => (mode === 'group' ? 'g' : undefined);

  async function start(mode, zarrFormat) {
    const values = new Float64Array(6000).map((_, i) =>
      mode === 'append' ? Math.floor(i / 2000) : 0,
    );
    const a = new xb.DataArray(values, { dims: ['t', 'x'], shape: [3, 2000] });
    const layout = { chunks: [2, 1000], compressors: null };
    const encoding = { a: layout, b: layout, c: layout };
    const options = { zarrFormat, encoding, group: groupOf(mode) };
    return written(new xb.Dataset({ a, b: a, c: a }), options, mode === 'zip' ? 'a.zip' : 'a.zarr');
  }

  /** The one number in each row, on which all three variables must agree. */
  async function rowValues(path, options) {
    const dataset = await (await xb.openZarr(path, options)).load();
    const all = dataset.toDataArray('variable');
    expect(all.sizes.variable).toBe(3);
    const [least, most] = ['min', 'max'].map((op) =>
      all[op](['variable', 'x'], { skipna: false }).toList(),
    );
    expect(least).toEqual(most);
    return least;
  }

  test.each([
    ['append', 2, 1],
    ['append', 3, 2],
    ['region', 3, 3],
    ['new', 3, 4],
    ['w', 3, 5],
    ['group', 2, 6],
    ['group', 3, 7],
    ['zip', 3, 8],
  ])('by a kill during %s leaves one whole version (Zarr %i)', async (mode, zarrFormat, seed) => {
    const [random, group] = [seeded(seed), groupOf(mode)];
    const path = await start(mode, zarrFormat);
    for (let round = 0; round < 3; round++) {
      const child = spawn(process.execPath, [CHILD, mode, path], {
        cwd: ROOT,
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      await once(child.stdout, 'data');
      await sleep(random.int(0, 120));
      child.kill('SIGKILL');
      expect((await once(child, 'exit'))[1]).toBe('SIGKILL');
      // Between the two renames that replace a store, the old one lies beside its path.
      const [target, folder] = [join(path, group ?? ''), group ? path : dirname(path)];
      for (const name of readdirSync(folder).filter((name) => name.endsWith('.old'))) {
        if (existsSync(target)) rmSync(join(folder, name), { recursive: true });
        else renameSync(join(folder, name), target);
      }
      // A group is replaced while the consolidated metadata is away.
      for (const consolidated of [group ? undefined : true, false]) {
        const rows = await rowValues(path, { consolidated, group });
        expect(rows.length % 3).toBe(0);
        expect(rows).toEqual(rows.map((_, row) => (mode === 'append' ? row : rows[0])));
        expect(rows.at(-1) > 0).toBe(mode !== 'new');
      }
      const made = readdirSync(dirname(path)).filter((name) => name.startsWith('a.zarr.'));
      expect(made.length > 0).toBe(mode === 'new');
      for (const name of made) {
        const version = Number(name.split('.').at(-1)) + 1;
        expect(await rowValues(join(dirname(path), name))).toEqual([version, version, version]);
        rmSync(join(dirname(path), name), { recursive: true });
      }
    }
  });

  // A limit on file size makes a write fail partway, as a full disk does.
  test.each(['append', 'region', 'w'])(
    'by a disk that takes no more during %s changes nothing',
    async (mode) => {
      const path = await start(mode, 3);
      const before = snapshot(dirname(path));
      const script = 'trap "" XFSZ; ulimit -f 8; exec "$@"';
      const { stdout } = spawnSync(
        'sh',
        ['-c', script, 'sh', process.execPath, CHILD, mode, path],
        { cwd: ROOT, encoding: 'utf8', timeout: 50_000 },
      );
      expect(stdout).toContain(`FileError ${path}: the file is larger than this system allows`);
      expect(snapshot(dirname(path))).toEqual(before);
    },
  );
});

describe.each([2, 3])('version %i', (zarrFormat) => {
  test('a committed update reads as whole however much of it was moved, and the next write ends it', async () => {
    const path = await written(series([1, 2, 3], { t: [0, 1, 2] }), { zarrFormat });
    const before = snapshot(path);
    await xb.toZarr(series([4, 5], { t: [3, 4] }), path, { appendDim: 't' });
    const changed = Object.entries(snapshot(path)).filter(
      ([key, content]) => before[key] !== content,
    );
    for (let moved = 0; moved < changed.length; moved++) {
      const copy = unpack({ ...before, ...Object.fromEntries(changed.slice(0, moved)) }, fresh());
      unpack(Object.fromEntries(changed.slice(moved)), join(copy, '.xbatch-update-v1-1-a/files'));
      for (const consolidated of [true, false])
        expect(await loadSeries(copy, { consolidated })).toEqual([1, 2, 3, 4, 5]);
      await xb.toZarr(series([6], { t: [5] }), copy, { appendDim: 't' });
      expect(await loadSeries(copy)).toEqual([1, 2, 3, 4, 5, 6]);
      expect(readdirSync(copy).filter((name) => name.includes('xbatch'))).toEqual([]);
    }
    mkdirSync(join(path, '.xbatch-update-v2-1-a'));
    await expect(xb.openZarr(path)).rejects.toThrow('another version of xbatch');
  });

  test.each([
    [{ mode: 'w' }, [5, 4, 3, 2, 1]],
    [{ mode: 'r+' }, [5, 4, 3, 2, 1]],
    [{ region: { t: xb.slice(0, 5) } }, [5, 4, 3, 2, 1]],
    [{ appendDim: 't' }, [1, 2, 3, 4, 5, 5, 4, 3, 2, 1]],
  ])('a store can be written from its own lazy reverse with %j', async (options, wanted) => {
    const path = await written(series([1, 2, 3, 4, 5]), { zarrFormat });
    await xb.toZarr((await xb.openZarr(path)).isel({ t: xb.slice(null, null, -1) }), path, options);
    expect(await loadSeries(path)).toEqual(wanted);
  });

  test('an open dataset outlives an append, and refuses a store that took its place', async () => {
    const path = await written(series([1, 2, 3]), { zarrFormat });
    const [first, second] = [await xb.openZarr(path), await xb.openZarr(path)];
    await xb.toZarr(series([4]), path, { appendDim: 't' });
    expect((await first.get('a').load()).toList()).toEqual([1, 2, 3]);
    await xb.toZarr(series([7, 8, 9]), path, {
      mode: 'w',
      zarrFormat,
      encoding: { a: { chunks: 2 } },
    });
    await expect(second.load()).rejects.toThrow('open it again');
  });

  test('writes that are asked for together take turns', async () => {
    const path = await written(series([0, 0, 0]), { zarrFormat });
    const regions = [0, 1, 2].map((at) =>
      xb.toZarr(series([at + 1]), path, { region: { t: xb.slice(at, at + 1) } }),
    );
    await Promise.all([
      ...regions,
      ...[4, 5].map((value) => xb.toZarr(series([value]), path, { appendDim: 't' })),
    ]);
    expect(await loadSeries(path)).toEqual([1, 2, 3, 4, 5]);
  });

  test('an append is refused if another process appended meanwhile', async () => {
    const path = await written(series([1, 2, 3]), { zarrFormat });
    const theirs = snapshot(await written(series([1, 2, 3, 9]), { zarrFormat }));
    const progress = () => void unpack(theirs, path);
    await expect(xb.toZarr(series([4]), path, { appendDim: 't', progress })).rejects.toThrow(
      'another writer',
    );
    expect(snapshot(path)).toEqual(theirs);
  });

  test('an aborted write leaves nothing', async () => {
    const [path, controller] = [fresh(), new AbortController()];
    const options = {
      zarrFormat,
      signal: controller.signal,
      progress: () => controller.abort(new Error('enough')),
    };
    await expect(xb.toZarr(series([1, 2, 3]).chunk({ t: 1 }), path, options)).rejects.toThrow(
      'enough',
    );
    expect(readdirSync(dirname(path))).toEqual([]);
  });

  test('odd names stay plain names', async () => {
    const names = ['__proto__', 'constructor', 'a b', 'é%41#?', '.hidden', 'c'];
    const attrs = JSON.parse('{"__proto__": {"polluted": 1}, "../x": 2}');
    const variables = Object.fromEntries(
      names.map((name) => [name, { dims: ['../t'], data: [1], attrs }]),
    );
    const dataset = new xb.Dataset(variables, { attrs });
    const path = await written(dataset, {
      zarrFormat,
      encoding: JSON.parse('{"__proto__": {"chunks": 5}}'),
      group: '__proto__',
    });
    for (const consolidated of [true, false])
      await expectStore(path, dataset, { consolidated, group: '__proto__' });
    expect(Object.keys((await xb.openZarr(path, { group: '__proto__' })).attrs)).toEqual([
      '__proto__',
      '../x',
    ]);
    expect({}.polluted).toBeUndefined();
  });

  test('no name leads out of the store', async () => {
    const path = fresh();
    for (const name of ['../x', '..', '/x', 'a/b', '..\\x', 'a\0', 'zarr.json', '.zattrs']) {
      const dataset = new xb.Dataset({ [name]: { dims: ['t'], data: [1] } });
      await expect(xb.toZarr(dataset, path, { zarrFormat })).rejects.toThrow(
        'cannot name an array',
      );
    }
    await expect(xb.toZarr(series([1]), path, { group: '../x' })).rejects.toThrow(
      'inside the store',
    );
    expect(readdirSync(dirname(path))).toEqual([]);

    const store = asMap(snapshot(await written(series([1]), { zarrFormat })));
    const listing = edited(store, zarrFormat === 2 ? '/.zmetadata' : '/zarr.json', (root) => {
      const { metadata } = root.consolidated_metadata ?? root;
      for (const [key, document] of Object.entries(metadata)) {
        for (const name of ['..', '../b', '..\\b', '/b', '.'])
          metadata[key.replace(/^a/, name)] = document;
      }
    });
    expect([...(await xb.openZarr(listing)).dataVariables.keys()]).toEqual(['a']);
    await expect(xb.openZarr(listing, { group: '..' })).rejects.toThrow('inside the store');
    await expect(xb.openZarr(listing, { variables: ['../b'] })).rejects.toThrow('array names');
  });
});

test('a store that is removed while it is written to is not committed to in part', async () => {
  const path = await written(series([1, 2, 3]));
  const progress = ({ done }) => done === 1 && rmSync(path, { recursive: true });
  const write = xb.toZarr(series(new Float64Array(400)).chunk({ t: 2 }), path, {
    appendDim: 't',
    progress,
  });
  await expect(write).rejects.toMatchObject({ name: 'FileError' });
  await expect(xb.openZarr(path)).rejects.toMatchObject({ name: 'FileError' });
});

describe('limits', () => {
  const array = (change, name = 'v3 f4') =>
    edited(asMap(recordedArray(name).files), '/a/zarr.json', change);
  const root = (text) => new Map([['/zarr.json', Buffer.from(text)]]);

  test.each([
    ['the limit is 67108864', () => new Map([['/zarr.json', new Uint8Array(2 ** 26 + 1)]])],
    ['nests deeper than the limit of 64', () => root('{"a":'.repeat(100_000))],
    ['33 items; the limit is 32', () => array((a) => (a.shape = Array(33).fill(1)))],
    ["'shape' cannot be", () => array((a) => (a.shape = [2 ** 40, 2 ** 40, 1]))],
    ['chunks along its axes', () => array((a) => (a.shape[0] = 2 ** 40))],
    [
      'over the limit of 2147483647',
      () => array((a) => (a.chunk_grid.configuration.chunk_shape[0] = 2 ** 30)),
    ],
    [
      'limit of 33554432 strings',
      () => array((a) => (a.chunk_grid.configuration.chunk_shape[0] = 2 ** 30), 'v3 str'),
    ],
    [
      'limit of 4194304 chunks',
      () => array((a) => (a.chunk_grid.configuration.chunk_shape[0] = 3 * 2 ** 30), 'v3 shards'),
    ],
    [
      'shards nest deeper',
      () =>
        array(
          (a) =>
            [0, 1, 2, 3].forEach(
              () =>
                (a.codecs = [
                  {
                    ...a.codecs[0],
                    configuration: { ...a.codecs[0].configuration, codecs: a.codecs },
                  },
                ]),
            ),
          'v3 shards',
        ),
    ],
    ['18 items; the limit is 16', () => array((a) => a.codecs.push(...Array(16).fill('crc32c')))],
  ])('%s', async (problem, make) => {
    await expect(xb.openZarr(make())).rejects.toMatchObject({
      name: 'FileError',
      message: expect.stringContaining(problem),
    });
  });
});
