// How a variable is chunked and compressed, from its encoding.
import {
  ArgumentError,
  checkChoice,
  checkFlag,
  checkInteger,
  expected,
  getOwn,
  product,
} from '../../../base/index.js';
import { DTYPES } from '../../../nd/index.js';
import { FILE_LIMITS } from '../../limits.js';
import type { RawVariable } from '../../raw.js';
import { FILTERS } from '../filters.js';
import type { Filter } from '../storage.js';
import { HEAP_REFERENCE_BYTES } from './messages.js';

export interface Settings {
  readonly itemBytes: number;
  /** Undefined for contiguous data. */
  readonly chunks?: readonly number[];
  readonly filters: readonly Filter[];
}

const USUAL_CHUNK_BYTES = 2 ** 20;
const DEFAULT_LEVEL = 4;

function filtersOf({ encoding, data }: RawVariable, name: string, itemBytes: number): Filter[] {
  const option = (key: string): string => `${key} in the encoding of '${name}'`;
  const named =
    encoding.compression != null &&
    checkChoice(encoding.compression, ['zlib', 'gzip'], option('compression'));
  const level = checkInteger(encoding.complevel ?? DEFAULT_LEVEL, option('complevel'), 0, 9);
  const deflates = (checkFlag(encoding.zlib, option('zlib')) || named !== false) && level > 0;
  const filters: Filter[] = [];
  if (checkFlag(encoding.shuffle, option('shuffle'), true) && deflates) {
    filters.push({ id: FILTERS.shuffle, name: '', values: [itemBytes] });
  }
  if (deflates) filters.push({ id: FILTERS.deflate, name: '', values: [level] });
  if (checkFlag(encoding.fletcher32, option('fletcher32')))
    filters.push({ id: FILTERS.fletcher32, name: '', values: [] });
  // The NetCDF library has no filters for scalars or for strings, whose text lies outside the chunks.
  return data.ndim === 0 || data.dtype === 'string' ? [] : filters;
}

/** Whole trailing axes first, so that a chunk is a run of the array where it can be. */
function usualChunks(shape: readonly number[], itemBytes: number): number[] {
  let room = USUAL_CHUNK_BYTES / itemBytes;
  const chunks = shape.toReversed().map((size) => {
    const length = Math.max(1, size);
    const chunk = Math.ceil(length / Math.ceil(length / room));
    room = Math.max(1, Math.floor(room / chunk));
    return chunk;
  });
  return chunks.reverse();
}

function askedChunks({ encoding, dims }: RawVariable, name: string): number[] | undefined {
  const { chunksizes, preferredChunks } = encoding;
  if (chunksizes == null) return undefined;
  const label = `chunksizes in the encoding of '${name}'`;
  if (!Array.isArray(chunksizes)) throw expected('a list of sizes', label, chunksizes);
  const sizes = chunksizes.map((size) => checkInteger(size, label, 1));
  // Sizes that came from a file follow their dims through any slice or transpose since.
  if (preferredChunks && Object.values(preferredChunks).sort().join() === sizes.toSorted().join()) {
    // Without one of those dims, the rest could make chunks of a single element.
    if (!Object.keys(preferredChunks).every((dim) => dims.includes(dim))) return undefined;
    return dims.map(
      (dim) => getOwn(preferredChunks, dim) ?? (encoding.dtype === 'S1' ? Infinity : 1),
    );
  }
  if (encoding.dtype === 'S1' && sizes.length === dims.length - 1) sizes.push(Infinity);
  if (sizes.length !== dims.length)
    throw expected(`a list of ${dims.length} sizes`, label, chunksizes);
  return sizes;
}

export function settingsOf(
  variable: RawVariable,
  name: string,
  isUnlimited: readonly boolean[],
): Settings {
  const { shape, dtype } = variable.data;
  const itemBytes = dtype === 'string' ? HEAP_REFERENCE_BYTES : DTYPES[dtype].bytes;
  const isContiguous = checkFlag(
    variable.encoding.contiguous,
    `contiguous in the encoding of '${name}'`,
  );
  const filters = isContiguous ? [] : filtersOf(variable, name, itemBytes);
  const asked = isContiguous ? undefined : askedChunks(variable, name);
  if (shape.length === 0 || (!asked && filters.length === 0 && !isUnlimited.includes(true))) {
    return { itemBytes, filters };
  }
  const chunks =
    asked?.map((size, axis) =>
      isUnlimited[axis] && size < Infinity ? size : Math.min(size, shape[axis]),
    ) ?? usualChunks(shape, itemBytes);
  if (product(chunks) * itemBytes > FILE_LIMITS.chunkBytes) {
    throw new ArgumentError(`The chunks of '${name}' would be larger than the limit of 2 GB`);
  }
  return { itemBytes, chunks, filters };
}
