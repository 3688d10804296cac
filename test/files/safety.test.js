import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
} from 'node:fs';
import { statSync, symlinkSync, truncateSync, writeFileSync, writeSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as xb from 'xbatch';
import { seeded } from '../support/arrays.js';
import { fuzzRounds, ROOT, runNode } from '../support/resources.js';
import { samples, scratchPaths, summarize } from './support.js';

const [netcdf, hdf5] = [samples('netcdf'), samples('hdf5')];
const newPath = scratchPaths();
const BOTH = ['NETCDF4', 'NETCDF3_64BIT'];
const KILLS = fuzzRounds(4);
const array = (...values) => new xb.DataArray(values, { dims: ['x'], name: 'v' });
const valuesAt = async (path) => (await xb.loadDataArray(path)).toList();
const script = (body, ...args) => [
  '--input-type=module',
  '-e',
  `import * as xb from 'xbatch'; const [, ...args] = process.argv; ${body}`,
  ...args,
];

async function oldFile() {
  const path = join(newPath('folder'), 'old.nc');
  mkdirSync(dirname(path));
  await xb.toNetcdf(array(1, 2), path);
  return path;
}

test('nothing is overwritten unless asked, even by two writers at once', async () => {
  const path = await oldFile();
  await expect(xb.toNetcdf(array(3), path)).rejects.toThrow("already exists; pass { mode: 'w' }");
  await expect(xb.toNetcdf(array(3), dirname(path), { mode: 'w' })).rejects.toThrow(
    'it is a folder',
  );
  expect(await valuesAt(path)).toEqual([1, 2]);
  const contested = newPath();
  const results = await Promise.allSettled(
    [0, 1].map((value) => xb.toNetcdf(array(value), contested)),
  );
  expect(await valuesAt(contested)).toEqual(
    results.flatMap(({ status }, i) => (status === 'fulfilled' ? [i] : [])),
  );
});

test('writing over the file being read is safe, and a link to it survives', async () => {
  const [path, link] = [await oldFile(), newPath()];
  symlinkSync(path, link);
  const old = await xb.openDataset(link);
  await xb.toNetcdf(old.mul(2), link, { mode: 'w' });
  expect([await valuesAt(path), lstatSync(link).isSymbolicLink()]).toEqual([[2, 4], true]);
  await expect(old.load()).rejects.toThrow('has changed since it was opened');
});

test.each(BOTH.flatMap((format) => [1, 20].map((step) => [format, step])))(
  'a %s writer killed at block %i leaves the old file whole',
  async (format, step) => {
    const path = await oldFile();
    const body = `const progress = ({ done }) => done >= ${step} && process.kill(process.pid, 'SIGKILL');
    await xb.toNetcdf(xb.ones({ y: 20, x: 1e5 }, { chunks: { y: 1 } }), args[0], { mode: 'w', format: '${format}', progress });`;
    const [, signal] = await once(
      spawn(process.execPath, script(body, path), { cwd: ROOT, stdio: 'inherit' }),
      'exit',
    );
    expect([signal, await valuesAt(path)]).toEqual(['SIGKILL', [1, 2]]);
    const [partial] = readdirSync(dirname(path)).filter((name) => name !== 'old.nc');
    await expect(xb.openDataset(join(dirname(path), partial))).rejects.toThrow(partial);
  },
  60_000,
);

test.each(BOTH)(
  'a %s writer killed at random moments leaves the last version or the next, whole',
  async (format) => {
    const random = seeded(2);
    // Version n holds n throughout. Every other one replaces only `b`, so that `a` is copied.
    const body = `import { writeSync } from 'node:fs';
    for (let n = 0; ; n++) {
      const b = xb.full({ y: 8, x: 5000 }, n, { chunks: { y: 1 } });
      const ds = new xb.Dataset(n % 2 ? { b } : { a: b, b });
      await xb.toNetcdf(ds, args[0], { mode: n % 2 ? 'a' : 'w', format: '${format}' });
      writeSync(1, n + ' ');
    }`;
    for (let round = 0; round < KILLS; round++) {
      const path = newPath();
      const child = spawn(process.execPath, script(body, path), {
        cwd: ROOT,
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      const closed = once(child, 'close');
      let log = '';
      await Promise.race([
        once(
          child.stdout.on('data', (text) => (log += text)),
          'data',
        ),
        closed,
      ]);
      await sleep(random.int(0, 120));
      child.kill('SIGKILL');
      expect((await closed)[1]).toBe('SIGKILL');
      const last = Number(log.trim().split(' ').at(-1));
      const ds = await xb.loadDataset(path);
      const [a, b] = ['a', 'b'].map((name) => [...new Set(ds.get(name).values)]);
      expect([[last], [last + 1]]).toContainEqual(b);
      expect(a).toEqual([b[0] - (b[0] % 2)]);
    }
  },
  600_000,
);

test.each(BOTH)(
  'a %s writer that runs out of room leaves the old file and nothing else',
  async (format) => {
    const path = await oldFile();
    const body = `process.on('SIGXFSZ', () => {});
    await xb.toNetcdf(xb.ones({ y: 20, x: 1e5 }, { chunks: { y: 1 } }), args[0], { mode: 'w', format: '${format}' }).catch((error) => console.log(error.message));`;
    const command = [
      '-c',
      'ulimit -f 2000 && exec "$@"',
      'sh',
      process.execPath,
      ...script(body, path),
    ];
    expect(execFileSync('sh', command, { cwd: ROOT, encoding: 'utf8' })).toMatch(
      `${path}: the file is larger than this system allows`,
    );
    expect([readdirSync(dirname(path)), await valuesAt(path)]).toEqual([['old.nc'], [1, 2]]);
  },
  60_000,
);

(existsSync('/proc/self/fd') ? test : test.skip)(
  'descriptors stay flat, and the process exits by itself',
  async () => {
    const body = `import { readdirSync } from 'node:fs';
    const count = () => readdirSync('/proc/self/fd').length;
    const round = async () => {
      for (const path of args.slice(1)) await xb.loadDataset(path).catch(() => {});
    };
    await round();
    const before = count();
    for (let i = 0; i < 100; i++) await round();
    console.log(count() - before);
    await (await xb.openDataset(args[0])).get('szip_big').load();`;
    const damaged = newPath();
    writeFileSync(damaged, netcdf.bytesOf('everyday-NETCDF4').subarray(0, 999));
    const paths = [
      hdf5.pathOf('filters-latest'),
      await oldFile(),
      netcdf.pathOf('padding-NETCDF3_CLASSIC'),
      damaged,
    ];
    expect(runNode(script(body, ...paths), { timeout: 100_000 })).toBe('0\n');
  },
  120_000,
);

test('a NetCDF-3 file of 6 GB reads at both ends', async () => {
  const path = newPath();
  await xb.toNetcdf(xb.ones({ t: 1, x: 1000 }), path, {
    format: 'NETCDF3_64BIT',
    unlimitedDims: 't',
  });
  const [records, start] = [750_000, statSync(path).size - 8000];
  truncateSync(path, start + 8000 * records);
  const file = openSync(path, 'r+');
  writeSync(file, Buffer.from(Uint32Array.of(records).buffer).swap32(), 0, 4, 4);
  writeSync(
    file,
    Buffer.from(Float64Array.of(42).buffer).swap64(),
    0,
    8,
    start + 8000 * records - 8,
  );
  closeSync(file);
  const ends = (await xb.openDataArray(path)).isel({ t: [0, records - 1], x: xb.slice(-2, null) });
  expect((await ends.load()).toList()).toEqual([
    [1, 1],
    [0, 42],
  ]);
});

test('a variable too large for its format is refused before anything is written', async () => {
  const huge = xb.zeros({ y: 30_000, x: 20_000 }, { chunks: { y: 1000 } });
  await expect(
    xb.toNetcdf(new xb.Dataset({ a: huge, b: huge }), newPath(), { format: 'NETCDF3_64BIT' }),
  ).rejects.toThrow("'a' is too large");
});

describe('over HTTP', () => {
  let [server, base, version] = [undefined, '', 1];
  beforeAll(async () => {
    server = createServer(({ url, headers }, response) => {
      const [, how, name, rest] = url.split('?')[0].split('/');
      if (how === 'page') return response.end('<html>Please log in</html>');
      if (how === 'gone' || rest) return response.writeHead(404).end();
      const bytes = readFileSync(netcdf.pathOf(name));
      const [first, last] = how === 'ranges' ? headers.range.slice(6).split('-').map(Number) : [];
      if (first === undefined) return response.end(bytes);
      response.writeHead(206, {
        etag: `"${version}"`,
        'content-range': `bytes ${first}-${last}/${bytes.length}`,
      });
      return response.end(bytes.subarray(first, last + 1));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    base = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => server.close().closeAllConnections());

  test.each(BOTH.flatMap((format) => ['ranges', 'whole'].map((how) => [format, how])))(
    '%s reads from a server that sends %s',
    async (format, how) => {
      const name = `everyday-${format}`;
      const ds = await xb.loadDataset(`${base}/${how}/${name}?token=secret`);
      expect([summarize(ds), ds.encoding.source]).toEqual([
        netcdf.readings[name][0][1],
        `${base}/${how}/${name}`,
      ]);
    },
  );

  test('a changed file, an error page and a missing file are errors', async () => {
    const ds = await xb.openDataset(new URL(`${base}/ranges/everyday-NETCDF4`));
    version++;
    await expect(ds.load()).rejects.toThrow('has changed');
    await expect(xb.openDataset(`${base}/page/a.nc`)).rejects.toThrow(
      `${base}/page/a.nc: it is an HTML page`,
    );
    await expect(xb.openDataset(`${base}/gone/a.nc`)).rejects.toThrow(`${base}/gone/a.nc`);
  });
});

test('openDataset knows a Zarr folder and a store object', async () => {
  for (const store of [newPath('store'), new Map()]) {
    await xb.toZarr(array(1, 2), store);
    expect(await valuesAt(store)).toEqual([1, 2]);
  }
});
