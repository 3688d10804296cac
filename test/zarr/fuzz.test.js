// A mutated store may open, or be refused with an error that names it. Nothing else may happen.
import { writeFileSync, readFileSync } from 'node:fs';
import * as xb from 'xbatch';
import { mutate, seeded } from '../compression/samples.js';
import { fuzzRounds } from '../support/resources.js';
import { asMap, edited, freshPaths, loadStored, openStored, recorded, series } from './support.js';

const fresh = freshPaths();
const ROUNDS = fuzzRounds(4);
// prettier-ignore
const ODD_VALUES = [
  null, undefined, true, 0, 1, -1, 3, 0.5, 2 ** 31, 2 ** 53, 1e300, '', 'NaN', '__proto__', '<U0', '>f8', '|O', '<M8[0s]',
  'bytes', 'delta', 'shuffle', 'transpose', 'sharding_indexed', 'string', [], [0], [[]], {}, { name: 'bytes' }, { id: 'packbits' },
];

async function read(store) {
  const array = await openStored(store, { chunks: null });
  await array.isel(Object.fromEntries(array.dims.map((dim) => [dim, xb.slice(0, 8)]))).load();
}

async function tally(mutants, open = read) {
  const counts = { opened: 0, refused: 0 };
  for (const [label, store] of mutants) {
    const error = await open(store).then(
      () => undefined,
      (thrown) => thrown,
    );
    // A mutation can also take the array out of the store.
    if (error && error.name !== 'FileError' && !/^NameError: .*'a'/.test(error))
      throw new Error(`${label}: ${error.stack}`);
    counts[error ? 'refused' : 'opened']++;
  }
  expect(Math.min(counts.opened, counts.refused)).toBeGreaterThan(0);
}

function places(holder) {
  return Object.entries(holder).flatMap(([key, value]) => [
    [holder, key],
    ...(value && typeof value === 'object' ? places(value) : []),
  ]);
}

function* mutants(seed, wanted, change) {
  const below = seeded(seed);
  for (const { name, files } of recorded.arrays) {
    const store = asMap(files);
    const keys = [...store.keys()].filter((key) => wanted.test(key));
    for (let round = 0; round < ROUNDS && keys.length > 0; round++) {
      yield [`${name}, round ${round}`, change(store, keys[below(keys.length)], below)];
    }
  }
}

const mutateBytes = (store, key, below) =>
  new Map([...store, [key, mutate(store.get(key), below)]]);

test('fields of metadata', () =>
  tally(
    mutants(1, /^\/a\/(\.zarray|zarr\.json)$/, (store, key, below) =>
      edited(store, key, (document) => {
        const all = places(document);
        const [holder, field] = all[below(all.length)];
        holder[field] = ODD_VALUES[below(ODD_VALUES.length)];
      }),
    ),
  ));

test('bytes of metadata', () => tally(mutants(2, /(\.z\w+|zarr\.json)$/, mutateBytes)));

test('bytes of chunks and shards', () => tally(mutants(3, /\d$/, mutateBytes)));

test('bytes of a zip archive', async () => {
  const path = fresh('store.zip');
  await xb.toZarr(series([1, 2, 3]), path);
  const [bytes, below] = [readFileSync(path), seeded(4)];
  function* archives() {
    for (let round = 0; round < 40 * ROUNDS; round++) {
      writeFileSync(`${path}${round}`, mutate(bytes, below));
      yield [round, `${path}${round}`];
    }
  }
  await tally(archives(), async (source) => {
    const array = await loadStored(source);
    await array.close();
    // Only a chunk whose name was changed in the directory can pass for an unwritten one.
    expect([
      [1, 2, 3],
      [NaN, NaN, NaN],
    ]).toContainEqual(array.toList());
  });
});
