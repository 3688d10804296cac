// Checks a list of codecs and turns it into the stages that a chunk goes through.
import { product, showShape, upTo } from '../../../base/index.js';
import { FormatError } from '../../compression/bytes.js';
import { parseDescr } from '../../npy/descr.js';
import type { StoredType } from '../../npy/descr.js';
import { ZARR_LIMITS } from '../limits.js';
import { choiceField, invalid, listField, namedField, sizesField } from '../metadata/fields.js';
import type { Named } from '../metadata/fields.js';
import type { JsonObject } from '../metadata/json.js';
import { COMPRESSORS } from './compressors.js';
import { FILTERS } from './filters.js';
import type { Step } from './step.js';

export interface Pipeline {
  /** The chunk's axes in the order that they are stored, and its shape in that order. */
  readonly order: readonly number[];
  readonly shape: readonly number[];
  readonly stored: StoredType;
  readonly shard?: Sharding;
  readonly steps: readonly Step[];
  /** The size of what goes into each step and, last, of what is stored, where these are fixed. */
  readonly sizes: readonly (number | undefined)[];
}

export interface Sharding {
  /** The shape of an inner chunk, and how many lie along each axis. */
  readonly chunk: readonly number[];
  readonly counts: readonly number[];
  readonly inner: Pipeline;
  readonly index: Pipeline;
  readonly indexBytes: number;
  readonly indexFirst: boolean;
}

const SERIALIZERS = ['bytes', 'endian', 'vlen-utf8', 'vlen-bytes', 'sharding_indexed'];

/** A codec's name without the prefix that zarr-python gives those from numcodecs. */
export function bareName(name: string): string {
  return name.replace(/^numcodecs\./, '');
}

function parseOrder({ order }: JsonObject, ndim: number): number[] {
  // Early drafts of version 3 allowed a letter.
  if (order === 'C' || order === 'F') return order === 'C' ? upTo(ndim) : upTo(ndim).reverse();
  const axes = sizesField(order, 'order', 0, ndim);
  if (!upTo(ndim).every((axis) => axes.includes(axis))) throw invalid('order', order);
  return axes;
}

function parseSharding(
  configuration: JsonObject,
  shape: number[],
  descr: string,
  depth: number,
): Sharding {
  const { shardNesting, chunksInShard } = ZARR_LIMITS;
  if (depth >= shardNesting)
    throw new FormatError(`shards nest deeper than the limit of ${shardNesting}`);
  const chunk = sizesField(configuration.chunk_shape, 'chunk_shape', 1, shape.length);
  const counts = shape.map((size, axis) => size / chunk[axis]);
  if (!counts.every(Number.isInteger)) {
    throw new FormatError(
      `chunks of ${showShape(chunk)} do not divide shards of ${showShape(shape)}`,
    );
  }
  if (product(counts) > chunksInShard)
    throw new FormatError(`a shard is over the limit of ${chunksInShard} chunks`);
  const index = compile(configuration.index_codecs, [...counts, 2], '<u8', depth + 1);
  const indexBytes = index.sizes.at(-1);
  if (indexBytes === undefined) throw new FormatError('a shard index must have a fixed size');
  const place = choiceField(configuration.index_location ?? 'end', 'index_location', [
    'start',
    'end',
  ]);
  const inner = compile(configuration.codecs, chunk, descr, depth + 1);
  return { chunk, counts, inner, index, indexBytes, indexFirst: place === 'start' };
}

function storedType({ name, configuration }: Required<Named>, descr: string): StoredType {
  const type = parseDescr(descr);
  if (name === 'sharding_indexed') return type;
  if (name.startsWith('vlen') !== (type.kind === 'O')) {
    throw new FormatError(`the codec '${name}' cannot store the dtype '${descr}'`);
  }
  if (type.kind === 'O' || type.kind === 'S' || type.bytes === 1) return type;
  const endian = choiceField(configuration.endian, 'endian', ['little', 'big']);
  return parseDescr(descr.replace(/^[<>|=]?/, endian === 'big' ? '>' : '<'));
}

