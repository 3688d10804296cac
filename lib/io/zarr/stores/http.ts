import { FormatError } from '../../compression/bytes.js';
import { fetchBytes, redact } from './request.js';
import { readerOf } from './store.js';
import type { Read, Store } from './store.js';

export interface HttpSpec {
  readonly kind: 'http';
  /** With any password and query, which every request carries. */
  readonly url: string;
}

function urlOfKey(base: string, key: string): string {
  const url = new URL(base);
  const parts = key.split('/').map((part) => encodeURIComponent(Buffer.from(part).toString()));
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${parts.join('/')}`;
  return url.href;
}

function urlReader(url: string, signal: AbortSignal | undefined): Read {
  let whole: Read | undefined;
  let version: string | undefined;
  return async (request) => {
    if (whole) return whole(request);
    const fetched = await fetchBytes(url, { ...request, signal });
    if (!fetched) return undefined;
    if ((version ??= fetched.validator) !== fetched.validator)
      throw new FormatError('it changed while it was being read');
    if (fetched.partial) return fetched.bytes;
    whole = readerOf(fetched.bytes);
    return whole(request);
  };
}

export function httpStore({ url }: HttpSpec, signal?: AbortSignal): Store {
  return {
    name: redact(url),
    concurrency: 8,
    use: (key, work) => work(urlReader(urlOfKey(url, key), signal)),
  };
}
