// Datatype and dataspace messages.
import type { DType } from '../../nd/index.js';
import { decodeText, untilNul } from '../files/text.js';
import { UNDEFINED, bytesFor, padToEight } from './reader.js';
import type { Cursor } from './reader.js';

export interface NumberType {
  readonly kind: 'number';
  readonly size: number;
  /** For a half float, uint16. */
  readonly dtype: DType;
  readonly bigEndian: boolean;
  readonly isHalf?: boolean;
  /** The names of an enumeration's values. */
  readonly labels?: readonly (readonly [string, number])[];
}

/** The type of a dataset's or attribute's elements, as plain data. */
export type Datatype =
  | NumberType
  | { readonly kind: 'text'; readonly size: number; readonly padding: number }
  | { readonly kind: 'string' | 'reference'; readonly size: number }
  | { readonly kind: 'list'; readonly size: number; readonly item: Datatype }
  | { readonly kind: 'other'; readonly size: number; readonly description: string };

export const CLASSES = {
  integer: 0,
  float: 1,
  text: 3,
  bits: 4,
  compound: 6,
  reference: 7,
  enumeration: 8,
  variable: 9,
  complex: 11,
} as const;

/** The bits of the exponent and of the mantissa of IEEE floats, by size. */
export const FLOAT_BITS: Readonly<Record<number, readonly [number, number]>> = {
  2: [5, 10],
  4: [8, 23],
  8: [11, 52],
};

const CLASS_NAMES: Readonly<Record<number, string>> = { 2: 'time', 5: 'opaque', 10: 'array' };

interface Prefix {
  readonly version: number;
  readonly bits: number;
  readonly size: number;
  readonly depth: number;
}

const other = (size: number, description: string): Datatype => ({
  kind: 'other',
  size,
  description,
});

function parseInteger(cursor: Cursor, { bits, size }: Prefix): Datatype {
  const [offset, precision] = [cursor.uint(2), cursor.uint(2)];
  if (![1, 2, 4, 8].includes(size) || offset !== 0 || precision !== 8 * size) {
    return other(size, `${precision}-bit integer`);
  }
  const dtype = `${bits & 8 ? '' : 'u'}int${precision}` as DType;
  return { kind: 'number', size, dtype, bigEndian: (bits & 1) !== 0 };
}

function parseFloat(cursor: Cursor, { bits, size }: Prefix): Datatype {
  const fields = [2, 2, 1, 1, 1, 1, 4].map((bytes) => cursor.uint(bytes));
  const [exponent, mantissa] = FLOAT_BITS[size] ?? [];
  const ieee = [0, 8 * size, mantissa, exponent, 0, mantissa, 2 ** (exponent - 1) - 1];
  if (bits & 0x40 || fields.some((field, i) => field !== ieee[i])) {
    return other(size, `nonstandard ${8 * size}-bit float`);
  }
  const dtype = size === 2 ? 'uint16' : size === 4 ? 'float32' : 'float64';
  return { kind: 'number', size, dtype, bigEndian: (bits & 1) !== 0, isHalf: size === 2 };
}

function parseName(cursor: Cursor, version: number): string {
  const name = untilNul(cursor.bytes.subarray(cursor.at));
  cursor.skip(version < 3 ? padToEight(name.length + 1) : name.length + 1);
  return decodeText(name);
}

function complexOf(part: Datatype, size: number): Datatype {
  if (part.kind !== 'number' || !part.dtype.startsWith('float') || size !== 2 * part.size) {
    return other(size, 'compound');
  }
  return { ...part, size, dtype: size === 8 ? 'complex64' : 'complex128' };
}

/** Only the pair of floats that h5py and netCDF4 write for a complex number has a dtype. */
function parseCompound(cursor: Cursor, { version, bits, size, depth }: Prefix): Datatype {
  if ((bits & 0xffff) !== 2) return other(size, 'compound');
  const parts: Datatype[] = [];
  for (const [i, pattern] of [/^r(e|eal)?$/i, /^i(m|mag)?$/i].entries()) {
    const name = parseName(cursor, version);
    const offset = cursor.uint(version < 3 ? 4 : bytesFor(size));
    const part = parseDatatype(cursor.skip(version === 1 ? 28 : 0), depth + 1);
    if (!pattern.test(name) || offset !== (i * size) / 2 || part.kind !== 'number') {
      return other(size, 'compound');
    }
    parts.push(part);
  }
  const alike = JSON.stringify(parts[0]) === JSON.stringify(parts[1]);
  return alike ? complexOf(parts[0], size) : other(size, 'compound');
}

