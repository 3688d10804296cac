// Finds a store's groups and arrays, in its consolidated metadata or key by key.
import { FileError, setOwn } from '../../../base/index.js';
import { FormatError, explainingImpostors, naming } from '../../compression/bytes.js';
import { forEachLimited } from '../../files/tasks.js';
import { ZARR_LIMITS } from '../limits.js';
import { Refused } from '../stores/request.js';
import { isKeyPart, joinKey, nameOfKey, namesBelow } from '../stores/store.js';
import type { Store } from '../stores/store.js';
import { checkUnderstood, maySkip } from './array.js';
import type { ZarrFormat } from './array.js';
import { choiceField, objectField } from './fields.js';
import { parseDocument } from './json.js';
import type { JsonObject } from './json.js';

/** A group or an array. */
export interface ZarrNode {
  readonly isArray: boolean;
  /** `.zarray`, `.zgroup` or `zarr.json`. */
  readonly document: JsonObject;
  readonly attrs: JsonObject;
}

/** The names that metadata takes, which no node can have. */
export const DOCUMENT_NAMES = ['zarr.json', '.zarray', '.zgroup', '.zattrs', '.zmetadata'];
const GROUP_FIELDS = ['zarr_format', 'node_type', 'attributes', 'consolidated_metadata'];

export function readDocument(store: Store, key: string): Promise<JsonObject | undefined> {
  return naming(nameOfKey(store, key), async () => {
    const bytes = await store.use(key, (read) => read({ limit: ZARR_LIMITS.documentBytes }));
    return bytes && explainingImpostors(bytes, () => parseDocument(bytes));
  });
}

/** Metadata documents by key. */
type Documents = Map<string, JsonObject>;

/** Whether a group has consolidated metadata, other than an unknown kind that may be skipped. */
function isConsolidated({ consolidated_metadata: field }: JsonObject): boolean {
  return Boolean(field) && !(maySkip(field) && (field as JsonObject).kind !== 'inline');
}

function unpackV3(root: JsonObject, path: string, documents: Documents): Documents {
  const { kind, metadata } = objectField(root.consolidated_metadata, 'consolidated_metadata');
  choiceField(kind, 'kind', ['inline']);
  for (const [key, value] of Object.entries(objectField(metadata, 'metadata'))) {
    const document = objectField(value, key);
    documents.set(joinKey(path, key, 'zarr.json'), document);
    if (isConsolidated(document)) unpackV3(document, joinKey(path, key), documents);
  }
  return documents;
}

function unpackV2(root: JsonObject): Documents {
  choiceField(root.zarr_consolidated_format, 'zarr_consolidated_format', [1]);
  const entries = Object.entries(objectField(root.metadata, 'metadata'));
  return new Map(entries.map(([key, value]) => [key, objectField(value, key)]));
}

export class Hierarchy {
  constructor(
    readonly store: Store,
    readonly format: ZarrFormat,
    /** Consolidated metadata, which then answers every question. */
    private readonly documents?: Documents,
  ) {}

  private async document(path: string, name: string): Promise<JsonObject | undefined> {
    const key = joinKey(path, name);
    return this.documents ? this.documents.get(key) : readDocument(this.store, key);
  }

  node(path: string): Promise<ZarrNode | undefined> {
    return naming(nameOfKey(this.store, path), () =>
      this.format === 2 ? this.nodeV2(path) : this.nodeV3(path),
    );
  }

  private async nodeV2(path: string): Promise<ZarrNode | undefined> {
    const array = await this.document(path, '.zarray');
    const document = array ?? (await this.document(path, '.zgroup'));
    if (!document) return undefined;
    choiceField(document.zarr_format, 'zarr_format', [2]);
    return {
      isArray: array !== undefined,
      document,
      attrs: (await this.document(path, '.zattrs')) ?? {},
    };
  }

  private async nodeV3(path: string): Promise<ZarrNode | undefined> {
    const document = await this.document(path, 'zarr.json');
    if (!document) return undefined;
    choiceField(document.zarr_format, 'zarr_format', [3]);
    const isArray = choiceField(document.node_type, 'node_type', ['array', 'group']) === 'array';
    if (!isArray) checkUnderstood(document, GROUP_FIELDS);
    return { isArray, document, attrs: objectField(document.attributes ?? {}, 'attributes') };
  }

