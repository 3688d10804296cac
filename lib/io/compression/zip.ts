// Writes a zip archive member by member. Sizes always go in ZIP64 fields, so none is too large.
import { open } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createDeflateRaw } from 'node:zlib';
import { ArgumentError } from '../../base/index.js';
import { writeAt } from '../files/output.js';
import { checksum } from './checksum.js';
import { DEFLATED, SEE_ZIP64, STORED, ZIP_MARKS } from './unzip.js';
import type { ZipEntry } from './unzip.js';

export type Pieces = AsyncIterable<Uint8Array>;
type Field = [bytes: 2 | 4 | 8, value: number];

const ZIP64_VERSION = 45;
const UTF8_NAMES = 0x800;
// 1980-01-01, so that the same data always gives the same archive.
const DOS_DATE = 0x21;

function pack(...fields: Field[]): Buffer {
  return Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(8);
      field.writeBigUInt64LE(BigInt(value));
      return field.subarray(0, bytes);
    }),
  );
}

// prettier-ignore
function header(name: Buffer, entry: ZipEntry, inDirectory: boolean): Buffer {
  const wide = [entry.size, entry.storedSize, ...(inDirectory ? [entry.headerAt] : [])];
  const extra = pack([2, 1], [2, 8 * wide.length], ...wide.map((value): Field => [8, value]));
  const common: Field[] = [
    [2, ZIP64_VERSION], [2, UTF8_NAMES], [2, entry.method], [2, 0], [2, DOS_DATE], [4, entry.crc],
    [4, SEE_ZIP64], [4, SEE_ZIP64], [2, name.length], [2, extra.length],
  ];
  const fixed = inDirectory
    ? pack([4, ZIP_MARKS.entry], [2, ZIP64_VERSION], ...common, [2, 0], [8, 0], [4, SEE_ZIP64])
    : pack([4, ZIP_MARKS.member], ...common);
  return Buffer.concat([fixed, name, extra]);
}

// prettier-ignore
function ending(count: number, at: number, size: number): Buffer {
  const few = Math.min(count, 0xffff);
  return pack(
    [4, ZIP_MARKS.end64], [8, 44], [2, ZIP64_VERSION], [2, ZIP64_VERSION], [8, 0],
    [8, count], [8, count], [8, size], [8, at],
    [4, ZIP_MARKS.locator64], [4, 0], [8, at + size], [4, 1],
    [4, ZIP_MARKS.end], [4, 0], [2, few], [2, few],
    [4, Math.min(size, SEE_ZIP64)], [4, Math.min(at, SEE_ZIP64)], [2, 0],
  );
}

/** Returns the member's directory entry and where the member ends. */
async function writeMember(
  file: FileHandle,
  headerAt: number,
  name: Buffer,
  pieces: Pieces,
  method: number,
): Promise<[Buffer, number]> {
  if (name.length > 0xffff) throw new ArgumentError('A name in a zip holds at most 65535 bytes');
  const entry = { method, encrypted: false, crc: 0, size: 0, storedSize: 0, headerAt };
  const start = headerAt + header(name, entry, false).length;
  async function* counted(): Pieces {
    for await (const piece of pieces) {
      entry.crc = await checksum('crc32', piece, entry.crc);
      entry.size += piece.length;
      yield piece;
    }
  }
  let end = start;
  const save = async (stored: Pieces): Promise<void> => {
    for await (const piece of stored) {
      await writeAt(file, piece, end);
      end += piece.length;
    }
  };
  if (method === STORED) await save(counted());
  else await pipeline(counted, createDeflateRaw({ chunkSize: 2 ** 20 }), save);
  entry.storedSize = end - start;
  await writeAt(file, header(name, entry, false), headerAt);
  return [header(name, entry, true), end];
}

/** Creates an archive at `path`, where nothing may be yet. */
export async function writeZip(
  path: string,
  members: Iterable<[name: string, content: () => Pieces]>,
  compress: boolean,
): Promise<void> {
  const file = await open(path, 'wx');
  try {
    const entries: Buffer[] = [];
    let at = 0;
    for (const [name, content] of members) {
      const method = compress ? DEFLATED : STORED;
      const [entry, end] = await writeMember(file, at, Buffer.from(name), content(), method);
      entries.push(entry);
      at = end;
    }
    const directory = Buffer.concat(entries);
    await writeAt(file, directory, at);
    await writeAt(file, ending(entries.length, at, directory.length), at + directory.length);
  } finally {
    await file.close();
  }
}
