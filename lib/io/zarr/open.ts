import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError, checkFlag, expected, showNames } from '../../base/index.js';
import { naming } from '../compression/bytes.js';
import type { RawDataset, RawVariable } from '../raw.js';
import { UNFINISHED_FOLDER } from './index.js';
import { parseLayout } from './metadata/array.js';
import type { ZarrFormat } from './metadata/array.js';
import { findHierarchy } from './metadata/nodes.js';
import type { Hierarchy, ZarrNode } from './metadata/nodes.js';
import type { ZarrReadOptions, ZarrSource } from './options.js';
import type { ArraySpec } from './source.js';
import { stampFolder } from './stores/folder.js';
import { groupPath, locateStore, storeOf } from './stores/locate.js';
import type { StoreSpec } from './stores/locate.js';
import { isKeyPart, joinKey, nameOfKey } from './stores/store.js';
import { closeZip } from './stores/zip.js';
import { rawVariable, readAttrs } from './variable.js';

export interface RawZarrOptions extends ZarrReadOptions {
  /** These arrays are not parsed, so one that is not supported does not keep the rest from opening. */
  dropVariables?: string | readonly string[];
}

/** The plain-data form of the array at `path`. */
export async function arraySpec(
  store: StoreSpec,
  path: string,
  node: ZarrNode,
  format: ZarrFormat,
): Promise<ArraySpec> {
  const layout = parseLayout(node.document, format);
  if (store.kind !== 'folder') return { store, path, layout };
  const stamp = await stampFolder(store, path);
  // Without this, stale consolidated metadata would show a deleted array as all fill.
  if (!stamp && store.overlays.length === 0) {
    throw new FileError(
      nameOfKey(store, path),
      'the consolidated metadata lists this array, but its folder is missing; pass { consolidated: false }',
    );
  }
  return { store, path, layout, stamp };
}

/** The group or array at `path`, which must be there. */
async function requireNode(hierarchy: Hierarchy, path: string): Promise<ZarrNode> {
  const node = await hierarchy.node(path);
  if (node) return node;
  const members = await hierarchy.children(path.replace(/\/?[^/]*$/, '')).catch(() => undefined);
  const others = members ? ` Beside it are: ${showNames(members.keys())}` : '';
  throw new FileError(hierarchy.store.name, `it has no group or array '${path}'.${others}`);
}

async function arraysOf(
  hierarchy: Hierarchy,
  path: string,
  variables: unknown,
): Promise<Map<string, ZarrNode>> {
  if (variables === undefined) return hierarchy.children(path);
  if (
    !Array.isArray(variables) ||
    !variables.every((name) => typeof name === 'string' && isKeyPart(name))
  ) {
    throw expected('a list of array names', 'variables', variables);
  }
  const nodes = new Map<string, ZarrNode>();
  for (const name of variables as string[])
    nodes.set(name, await requireNode(hierarchy, joinKey(path, name)));
  return nodes;
}

/** The size of each dim, on which all variables must agree. */
function sizesOf(
  variables: ReadonlyMap<string, RawVariable>,
  storeName: string,
): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const [name, { dims, data }] of variables) {
    dims.forEach((dim, axis) => {
      const size = data.shape[axis];
      if ((sizes.get(dim) ?? size) !== size) {
        throw new FileError(
          storeName,
          `dim '${dim}' has size ${size} in '${name}' but ${sizes.get(dim)} in another array`,
        );
      }
      sizes.set(dim, size);
    });
  }
  return sizes;
}

async function whyNoStore(spec: StoreSpec): Promise<string> {
  const unfinished =
    spec.kind === 'folder' && (await stat(join(spec.root, UNFINISHED_FOLDER)).catch(() => false));
  return unfinished
    ? 'it is an unfinished prediction; repeat the call that began it, and it will continue'
    : 'it is not a Zarr store: it has no zarr.json, .zgroup or .zarray';
}

async function readGroup(
  spec: StoreSpec,
  attachment: unknown,
  options: RawZarrOptions,
): Promise<Omit<RawDataset, 'close'>> {
  const store = storeOf(spec, { attachment, signal: options.signal });
  const path = groupPath(options.group);
  const consolidated =
    options.consolidated === undefined
      ? undefined
      : checkFlag(options.consolidated, 'consolidated');
  const hierarchy = await findHierarchy(store, consolidated);
  if (!hierarchy) throw new FileError(store.name, await whyNoStore(spec));
  const top = await requireNode(hierarchy, path);
  // A lone array opens as a dataset of one variable.
  const nodes = top.isArray
    ? new Map([[path.split('/').at(-1) || 'data', top]])
    : await arraysOf(hierarchy, path, options.variables);
  const dropped = [options.dropVariables ?? []].flat();
  const variables = new Map<string, RawVariable>();
  for (const [name, node] of nodes) {
    if (!node.isArray || dropped.includes(name)) continue;
    const at = top.isArray ? path : joinKey(path, name);
    const open = async (): Promise<RawVariable> =>
      rawVariable(
        name,
        node,
        hierarchy.format,
        await arraySpec(spec, at, node, hierarchy.format),
        attachment,
      );
    variables.set(name, await naming(nameOfKey(store, at), open));
  }
  const { attrs, encoding } = readAttrs(top.isArray ? {} : top.attrs);
  return {
    dims: sizesOf(variables, store.name),
    variables,
    attrs,
    encoding: { ...encoding, source: store.name },
  };
}

/** Opens a group of a store, before CF decoding. Only metadata is read. */
export async function openRawZarr(
  source: ZarrSource,
  options: RawZarrOptions = {},
): Promise<RawDataset> {
  const spec = await locateStore(source);
  const close = async (): Promise<void> => (spec.kind === 'zip' ? closeZip(spec) : undefined);
  try {
    return {
      ...(await readGroup(spec, spec.kind === 'object' ? source : undefined, options)),
      close,
    };
  } catch (thrown) {
    await close();
    throw thrown;
  }
}
