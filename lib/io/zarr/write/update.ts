// Writes into a folder that exists: adds or replaces a group, or changes the arrays of one.
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError } from '../../../base/index.js';
import type { Dataset } from '../../../labeled/index.js';
import { writeAtomically } from '../../files/atomic.js';
import type { ZarrFormat } from '../metadata/array.js';
import { formatDocument } from '../metadata/json.js';
import type { JsonObject } from '../metadata/json.js';
import {
  Hierarchy,
  consolidate,
  documentsOf,
  findHierarchy,
  readDocument,
} from '../metadata/nodes.js';
import type { ZarrNode } from '../metadata/nodes.js';
import { checkStamp, folderStore, stampFolder } from '../stores/folder.js';
import type { FolderSpec } from '../stores/folder.js';
import { finishUpdates, updateAtomically } from '../stores/journal.js';
import { joinKey } from '../stores/store.js';
import { createFolder } from './create.js';
import { planGroup, planUpdate } from './plan.js';
import type { Plan } from './plan.js';
import type { WriteRequest } from './request.js';
import { lineage, placeNodes, stageChunks, stageDocuments } from './stage.js';
import type { Nodes } from './stage.js';

export function nothingToChange(path: string, group = ''): FileError {
  const what = group ? `it has no group '${group}'` : 'there is no Zarr store';
  return new FileError(path, `${what} to change; write one first with mode 'w-'`);
}

export function needsExisting({ mode, appendDim, region }: WriteRequest): boolean {
  return mode === 'r+' || appendDim !== undefined || region !== undefined;
}

function fingerprint(node: ZarrNode | undefined, format: ZarrFormat): string {
  return (node ? documentsOf('', node, format) : [])
    .map(([, document]) => formatDocument(document))
    .join();
}

class Updater {
  private readonly hierarchy: Hierarchy;

  constructor(
    private readonly spec: FolderSpec,
    private readonly format: ZarrFormat,
    private readonly request: WriteRequest,
  ) {
    this.hierarchy = new Hierarchy(folderStore(spec), format);
  }

  async run(dataset: Dataset): Promise<void> {
    const { spec, format, request, hierarchy } = this;
    let group: ZarrNode | undefined;
    for (const path of lineage(request.group)) {
      group = await hierarchy.node(path);
      if (group?.isArray) throw new FileError(spec.name, `'/${path}' is an array, not a group`);
    }
    if (!group) {
      if (needsExisting(request)) throw nothingToChange(spec.name, request.group);
      return this.commit(await planGroup(dataset, request, format), new Map());
    }
    if (request.mode === 'w') return this.replaceGroup(await planGroup(dataset, request, format));
    if (request.mode === 'w-') {
      const what = request.group ? `its group '${request.group}' already exists` : 'already exists';
      throw new FileError(spec.name, `${what}; pass { mode: 'w' } to replace it`);
    }
    const members = await hierarchy.children(request.group);
    const seen = new Map([...members].map(([name, node]) => [name, fingerprint(node, format)]));
    await this.commit(
      await planUpdate(dataset, request, format, { path: spec.name, group, members }),
      seen,
    );
  }

  private async allNodes(): Promise<Nodes> {
    const root = await this.hierarchy.node('');
    const nodes: Nodes = new Map(root ? [['', root]] : []);
    await this.hierarchy.collect('', nodes);
    return nodes;
  }

  /** The groups, from the root to the one written, whose consolidated metadata must follow. */
  private async consolidatedGroups(nodes: Nodes): Promise<string[]> {
    const found: string[] = [];
    for (const path of lineage(this.request.group)) {
      const present =
        this.format === 3
          ? nodes.get(path)?.document.consolidated_metadata
          : await readDocument(this.hierarchy.store, joinKey(path, '.zmetadata'));
      if (present || (path === '' && (this.request.consolidated ?? !nodes.has(''))))
        found.push(path);
    }
    return found;
  }

  /** `seen` has the arrays' metadata as the plan found it. */
  private async commit(plan: Plan, seen: ReadonlyMap<string, string>): Promise<void> {
    const { spec, format, request } = this;
    const stamp = (await stampFolder(spec, ''))!;
    await updateAtomically(spec.root, async (folder) => {
      await stageChunks(join(folder, request.group), spec, plan, request);
      await checkStamp(spec, '', stamp);
      if (plan.nodes.size === 0) return;
      await finishUpdates(spec.root);
      const present = await this.allNodes();
      for (const name of plan.nodes.keys()) {
        if (
          name === '' ||
          fingerprint(present.get(joinKey(request.group, name)), format) === (seen.get(name) ?? '')
        )
          continue;
        throw new FileError(
          spec.name,
          `another writer changed '${name}' meanwhile; nothing was written`,
        );
      }
      const changed = placeNodes(plan, request.group, format, present);
      const groups = await this.consolidatedGroups(present);
      await stageDocuments(
        folder,
        spec.name,
        changed,
        format,
        this.consolidations(groups, new Map([...present, ...changed])),
      );
    });
  }

  private consolidations(groups: string[], nodes: Nodes): [string, JsonObject][] {
    return groups.map((path) => consolidate(path, nodes, this.format));
  }

  /** Consolidated metadata is taken away for the moment of the swap, so that it is never wrong. */
  private async replaceGroup(plan: Plan): Promise<void> {
    const { spec, format, request } = this;
    const nodes = await this.allNodes();
    const groups = (await this.consolidatedGroups(nodes)).filter((path) => path !== request.group);
    try {
      await writeAtomically(
        join(spec.root, request.group),
        { overwrite: true, folder: true },
        async (folder) => {
          await mkdir(folder);
          await stageChunks(folder, spec, plan, request);
          await stageDocuments(folder, spec.name, plan.nodes, format, []);
          for (const path of groups) await this.unconsolidate(path, nodes.get(path)!);
        },
      );
    } finally {
      const documents = this.consolidations(groups, await this.allNodes());
      await updateAtomically(spec.root, (folder) =>
        stageDocuments(folder, spec.name, new Map(), format, documents),
      );
    }
  }

  private unconsolidate(path: string, node: ZarrNode): Promise<void> {
    const { root, name } = this.spec;
    if (this.format === 2) return rm(join(root, path, '.zmetadata'), { force: true });
    delete node.document.consolidated_metadata;
    return updateAtomically(root, (folder) =>
      stageDocuments(folder, name, new Map([[path, node]]), 3, []),
    );
  }
}

export async function writeInFolder(
  spec: FolderSpec,
  dataset: Dataset,
  request: WriteRequest,
): Promise<void> {
  const { mode, group, zarrFormat } = request;
  const names = await readdir(spec.root);
  const isStore = ['zarr.json', '.zgroup', '.zarray', '.zmetadata'].some((name) =>
    names.includes(name),
  );
  if (isStore && mode === 'w' && group === '') return createFolder(spec.name, dataset, request);
  if (!isStore && !names.every((name) => /^\.(DS_Store$|\.xbatch-)/.test(name))) {
    throw new FileError(
      spec.name,
      'it is a folder that is neither empty nor a Zarr store, so it is left alone',
    );
  }
  const format = (await findHierarchy(folderStore(spec), false))?.format ?? zarrFormat ?? 3;
  if (format !== (zarrFormat ?? format))
    throw new FileError(
      spec.name,
      `it is a Zarr version ${format} store, but zarrFormat is ${zarrFormat}`,
    );
  await new Updater(spec, format, request).run(dataset);
}
