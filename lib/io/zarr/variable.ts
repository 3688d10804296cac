// One stored array as a raw variable: its dims, attributes and encoding, over lazy data.
import { setOwn } from '../../base/index.js';
import { lazySource } from '../../lazy/index.js';
import { isTime } from '../../nd/index.js';
import { FormatError } from '../compression/bytes.js';
import type { Encoding, RawAttrs, RawVariable } from '../raw.js';
import { FILTERS } from './codecs/filters.js';
import { COMPRESSORS } from './codecs/compressors.js';
import { bareName, smallestChunk } from './codecs/pipeline.js';
import { ZARR_LIMITS } from './limits.js';
import { parseDims } from './metadata/array.js';
import type { ZarrFormat } from './metadata/array.js';
import { namedField } from './metadata/fields.js';
import type { Named } from './metadata/fields.js';
import { exactItem, parseFillAttribute } from './metadata/fill.js';
import { isMarkedFloat } from './metadata/json.js';
import type { JsonObject } from './metadata/json.js';
import type { ZarrNode } from './metadata/nodes.js';
import './register.js';
import { prepare } from './source.js';
import type { ArraySpec } from './source.js';

/** Whether an attribute is the store's own bookkeeping, for xarray or NCZarr. */
const isHidden = (name: string): boolean => name === '_ARRAY_DIMENSIONS' || /^_nc/i.test(name);

/** The attributes that a user sees, and which of their whole numbers are floats. */
export function readAttrs(stored: JsonObject): { attrs: RawAttrs; encoding: Encoding } {
  const attrs: RawAttrs = {};
  const attrTypes: Encoding['attrTypes'] = {};
  for (const [name, value] of Object.entries(stored)) {
    if (isHidden(name)) continue;
    setOwn(attrs, name, value);
    const listOfFloats =
      Array.isArray(value) &&
      value.every(
        (item, i) =>
          typeof item === 'number' && (isMarkedFloat(value, String(i)) || !Number.isInteger(item)),
      );
    if (isMarkedFloat(stored, name) || (listOfFloats && value.length > 0))
      setOwn(attrTypes, name, 'float64');
  }
  return { attrs, encoding: Object.keys(attrTypes).length > 0 ? { attrTypes } : {} };
}

/** The codecs of the chunks themselves, inside any shards. */
function chunkCodecs(codecs: readonly unknown[]): Named[] {
  const named = codecs.map((codec) => namedField(codec, 'codecs'));
  const sharding = named.find(({ name }) => name === 'sharding_indexed');
  if (sharding) return chunkCodecs(sharding.configuration.codecs as unknown[]);
  return named.map(({ name, configuration }) => ({ name: bareName(name), configuration }));
}

function checkChunkCount(shape: readonly number[], chunks: readonly number[]): void {
  const count = shape.reduce((sum, size, axis) => sum + Math.ceil(size / chunks[axis]), 0);
  if (count > ZARR_LIMITS.chunksAlongAxes) {
    throw new FormatError(
      `it has ${count} chunks along its axes; the limit is ${ZARR_LIMITS.chunksAlongAxes}`,
    );
  }
}

/** Dims whose name is null or empty are `<name>_dim_0` and so on. */
export function dimsOf(name: string, node: ZarrNode, ndim: number): string[] {
  return parseDims(node.document, node.attrs, ndim).map(
    (dim, axis) => dim || `${name}_dim_${axis}`,
  );
}

export function rawVariable(
  name: string,
  node: ZarrNode,
  format: ZarrFormat,
  spec: ArraySpec,
  attachment?: unknown,
): RawVariable {
  const { shape, cell, codecs } = spec.layout;
  const { pipeline, fill } = prepare(spec.layout);
  const { stored } = pipeline;
  const chunks = smallestChunk(pipeline);
  checkChunkCount(shape, chunks);
  const dims = dimsOf(name, node, shape.length);
  const { attrs, encoding } = readAttrs(node.attrs);
  const holdsTimes = isTime(stored.type.dtype);
  // As xarray has it: version 2's fill value marks missing data, and version 3's does not.
  if (format === 3) {
    if (!holdsTimes) encoding.fillValue = exactItem(fill);
    if (attrs._FillValue != null) attrs._FillValue = parseFillAttribute(attrs._FillValue, stored);
  } else if (node.document.fill_value != null && !holdsTimes) {
    // The 0 that zarr-python 2 gave to arrays of objects equals no string.
    if (stored.kind !== 'O' || node.document.fill_value !== 0) attrs._FillValue = exactItem(fill);
  }
  const own = chunkCodecs(codecs);
  Object.assign(encoding, {
    dtype: stored.type.dtype,
    chunks,
    ...(pipeline.shard && { shards: [...cell] }),
    preferredChunks: Object.fromEntries(dims.map((dim, axis) => [dim, chunks[axis]])),
    filters: own.filter((codec) => FILTERS.has(codec.name)),
    compressors: own.filter((codec) => COMPRESSORS.has(codec.name)),
  });
  const layout = { shape, storageChunks: chunks, attachment };
  if (stored.kind === 'S' && stored.bytes === 1) {
    // Single bytes are NetCDF's chars, which CF decoding joins into strings.
    const asBytes = { ...spec.layout, descr: '|u1', fill: String(fill.item()).charCodeAt(0) || 0 };
    const data = lazySource('zarr', { ...spec, layout: asBytes }, { ...layout, type: 'uint8' });
    return { dims, data, attrs, encoding: { ...encoding, dtype: 'S1' } };
  }
  const data = lazySource('zarr', spec, { ...layout, type: stored.type });
  return { dims, data, attrs, encoding };
}
