import { allocateBytes, naming } from '../../compression/bytes.js';
import { STORED, locateMember, readMember, readZipDirectory } from '../../compression/unzip.js';
import type { ZipEntry } from '../../compression/unzip.js';
import { keyOf, releaseFile, withSource } from '../../files/source.js';
import type { ByteSource, FileRef } from '../../files/source.js';
import { LoadCache } from '../../files/tasks.js';
import { namesBelow, readerOf, resolveRequest } from './store.js';
import type { Read, Store } from './store.js';

export interface ZipSpec {
  readonly kind: 'zip';
  readonly file: FileRef;
}

type Entries = Map<string, ZipEntry>;

const CACHED_ENTRIES = 2 ** 20;
const directories = new LoadCache<Entries>(CACHED_ENTRIES, (entries) => entries.size + 64);

/** Zipping a store's folder, and not its contents, puts every key inside that folder. */
function withoutTopFolder(entries: Entries): Entries {
  const tops = namesBelow(entries.keys(), '').filter(
    (name) => name !== '__MACOSX' && name !== '.DS_Store',
  );
  if (tops.length !== 1 || entries.has(tops[0])) return entries;
  const inside = [...entries].filter(([key]) => key.startsWith(`${tops[0]}/`));
  return new Map(inside.map(([key, entry]) => [key.slice(tops[0].length + 1), entry]));
}

function memberReader(source: ByteSource, entry: ZipEntry): Read {
  let start: Promise<number> | undefined;
  let whole: Promise<Uint8Array> | undefined;
  return async (request) => {
    const { range, limit, allocate = allocateBytes } = request;
    if (!range) return readMember(source, entry, limit, allocate);
    if (entry.method !== STORED)
      return readerOf(await (whole ??= readMember(source, entry)))(request);
    const part = resolveRequest(request, entry.size);
    const bytes = allocate(part.length);
    await source.readInto(bytes, (await (start ??= locateMember(source, entry))) + part.start);
    return bytes;
  };
}

export function zipStore({ file }: ZipSpec): Store {
  const directory = (): Promise<Entries> =>
    directories.get(keyOf(file), () => withSource(file, readZipDirectory).then(withoutTopFolder));
  return {
    name: file.name,
    concurrency: 4,
    async use(key, work) {
      const entry = (await naming(file.name, directory)).get(key);
      return entry
        ? withSource(file, (source) => work(memberReader(source, entry)))
        : work(readerOf(undefined));
    },
    list: async (path) => namesBelow((await directory()).keys(), path),
  };
}

export function closeZip({ file }: ZipSpec): Promise<void> {
  directories.forget(keyOf(file));
  return releaseFile(file);
}
