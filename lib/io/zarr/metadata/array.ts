// An array's metadata, of either version, in one form that is plain JSON.
import { isPlainObject, product, upTo } from '../../../base/index.js';
import { encodeScalar } from '../../../lazy/index.js';
import type { JsonScalar } from '../../../lazy/index.js';
import { MAX_DIMS } from '../../../nd/index.js';
import { FormatError } from '../../compression/bytes.js';
import { descrOfName, parseDescr } from '../../npy/descr.js';
import { ZARR_LIMITS } from '../limits.js';
import {
  choiceField,
  integerField,
  invalid,
  listField,
  namedField,
  objectField,
  sizesField,
} from './fields.js';
import type { Named } from './fields.js';
import { exactItem, parseFill } from './fill.js';
import type { JsonObject } from './json.js';

export type ZarrFormat = 2 | 3;

export interface ArrayLayout {
  readonly shape: readonly number[];
  /** The shape of what one key holds: a chunk, or a shard of them. */
  readonly cell: readonly number[];
  /** A NumPy type string. Byte order is up to the 'bytes' codec. */
  readonly descr: string;
  readonly fill: JsonScalar;
  /** In version 3's form. A version 2 filter comes after 'bytes', since it works on a buffer. */
  readonly codecs: readonly Named[];
  readonly separator: '.' | '/';
  /** Whether chunk keys start with 'c'. */
  readonly prefixed: boolean;
}

// prettier-ignore
const V3_FIELDS = [
  'zarr_format', 'node_type', 'shape', 'data_type', 'chunk_grid', 'chunk_key_encoding', 'fill_value',
  'codecs', 'attributes', 'storage_transformers', 'dimension_names',
];

export function maySkip(field: unknown): boolean {
  return isPlainObject(field) && field.must_understand === false;
}

/** Version 3 forbids reading a node that has an unknown field, unless that says it may be skipped. */
export function checkUnderstood(document: JsonObject, known: readonly string[]): void {
  for (const [key, value] of Object.entries(document)) {
    if (known.includes(key) || maySkip(value)) continue;
    throw new FormatError(`the extension field '${key}' is not supported`);
  }
}

/** A numcodecs configuration, `{ id, ... }`, in version 3's form. */
export function fromNumcodecs(json: unknown, field: string): Named {
  const { id, ...configuration } = objectField(json, field);
  if (typeof id !== 'string') throw invalid(field, json);
  return { name: id, configuration };
}

const BYTE_STRINGS = ['variable_length_bytes', 'bytes'];

function descrOfV3({ name, configuration }: Required<Named>): string {
  const length = (): number => integerField(configuration.length_bytes, 'length_bytes', 1);
  if (name === 'string' || BYTE_STRINGS.includes(name)) return '|O';
  if (name === 'fixed_length_utf32') return `<U${length() / 4}`;
  if (name === 'null_terminated_bytes') return `|S${length()}`;
  if (name === 'numpy.datetime64' || name === 'numpy.timedelta64') {
    const { unit, scale_factor: scale = 1 } = configuration;
    if (typeof unit !== 'string') throw invalid('unit', unit);
    const step = unit === 'generic' ? '' : `[${integerField(scale, 'scale_factor', 1)}${unit}]`;
    return `<${name === 'numpy.datetime64' ? 'M' : 'm'}8${step}`;
  }
  const descr = descrOfName(name);
  if (descr === undefined) throw new FormatError(`the data type '${name}' is not supported`);
  return descr;
}

type PartialLayout = Omit<ArrayLayout, 'shape' | 'fill'>;

