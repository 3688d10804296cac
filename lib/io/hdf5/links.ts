// The members of a group, from any of the three ways that HDF5 lists them.
import { decodeText, untilNul } from '../files/text.js';
import { walkOldTree, walkTree } from './btrees.js';
import { FractalHeap } from './heaps.js';
import { MESSAGES, findMessage } from './objects.js';
import type { Message } from './objects.js';
import { Cursor, UNDEFINED } from './reader.js';
import type { Reader } from './reader.js';

/** A link with neither `address` nor `path` leads to another file. */
export interface Link {
  readonly name: string;
  readonly order: number;
  readonly address?: number;
  /** Where a soft link points. */
  readonly path?: string;
}

const [HARD, SOFT] = [0, 1];
const CACHED_SOFT_LINK = 2;

function parseLink(cursor: Cursor): Link {
  cursor.version('a link', 1);
  const flags = cursor.uint(1);
  const kind = flags & 8 ? cursor.uint(1) : HARD;
  const order = flags & 4 ? cursor.uint(8) : 0;
  const name = decodeText(cursor.take(cursor.skip(flags & 0x10 ? 1 : 0).uint(1 << (flags & 3))));
  if (kind === HARD) return { name, order, address: cursor.address() };
  return { name, order, path: kind === SOFT ? decodeText(cursor.take(cursor.uint(2))) : undefined };
}

async function readSymbolTable(reader: Reader, table: Cursor): Promise<Link[]> {
  const { addressBytes, lengthBytes } = reader.geometry;
  const [tree, heapAddress] = [table.address(), table.address()];
  const heap = await reader.signed('HEAP', heapAddress, 8 + 2 * lengthBytes + addressBytes);
  const heapBytes = heap.skip(4).length();
  const { bytes: names } = await reader.read(heap.skip(lengthBytes).address(), heapBytes);
  const textAt = (offset: number): string => {
    const text = untilNul(new Cursor(names, reader).skip(offset).bytes.subarray(offset));
    reader.spend(text.length);
    return decodeText(text);
  };
  const nodes: number[] = [];
  await walkOldTree(reader, tree, lengthBytes, (_, address) => nodes.push(address));
  const links: Link[] = [];
  for (const node of nodes) {
    const count = (await reader.signed('SNOD', node, 8)).skip(2).uint(2);
    const entries = await reader.read(node + 8, count * (lengthBytes + addressBytes + 24));
    while (entries.left > 0) {
      const [name, address, cached] = [
        textAt(entries.length()),
        entries.address(),
        entries.uint(4),
      ];
      const scratch = entries.skip(4).part(16);
      const target = cached === CACHED_SOFT_LINK ? { path: textAt(scratch.uint(4)) } : { address };
      links.push({ name, order: 0, ...target });
    }
  }
  return links;
}

async function readDenseLinks(reader: Reader, info: Cursor): Promise<Link[]> {
  const flags = info.skip(1).uint(1);
  const [heapAddress, tree] = [info.skip(flags & 1 ? 8 : 0).address(), info.address()];
  if (heapAddress === UNDEFINED) return [];
  const heap = await FractalHeap.open(reader, heapAddress);
  const ids: Cursor[] = [];
  await walkTree(reader, tree, (record) => ids.push(record.skip(4)));
  reader.limit(ids.length, 'listLength', 'the number of members of a group');
  const links: Link[] = [];
  for (const id of ids) links.push(parseLink(await heap.get(id)));
  return links;
}

export function isGroup(messages: readonly Message[]): boolean {
  return messages.some(({ type }) => type === MESSAGES.linkInfo || type === MESSAGES.symbolTable);
}

/** The links of a group, in the order they were made if that is kept, else by name. */
export async function readLinks(reader: Reader, messages: readonly Message[]): Promise<Link[]> {
  const table = await findMessage(reader, messages, MESSAGES.symbolTable);
  const info = await findMessage(reader, messages, MESSAGES.linkInfo);
  const links = [
    ...(table ? await readSymbolTable(reader, table) : []),
    ...(info ? await readDenseLinks(reader, info) : []),
    ...messages
      .filter(({ type }) => type === MESSAGES.link)
      .map(({ body }) => parseLink(new Cursor(body, reader))),
  ];
  reader.limit(links.length, 'listLength', 'the number of members of a group');
  return links.sort((a, b) => a.order - b.order || (a.name < b.name ? -1 : 1));
}
