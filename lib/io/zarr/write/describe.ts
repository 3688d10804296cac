// The metadata of new groups and arrays.
import { ArgumentError, NameError, show } from '../../../base/index.js';
import { full, isFloat, isComplex, zeros } from '../../../nd/index.js';
import type { ElementType, NDArray, Scalar } from '../../../nd/index.js';
import { FormatError } from '../../compression/bytes.js';
import { descrOf } from '../../npy/descr.js';
import type { RawVariable } from '../../raw.js';
import { compile, innermost } from '../codecs/pipeline.js';
import { parseLayout } from '../metadata/array.js';
import type { ZarrFormat } from '../metadata/array.js';
import { formatFill, formatFillAttribute } from '../metadata/fill.js';
import type { JsonObject } from '../metadata/json.js';
import { DOCUMENT_NAMES } from '../metadata/nodes.js';
import type { ZarrNode } from '../metadata/nodes.js';
import type { ZarrEncoding } from '../options.js';
import { isKeyPart } from '../stores/store.js';
import { putAttrs } from './attributes.js';
import { chooseChunks } from './chunks.js';
import { codecsV2, codecsV3 } from './codecs.js';
import { checkMasksSurvive, withHalfMasks } from './masks.js';

/** Refuses a name that is no single folder's, or that a store keeps for itself. */
export function checkNodeName(name: string): void {
  const reserved = DOCUMENT_NAMES.includes(name.toLowerCase()) || name.startsWith('.xbatch-');
  if (isKeyPart(name) && !reserved && Buffer.from(name).toString() === name) return;
  throw new NameError(`${show(name)} cannot name an array or a group in a Zarr store; rename it`);
}

export function newGroup(format: ZarrFormat): ZarrNode {
  const document = format === 2 ? { zarr_format: 2 } : { zarr_format: 3, node_type: 'group' };
  return { isArray: false, document, attrs: {} };
}

function fillOfV3(type: ElementType, asked: unknown, fallbacks: unknown[]): NDArray {
  if (asked != null) return full([], asked as Scalar, type);
  for (const value of fallbacks) {
    try {
      if (value != null) return full([], value as Scalar, type);
    } catch {
      // It was meant for another dtype.
    }
  }
  return isComplex(type.dtype) ? full([], NaN, type) : zeros([], type);
}

function describe(
  name: string,
  variable: RawVariable,
  asked: ZarrEncoding,
  format: ZarrFormat,
): ZarrNode {
  const { dims, encoding } = variable;
  const { shape, type } = variable.data;
  const { _FillValue: missing, ...others } =
    asked.dtype === 'float16' ? withHalfMasks(variable.attrs) : variable.attrs;
  const mask = missing == null ? undefined : full([], missing as Scalar, type);
  const attrs = putAttrs({}, others, encoding, `'${name}'`);
  const dataType = asked.dtype === 'float16' ? 'float16' : type.dtype;
  const descr = dataType === 'float16' ? '<f2' : descrOf(type);
  const { chunks, shards } = chooseChunks(name, variable, asked, format === 3);
  let document: JsonObject;
  if (format === 2) {
    if (asked.fillValue !== undefined)
      throw new ArgumentError(`In Zarr version 2, the fill value of '${name}' is its _FillValue`);
    attrs._ARRAY_DIMENSIONS = dims;
    document = {
      zarr_format: 2,
      shape,
      chunks,
      dtype: descr,
      fill_value: mask ? formatFill(mask) : null,
      order: 'C',
      ...codecsV2(name, descr, asked, encoding),
      dimension_separator: '.',
    };
  } else {
    if (mask) attrs._FillValue = formatFillAttribute(mask);
    const fallbacks = [
      missing,
      encoding.fillValue,
      isFloat(type.dtype) ? NaN : others.missing_value,
    ];
    document = {
      zarr_format: 3,
      node_type: 'array',
      shape,
      data_type: dataType,
      chunk_grid: { name: 'regular', configuration: { chunk_shape: shards ?? chunks } },
      chunk_key_encoding: { name: 'default', configuration: { separator: '/' } },
      fill_value: formatFill(fillOfV3(type, asked.fillValue, fallbacks)),
      codecs: codecsV3(name, descr, asked, encoding, shards && chunks),
      dimension_names: dims,
    };
  }
  return { isArray: true, document, attrs };
}

/** The metadata for an encoded variable. `asked` is the caller's encoding for it. */
export async function newArray(
  name: string,
  variable: RawVariable,
  asked: ZarrEncoding,
  format: ZarrFormat,
): Promise<ZarrNode> {
  checkNodeName(name);
  try {
    const node = describe(name, variable, asked, format);
    // What could not be read back is refused before anything is written.
    const { codecs, cell, descr } = parseLayout(node.document, format);
    await checkMasksSurvive(variable.attrs, innermost(compile(codecs, cell, descr)));
    return node;
  } catch (cause) {
    if (!(cause instanceof FormatError)) throw cause;
    throw new ArgumentError(`The encoding of '${name}' cannot be used: ${cause.message}`, {
      cause,
    });
  }
}
