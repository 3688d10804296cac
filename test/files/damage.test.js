import { appendFileSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import * as xb from 'xbatch';
import { FILE_LIMITS, lookup3 } from '#internal/io';
import { seeded } from '../support/arrays.js';
import { fuzzRounds } from '../support/resources.js';
import { samples, scratchPaths, withWarnings } from './support.js';

const [netcdf, hdf5] = [samples('netcdf'), samples('hdf5')];
const newPath = scratchPaths();
const ROUNDS = fuzzRounds(40);

function fileOf(bytes) {
  const path = newPath();
  writeFileSync(path, bytes);
  return path;
}

async function expectRefusal(path, cause) {
  const error = await xb.loadDataset(path).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toMatchObject({ name: 'FileError', message: expect.stringContaining(path) });
  expect(error.message).toMatch(cause);
}

test.each([
  ['', 'empty'],
  ['version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n', 'Git LFS pointer'],
  ['\n <!DOCTYPE html><title>404</title>', 'HTML page'],
  ['<?xml version="1.0"?><Error><Code>NoSuchKey</Code></Error>', 'XML'],
  ['GRIB\0\0\0\x02', 'GRIB file'],
  ['\x01\r\r\n000 HTXA50\r\r\nGRIB\0\0\x10\x01', 'GRIB file'],
  ['\x0e\x03\x13\x01', 'HDF4'],
  ['\x1f\x8b\x08', 'gzip'],
  ['\x89HDF\n\x1a\n' + '\0'.repeat(99), 'text-mode'],
  ['CDF\x03\0\0\0\0', 'unknown version'],
  ['a,b\n1,2\n', 'not NetCDF, HDF5 or Zarr'],
])('%j is named for what it is', (text, cause) =>
  expectRefusal(fileOf(Buffer.from(text, 'latin1')), cause),
);

test('a missing file is named', () => expectRefusal(newPath(), 'no such file'));

test.each(
  [
    [netcdf, 'everyday-NETCDF3_CLASSIC'],
    [netcdf, 'records-NETCDF3_64BIT_DATA'],
    [netcdf, 'everyday-NETCDF4'],
    [hdf5, 'user_block-earliest'],
  ].map(([kind, name]) => [name, kind]),
)('%s cut short anywhere is refused', async (name, kind) => {
  const bytes = kind.bytesOf(name);
  const start = name.startsWith('user_block') ? 2056 : 1;
  // The last three bytes of a NetCDF-3 file may be padding.
  for (let length = bytes.length - 4; length >= start; length = Math.floor(length * 0.8)) {
    await expectRefusal(fileOf(bytes.subarray(0, length)), 'cut short');
  }
});

describe('a damaged chunk', () => {
  const values = Float64Array.from({ length: 500 }, (_, i) => i % 7);
  async function withChunk(encoding, stored, edit) {
    const path = newPath();
    await xb.toNetcdf(new xb.DataArray(values, { dims: ['x'], name: 'v' }), path, {
      encoding: { v: encoding },
    });
    const bytes = readFileSync(path);
    edit(bytes.subarray(bytes.indexOf(stored)));
    return fileOf(bytes);
  }
  const deflated = deflateSync(values, { level: 4 });
  const zlib = { zlib: true, shuffle: false };

  test('fails its checksum', async () => {
    await expectRefusal(
      await withChunk({ fletcher32: true }, Buffer.from(values.buffer), (chunk) => chunk[100]++),
      /chunk \(0\) of '\/v'.*checksum/,
    );
    await expectRefusal(
      await withChunk(zlib, deflated, (chunk) => chunk[20]++),
      /chunk \(0\) of '\/v' is damaged/,
    );
  });

  test('cannot inflate past its size', async () => {
    await expectRefusal(
      await withChunk(zlib, deflated, (chunk) => chunk.set(deflateSync(Buffer.alloc(20_000)))),
      'more than 4000 bytes',
    );
  });
});

describe('limits', () => {
  const words = (...numbers) =>
    Buffer.concat([Buffer.from('CDF\x01'), Buffer.from(Uint32Array.from(numbers).buffer).swap32()]);
  const NAME = [1, 0x78000000];

  test.each([
    ['dims', words(0, 10, 2 ** 31), `the limit is ${FILE_LIMITS.listLength}`],
    ['dims of a variable', words(0, 0, 0, 0, 0, 11, 1, ...NAME, 33), 'the limit is 32'],
    ['header', words(0, 0, 0, 12, 1, ...NAME, 2, 2 ** 27), `limit of ${FILE_LIMITS.headerBytes}`],
    [
      'coordinate',
      words(0, 10, 1, ...NAME, 2 ** 28, 0, 0, 11, 1, ...NAME, 1, 0, 0, 0, 1, 0, 80),
      `the limit is ${FILE_LIMITS.indexLength}`,
    ],
  ])('too large a count of %s is refused', async (_, bytes, cause) => {
    const path = fileOf(bytes);
    truncateSync(path, 2 ** 29);
    await expectRefusal(path, cause);
  });
});

test('a time out of range, met only as it is read, names its file and variable', async () => {
  const path = newPath();
  const attrs = { units: 'days since 2000-01-01' };
  await xb.toNetcdf(new xb.DataArray([0, 1e30, 1], { dims: ['x'], name: 'v', attrs }), path);
  await expectRefusal(path, "cannot decode 'v'");
});

test('a file that changes after it is opened is refused, not misread', async () => {
  const path = fileOf(netcdf.bytesOf('everyday-NETCDF4'));
  const ds = await xb.openDataset(path);
  appendFileSync(path, 'more');
  await expect(ds.get('single').load()).rejects.toThrow(`${path}: the file has changed`);
});

/** The spans of a file that end in their own checksum, so that a mutation can get past it. */
function checksummedSpans(bytes) {
  const starts = [
    ...bytes.toString('latin1').matchAll(/OHDR|OCHK|BTHD|BTLF|FRHP|FAHD|FADB|EAHD|EAIB/g),
  ];
  return starts.flatMap(({ index }) => {
    for (let end = index + 8; end < Math.min(index + 420, bytes.length - 3); end++) {
      if (lookup3(bytes.subarray(index, end)) === bytes.readUInt32LE(end)) return [[index, end]];
    }
    return [];
  });
}

async function readSome(path) {
  const ds = await xb.openDataset(path);
  try {
    // A changed size can make a sound file of any size, so only a corner of each variable is read.
    await ds.isel(Object.fromEntries(ds.dims.map((dim) => [dim, xb.slice(12)]))).load();
  } finally {
    await ds.close();
  }
}

test.each([
  ...[
    'everyday-NETCDF3_CLASSIC',
    'everyday-NETCDF3_64BIT_DATA',
    'records-NETCDF3_64BIT',
    'everyday-NETCDF4',
  ].map((name) => [name, netcdf]),
  ...['types-earliest', 'layouts-earliest', 'layouts-latest'].map((name) => [name, hdf5]),
])(
  'mutations of %s open, or give an error that names the file',
  async (name, kind) => {
    const random = seeded(11);
    const original = kind.bytesOf(name);
    const spans = checksummedSpans(original);
    const busy = [...original.keys()].filter((at) =>
      original.subarray(Math.max(0, at - 4), at + 4).some(Boolean),
    );
    const surprises = [];
    let refused = 0;
    for (let round = 0; round < ROUNDS; round++) {
      const bytes = Buffer.from(original);
      const span = round % 2 ? random.pick([undefined, ...spans]) : undefined;
      for (let count = random.int(1, 4); count > 0; count--) {
        const at = span ? random.int(span[0] + 4, span[1] - 1) : random.pick(busy);
        bytes.fill(
          random.pick([0, 1, 0x7f, 0xff, bytes[at] + 1, random.int(0, 255)]),
          at,
          Math.min(bytes.length, at + random.pick([1, 1, 1, 4, 8])),
        );
      }
      if (span) bytes.writeUInt32LE(lookup3(bytes.subarray(...span)), span[1]);
      const path = fileOf(bytes);
      await withWarnings(() => readSome(path)).catch((error) => {
        if (error.name === 'FileError' && error.message.includes(path)) refused++;
        else surprises.push(`round ${round}: ${error.stack}`);
      });
    }
    expect(surprises).toEqual([]);
    expect(refused).toBeGreaterThan(0);
  },
  600_000,
);