function parseV3(document: JsonObject, ndim: number): PartialLayout {
  checkUnderstood(document, V3_FIELDS);
  if (listField(document.storage_transformers ?? [], 'storage_transformers', Infinity).length > 0) {
    throw new FormatError('storage transformers are not supported');
  }
  if ((document.fill_value ?? null) === null) throw invalid('fill_value', document.fill_value);
  const grid = namedField(document.chunk_grid, 'chunk_grid');
  if (grid.name !== 'regular')
    throw new FormatError(`the chunk grid '${grid.name}' is not supported`);
  const keys = namedField(document.chunk_key_encoding, 'chunk_key_encoding');
  const prefixed = choiceField(keys.name, 'chunk_key_encoding', ['default', 'v2']) === 'default';
  return {
    cell: sizesField(grid.configuration.chunk_shape, 'chunk_shape', 0, ndim),
    descr: descrOfV3(namedField(document.data_type, 'data_type')),
    codecs: listField(document.codecs, 'codecs', ZARR_LIMITS.codecs).map((codec) =>
      namedField(codec, 'codecs'),
    ),
    separator: choiceField(keys.configuration.separator ?? (prefixed ? '/' : '.'), 'separator', [
      '.',
      '/',
    ]),
    prefixed,
  };
}

function parseV2(document: JsonObject, ndim: number): PartialLayout {
  if (Array.isArray(document.dtype)) throw new FormatError('structured dtypes are not supported');
  const { descr, kind, bigEndian } = parseDescr(document.dtype);
  const codecs: Named[] = [];
  if (choiceField(document.order, 'order', ['C', 'F']) === 'F') {
    codecs.push({ name: 'transpose', configuration: { order: upTo(ndim).reverse() } });
  }
  if (kind !== 'O')
    codecs.push({ name: 'bytes', configuration: { endian: bigEndian ? 'big' : 'little' } });
  for (const filter of listField(document.filters ?? [], 'filters', ZARR_LIMITS.codecs - 3)) {
    codecs.push(fromNumcodecs(filter, 'filters'));
  }
  // Left out, it would make compressed bytes pass for data.
  if (document.compressor !== null) codecs.push(fromNumcodecs(document.compressor, 'compressor'));
  const separator = choiceField(document.dimension_separator ?? '.', 'dimension_separator', [
    '.',
    '/',
  ]);
  return {
    cell: sizesField(document.chunks, 'chunks', 0, ndim),
    descr,
    codecs,
    separator,
    prefixed: false,
  };
}

/** Parses `.zarray`, or an array's `zarr.json`. */
export function parseLayout(document: JsonObject, format: ZarrFormat): ArrayLayout {
  choiceField(document.zarr_format, 'zarr_format', [format]);
  const shape = sizesField(document.shape, 'shape', 0);
  if (!Number.isSafeInteger(product(shape.map((size) => size || 1)))) throw invalid('shape', shape);
  const parsed = (format === 2 ? parseV2 : parseV3)(document, shape.length);
  // Some writers give an empty axis chunks of size 0.
  const cell = parsed.cell.map((size, axis) =>
    integerField(size || (shape[axis] === 0 ? 1 : 0), 'chunks', 1),
  );
  const stored = parseDescr(parsed.descr);
  const holdsBytes =
    stored.kind === 'S' ||
    (format === 2
      ? parsed.codecs.some(({ name }) => name === 'vlen-bytes')
      : BYTE_STRINGS.includes(namedField(document.data_type, 'data_type').name));
  const fill = encodeScalar(exactItem(parseFill(document.fill_value ?? null, stored, holdsBytes)));
  return { ...parsed, shape, cell, fill };
}

/** The names of an array's dims, where xarray, version 3 or NCZarr gives them. */
export function parseDims(
  document: JsonObject,
  attrs: JsonObject,
  ndim: number,
): (string | null)[] {
  const nczarr = document._NCZARR_ARRAY ?? document._nczarr_array ?? attrs._nczarr_array;
  const references = isPlainObject(nczarr)
    ? (nczarr.dimrefs ?? nczarr.dimension_references)
    : undefined;
  const named = document.dimension_names ?? attrs._ARRAY_DIMENSIONS;
  const names = listField(
    named ?? references ?? upTo(ndim).map(() => null),
    'dimension_names',
    MAX_DIMS,
  );
  if (names.length !== ndim || names.some((name) => name !== null && typeof name !== 'string')) {
    throw invalid('dimension_names', names);
  }
  return (names as (string | null)[]).map((name) =>
    named ? name : (name?.split('/').at(-1) ?? null),
  );
}

/** The key of the cell at `position`, below the array's own path. */
export function cellKey({ separator, prefixed }: ArrayLayout, position: readonly number[]): string {
  return prefixed ? ['c', ...position].join(separator) : position.join(separator) || '0';
}
