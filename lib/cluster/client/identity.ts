// Two runs are the same job if they have the same plan, arrays, code and input files.
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Fingerprint } from '../../batch/fingerprint.js';
import { forEachLimited } from '../../io/files/tasks.js';
import type { ArraySpec } from '../../io/zarr/source.js';
import { ignoreAbsent } from '../../io/zarr/stores/folder.js';
import type { SourceParams } from '../../lazy/nodes/source.js';
import type { NDArray } from '../../nd/index.js';
import { addressesIn, codeVersion } from '../job/code.js';
import type { JobRecord } from '../job/folder.js';
import type { Settings } from './settings.js';
import { REQUESTS_AT_ONCE, filesBelow, isDraft } from './walk.js';

/** Adds the name, size and time of every file below `folder`. */
async function addFiles(print: Fingerprint, folder: string, signal?: AbortSignal): Promise<void> {
  const files = (await filesBelow(folder)).filter((path) => !isDraft(path));
  const versions = files.map(() => '');
  await forEachLimited(files.keys(), REQUESTS_AT_ONCE, async (at) => {
    signal?.throwIfAborted();
    const stats = await stat(files[at], { bigint: true }).catch(ignoreAbsent);
    versions[at] = `${files[at]} ${stats?.size} ${stats?.ctimeNs}`;
  });
  print.add(versions);
}

/**
 * A digest of all that decides the result, or undefined if the job must not be continued.
 * `changed` is the Zarr arrays that it writes to, since it may read parts of their chunks.
 */
export async function identify(
  record: JobRecord,
  arrays: readonly NDArray[],
  changed: readonly ArraySpec[],
  { resume, tag, queue }: Settings,
  signal: AbortSignal | undefined,
): Promise<string | undefined> {
  if (resume === 'off') return undefined;
  const print = new Fingerprint().add([tag, queue, JSON.stringify(record), arrays]);
  for (const module of new Set(addressesIn(record).map((address) => address.module)))
    print.add(await codeVersion(fileURLToPath(module)));
  if (resume === 'trusted') return String(print);
  const sources = [...record.plan.nodes, ...record.parcel.nodes]
    .filter(({ kind }) => kind === 'source')
    .map(({ params }) => params as SourceParams);
  // A single file has its version in its spec, unless a server gave none. A Zarr store has none.
  const stored = sources.flatMap(({ source, spec }) =>
    source === 'zarr' ? (spec as ArraySpec) : [],
  );
  if (stored.some(({ store }) => store.kind === 'http')) return undefined;
  if (JSON.stringify(sources).includes('"stamp":""')) return undefined;
  const folders = [...stored, ...changed].flatMap(({ store, path }) =>
    store.kind === 'folder' ? [...store.overlays, store.root].map((root) => join(root, path)) : [],
  );
  for (const folder of new Set(folders)) await addFiles(print, folder, signal);
  return String(print);
}
