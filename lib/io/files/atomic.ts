// A write appears whole or not at all: it goes to a hidden sibling, which is flushed and renamed.
import { randomBytes } from 'node:crypto';
import type { Stats } from 'node:fs';
import { chmod, link, lstat, open, readdir, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { FileError } from '../../base/index.js';
import { asFileError, codeOf } from './paths.js';
import { forEachLimited } from './tasks.js';

export interface AtomicOptions {
  overwrite: boolean;
  /** The option that would allow overwriting, for the refusal. `{ mode: 'w' }` by default. */
  remedy?: string;
  /** Whether the result is a folder. A file never replaces a folder. */
  folder?: boolean;
}

/** A write in progress. */
export interface PendingWrite {
  /** Where to create the file or folder. Nothing is there yet. */
  readonly temporary: string;
  /** Flushes it to disk and moves it into place. Cleans up if that fails. */
  commit(): Promise<void>;
  /** Removes it. */
  abort(): Promise<void>;
}

const FLUSHES_AT_ONCE = 16;

async function statIfThere(path: string): Promise<Stats | undefined> {
  try {
    return await lstat(path);
  } catch (thrown) {
    if (codeOf(thrown) === 'ENOENT') return undefined;
    throw thrown;
  }
}

async function flush(path: string, flags: string): Promise<void> {
  const handle = await open(path, flags);
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Some systems cannot open or flush a folder. */
const flushFolder = (path: string): Promise<void> => flush(path, 'r').catch(() => {});

/** Goes level by level, since a store may have a folder for each chunk. */
async function flushTree(root: string): Promise<void> {
  for (let folders = [root]; folders.length > 0;) {
    const [files, below]: string[][] = [[], []];
    await forEachLimited(folders, FLUSHES_AT_ONCE, async (folder) => {
      for (const entry of await readdir(folder, { withFileTypes: true })) {
        if (entry.isDirectory()) below.push(join(folder, entry.name));
        else if (entry.isFile()) files.push(join(folder, entry.name));
      }
      await flushFolder(folder);
    });
    await forEachLimited(files, FLUSHES_AT_ONCE, (file) => flush(file, 'r+'));
    folders = below;
  }
}

function siblingOf(target: string, ending: string): string {
  // File names hold 255 bytes, and a character may take four.
  const stem = [...basename(target)].slice(0, 48).join('');
  return join(dirname(target), `.${stem}.${randomBytes(6).toString('hex')}.${ending}`);
}

/** Moves `from` to `to` unless something is there; returns whether it did. */
async function moveIfFree(from: string, to: string, folder: boolean): Promise<boolean> {
  if (!folder) {
    // Unlike rename, link fails if another writer got there first. Not every file system has it.
    const failure = await link(from, to).then(() => '', codeOf);
    if (failure === '') await rm(from);
    if (failure === '' || failure === 'EEXIST') return failure === '';
  }
  if (await statIfThere(to)) return false;
  await rename(from, to);
  return true;
}

async function replace(from: string, to: string, folder: boolean): Promise<void> {
  const old = await statIfThere(to);
  if (old && old.isDirectory() === folder) await chmod(from, old.mode & 0o7777).catch(() => {});
  if (!old || !folder) return rename(from, to);
  // A folder cannot be renamed over another, so the old one steps aside first.
  const aside = siblingOf(to, 'old');
  await rename(to, aside);
  try {
    await rename(from, to);
  } catch (thrown) {
    await rename(aside, to);
    throw thrown;
  }
  await rm(aside, { recursive: true, force: true });
}

function refusal(path: string, { remedy = "{ mode: 'w' }" }: AtomicOptions): FileError {
  return new FileError(path, `already exists; pass ${remedy} to replace it`);
}

/** Where the result goes: through a symbolic link, so that the link survives. */
async function checkTarget(path: string, options: AtomicOptions): Promise<string> {
  const absolute = resolve(path);
  await stat(dirname(absolute));
  if (!(await statIfThere(absolute))) return absolute;
  if (!options.overwrite) throw refusal(path, options);
  const target = await realpath(absolute);
  const old = await stat(target);
  if (!old.isFile() && !(options.folder && old.isDirectory())) {
    throw new FileError(path, old.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  }
  return target;
}

/** Starts a write to the local `path`, refusing at once to overwrite unless asked. */
export async function beginWrite(path: string, options: AtomicOptions): Promise<PendingWrite> {
  const target = await checkTarget(path, options).catch((thrown) => {
    throw asFileError(path, thrown);
  });
  const temporary = siblingOf(target, 'partial');
  const folder = options.folder ?? false;
  const abort = (): Promise<void> => rm(temporary, { recursive: true, force: true });
  const commit = async (): Promise<void> => {
    try {
      await (folder ? flushTree(temporary) : flush(temporary, 'r+'));
      if (options.overwrite) await replace(temporary, target, folder);
      else if (!(await moveIfFree(temporary, target, folder))) throw refusal(path, options);
      await flushFolder(dirname(target));
    } catch (thrown) {
      await abort();
      throw asFileError(path, thrown);
    }
  };
  return { temporary, commit, abort };
}

/** Lets `write` create a file or folder at a temporary path, then moves it to `path`. */
export async function writeAtomically(
  path: string,
  options: AtomicOptions,
  write: (temporary: string) => Promise<void>,
): Promise<void> {
  const pending = await beginWrite(path, options);
  try {
    await write(pending.temporary);
  } catch (thrown) {
    await pending.abort();
    throw asFileError(path, thrown);
  }
  await pending.commit();
}
