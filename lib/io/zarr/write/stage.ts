// Carries out a plan in a folder that nobody reads yet.
import { join } from 'node:path';
import { FileError } from '../../../base/index.js';
import { store } from '../../../lazy/index.js';
import { forEachLimited } from '../../files/tasks.js';
import { ZARR_LIMITS } from '../limits.js';
import type { ZarrFormat } from '../metadata/array.js';
import { formatDocument } from '../metadata/json.js';
import type { JsonObject } from '../metadata/json.js';
import { documentsOf } from '../metadata/nodes.js';
import type { ZarrNode } from '../metadata/nodes.js';
import { putFile, zarrSink } from '../sink.js';
import type { FolderSpec } from '../stores/folder.js';
import { joinKey } from '../stores/store.js';
import { newGroup } from './describe.js';
import type { Plan } from './plan.js';
import type { WriteRequest } from './request.js';

export type Nodes = Map<string, ZarrNode>;

/** Writes the plan's chunks below `groupFolder`. `base` is the store that they are for. */
export async function stageChunks(
  groupFolder: string,
  base: FolderSpec,
  { writes }: Plan,
  request: WriteRequest,
): Promise<void> {
  const sinks = writes.map(({ name, layout, data, offset }) => {
    const array = { store: base, path: joinKey(request.group, name), layout };
    return zarrSink({ array, folder: join(groupFolder, name), offset }, data.shape);
  });
  await store(
    writes.map(({ data }) => data),
    sinks,
    request.computing,
  );
  request.computing.signal?.throwIfAborted();
}

/** The root, each group on the way to `group`, and `group` itself. */
export function lineage(group: string): string[] {
  const parts = group === '' ? [] : group.split('/');
  return ['', ...parts.map((_, i) => parts.slice(0, i + 1).join('/'))];
}

/** The plan's nodes by their path in the store, with any group above them that `present` lacks. */
export function placeNodes(plan: Plan, group: string, format: ZarrFormat, present?: Nodes): Nodes {
  const absent = lineage(group).filter((path) => !present?.has(path));
  const nodes: Nodes = new Map(absent.map((path) => [path, newGroup(format)]));
  for (const [name, node] of plan.nodes) nodes.set(joinKey(group, name), node);
  return nodes;
}

/** Writes the documents of `nodes`, with `consolidated` ones in place of any that have their key. */
export async function stageDocuments(
  folder: string,
  storeName: string,
  nodes: Nodes,
  format: ZarrFormat,
  consolidated: [string, JsonObject][],
): Promise<void> {
  const own = [...nodes].flatMap(([path, node]) => documentsOf(path, node, format));
  await forEachLimited(new Map([...own, ...consolidated]), 4, ([key, document]) => {
    const bytes = formatDocument(document);
    if (bytes.length <= ZARR_LIMITS.documentBytes) return putFile(join(folder, key), [bytes]);
    throw new FileError(
      storeName,
      `${key} would be over the limit of ${ZARR_LIMITS.documentBytes} bytes`,
    );
  });
}
