import { dirname } from 'node:path';
import { NameError, checkFlag, checkInteger, checkOptions } from '../base/index.js';
import { ArgumentError, startProgress } from '../base/index.js';
import { localPath, openZarrWriter, writeAtomically, makeFolder } from '../io/index.js';
import { toZarr } from '../io/public.js';
import { Dataset, Variable, coordsWithout, isDataArray } from '../labeled/index.js';
import type { DataArray } from '../labeled/index.js';
import { DTYPES, asPositions } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import type { BatchInput } from './feed/open-supply.js';
import type { RawBatch } from './feed/epoch.js';
import type { Arrays } from './feed/supply.js';
import { DataLoader } from './loader.js';
import type { SaveOptions } from './save.js';
import { blame, holdsStore, placeholder } from './stitch/destination.js';

const CHUNK_BYTES = 4 * 1024 * 1024;

/** The arrays of a batch's input or target, with a Dataset's variables apart again. */
function namedArrays(arrays: Arrays, prefix: string): [string, DataArray][] {
  if (!isDataArray(arrays)) {
    return Object.entries(arrays).flatMap(([name, array]) =>
      namedArrays(array, `${prefix}${name}_`),
    );
  }
  const names = arrays.indexCoord('variable')?.values as string[] | undefined;
  if (!names) return [[`${prefix}${arrays.name ?? 'data'}`, arrays]];
  return names.map((name, i) => [`${prefix}${name}`, arrays.isel({ variable: i }, { drop: true })]);
}

export function arraysOf({ x, y }: RawBatch): [string, DataArray][] {
  return [...namedArrays(x, ''), ...(y ? namedArrays(y, 'target_') : [])];
}

/** The store's layout for `total` samples like those of `batch`. */
export function templateOf(batch: RawBatch, total: number, chunk: number): Dataset {
  const [data, coords] = [new Map<string, Variable>(), new Map<string, Variable>()];
  const sizes = new Map<string, number>();
  const declare = (name: string, { dims, shape, dtype, attrs }: Variable): readonly string[] => {
    if (data.has(name))
      throw new NameError(`Two arrays of the training set would be named '${name}'`);
    // Windows of another size get a dim of their own.
    const own = dims.map((dim, a) =>
      a > 0 && (sizes.get(dim) ?? shape[a]) !== shape[a] ? `${dim}_${shape[a]}` : dim,
    );
    own.forEach((dim, a) => sizes.set(dim, shape[a]));
    const values = placeholder(
      { dims: own, shape: shape.with(0, total) },
      dtype,
      shape.with(0, chunk),
    );
    data.set(name, Variable.unchecked(own, values, attrs));
    return own;
  };
  for (const [name, array] of arraysOf(batch)) {
    const dims = declare(name, array.variable);
    for (const [key, coord] of coordsWithout(array.coordVariables, ['sample'])) {
      if (coord.dims.every((dim) => dims.includes(dim))) coords.set(key, coord);
    }
  }
  declare('patch', Variable.unchecked(['sample'], asPositions(batch.indices)));
  return Dataset.unchecked(data, coords);
}

async function firstBatch(input: BatchInput, feeding: SaveOptions): Promise<RawBatch> {
  const probe = new DataLoader(input, {
    ...feeding,
    batchSize: 1,
    prefetch: 0,
    shuffle: false,
    normalize: undefined,
    target: feeding.target && { ...feeding.target, normalize: undefined },
  });
  for await (const batch of probe) return batch as RawBatch;
  throw new ArgumentError('There are no patches to save');
}

export async function writeTrainingSet(
  input: BatchInput,
  path: string,
  options?: SaveOptions,
): Promise<void> {
  const known = [
    ...(['y', 'target', 'shuffle', 'seed', 'dtype', 'fillNan', 'normalize', 'cacheBytes'] as const),
    ...(['signal', 'chunkSize', 'overwrite', 'progress', 'executor'] as const),
  ];
  const { chunkSize, overwrite, progress, executor, ...feeding } = checkOptions(
    options,
    known,
    'savePatches',
  );
  const [target, replaces] = [localPath(path), checkFlag(overwrite, 'overwrite')];
  const chunkFor = (first: RawBatch): number => {
    const widest = arraysOf(first).map(([, a]) => a.size * DTYPES[a.dtype].bytes);
    const fitting = Math.max(1, Math.floor(CHUNK_BYTES / Math.max(...widest)));
    return checkInteger(chunkSize ?? fitting, 'chunkSize', 1);
  };
  if (executor !== undefined) {
    const { saveOnExecutor } = await import('./remote/save.js');
    return saveOnExecutor(input, target, options!, chunkFor);
  }
  const batchSize = chunkFor(await firstBatch(input, feeding));
  const loader = new DataLoader(input, { ...feeding, batchSize, reuseBuffers: true });
  const total = loader.sampleCount;
  if (replaces) await holdsStore(path);
  await makeFolder(dirname(target)).catch(blame(path));
  await writeAtomically(
    target,
    { overwrite: replaces, folder: true, remedy: '{ overwrite: true }' },
    async (staging) => {
      const meter = startProgress(progress, total, 'Saving');
      let [done, writer] = [0, undefined as Awaited<ReturnType<typeof openZarrWriter>> | undefined];
      try {
        for await (const batch of loader as AsyncIterable<RawBatch>) {
          const arrays = arraysOf(batch).map(
            ([name, { data }]) => [name, data as NDArray] as const,
          );
          if (arrays.some(([, { shape }]) => shape[0] !== batch.indices.length)) {
            throw new ArgumentError('savePatches needs one sample for each patch');
          }
          if (!writer)
            await toZarr(templateOf(batch, total, Math.min(batchSize, total)), staging, {
              compute: false,
            });
          const into = (writer ??= await openZarrWriter(staging));
          const writes = [...arrays, ['patch', asPositions(batch.indices)] as const].map(
            ([name, values]) =>
              into.write(
                name,
                values.shape.map((_, axis) => (axis === 0 ? done : 0)),
                values,
              ),
          );
          await Promise.allSettled(writes);
          await Promise.all(writes);
          done += batch.indices.length;
          meter.advance(batch.indices.length);
        }
      } finally {
        meter.close();
      }
    },
  );
}
