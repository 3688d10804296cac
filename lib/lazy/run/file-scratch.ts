import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError, messageOf, product } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray, TypedArray } from '../../nd/index.js';
import { regionShape, wholeRegion } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import type { Temporary } from '../plan/plan.js';
import { extentOf } from './scratch.js';
import type { Scratch } from './scratch.js';

// A block's file: the version and the header's length as uint32, the JSON header, then raw elements.
const VERSION = 1;
const PREFIX_BYTES = 8;
const MAX_IO_BYTES = 2 ** 30;

interface Entry {
  readonly shape: readonly number[];
  readonly type: ElementType;
  readonly strings?: (string | null)[];
}

/** The memory of a packed array, in pieces that one system call can take. */
function rawPieces({ values }: NDArray): Uint8Array[] {
  const { buffer, byteOffset, byteLength = 0 } = values as TypedArray;
  const pieces: Uint8Array[] = [];
  for (let at = 0; at < byteLength; at += MAX_IO_BYTES) {
    pieces.push(new Uint8Array(buffer, byteOffset + at, Math.min(MAX_IO_BYTES, byteLength - at)));
  }
  return pieces;
}

async function fill(file: FileHandle, pieces: readonly Uint8Array[], from: number): Promise<void> {
  let position = from;
  for (const piece of pieces) {
    for (let done = 0; done < piece.length;) {
      const { bytesRead } = await file.read(piece, done, piece.length - done, position);
      if (bytesRead === 0) throw new Error('it ends early');
      done += bytesRead;
      position += bytesRead;
    }
  }
}

async function readArray(
  file: FileHandle,
  at: number,
  entry: Entry,
  part: Region,
): Promise<NDArray> {
  const { shape, type, strings } = entry;
  if (strings) return nd.index(new nd.NDArray(strings, { shape }), part);
  if (product(shape) === 0) return nd.empty(shape, type);
  const { start, length } = extentOf(shape, part);
  const run = nd.empty([length], type);
  await fill(file, rawPieces(run), at + start * nd.DTYPES[type.dtype].bytes);
  const strides = nd.packedStrides(shape).map((stride, axis) => stride * part[axis].step);
  const wanted = nd.NDArray.unchecked(run.storage, run.type, regionShape(part), strides, 0);
  return wanted.isContiguous ? wanted : nd.offThread(() => wanted.copy());
}

async function readBlock(file: FileHandle, part: Region | undefined): Promise<NDArray[]> {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  await fill(file, [prefix], 0);
  if (prefix.readUInt32LE(0) !== VERSION) throw new Error(`its version is not ${VERSION}`);
  const header = Buffer.alloc(prefix.readUInt32LE(4));
  await fill(file, [header], PREFIX_BYTES);
  const arrays: NDArray[] = [];
  let at = PREFIX_BYTES + header.length;
  for (const entry of JSON.parse(header.toString()) as Entry[]) {
    arrays.push(await readArray(file, at, entry, part ?? wholeRegion(entry.shape)));
    if (!entry.strings) at += product(entry.shape) * nd.DTYPES[entry.type.dtype].bytes;
  }
  return arrays;
}

/** One file for each block, under `folder`. A file appears whole or not at all, so processes may share it. */
export function fileScratch(folder: string): Scratch {
  const pathOf = ({ id }: Temporary, block: number): string =>
    join(folder, String(id), String(block));
  const failing =
    (path: string, action: string) =>
    (cause: unknown): never => {
      throw new FileError(path, `cannot ${action} this scratch file: ${messageOf(cause)}`, {
        cause,
      });
    };
  const write = async (path: string, arrays: readonly NDArray[]): Promise<void> => {
    const entries = arrays.map(({ shape, type, values }) => ({
      shape,
      type,
      strings: Array.isArray(values) ? values : undefined,
    }));
    const header = Buffer.from(JSON.stringify(entries));
    const prefix = Buffer.alloc(PREFIX_BYTES);
    prefix.writeUInt32LE(VERSION, 0);
    prefix.writeUInt32LE(header.length, 4);
    const draft = `${path}.${randomUUID()}`;
    await mkdir(join(path, '..'), { recursive: true });
    await writeFile(draft, [prefix, header, ...arrays.flatMap(rawPieces)]);
    await rename(draft, path);
  };
  const read = async (path: string, part?: Region): Promise<NDArray[]> => {
    const file = await open(path);
    return readBlock(file, part).finally(() => file.close());
  };
  return {
    put(temporary, block, arrays) {
      const path = pathOf(temporary, block);
      return write(path, arrays).catch(failing(path, 'write'));
    },
    get(temporary, block, part) {
      const path = pathOf(temporary, block);
      return read(path, part).catch(failing(path, 'read'));
    },
    drop: (id) => rm(join(folder, String(id)), { recursive: true, force: true }),
  };
}
