// The objects of an HDF5 file, found by path or by address.
import { FileError, showNames, suggest } from '../../base/index.js';
import { FILE_LIMITS } from '../limits.js';
import { readAttributes } from './attributes.js';
import type { Attribute } from './attributes.js';
import { GlobalHeap } from './heaps.js';
import { isGroup, readLinks } from './links.js';
import type { Link } from './links.js';
import { readMessages } from './objects.js';
import type { Reader } from './reader.js';
import { readStorage } from './storage.js';
import type { Storage } from './storage.js';

/** A group has links, a dataset has storage, and a named type has neither. */
export interface H5Object {
  readonly address: number;
  readonly attributes: ReadonlyMap<string, Attribute>;
  readonly links?: readonly Link[];
  readonly storage?: Storage;
}

/** The objects on the way from the root to one, that one last. */
type Trail = readonly H5Object[];

export function splitPath(path: string): string[] {
  return path.split('/').filter((part) => part !== '' && part !== '.');
}

export class Hdf5File {
  private readonly objects = new Map<number, H5Object>();
  private readonly heap: GlobalHeap;

  constructor(
    readonly reader: Reader,
    private readonly root: number,
  ) {
    this.heap = new GlobalHeap(reader);
  }

  async object(address: number, name: string): Promise<H5Object> {
    if (!this.objects.has(address)) {
      const { reader } = this;
      const messages = await readMessages(reader, address);
      const attributes = await readAttributes(reader, messages, this.heap);
      const body = isGroup(messages)
        ? { links: await readLinks(reader, messages) }
        : { storage: await readStorage(reader, messages, name) };
      this.objects.set(address, { address, attributes, ...body });
    }
    return this.objects.get(address)!;
  }

  /** Where a link of the last group of `trail` leads; undefined if nowhere in this file. */
  async follow(
    trail: Trail,
    link: Link,
    hops: { left: number } = { left: FILE_LIMITS.nesting },
  ): Promise<Trail | undefined> {
    if (link.address !== undefined) return [...trail, await this.object(link.address, link.name)];
    if (link.path === undefined || hops.left-- <= 0) return undefined;
    let reached: Trail | undefined = link.path.startsWith('/') ? trail.slice(0, 1) : trail;
    for (const part of splitPath(link.path)) {
      this.reader.spend(1024);
      const next: Link | undefined = reached?.at(-1)?.links?.find(({ name }) => name === part);
      reached = reached && next && (await this.follow(reached, next, hops));
    }
    return reached;
  }

  /** The names of the groups directly inside the last of `trail`. */
  async subgroups(trail: Trail): Promise<string[]> {
    const names: string[] = [];
    for (const link of trail.at(-1)!.links ?? []) {
      if ((await this.follow(trail, link))?.at(-1)?.links) names.push(link.name);
    }
    return names;
  }

  /** The groups from the root to `path`. */
  async groupTrail(path: string): Promise<Trail> {
    let trail: Trail = [await this.object(this.root, '/')];
    if (!trail[0].links) throw this.reader.damaged('its root is not a group');
    for (const part of splitPath(path)) {
      const link = trail.at(-1)!.links!.find(({ name }) => name === part);
      const next = link && (await this.follow(trail, link));
      if (!next?.at(-1)?.links) {
        const known = await this.subgroups(trail);
        throw new FileError(
          this.reader.source.file.name,
          `there is no group '${path}'.${suggest(part, known)} Groups there: ${showNames(known)}`,
        );
      }
      trail = next;
    }
    return trail;
  }

  /** The name of the object at `address`, looked for in `trail` first and then everywhere. */
  async nameOf(address: number, trail: Trail): Promise<string | undefined> {
    const groups = new Set(trail.toReversed());
    const nameIn = (group: H5Object): string | undefined =>
      group.links?.find((link) => link.address === address)?.name;
    const near = [...groups].map(nameIn).find((name) => name !== undefined);
    if (near !== undefined) return near;
    for (const group of groups) {
      if (nameIn(group) !== undefined) return nameIn(group);
      for (const link of group.links ?? []) {
        this.reader.spend(16);
        if (link.address !== undefined) groups.add(await this.object(link.address, link.name));
      }
    }
    return undefined;
  }
}
