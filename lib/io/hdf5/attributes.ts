import { product } from '../../base/index.js';
import { DTYPES } from '../../nd/index.js';
import type { DType } from '../../nd/index.js';
import { attributeNumbers, swapFew, viewBytes } from '../files/elements.js';
import { attributeText, decodeText, untilNul } from '../files/text.js';
import { walkTree } from './btrees.js';
import { parseDataspace, parseDatatype } from './datatypes.js';
import type { Datatype } from './datatypes.js';
import { FractalHeap } from './heaps.js';
import type { GlobalHeap } from './heaps.js';
import { MESSAGES, findMessage, followShared } from './objects.js';
import type { Message } from './objects.js';
import { Cursor, UNDEFINED, padToEight } from './reader.js';
import type { Reader } from './reader.js';
import { readStrings, widenHalves } from './values.js';

export interface Attribute {
  /** Undefined where the type has no plain JS form. */
  readonly value?: unknown;
  readonly dtype?: DType;
  /** For each element of a list of references, the addresses that it holds. */
  readonly references?: readonly (readonly number[])[];
}

async function readReferences(data: Cursor, heap: GlobalHeap): Promise<number[][]> {
  const { addressBytes } = data.reader.geometry;
  const lists: number[][] = [];
  while (data.left > 0) {
    const list = new Cursor(await heap.follow(data, addressBytes), data.reader);
    lists.push(Array.from({ length: list.left / addressBytes }, () => list.address()));
  }
  return lists;
}

async function readValue(data: Cursor, type: Datatype, heap: GlobalHeap): Promise<Attribute> {
  if (type.kind === 'text' && (data.left <= type.size || type.size === 1) && type.padding !== 2) {
    return { value: attributeText(data.bytes) };
  }
  data.reader.limit(data.left / type.size, 'attributeLength', 'the length of an attribute');
  if (type.kind === 'text' || type.kind === 'string') {
    const strings = (await readStrings(data, type, heap)).values;
    return { value: strings.length === 1 ? strings[0] : strings };
  }
  if (type.kind === 'list' && type.item.kind === 'reference') {
    return { references: await readReferences(data, heap) };
  }
  if (type.kind !== 'number') return {};
  const bytes = new Uint8Array(data.bytes);
  if (type.bigEndian) swapFew(bytes, type.size / DTYPES[type.dtype].slots);
  const stored = viewBytes(bytes, type.dtype);
  const numbers = type.isHalf ? widenHalves(stored) : stored;
  return { value: attributeNumbers(numbers), dtype: numbers.dtype };
}

async function parseAttribute(cursor: Cursor, heap: GlobalHeap): Promise<[string, Attribute]> {
  const { reader } = cursor;
  const version = cursor.version('an attribute', 1, 3);
  const flags = cursor.uint(1) * Number(version > 1);
  const sizes = [cursor.uint(2), cursor.uint(2), cursor.uint(2)];
  cursor.skip(version === 3 ? 1 : 0);
  const [name, typePart, spacePart] = sizes.map((size) =>
    cursor.part(version === 1 ? padToEight(size) : size),
  );
  const type = parseDatatype(
    flags & 1 ? await followShared(reader, typePart, MESSAGES.datatype) : typePart,
  );
  const { shape } = parseDataspace(
    flags & 2 ? await followShared(reader, spacePart, MESSAGES.dataspace) : spacePart,
  );
  const data = cursor.part(product(shape) * type.size);
  return [decodeText(untilNul(name.bytes)), await readValue(data, type, heap)];
}

async function readDenseMessages(reader: Reader, info: Cursor): Promise<Message[]> {
  const flags = info.skip(1).uint(1);
  const [heapAddress, tree] = [info.skip(flags & 1 ? 2 : 0).address(), info.address()];
  if (heapAddress === UNDEFINED) return [];
  const heap = await FractalHeap.open(reader, heapAddress);
  const records: Cursor[] = [];
  await walkTree(reader, tree, (record) => records.push(record));
  reader.limit(records.length, 'listLength', 'the number of attributes');
  const messages: Message[] = [];
  for (const record of records) {
    const [id, shared, order] = [record.part(8), record.uint(1) & 2, record.uint(4)];
    // A shared attribute lies in the file's table; this is the pointer that says so.
    const body = shared ? Buffer.of(3, 1) : (await heap.get(id)).bytes;
    messages.push({ type: MESSAGES.attribute, isShared: shared !== 0, order, body });
  }
  return messages;
}

/** The attributes of an object, in the order they were made if that is kept. */
export async function readAttributes(
  reader: Reader,
  messages: readonly Message[],
  heap: GlobalHeap,
): Promise<Map<string, Attribute>> {
  const info = await findMessage(reader, messages, MESSAGES.attributeInfo);
  const stored = [
    ...messages.filter(({ type }) => type === MESSAGES.attribute),
    ...(info ? await readDenseMessages(reader, info) : []),
  ];
  const attributes = new Map<string, Attribute>();
  for (const message of stored.sort((a, b) => a.order - b.order)) {
    const body = await findMessage(reader, [message], MESSAGES.attribute);
    attributes.set(...(await parseAttribute(body!, heap)));
  }
  return attributes;
}
