import { lstat } from 'node:fs/promises';
import { FileError, setOwn } from '../../base/index.js';
import { localPath } from '../../io/index.js';
import { toNetcdf, toZarr } from '../../io/public.js';
import type { ComputeOptions, Data } from '../../lazy/index.js';
import type { Patchable } from '../patches.js';
import { isNetcdf, openResult, storedDataset, storedName } from '../stitch/destination.js';
import type { StitchPlan } from '../stitch/plan.js';

/** Computes the lazy outputs into a store or a file, with `chunks` for each, and opens that. */
export async function writeResult(
  path: string,
  plan: StitchPlan,
  arrays: ReadonlyMap<string, Data>,
  chunks: ReadonlyMap<string, readonly number[]>,
  { overwrite, ...run }: ComputeOptions & { overwrite: boolean },
): Promise<Patchable> {
  if (!overwrite && (await lstat(localPath(path, 'to')).catch(() => undefined)))
    throw new FileError(path, 'it exists already; set overwrite: true to replace it');
  const [write, key] = isNetcdf(path) ? [toNetcdf, 'chunksizes'] : [toZarr, 'chunks'];
  const encoding = {};
  for (const [name, sizes] of chunks) {
    if (sizes.length > 0) setOwn(encoding, storedName(plan, name), { [key]: sizes });
  }
  await write(storedDataset(plan, arrays), path, {
    ...run,
    encoding,
    mode: overwrite ? 'w' : undefined,
  });
  return openResult(path, plan);
}