  private async childNames(path: string): Promise<string[]> {
    const names = this.documents
      ? namesBelow(this.documents.keys(), path)
      : await this.store.list?.(path);
    if (names)
      return names.filter((name) => isKeyPart(name) && !DOCUMENT_NAMES.includes(name)).sort();
    throw new FileError(
      this.store.name,
      'the store cannot be listed and has no consolidated metadata; name its arrays with the option `variables`',
    );
  }

  /** The nodes directly in a group. Anything else in its folder is passed over. */
  async children(path: string): Promise<Map<string, ZarrNode>> {
    const names = await this.childNames(path);
    const nodes = new Map<string, ZarrNode | undefined>(names.map((name) => [name, undefined]));
    await forEachLimited(names, this.store.concurrency, async (name) => {
      const node = await this.node(joinKey(path, name));
      if (node) nodes.set(name, node);
      else nodes.delete(name);
    });
    return nodes as Map<string, ZarrNode>;
  }

  /** Adds every node below `path` to `nodes`, by its own path. */
  async collect(path: string, nodes: Map<string, ZarrNode>): Promise<void> {
    if (path.split('/').length > ZARR_LIMITS.nesting) {
      throw new FileError(
        this.store.name,
        `its groups nest deeper than the limit of ${ZARR_LIMITS.nesting}`,
      );
    }
    for (const [name, node] of await this.children(path)) {
      nodes.set(joinKey(path, name), node);
      if (!node.isArray) await this.collect(joinKey(path, name), nodes);
    }
  }
}

/** Some servers answer 403 for a key that is absent, so a refusal counts only if no key is found. */
async function firstDocument(store: Store, keys: string[]): Promise<[string, JsonObject] | []> {
  let refusal: unknown;
  for (const key of keys) {
    const document = await readDocument(store, key).catch((thrown) => {
      if (!(thrown instanceof Refused)) throw thrown;
      refusal ??= thrown;
    });
    if (document) return [key, document];
  }
  if (refusal) throw refusal;
  return [];
}

/**
 * Tells the store's version, or gives undefined if it has no root. Consolidated metadata is used if
 * it is there, unless `consolidated` insists one way or the other.
 */
export async function findHierarchy(
  store: Store,
  consolidated?: boolean,
): Promise<Hierarchy | undefined> {
  const keys = [
    'zarr.json',
    ...(consolidated === false ? [] : ['.zmetadata']),
    '.zgroup',
    '.zarray',
  ];
  const [key, root] = await firstDocument(store, keys);
  if (!key || !root) return undefined;
  return naming(nameOfKey(store, key), () => {
    let documents = key === '.zmetadata' ? unpackV2(root) : undefined;
    if (key === 'zarr.json' && isConsolidated(root) && consolidated !== false) {
      documents = unpackV3(root, '', new Map([[key, root]]));
    }
    if (consolidated && !documents) throw new FormatError('the store has no consolidated metadata');
    return new Hierarchy(store, key === 'zarr.json' ? 3 : 2, documents);
  });
}

/** A node's documents, by key. */
export function documentsOf(
  path: string,
  node: ZarrNode,
  format: ZarrFormat,
): [string, JsonObject][] {
  if (format === 3) {
    node.document.attributes = node.attrs;
    return [[joinKey(path, 'zarr.json'), node.document]];
  }
  return [
    [joinKey(path, '.zattrs'), node.attrs],
    [joinKey(path, node.isArray ? '.zarray' : '.zgroup'), node.document],
  ];
}

/** The document that consolidates the group at `path`, given all nodes of the store. */
export function consolidate(
  path: string,
  nodes: ReadonlyMap<string, ZarrNode>,
  format: ZarrFormat,
): [string, JsonObject] {
  const metadata: Record<string, JsonObject> = {};
  const prefix = path && `${path}/`;
  // zarr-python loses members of a group unless they follow each other.
  for (const [at, node] of [...nodes].sort(([a], [b]) => (a < b ? -1 : 1))) {
    if (at === path ? format === 3 : !at.startsWith(prefix)) continue;
    const relative = at.slice(prefix.length);
    for (const [key, document] of documentsOf(relative, node, format)) {
      const plain =
        document === node.document && document.consolidated_metadata
          ? { ...document, consolidated_metadata: undefined }
          : document;
      setOwn(metadata, format === 2 ? key : relative, plain);
    }
  }
  if (format === 2) return [joinKey(path, '.zmetadata'), { metadata, zarr_consolidated_format: 1 }];
  const [[key, document]] = documentsOf(path, nodes.get(path)!, 3);
  return [
    key,
    { ...document, consolidated_metadata: { kind: 'inline', must_understand: false, metadata } },
  ];
}
