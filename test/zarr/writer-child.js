// Changes a store without end, until it is killed or the disk refuses. Arguments: mode and path.
import * as xb from 'xbatch';

const [mode, path] = process.argv.slice(2);

/** Three variables with `count` rows, each holding the number that `valueAt` gives for it. */
function rows(count, valueAt) {
  const values = new Float64Array(count * 2000).map((_, i) => valueAt(Math.floor(i / 2000)));
  const array = new xb.DataArray(values, { dims: ['t', 'x'], shape: [count, 2000] });
  return new xb.Dataset({ a: array, b: array, c: array });
}

const stored = await xb.openZarr(path);
let size = stored.sizes.t;
let version = (await stored.get('a').isel({ t: 0, x: 0 }).load()).item();
const encoding = Object.fromEntries(
  ['a', 'b', 'c'].map((name) => [name, { chunks: [2, 1000], compressors: null }]),
);
console.log('ready');
try {
  for (;;) {
    if (mode === 'append')
      await xb.toZarr(
        rows(3, (row) => size + row),
        path,
        { appendDim: 't' },
      );
    else
      await xb.toZarr(
        rows(3, () => version + 1),
        path,
        mode === 'w' ? { mode, encoding } : { mode },
      );
    size += 3;
    version++;
  }
} catch (error) {
  console.log(error.name, error.message);
}
