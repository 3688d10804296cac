// Where and how a dataset's elements are stored, as plain data.
import { product } from '../../base/index.js';
import { cutShort } from '../files/source.js';
import { decodeText, untilNul } from '../files/text.js';
import { parseDataspace, parseDatatype } from './datatypes.js';
import type { Dataspace, Datatype } from './datatypes.js';
import { MESSAGES, findMessage } from './objects.js';
import type { Message } from './objects.js';
import { UNDEFINED } from './reader.js';
import type { Cursor, Reader } from './reader.js';

const INDEXES = ['oldTree', 'single', 'implicit', 'fixedArray', 'extensibleArray', 'tree'] as const;
// The bytes of each index's creation parameters, which its own header repeats.
const INDEX_PARAMETER_BYTES = [0, 0, 0, 1, 5, 6];

export interface ChunkedLayout {
  readonly kind: 'chunked';
  readonly chunks: readonly number[];
  readonly index: (typeof INDEXES)[number];
  readonly address: number;
  /** Whether chunks that overhang the array skip the filters. */
  readonly rawEdges?: boolean;
  /** The stored size and skipped filters of a lone filtered chunk. */
  readonly single?: readonly [number, number];
}

export type Layout =
  | ChunkedLayout
  | { readonly kind: 'contiguous'; readonly address: number }
  | { readonly kind: 'compact'; readonly base64: string }
  | { readonly kind: 'elsewhere' };

export interface Filter {
  readonly id: number;
  readonly name: string;
  readonly values: readonly number[];
}

export interface Storage extends Dataspace {
  readonly type: Datatype;
  readonly layout: Layout;
  readonly filters: readonly Filter[];
  /** The bytes of an element that was never written; none for zeros. */
  readonly fill: readonly number[];
}

const [COMPACT, CONTIGUOUS, CHUNKED] = [0, 1, 2];

function sizesOf(cursor: Cursor, count: number, bytes: number): number[] {
  return Array.from({ length: count }, () => cursor.uint(bytes));
}

function parseOldLayout(cursor: Cursor): Layout {
  const [rank, kind] = cursor.take(7);
  const address = kind === COMPACT ? UNDEFINED : cursor.address();
  const chunks = sizesOf(cursor, rank, 4).slice(0, -1);
  if (kind === CHUNKED) return { kind: 'chunked', chunks, index: 'oldTree', address };
  if (kind === CONTIGUOUS) return { kind: 'contiguous', address };
  return { kind: 'compact', base64: cursor.take(cursor.uint(4)).toString('base64') };
}

function parseChunked(cursor: Cursor, version: number): ChunkedLayout {
  if (version === 3) {
    const [rank, address] = [cursor.uint(1), cursor.address()];
    const chunks = sizesOf(cursor, rank, 4).slice(0, -1);
    return { kind: 'chunked', chunks, index: 'oldTree', address };
  }
  const [flags, rank, bytes] = cursor.take(3);
  const chunks = sizesOf(cursor, rank, bytes).slice(0, -1);
  const code = cursor.version('a chunk index', 1, 5);
  const index = INDEXES[code];
  const single =
    index === 'single' && flags & 2 ? ([cursor.length(), cursor.uint(4)] as const) : undefined;
  const address = cursor.skip(INDEX_PARAMETER_BYTES[code]).address();
  return { kind: 'chunked', chunks, index, address, rawEdges: (flags & 1) !== 0, single };
}

function parseLayout(cursor: Cursor): Layout {
  const version = cursor.version('a data layout', 1, 5);
  if (version < 3) return parseOldLayout(cursor);
  switch (cursor.version('a kind of layout', 0, 3)) {
    case COMPACT:
      return { kind: 'compact', base64: cursor.take(cursor.uint(2)).toString('base64') };
    case CONTIGUOUS:
      return { kind: 'contiguous', address: cursor.address() };
    case CHUNKED:
      return parseChunked(cursor, version);
    default:
      return { kind: 'elsewhere' };
  }
}

function parseFilters(cursor: Cursor): Filter[] {
  const isOld = cursor.version('a filter pipeline', 1, 2) === 1;
  const length = cursor.reader.limit(cursor.uint(1), 'nesting', 'the number of filters');
  cursor.skip(isOld ? 6 : 0);
  return Array.from({ length }, () => {
    const id = cursor.uint(2);
    const nameBytes = isOld || id >= 256 ? cursor.uint(2) : 0;
    const count = cursor.skip(2).uint(2);
    const name = decodeText(untilNul(cursor.take(nameBytes)));
    const values = sizesOf(cursor, count, 4);
    cursor.skip(isOld ? 4 * (count % 2) : 0);
    return { id, name, values };
  });
}

function parseFill(cursor: Cursor | undefined, old: Cursor | undefined): number[] {
  if (!cursor) return old ? [...old.take(old.uint(4))] : [];
  const isSet =
    cursor.version('a fill value', 1, 3) < 3 ? cursor.skip(2).uint(1) : cursor.uint(1) & 0x20;
  const size = isSet ? cursor.uint(4) : 0;
  return size === 0xffffffff ? [] : [...cursor.take(size)];
}

function check(reader: Reader, { shape, type, layout, fill }: Storage, name: string): void {
  const bytes = product(shape) * type.size;
  const misfit = (what: string): Error =>
    reader.damaged(`the ${what} of '${name}' does not fit it`);
  if (fill.length > 0 && fill.length !== type.size) throw misfit('fill value');
  if (layout.kind === 'compact' && Buffer.byteLength(layout.base64, 'base64') !== bytes) {
    throw misfit('data');
  }
  if (layout.kind === 'contiguous' && layout.address !== UNDEFINED) {
    const end = reader.geometry.base + layout.address + bytes;
    if (end > reader.source.file.size) throw cutShort(reader.source.file, end);
  }
  if (layout.kind !== 'chunked') return;
  if (layout.chunks.length !== shape.length || layout.chunks.includes(0))
    throw misfit('chunk shape');
  reader.limit(product(layout.chunks) * type.size, 'chunkBytes', `the chunk size of '${name}'`);
}

/** The storage of the dataset that `messages` describe, or undefined if they describe none. */
export async function readStorage(
  reader: Reader,
  messages: readonly Message[],
  name: string,
): Promise<Storage | undefined> {
  const find = (type: number): Promise<Cursor | undefined> => findMessage(reader, messages, type);
  const [space, layout] = [await find(MESSAGES.dataspace), await find(MESSAGES.layout)];
  if (!space && !layout) return undefined;
  const [type, filters] = [await find(MESSAGES.datatype), await find(MESSAGES.filters)];
  if (!space || !layout || !type) throw reader.damaged(`'${name}' lacks a shape, type or layout`);
  const storage: Storage = {
    ...parseDataspace(space),
    type: parseDatatype(type),
    layout: (await find(MESSAGES.externalFiles)) ? { kind: 'elsewhere' } : parseLayout(layout),
    filters: filters ? parseFilters(filters) : [],
    fill: parseFill(await find(MESSAGES.fill), await find(MESSAGES.oldFill)),
  };
  check(reader, storage, name);
  return storage;
}
