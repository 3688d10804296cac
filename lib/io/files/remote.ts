// A file on an HTTP server, read by ranges. A server without them sends it whole, once.
import { FileError } from '../../base/index.js';
import { fetchBytes, redact } from '../zarr/stores/request.js';
import { changed, cutShort, keyOf } from './source.js';
import type { ByteSource, FileRef } from './source.js';
import { LoadCache } from './tasks.js';

const MAX_WHOLE_BYTES = 2 ** 30;

const wholeFiles = new LoadCache<Uint8Array>(256 * 2 ** 20, ({ length }) => length);

/** The current version of the file at `url`, or undefined if the server has none. */
export async function identifyRemote(url: string): Promise<FileRef | undefined> {
  const first = await fetchBytes(url, { range: { start: 0, length: 1 }, limit: MAX_WHOLE_BYTES });
  if (!first) return undefined;
  const { bytes, partial, total, validator: stamp } = first;
  const size = partial ? total : bytes.length;
  if (size === undefined) throw new FileError(redact(url), 'the server does not give its size');
  const file = { name: redact(url), location: url, size, stamp, lacksRanges: !partial };
  if (!partial) await wholeFiles.get(keyOf(file), async () => bytes);
  return file;
}

async function fetchPart(file: FileRef, start: number, length: number): Promise<Uint8Array> {
  const range = file.lacksRanges ? undefined : { start, length };
  const limit = Math.max(length, Math.min(file.size, MAX_WHOLE_BYTES));
  const reply = await fetchBytes(file.location, { range, limit });
  if (!reply) throw new FileError(file.name, 'the server no longer has the file (HTTP 404)');
  const size = reply.partial ? (reply.total ?? file.size) : reply.bytes.length;
  if (reply.validator !== file.stamp || size !== file.size) throw changed(file);
  return reply.partial ? reply.bytes : reply.bytes.subarray(start, start + length);
}

export function remoteSource(file: FileRef): ByteSource {
  return {
    file,
    async readInto(target, position) {
      const end = position + target.length;
      if (end > file.size) throw cutShort(file, end);
      if (file.lacksRanges) {
        const whole = await wholeFiles.get(keyOf(file), () => fetchPart(file, 0, file.size));
        target.set(whole.subarray(position, end));
      } else if (target.length > 0) target.set(await fetchPart(file, position, target.length));
    },
  };
}

export function forgetRemote(file: FileRef): void {
  wholeFiles.forget(keyOf(file));
}
