// Changes a store without end, until it is killed or the disk refuses. Arguments: a key of CHANGES, and a path.
import * as xb from 'xbatch';

const [mode, path] = process.argv.slice(2);

/** Three variables with `count` rows, each holding the number that `valueAt` gives for it. */
function rows(count, valueAt) {
  const values = new Float64Array(count * 2000).map((_, i) => valueAt(Math.floor(i / 2000)));
  const array = new xb.DataArray(values, { dims: ['t', 'x'], shape: [count, 2000] });
  return new xb.Dataset({ a: array, b: array, c: array });
}

const group = mode === 'group' ? 'g' : undefined;
const stored = await xb.openZarr(path, { group });
let size = stored.sizes.t;
let version = (await stored.get('a').isel({ t: 0, x: 0 }).load()).item();
const encoding = Object.fromEntries(
  ['a', 'b', 'c'].map((name) => [name, { chunks: [2, 1000], compressors: null }]),
);
const next = () => rows(3, () => version + 1);
const replace = () => xb.toZarr(next(), path, { mode: 'w', group, encoding });
const CHANGES = {
  append: () =>
    xb.toZarr(
      rows(3, (row) => size + row),
      path,
      { appendDim: 't' },
    ),
  region: () => xb.toZarr(next(), path, { region: { t: xb.slice(0, 3) } }),
  new: () => xb.toZarr(next(), `${path}.${process.pid}.${version}`, { encoding }),
  w: replace,
  group: replace,
  zip: replace,
};
try {
  for (let turn = 0; ; turn++) {
    await CHANGES[mode]();
    // The first write spends most of its time loading code.
    if (turn === 0) console.log('writing');
    size += 3;
    version++;
  }
} catch (error) {
  console.log(error.name, error.message);
}
