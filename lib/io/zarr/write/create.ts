// Writes a whole new store: as a folder, as a zip archive, or into a store object.
import { createReadStream } from 'node:fs';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ArgumentError, FileError } from '../../../base/index.js';
import type { Dataset } from '../../../labeled/index.js';
import { writeZip } from '../../compression/zip.js';
import { writeAtomically } from '../../files/atomic.js';
import { makeFolder } from '../../files/folders.js';
import { forEachLimited } from '../../files/tasks.js';
import { consolidate, findHierarchy } from '../metadata/nodes.js';
import type { ZarrStore } from '../options.js';
import { inSafeOrder, keysIn } from '../stores/journal.js';
import { OBJECT_NAME, objectStore } from '../stores/object.js';
import { planGroup } from './plan.js';
import type { WriteRequest } from './request.js';
import { placeNodes, stageChunks, stageDocuments } from './stage.js';

async function fillFolder(
  folder: string,
  name: string,
  dataset: Dataset,
  request: WriteRequest,
): Promise<void> {
  const { group, zarrFormat: format = 3, consolidated = true } = request;
  const plan = await planGroup(dataset, request, format);
  await makeFolder(folder);
  await stageChunks(
    join(folder, group),
    { kind: 'folder', name, root: folder, overlays: [] },
    plan,
    request,
  );
  const nodes = placeNodes(plan, group, format);
  await stageDocuments(
    folder,
    name,
    nodes,
    format,
    consolidated ? [consolidate('', nodes, format)] : [],
  );
}

export function createFolder(path: string, dataset: Dataset, request: WriteRequest): Promise<void> {
  return writeAtomically(path, { overwrite: request.mode === 'w', folder: true }, (temporary) =>
    fillFolder(temporary, path, dataset, request),
  );
}

export async function createZip(
  path: string,
  dataset: Dataset,
  request: WriteRequest,
): Promise<void> {
  if (!request.mode.startsWith('w'))
    throw new FileError(path, "a zip archive is written whole, with mode 'w' or 'w-'");
  if (request.mode === 'w' && request.group)
    throw new FileError(path, 'one group of a zip archive cannot be replaced');
  await writeAtomically(path, { overwrite: request.mode === 'w' }, async (temporary) => {
    const folder = `${temporary}.d`;
    try {
      await fillFolder(folder, path, dataset, request);
      const content = (key: string) => () =>
        createReadStream(join(folder, key), { highWaterMark: 2 ** 20 });
      await writeZip(
        temporary,
        (await keysIn(folder)).map((key) => [key, content(key)]),
        false,
      );
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  });
}

/** Such a store cannot rename, so only its root's metadata, which is set last, makes it a store. */
export async function createInObject(
  object: ZarrStore,
  dataset: Dataset,
  request: WriteRequest,
): Promise<void> {
  if (typeof object.set !== 'function')
    throw new ArgumentError('The store has no set method, so it cannot be written');
  if (!request.mode.startsWith('w') || (await findHierarchy(objectStore(object)))) {
    throw new FileError(
      OBJECT_NAME,
      'only a new store can be written through a store object; use a folder to change one',
    );
  }
  const folder = await mkdtemp(join(tmpdir(), 'xbatch-zarr-'));
  try {
    await fillFolder(folder, OBJECT_NAME, dataset, request);
    for (const round of inSafeOrder(await keysIn(folder))) {
      await forEachLimited(round, 8, async (key) => {
        request.computing.signal?.throwIfAborted();
        await object.set!(`/${key}`, await readFile(join(folder, key)));
      });
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
