// Reads members of a zip archive, by position, so that a stored member can be read in part.
import { readBytes } from '../files/source.js';
import type { ByteSource } from '../files/source.js';
import { decodeText } from '../files/text.js';
import { FormatError, MAX_CHUNK_BYTES, allocateBytes, explainingImpostors } from './bytes.js';
import { checksum } from './checksum.js';
import { inflate } from './deflate.js';

export const ZIP_MARKS = {
  member: 0x04034b50,
  entry: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator64: 0x07064b50,
} as const;
export const [STORED, DEFLATED] = [0, 8];
/** Stands in a 32-bit field whose value is in the ZIP64 extension. */
export const SEE_ZIP64 = 0xffffffff;
const MAX_DIRECTORY_BYTES = 2 ** 28;

export interface ZipEntry {
  readonly method: number;
  readonly encrypted: boolean;
  readonly crc: number;
  readonly size: number;
  readonly storedSize: number;
  readonly headerAt: number;
}

function damaged(): FormatError {
  return new FormatError('it is not a zip archive, or it is damaged or cut short');
}

const readLong = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

async function findDirectory(source: ByteSource): Promise<{ at: number; size: number }> {
  const length = Math.min(source.file.size, 65535 + 22 + 20);
  const tail = await readBytes(source, source.file.size - length, length);
  let end = length - 22;
  const isEnd = (): boolean =>
    tail.readUInt32LE(end) === ZIP_MARKS.end && end + 22 + tail.readUInt16LE(end + 20) <= length;
  while (end >= 0 && !isEnd()) end--;
  if (end < 0) return explainingImpostors(tail, () => Promise.reject(damaged()));
  if (end < 20 || tail.readUInt32LE(end - 20) !== ZIP_MARKS.locator64) {
    return { at: tail.readUInt32LE(end + 16), size: tail.readUInt32LE(end + 12) };
  }
  const record = await readBytes(source, readLong(tail, end - 12), 56);
  if (record.readUInt32LE(0) !== ZIP_MARKS.end64) throw damaged();
  return { at: readLong(record, 48), size: readLong(record, 40) };
}

function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: field.length >> 3 }, (_, i) => readLong(field, 8 * i));
  }
  return [];
}

function parseEntry(fixed: Buffer, extra: Buffer): ZipEntry {
  const wide = zip64Values(extra);
  const [size, storedSize, headerAt] = [24, 20, 42].map((at) => {
    const value = fixed.readUInt32LE(at) === SEE_ZIP64 ? wide.shift() : fixed.readUInt32LE(at);
    if (value === undefined) throw damaged();
    return value;
  });
  const [method, crc] = [fixed.readUInt16LE(10), fixed.readUInt32LE(16)];
  return { method, encrypted: (fixed[8] & 1) === 1, crc, size, storedSize, headerAt };
}

/** The files in an archive. Of two with one name the later counts, as with Python's zipfile. */
export async function readZipDirectory(source: ByteSource): Promise<Map<string, ZipEntry>> {
  const place = await findDirectory(source);
  if (place.size > MAX_DIRECTORY_BYTES) {
    throw new FormatError(`its directory is over the limit of ${MAX_DIRECTORY_BYTES} bytes`);
  }
  const bytes = await readBytes(source, place.at, place.size);
  const entries = new Map<string, ZipEntry>();
  for (let at = 0; at < bytes.length;) {
    if (at + 46 > bytes.length || bytes.readUInt32LE(at) !== ZIP_MARKS.entry) throw damaged();
    const fixed = bytes.subarray(at, at + 46);
    const extraAt = at + 46 + fixed.readUInt16LE(28);
    const commentAt = extraAt + fixed.readUInt16LE(30);
    // Some Windows tools write backslashes, against the specification.
    const name = decodeText(bytes.subarray(at + 46, extraAt)).replaceAll('\\', '/');
    if (!name.endsWith('/'))
      entries.set(name, parseEntry(fixed, bytes.subarray(extraAt, commentAt)));
    at = commentAt + fixed.readUInt16LE(32);
    if (at > bytes.length) throw damaged();
  }
  return entries;
}

/** Where a member's stored bytes start. */
export async function locateMember(source: ByteSource, entry: ZipEntry): Promise<number> {
  if (entry.encrypted) throw new FormatError('it is encrypted');
  if (entry.method !== STORED && entry.method !== DEFLATED) {
    throw new FormatError(`zip compression method ${entry.method} is not supported`);
  }
  const header = await readBytes(source, entry.headerAt, 30);
  const start = entry.headerAt + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  const sizesAgree = entry.method === DEFLATED || entry.size === entry.storedSize;
  const fits = start + entry.storedSize <= source.file.size;
  if (header.readUInt32LE(0) !== ZIP_MARKS.member || !sizesAgree || !fits) throw damaged();
  return start;
}

/** All of a member, checked against its CRC. */
export async function readMember(
  source: ByteSource,
  entry: ZipEntry,
  limit = MAX_CHUNK_BYTES,
  allocate = allocateBytes,
): Promise<Uint8Array> {
  if (entry.size > limit)
    throw new FormatError(`it has ${entry.size} bytes; the limit is ${limit}`);
  const start = await locateMember(source, entry);
  let bytes = (entry.method === STORED ? allocate : allocateBytes)(entry.storedSize);
  await source.readInto(bytes, start);
  if (entry.method === DEFLATED) bytes = await inflate('raw', bytes, entry.size);
  if ((await checksum('crc32', bytes)) !== entry.crc) {
    throw new FormatError('it is damaged: its zip checksum does not match');
  }
  return bytes;
}
