// Fill values, between their JSON forms and arrays of one element.
import { NDArray, NAT, full, isTime, reinterpret, zeros } from '../../../nd/index.js';
import type { Scalar } from '../../../nd/index.js';
import { decodeText, trimEnd } from '../../files/text.js';
import { parseDescr } from '../../npy/descr.js';
import type { StoredType } from '../../npy/descr.js';
import { decodeElements, encodeElements } from '../../npy/elements.js';
import { invalid } from './fields.js';

const FLOAT_WORDS = ['NaN', 'Infinity', '-Infinity'];

function parseFloatFill(json: unknown, bytes: number): number {
  if (
    typeof json === 'number' ||
    typeof json === 'bigint' ||
    FLOAT_WORDS.includes(json as string)
  ) {
    return Number(json);
  }
  if (typeof json !== 'string' || !/^0x[\da-f]+$/i.test(json) || json.length !== 2 + 2 * bytes) {
    throw invalid('fill_value', json);
  }
  return decodeElements(
    Buffer.from(json.slice(2), 'hex'),
    parseDescr(`>f${bytes}`),
  ).item() as number;
}

function parseText(json: unknown, asBase64: boolean): string {
  // zarr-python 2 gave arrays of objects a fill value of 0.
  if (json === 0) return '';
  if (typeof json !== 'string') throw invalid('fill_value', json);
  return asBase64 ? decodeText(trimEnd(Buffer.from(json, 'base64'))) : json;
}

function parseScalar(json: unknown, { kind, bytes }: StoredType): Scalar {
  if (kind === 'f') return parseFloatFill(json, bytes);
  if (kind === 'c') {
    if (!Array.isArray(json) || json.length !== 2) throw invalid('fill_value', json);
    return { re: parseFloatFill(json[0], bytes / 2), im: parseFloatFill(json[1], bytes / 2) };
  }
  if (typeof json === 'boolean' || typeof json === 'bigint' || Number.isInteger(json))
    return json as Scalar;
  throw invalid('fill_value', json);
}

/** What an unwritten chunk holds, as a 0-d array. Version 2 allows null, which reads as zero or NaT. */
export function parseFill(json: unknown, stored: StoredType, textAsBase64: boolean): NDArray {
  const { type } = stored;
  if (type.dtype === 'string')
    return new NDArray([parseText(json ?? '', textAsBase64)], { shape: [] });
  if (isTime(type.dtype)) {
    const count = json === null || json === 'NaT' ? NAT : parseScalar(json, stored);
    const bytes = encodeElements(full([], count, 'int64'), parseDescr('<i8'));
    return reinterpret(decodeElements(bytes, { ...stored, bigEndian: false }), type).reshape([]);
  }
  if (json === null) return zeros([], type);
  const fill = full([], parseScalar(json, stored), type);
  // The round trip rounds a float16.
  return decodeElements(encodeElements(fill, stored), stored).reshape([]);
}

/** The one element of `array`, with a bigint for an integer that a number would round. */
export function exactItem(array: NDArray): Scalar {
  const [first] = array.values;
  if (typeof first !== 'bigint') return array.item();
  return Number.isSafeInteger(Number(first)) ? Number(first) : first;
}

/** The JSON form of a 0-d array of numbers or text. */
export function formatFill(fill: NDArray): unknown {
  const value = exactItem(fill);
  const spell = (part: unknown): unknown =>
    typeof part === 'number' && !Number.isFinite(part) ? String(part) : part;
  return typeof value === 'object' && value !== null
    ? [spell(value.re), spell(value.im)]
    : spell(value);
}

/** In version 3, xarray keeps `_FillValue` among the attributes, with floats as base64 of a double. */
export function parseFillAttribute(json: unknown, { kind }: StoredType): unknown {
  const parsePart = (part: unknown): unknown => {
    if (typeof part !== 'string') return part;
    if (FLOAT_WORDS.includes(part)) return Number(part);
    if (!/^[\w+/]{11}=$/.test(part)) throw invalid('_FillValue', json);
    return Buffer.from(part, 'base64').readDoubleLE();
  };
  if (kind === 'c' && Array.isArray(json))
    return { re: parsePart(json[0]), im: parsePart(json[1]) };
  if (kind === 'S') return parseText(json, true);
  return kind === 'f' ? parsePart(json) : json;
}

/** The inverse of {@link parseFillAttribute}. */
export function formatFillAttribute(fill: NDArray): unknown {
  if (!/^(float|complex)/.test(fill.dtype)) return exactItem(fill);
  const parts = Array.from(fill.values as Float64Array, (part) =>
    Buffer.from(Float64Array.of(Number.isNaN(part) ? NaN : part).buffer).toString('base64'),
  );
  return parts.length === 1 ? parts[0] : parts;
}
