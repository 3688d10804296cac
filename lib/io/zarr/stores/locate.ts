// From what the caller names to a store's plain-data form, and from that to the store.
import { resolve } from 'node:path';
import { ArgumentError, expected } from '../../../base/index.js';
import type { IoContext } from '../../../lazy/index.js';
import { naming } from '../../compression/bytes.js';
import { isRemote, isUrl, localPath } from '../../files/paths.js';
import { identifyRemote } from '../../files/remote.js';
import { identifyFile } from '../../files/source.js';
import type { ZarrSource, ZarrStore } from '../options.js';
import { folderStore } from './folder.js';
import type { FolderSpec } from './folder.js';
import { httpStore } from './http.js';
import type { HttpSpec } from './http.js';
import { pendingUpdates } from './journal.js';
import { isStoreObject, objectStore } from './object.js';
import { redact } from './request.js';
import { isKeyPart } from './store.js';
import type { Store } from './store.js';
import { zipStore } from './zip.js';
import type { ZipSpec } from './zip.js';

/** A store object cannot be JSON, so it travels as the attachment. */
export type StoreSpec = FolderSpec | ZipSpec | HttpSpec | { readonly kind: 'object' };

/** The local path that `source` names. Another scheme is refused without showing its password. */
export function localStorePath(source: unknown, remedy: string): string {
  const scheme =
    (typeof source === 'string' || isUrl(source)) &&
    /^(?!file:)([a-z][a-z\d+.-]+):\/\//i.exec(String(source));
  if (scheme) throw new ArgumentError(`Cannot use a store at ${scheme[1]}://; ${remedy}`);
  return localPath(source, 'store');
}

export async function locateFolder(name: string): Promise<FolderSpec> {
  const root = resolve(name);
  return { kind: 'folder', name, root, overlays: await naming(name, () => pendingUpdates(root)) };
}

export async function locateStore(source: ZarrSource): Promise<StoreSpec> {
  if (isStoreObject(source)) return { kind: 'object' };
  if (isRemote(source)) {
    const url = String(source);
    if (!URL.canParse(url)) throw expected('a valid URL', 'store', redact(url));
    const file = /\.zip$/i.test(new URL(url).pathname) ? await identifyRemote(url) : undefined;
    return file ? { kind: 'zip', file } : { kind: 'http', url };
  }
  const name = localStorePath(source, 'pass an http(s) URL, or a store object with a get method');
  const file = await identifyFile(name);
  return file ? { kind: 'zip', file } : locateFolder(name);
}

export function storeOf(spec: StoreSpec, { signal, attachment }: IoContext = {}): Store {
  if (spec.kind === 'folder') return folderStore(spec);
  if (spec.kind === 'zip') return zipStore(spec);
  return spec.kind === 'http'
    ? httpStore(spec, signal)
    : objectStore(attachment as ZarrStore, signal);
}

/** The option `group` as a key. */
export function groupPath(group: unknown = ''): string {
  const parts =
    typeof group === 'string' ? group.split('/').filter((part) => part !== '') : undefined;
  if (!parts?.every(isKeyPart))
    throw expected("a path inside the store, such as 'a/b'", 'group', group);
  return parts.join('/');
}
