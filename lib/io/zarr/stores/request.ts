// One HTTP GET, with bounded retries. Only a 404 means that there is nothing to read.
import { unescape } from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { FileError } from '../../../base/index.js';
import { codeOf } from '../../files/paths.js';
import type { ByteRange } from './store.js';

const RETRY_DELAYS_MS = [100, 400, 1600];
const LONGEST_RETRY_AFTER_MS = 10_000;
const STALL_MS = 30_000;

export interface FetchOptions {
  readonly range?: ByteRange;
  /** The most bytes to accept. */
  readonly limit: number;
  readonly signal?: AbortSignal;
}

export interface Fetched {
  readonly bytes: Uint8Array;
  /** Whether the bytes are the range asked for. A server may send the whole value instead. */
  readonly partial: boolean;
  /** The size of the whole value, if the server says. */
  readonly total: number | undefined;
  /** Changes when the value does, if the server says. */
  readonly validator: string;
}

/** The server answered 401 or 403. */
export class Refused extends FileError {}

/** A failure that may not come again. */
class Transient extends Error {
  waitMs = 0;
}

/** A URL without the user, password and query, any of which may be a secret. */
export function redact(url: string): string {
  if (!URL.canParse(url)) return url.replace(/\/\/.*@/s, '//').replace(/[?#].*/s, '');
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

function prepare(address: string, range: ByteRange | undefined): [URL, Record<string, string>] {
  const url = new URL(address);
  const headers: Record<string, string> = { 'accept-encoding': 'identity' };
  if (range) {
    const { start, length } = range;
    headers.range = start < 0 ? `bytes=${start}` : `bytes=${start}-${start + length - 1}`;
  }
  if (url.username || url.password) {
    headers.authorization = `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64')}`;
    url.username = url.password = '';
  }
  return [url, headers];
}

function checkStatus({ status, headers }: Response, name: string): void {
  if (status === 200 || status === 206) return;
  const problem = `the server answered HTTP ${status}`;
  if (status === 401 || status === 403) throw new Refused(name, problem);
  if (status < 500 && status !== 408 && status !== 429) throw new FileError(name, problem);
  const waitMs = Math.min(1000 * Number(headers.get('retry-after')) || 0, LONGEST_RETRY_AFTER_MS);
  throw Object.assign(new Transient(problem), { waitMs });
}

/** Returns the size of the whole value, if the server says. */
function checkRange(
  response: Response,
  range: ByteRange | undefined,
  size: number,
  name: string,
): number | undefined {
  const [first, last, total] = (
    /^bytes (\d+)-(\d+)\/(\d+|\*)$/.exec(response.headers.get('content-range') ?? '') ?? []
  )
    .slice(1)
    .map(Number);
  const placed =
    range && (range.start < 0 ? last + 1 === (total || last + 1) : first === range.start);
  if (!placed || last - first + 1 !== range.length || size !== range.length) {
    throw new FileError(
      name,
      'the server sent another range than was asked for; the file may be cut short',
    );
  }
  return Number.isNaN(total) ? undefined : total;
}

async function readBody(
  response: Response,
  limit: number,
  name: string,
  progress: () => void,
): Promise<Buffer> {
  const tooLarge = (): FileError =>
    new FileError(name, `the server sends more than the limit of ${limit} bytes`);
  if (Number(response.headers.get('content-length')) > limit) throw tooLarge();
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += piece.length) > limit) throw tooLarge();
    pieces.push(piece);
    progress();
  }
  return Buffer.concat(pieces, size);
}

async function attempt(
  address: string,
  { range, limit, signal }: FetchOptions,
): Promise<Fetched | undefined> {
  const name = redact(address);
  const [url, headers] = prepare(address, range);
  const controller = new AbortController();
  const stop = (): void => controller.abort(new Transient(`no answer for ${STALL_MS / 1000} s`));
  const timer = setTimeout(stop, STALL_MS);
  try {
    const response = await fetch(url, {
      headers,
      signal: AbortSignal.any([controller.signal, ...(signal ? [signal] : [])]),
    });
    if (response.status === 404) {
      // Reading the page to its end keeps the connection for the next request.
      await readBody(response, 2 ** 16, name, () => {}).catch(() => {});
      return undefined;
    }
    checkStatus(response, name);
    const bytes = await readBody(response, limit, name, () => timer.refresh());
    const partial = response.status === 206;
    const total = partial ? checkRange(response, range, bytes.length, name) : bytes.length;
    return {
      bytes,
      partial,
      total,
      validator: response.headers.get('etag') ?? response.headers.get('last-modified') ?? '',
    };
  } catch (thrown) {
    stop();
    throw thrown;
  } finally {
    clearTimeout(timer);
  }
}

/** Fetches a URL or a range of it. Gives undefined for a 404, and throws for any other failure. */
export async function fetchBytes(
  address: string,
  options: FetchOptions,
): Promise<Fetched | undefined> {
  const { signal } = options;
  for (let failures = 0; ; failures++) {
    try {
      return await attempt(address, options);
    } catch (thrown) {
      signal?.throwIfAborted();
      if (thrown instanceof FileError) throw thrown;
      const known = thrown instanceof Transient ? thrown : undefined;
      if (failures === RETRY_DELAYS_MS.length) {
        // fetch's own messages may quote the URL, so only their code is passed on.
        const problem =
          known?.message ??
          `the request failed (${codeOf((thrown as Error).cause) || 'no connection'})`;
        throw new FileError(redact(address), `${problem}, after ${failures + 1} attempts`);
      }
      const waitMs = Math.max(RETRY_DELAYS_MS[failures], known?.waitMs ?? 0);
      await sleep(waitMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}
