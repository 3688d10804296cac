import fs from 'node:fs';
import { lstat, readdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { FileError } from '../../../base/index.js';
import { FormatError, allocateBytes } from '../../compression/bytes.js';
import { codeOf } from '../../files/paths.js';
import { readerOf, resolveRequest } from './store.js';
import type { Read, Store } from './store.js';

export interface FolderSpec {
  readonly kind: 'folder';
  readonly name: string;
  readonly root: string;
  /** Folders of committed updates that were not yet moved into place, newest first. */
  readonly overlays: readonly string[];
}

// These cost less for each call than FileHandle's methods, which shows with small chunks.
const [open, read] = [promisify(fs.open), promisify(fs.read)];
// Opening a pipe would otherwise wait for ever.
const READ_FLAGS = fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0);
// What a killed writer leaves of a group that it was replacing.
const LEFT_OVER = /^\..*\.[\da-f]{12}\.(partial|old)$/s;

/** For `catch`: undefined where a path does not exist, and any other failure again. */
export function ignoreAbsent(thrown: unknown): undefined {
  if (codeOf(thrown) !== 'ENOENT' && codeOf(thrown) !== 'ENOTDIR') throw thrown;
  return undefined;
}

async function openFirst(folders: readonly string[], key: string): Promise<number | undefined> {
  for (const folder of folders) {
    const descriptor = await open(join(folder, key), READ_FLAGS).catch(ignoreAbsent);
    if (descriptor !== undefined) return descriptor;
  }
  const entry = await lstat(join(folders.at(-1)!, key)).catch(ignoreAbsent);
  if (entry?.isSymbolicLink()) throw new FormatError('it is a link to a file that is missing');
  return undefined;
}

function fileReader(descriptor: number, size: number): Read {
  return async (request) => {
    const { start, length } = resolveRequest(request, size);
    const bytes = (request.allocate ?? allocateBytes)(length);
    for (let at = 0; at < length;) {
      const { bytesRead } = await read(descriptor, bytes, at, length - at, start + at);
      if (bytesRead === 0) throw new FormatError('it changed while it was being read');
      at += bytesRead;
    }
    return bytes;
  };
}

export function folderStore({ name, root, overlays }: FolderSpec): Store {
  // Files only ever move from an overlay to the root, so looking in this order misses none.
  const folders = [...overlays, root];
  return {
    name,
    concurrency: 4,
    async use(key, work) {
      const descriptor = await openFirst(folders, key);
      if (descriptor === undefined) return work(readerOf(undefined));
      try {
        // On an open file, this and closing cost less than a trip to another thread.
        const stats = fs.fstatSync(descriptor);
        if (!stats.isFile()) throw new FormatError('it is not a regular file');
        return await work(fileReader(descriptor, stats.size));
      } finally {
        fs.closeSync(descriptor);
      }
    },
    async list(path) {
      const names: string[][] = [];
      for (const folder of folders)
        names.push((await readdir(join(folder, path)).catch(ignoreAbsent)) ?? []);
      return [...new Set(names.flat())].filter((name) => !LEFT_OVER.test(name));
    },
  };
}

/** Tells a folder from a later one at its path. Appending to an array leaves its stamp as it is. */
export interface FolderStamp {
  readonly inode: string;
  readonly born?: string;
}

export async function stampFolder(
  { root }: FolderSpec,
  path: string,
): Promise<FolderStamp | undefined> {
  const stats = await stat(join(root, path), { bigint: true }).catch(ignoreAbsent);
  if (!stats) return undefined;
  // Where the system keeps no birth times, Node gives 0 or the time of the last change instead.
  const isReal = ({ birthtimeNs, ctimeNs }: fs.BigIntStats): boolean =>
    birthtimeNs > 0n && birthtimeNs !== ctimeNs;
  const kept = isReal(stats) || isReal(await stat(dirname(root), { bigint: true }));
  return { inode: String(stats.ino), born: kept ? String(stats.birthtimeNs) : undefined };
}

/** Refuses to take the chunks of another array, or the lack of any, for those of the opened one. */
export async function checkStamp(
  spec: FolderSpec,
  path: string,
  stamp: FolderStamp,
): Promise<void> {
  const stats = await stat(join(spec.root, path), { bigint: true }).catch(ignoreAbsent);
  const born = String(stats?.birthtimeNs || stamp.born);
  if (String(stats?.ino) !== stamp.inode || (stamp.born ?? born) !== born) {
    throw new FileError(
      spec.name,
      'the store was replaced or removed since it was opened; open it again',
    );
  }
}
