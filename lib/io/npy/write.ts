import { writeFile } from 'node:fs/promises';
import {
  NameError,
  checkChoice,
  checkFlag,
  checkOptions,
  expected,
  isPlainObject,
  product,
  show,
} from '../../base/index.js';
import { isDataArray, isDataset } from '../../labeled/index.js';
import { computeAll, isLazy, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { DTYPES, asarray } from '../../nd/index.js';
import type { ArrayInput } from '../../nd/index.js';
import { writeZip } from '../compression/zip.js';
import type { Pieces } from '../compression/zip.js';
import { writeAtomically } from '../files/atomic.js';
import { localPath } from '../files/paths.js';
import type { PathLike } from '../files/paths.js';
import { runKernels } from '../files/tasks.js';
import { descrOf, parseDescr } from './descr.js';
import { encodeElements } from './elements.js';
import { textsOf } from './fixed-text.js';
import { formatHeader } from './header.js';
import type { NpyInput, NpzInput, SaveNpyOptions, SaveNpzOptions } from './public.js';

const SLAB_BYTES = 64 * 2 ** 20;

function dataOf(input: NpyInput): Data {
  if (isDataArray(input)) return input.data;
  return isLazy(input) ? input : asarray(input as ArrayInput);
}

/** Parts of a bounded size that follow each other in C order. */
function* slabsOf(data: Data): Generator<Data> {
  const rowBytes = product(data.shape.slice(1)) * DTYPES[data.dtype].bytes;
  if (data.ndim === 0) yield data;
  const rows = Math.floor(SLAB_BYTES / rowBytes);
  for (let start = 0; start < data.shape[0] && rowBytes > 0; start += Math.max(rows, 1)) {
    if (rows === 0) yield* slabsOf(ops.index(data, [start]));
    else yield ops.narrow(data, 0, start, Math.min(rows, data.shape[0] - start));
  }
}

/** Strings take the width of the longest, which costs a pass of its own. */
async function chooseDescr(data: Data): Promise<string> {
  if (data.dtype !== 'string') return descrOf(data.type);
  let width = 1;
  for (const slab of slabsOf(data)) {
    const [texts] = await computeAll([slab]);
    for (const text of textsOf(texts))
      if (text.length > width) width = Math.max(width, [...text].length);
  }
  return `<U${width}`;
}

async function* npyPieces(data: Data): Pieces {
  const stored = parseDescr(await chooseDescr(data));
  yield formatHeader(stored.descr, data.shape);
  for (const slab of slabsOf(data)) {
    const [array] = await computeAll([slab]);
    yield await runKernels(array.nbytes, () => encodeElements(array, stored));
  }
}

function overwriting(mode: unknown): { overwrite: boolean } {
  return { overwrite: checkChoice(mode ?? 'w-', ['w', 'w-'], 'mode') === 'w' };
}

export async function saveNpy(
  input: NpyInput,
  path: PathLike,
  options?: SaveNpyOptions,
): Promise<void> {
  const { mode } = checkOptions(options, ['mode'], 'saveNpy');
  const [target, data] = [localPath(path), dataOf(input)];
  await writeAtomically(target, overwriting(mode), (temporary) =>
    writeFile(temporary, npyPieces(data), { flag: 'wx' }),
  );
}

function namedData(input: NpzInput): [string, Data][] {
  if (isDataset(input)) {
    return [...input.dataVariables, ...input.coordVariables].map(([name, { data }]) => [
      name,
      data,
    ]);
  }
  if (!isPlainObject(input)) throw expected('a Dataset or an object of arrays', 'saveNpz', input);
  return Object.entries(input).map(([name, array]) => [name, dataOf(array as NpyInput)]);
}

export async function saveNpz(
  input: NpzInput,
  path: PathLike,
  options?: SaveNpzOptions,
): Promise<void> {
  const { mode, compress } = checkOptions(options, ['mode', 'compress'], 'saveNpz');
  const deflate = checkFlag(compress, 'compress');
  const members = namedData(input).map(([name, data]): [string, () => Pieces] => {
    // An unzip tool would put such a member outside its folder.
    if (/^\/|(^|\/)\.\.\/|[\\\0]/.test(name))
      throw new NameError(`${show(name)} cannot name an array in a .npz file`);
    return [`${name}.npy`, () => npyPieces(data)];
  });
  await writeAtomically(localPath(path), overwriting(mode), (temporary) =>
    writeZip(temporary, members, deflate),
  );
}
