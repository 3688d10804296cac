// Reads bytes from one version of a file, which is named by plain data so that any thread can.
import { read } from 'node:fs';
import type { BigIntStats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { FileError } from '../../base/index.js';
import { releaseDescriptor, withDescriptor } from './handles.js';
import { asFileError, isRemote } from './paths.js';

export interface FileRef {
  /** As the caller gave it, for messages. */
  readonly name: string;
  /** An absolute path, or an http(s) URL. */
  readonly location: string;
  readonly size: number;
  /** Changes when the file does: its time and inode, or the server's validator. */
  readonly stamp: string;
  /** Whether its server sends only the whole file. */
  readonly lacksRanges?: boolean;
}

export interface ByteSource {
  readonly file: FileRef;
  /** Fills `target` with the bytes from `position` on. */
  readInto(target: Uint8Array, position: number): Promise<void>;
}

// One system call reads less than 2 GB.
const MAX_READ_BYTES = 2 ** 30;

const stampOf = (stats: BigIntStats): string => `${stats.mtimeNs}/${stats.ino}`;

/** A key for caches, distinct for each version of each file. */
export function keyOf({ location, size, stamp }: FileRef): string {
  return `${location}\0${size}\0${stamp}\0`;
}

/** The current version of the local file at `path`, or undefined for a folder. */
export async function identifyFile(path: string): Promise<FileRef | undefined> {
  const location = resolve(path);
  const stats = await stat(location, { bigint: true }).catch((thrown) => {
    throw asFileError(path, thrown);
  });
  if (stats.isDirectory()) return undefined;
  // Opening a pipe would wait for ever.
  if (!stats.isFile()) throw new FileError(path, 'it is not a regular file');
  return { name: path, location, size: Number(stats.size), stamp: stampOf(stats) };
}

/** The error for a file that is no longer the one that was opened. */
export function changed(file: FileRef): FileError {
  return new FileError(file.name, 'the file has changed since it was opened; open it again');
}

/** The error for a file that ends before byte `needed`. */
export function cutShort(file: FileRef, needed: number): FileError {
  return new FileError(
    file.name,
    `the file is cut short or damaged: it has ${file.size} bytes but needs ${needed}`,
  );
}

async function checkUnchanged(file: FileRef): Promise<void> {
  const stats = await stat(file.location, { bigint: true });
  if (Number(stats.size) !== file.size || stampOf(stats) !== file.stamp) throw changed(file);
}

function readOnce(descriptor: number, target: Uint8Array, position: number): Promise<number> {
  return new Promise((done, fail) => {
    read(descriptor, target, 0, target.length, position, (error, count) =>
      error ? fail(error) : done(count),
    );
  });
}

function localSource(file: FileRef, descriptor: number): ByteSource {
  return {
    file,
    async readInto(target, position) {
      if (position + target.length > file.size) throw cutShort(file, position + target.length);
      for (let at = 0; at < target.length;) {
        const piece = target.subarray(at, at + MAX_READ_BYTES);
        const count = await readOnce(descriptor, piece, position + at);
        if (count === 0) throw changed(file);
        at += count;
      }
    },
  };
}

/** Runs `use` on the file's bytes, and throws if the file changed before it finished. */
export async function withSource<T>(
  file: FileRef,
  use: (source: ByteSource) => Promise<T>,
): Promise<T> {
  if (isRemote(file.location)) return use((await import('./remote.js')).remoteSource(file));
  try {
    return await withDescriptor(keyOf(file), file.location, (descriptor) =>
      // A change explains a failed read better than the failure does, so it is thrown instead.
      use(localSource(file, descriptor)).finally(() => checkUnchanged(file)),
    );
  } catch (thrown) {
    throw asFileError(file.name, thrown);
  }
}

/** `length` bytes from `position`, in a buffer of their own. */
export async function readBytes(
  source: ByteSource,
  position: number,
  length: number,
): Promise<Buffer> {
  if (position + length > source.file.size) throw cutShort(source.file, position + length);
  const bytes = Buffer.allocUnsafeSlow(length);
  await source.readInto(bytes, position);
  return bytes;
}

/** Lets go of the file's descriptor, or of its download. */
export async function releaseFile(file: FileRef): Promise<void> {
  if (isRemote(file.location)) (await import('./remote.js')).forgetRemote(file);
  else await releaseDescriptor(keyOf(file));
}

/** What to record as the source of a dataset. A URL's password and query may be secrets. */
export function sourceName({ name, location }: FileRef): string {
  return isRemote(location) ? name : location;
}
