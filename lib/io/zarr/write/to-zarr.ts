import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { DataArray, Dataset } from '../../../labeled/index.js';
import { naming } from '../../compression/bytes.js';
import { asFileError } from '../../files/paths.js';
import type { ToZarrOptions, ZarrSource } from '../options.js';
import { ignoreAbsent } from '../stores/folder.js';
import { finishUpdates } from '../stores/journal.js';
import { localStorePath } from '../stores/locate.js';
import { isStoreObject } from '../stores/object.js';
import { createFolder, createInObject, createZip } from './create.js';
import { asDataset } from './encode.js';
import { checkRequest } from './request.js';
import type { WriteRequest } from './request.js';
import { needsExisting, nothingToChange, writeInFolder } from './update.js';

// The last write that was asked for, by absolute path.
const queues = new Map<string, Promise<unknown>>();

/** Writes to one store take turns, in the order of the calls, since two may share a chunk. */
async function inTurn(path: string, write: () => Promise<void>): Promise<void> {
  const key = resolve(path);
  const turn = (queues.get(key) ?? Promise.resolve()).then(write, write);
  queues.set(key, turn);
  try {
    await turn;
  } catch (thrown) {
    throw asFileError(path, thrown);
  } finally {
    if (queues.get(key) === turn) queues.delete(key);
  }
}

async function writeLocal(name: string, dataset: Dataset, request: WriteRequest): Promise<void> {
  const root = resolve(name);
  if ((await stat(root).catch(ignoreAbsent))?.isDirectory()) {
    await naming(name, () => finishUpdates(root));
    return writeInFolder({ kind: 'folder', name, root, overlays: [] }, dataset, request);
  }
  if (/\.zip$/i.test(name)) return createZip(name, dataset, request);
  if (needsExisting(request)) throw nothingToChange(name);
  return createFolder(name, dataset, request);
}

export async function toZarr(
  object: Dataset | DataArray,
  target: ZarrSource,
  options?: ToZarrOptions,
): Promise<void> {
  const request = checkRequest(options);
  const dataset = asDataset(object);
  if (isStoreObject(target)) return createInObject(target, dataset, request);
  const name = localStorePath(
    target,
    'write to a folder, a .zip file, or a store object with a set method',
  );
  return inTurn(name, () => writeLocal(name, dataset, request));
}