function parseEnumeration(cursor: Cursor, { version, bits, size, depth }: Prefix): Datatype {
  const base = parseDatatype(cursor, depth + 1);
  if (base.kind !== 'number' || base.size !== size) return other(size, 'enumeration');
  const names = Array.from({ length: bits & 0xffff }, () => parseName(cursor, version));
  const labels = names.map((name): [string, number] => {
    const bytes = Buffer.from(cursor.take(size));
    const value = BigInt(`0x${(base.bigEndian ? bytes : bytes.reverse()).toString('hex')}`);
    return [name, Number(base.dtype.startsWith('u') ? value : BigInt.asIntN(8 * size, value))];
  });
  const isBool = size === 1 && labels.join() === 'FALSE,0,TRUE,1';
  return isBool ? { ...base, dtype: 'bool' } : { ...base, labels };
}

function parseVariable(cursor: Cursor, { bits, size, depth }: Prefix): Datatype {
  if (size !== 8 + cursor.reader.geometry.addressBytes) {
    throw cursor.reader.damaged('a type of variable length has the wrong size');
  }
  if ((bits & 0x0f) === 1) return { kind: 'string', size };
  return { kind: 'list', size, item: parseDatatype(cursor, depth + 1) };
}

export function parseDatatype(cursor: Cursor, depth = 0): Datatype {
  cursor.reader.limit(depth, 'nesting', 'the nesting of a type');
  const [first, bits, size] = [cursor.uint(1), cursor.uint(3), cursor.uint(4)];
  const prefix = { version: first >> 4, bits, size, depth };
  if (size === 0) throw cursor.reader.damaged('a type has no size');
  switch (first & 0x0f) {
    case CLASSES.integer:
    case CLASSES.bits:
      return parseInteger(cursor, prefix);
    case CLASSES.float:
      return parseFloat(cursor, prefix);
    case CLASSES.text:
      return { kind: 'text', size, padding: bits & 0x0f };
    case CLASSES.compound:
      return parseCompound(cursor, prefix);
    case CLASSES.reference:
      return (bits & 0x0f) === 0 ? { kind: 'reference', size } : other(size, 'reference');
    case CLASSES.enumeration:
      return parseEnumeration(cursor, prefix);
    case CLASSES.variable:
      return parseVariable(cursor, prefix);
    case CLASSES.complex:
      return complexOf(parseDatatype(cursor, depth + 1), size);
    default:
      return other(size, CLASS_NAMES[first & 0x0f] ?? 'unknown');
  }
}

export interface Dataspace {
  /** A space with no elements has shape [0]. */
  readonly shape: readonly number[];
  /** UNDEFINED along an unlimited dim. */
  readonly maxShape: readonly number[];
}

export function parseDataspace(cursor: Cursor): Dataspace {
  const { reader } = cursor;
  const version = cursor.version('a dataspace', 1, 2);
  const rank = reader.limit(cursor.uint(1), 'dims', 'the number of dims of a variable');
  const [flags, kind] = cursor.take(version === 1 ? 6 : 2);
  if (version === 2 && kind === 2) return { shape: [0], maxShape: [0] };
  const sizes = (): number[] => Array.from({ length: rank }, () => cursor.length());
  const shape = sizes();
  const maxShape = flags & 1 ? sizes() : shape;
  const fits = (size: number, axis: number): boolean =>
    size >= 0 && (maxShape[axis] === UNDEFINED || size <= maxShape[axis]);
  const count = shape.reduce((total, size) => total * Math.max(1, size), 1);
  if (!shape.every(fits) || !Number.isSafeInteger(count)) {
    throw reader.damaged(`a variable has the impossible shape (${shape.join(', ')})`);
  }
  return { shape, maxShape };
}
