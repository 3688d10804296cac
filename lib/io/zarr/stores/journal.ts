// Changes a folder store whole or not at all. New files are staged in a hidden folder, and one rename
// of that commits them. They are then moved into place; until then, readers look there first.
import { randomBytes } from 'node:crypto';
import { readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf, warn } from '../../../base/index.js';
import { FormatError } from '../../compression/bytes.js';
import { writeAtomically } from '../../files/atomic.js';
import { makeFolder } from '../../files/folders.js';
import { forEachLimited } from '../../files/tasks.js';
import { ignoreAbsent } from './folder.js';

const PREFIX = '.xbatch-update-';
const VERSION = 'v1';
// One level down, so that other tools do not take the staged metadata for a group.
const FILES = 'files';
const MOVES_AT_ONCE = 8;

/** The folders of updates that are committed but not yet in place, newest first. */
export async function pendingUpdates(root: string): Promise<string[]> {
  const names = (await readdir(root)).filter((name) => name.startsWith(PREFIX));
  const unknown = names.find((name) => !name.startsWith(`${PREFIX}${VERSION}-`));
  if (unknown)
    throw new FormatError(`it holds an update from another version of xbatch: ${unknown}`);
  return names
    .sort()
    .reverse()
    .map((name) => join(root, name, FILES));
}

/** The keys of the files below `folder`. */
export async function keysIn(folder: string, path = ''): Promise<string[]> {
  const entries =
    (await readdir(join(folder, path), { withFileTypes: true }).catch(ignoreAbsent)) ?? [];
  const keys: string[][] = [];
  for (const entry of entries) {
    const key = path ? `${path}/${entry.name}` : entry.name;
    keys.push(entry.isDirectory() ? await keysIn(folder, key) : [key]);
  }
  return keys.flat();
}

/**
 * Keys in rounds: chunks, the metadata of arrays and groups, then that of the root. A tool that reads
 * in between never finds a shape whose chunks have yet to come.
 */
export function inSafeOrder(keys: readonly string[]): string[][] {
  const round = (key: string): number => {
    const name = basename(key);
    if (name === '.zmetadata' || key === 'zarr.json' || key === '.zgroup') return 3;
    return name === '.zattrs' ? 1 : ['zarr.json', '.zarray', '.zgroup'].includes(name) ? 2 : 0;
  };
  return [0, 1, 2, 3].map((number) => keys.filter((key) => round(key) === number));
}

/** Moves committed updates into place. Several processes may do so at once. */
export async function finishUpdates(root: string): Promise<void> {
  for (const files of (await pendingUpdates(root)).reverse()) {
    const keys = await keysIn(files);
    for (const folder of new Set(keys.map(dirname))) await makeFolder(join(root, folder));
    for (const round of inSafeOrder(keys)) {
      await forEachLimited(round, MOVES_AT_ONCE, (key) =>
        rename(join(files, key), join(root, key)).catch(ignoreAbsent),
      );
    }
    await rm(dirname(files), { recursive: true, force: true });
  }
}

/** Lets `stage` write new and changed keys into an empty folder, then makes them part of the store. */
export async function updateAtomically(
  root: string,
  stage: (folder: string) => Promise<void>,
): Promise<void> {
  const name = `${PREFIX}${VERSION}-${Date.now()}-${randomBytes(4).toString('hex')}`;
  await writeAtomically(join(root, name), { overwrite: false, folder: true }, async (temporary) => {
    await makeFolder(join(temporary, FILES));
    await stage(join(temporary, FILES));
  });
  // The change is made, so a caller who took this for a failure would make it twice.
  await finishUpdates(root).catch((thrown) =>
    warn(
      `${root}: the change is saved, but only xbatch sees all of it until the next write: ${messageOf(thrown)}`,
    ),
  );
}