function makeSteps(codecs: Required<Named>[], stored: StoredType): Step[] {
  let input = stored;
  return codecs.map(({ name, configuration }) => {
    const step = (FILTERS.get(bareName(name)) ?? COMPRESSORS.get(bareName(name)))!(
      configuration,
      input,
    );
    input = step.gives ?? input;
    return step;
  });
}

function chunkBytes(shape: number[], { kind, bytes, type }: StoredType): number | undefined {
  const count = product(shape);
  const { chunkStrings } = ZARR_LIMITS;
  if (type.dtype === 'string' && count > chunkStrings) {
    throw new FormatError(
      `a chunk of ${showShape(shape)} is over the limit of ${chunkStrings} strings`,
    );
  }
  return kind === 'O' ? undefined : checkChunkBytes(count * bytes);
}

function checkChunkBytes(size: number): number {
  const limit = ZARR_LIMITS.chunkBytes;
  if (size > limit) throw new FormatError(`a chunk of ${size} bytes is over the limit of ${limit}`);
  return size;
}

/** Splits the list into the codecs on arrays, the one that makes bytes, and those on bytes. */
function splitCodecs(list: unknown): [Required<Named>[], Required<Named>, Required<Named>[]] {
  const codecs = listField(list, 'codecs', ZARR_LIMITS.codecs).map((codec) =>
    namedField(codec, 'codecs'),
  );
  const middle = codecs.findIndex(({ name }) => SERIALIZERS.includes(name));
  codecs.forEach(({ name }, i) => {
    const compresses = COMPRESSORS.has(bareName(name));
    if (FILTERS.has(bareName(name)) || i === middle) return;
    if (!compresses && name !== 'transpose' && !SERIALIZERS.includes(name)) {
      throw new FormatError(`the codec '${name}' is not supported`);
    }
    if (middle >= 0 && (i < middle ? name !== 'transpose' : !compresses)) {
      throw new FormatError(`the codec '${name}' is out of place`);
    }
  });
  if (middle < 0) throw new FormatError('no codec turns the array into bytes');
  return [codecs.slice(0, middle), codecs[middle], codecs.slice(middle + 1)];
}

/** The pipeline for chunks of `chunkShape` whose elements are `descr`. */
export function compile(
  codecs: unknown,
  chunkShape: readonly number[],
  descr: string,
  depth = 0,
): Pipeline {
  const [before, serializer, after] = splitCodecs(codecs);
  let order = upTo(chunkShape.length);
  for (const { configuration } of before.filter(({ name }) => name === 'transpose')) {
    order = parseOrder(configuration, order.length).map((axis) => order[axis]);
  }
  const shape = order.map((axis) => chunkShape[axis]);
  const stored = storedType(serializer, descr);
  const sharded = serializer.name === 'sharding_indexed';
  // A filter on an array is run on its bytes here, which is the same only if they are laid out plainly.
  const filters = before.filter(({ name }) => name !== 'transpose');
  const reordered = stored.bigEndian || filters.length < before.length;
  const misfit = filters.find(
    ({ name }) => sharded || (reordered && bareName(name) !== 'bitround'),
  );
  if (misfit)
    throw new FormatError(
      `'${misfit.name}' is not supported with a transpose, big-endian bytes or a shard after it`,
    );
  const steps = makeSteps([...filters, ...after], stored);
  const sizes = [sharded ? undefined : chunkBytes(shape, stored)];
  for (const step of steps) {
    const size = sizes.at(-1);
    sizes.push(
      size === undefined || !step.encodedSize ? undefined : checkChunkBytes(step.encodedSize(size)),
    );
  }
  const shard = sharded ? parseSharding(serializer.configuration, shape, descr, depth) : undefined;
  return { order, shape, stored, shard, steps, sizes };
}

/** The shape of the smallest part that is decoded on its own, with axes in the array's order. */
export function smallestChunk({ order, shape, shard }: Pipeline): number[] {
  const sizes = shard ? smallestChunk(shard.inner) : shape;
  return upTo(order.length).map((axis) => sizes[order.indexOf(axis)]);
}

/** The pipeline of the chunks within any shards. */
export function innermost(pipeline: Pipeline): Pipeline {
  return pipeline.shard ? innermost(pipeline.shard.inner) : pipeline;
}
