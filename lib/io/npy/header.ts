// The start of a .npy file: a magic string, a version, and a Python dict as text.
import { product } from '../../base/index.js';
import { MAX_DIMS } from '../../nd/index.js';
import { FormatError, bufferOf, explainingImpostors } from '../compression/bytes.js';
import { parseDescr } from './descr.js';
import type { StoredType } from './descr.js';

const MAGIC = '\x93NUMPY';
const ALIGNMENT = 64;
/** The most bytes before the data. Only structured dtypes, which are not supported, need more. */
export const MAX_HEADER_BYTES = 65535 + 12;

/** Plain JSON. */
export interface NpyHeader {
  readonly descr: string;
  readonly fortranOrder: boolean;
  readonly shape: readonly number[];
  /** Where the data starts. */
  readonly offset: number;
}

function damaged(): FormatError {
  return new FormatError('its .npy header is damaged or cut short');
}

function parseFields(text: string): Map<string, string> {
  const body = text.trim();
  if (!body.startsWith('{') || !body.endsWith('}')) throw damaged();
  if (/['"]descr['"]\s*:\s*\[/.test(body))
    throw new FormatError('structured dtypes are not supported');
  const field =
    /\s*(['"])(\w+)\1\s*:\s*('[^']*'|"[^"]*"|True|False|\([^()]*\))\s*(?:,\s*\}$|,|\}$)/y;
  const fields = new Map<string, string>();
  for (field.lastIndex = 1; field.lastIndex < body.length;) {
    const match = field.exec(body);
    if (!match) throw damaged();
    fields.set(match[2], match[3]);
  }
  return fields;
}

function parseShape(tuple: string): number[] {
  const parts = tuple
    .slice(1, -1)
    .split(',')
    .map((part) => part.trim());
  if (parts.at(-1) === '') parts.pop();
  if (parts.length > MAX_DIMS)
    throw new FormatError(`it has ${parts.length} dims; the limit is ${MAX_DIMS}`);
  // Python 2 wrote long integers as 3L.
  const shape = parts.map((part) => (/^\d+L?$/.test(part) ? parseInt(part) : NaN));
  if (!Number.isSafeInteger(product(shape.map((size) => (size === 0 ? 1 : size))))) throw damaged();
  return shape;
}

function headerText(bytes: Buffer): [text: string, end: number] {
  if (bytes.toString('latin1', 0, 6) !== MAGIC) {
    const isZip = bytes.toString('latin1', 0, 2) === 'PK';
    throw new FormatError(isZip ? 'it is a zip archive; use loadNpz' : 'it is not a .npy file');
  }
  if (bytes.length < 12) throw damaged();
  const [major, minor] = bytes.subarray(6);
  if (major < 1 || major > 3 || minor !== 0)
    throw new FormatError(`.npy version ${major}.${minor} is not supported`);
  const start = major === 1 ? 10 : 12;
  const end = start + bytes.readUIntLE(8, start - 8);
  if (end > MAX_HEADER_BYTES)
    throw new FormatError(`its header is over the limit of ${MAX_HEADER_BYTES} bytes`);
  if (end > bytes.length) throw damaged();
  return [bytes.toString(major === 3 ? 'utf8' : 'latin1', start, end), end];
}

function checkLength({ shape, offset }: NpyHeader, stored: StoredType, size: number): void {
  const needed = offset + product(shape) * stored.bytes;
  if (needed > size)
    throw new FormatError(`it is cut short: it has ${size} bytes but needs ${needed}`);
}

/** Parses the first bytes of a .npy file that has `size` in all. */
export function parseHeader(start: Uint8Array, size: number): Promise<NpyHeader> {
  return explainingImpostors(start, () => {
    const [text, offset] = headerText(bufferOf(start));
    const fields = parseFields(text);
    const [descr, order, tuple] = ['descr', 'fortran_order', 'shape'].map(
      (key) => fields.get(key) ?? '',
    );
    const wellFormed = /^['"]/.test(descr) && /^[TF]/.test(order) && tuple.startsWith('(');
    if (fields.size !== 3 || !wellFormed) throw damaged();
    const stored = parseDescr(descr.slice(1, -1));
    if (stored.kind === 'O')
      throw new FormatError('it holds pickled Python objects, which are not read');
    const header = {
      descr: stored.descr,
      fortranOrder: order === 'True',
      shape: parseShape(tuple),
      offset,
    };
    checkLength(header, stored, size);
    return header;
  });
}

/** A version 1.0 header for data in C order. */
export function formatHeader(descr: string, shape: readonly number[]): Buffer {
  const tuple = `(${shape.join(', ')}${shape.length === 1 ? ',' : ''})`;
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': ${tuple}, }`;
  const size = Math.ceil((10 + fields.length + 1) / ALIGNMENT) * ALIGNMENT;
  const header = Buffer.from(`${MAGIC}\x01\0\0\0${fields}`.padEnd(size - 1) + '\n', 'latin1');
  header.writeUInt16LE(size - 10, 8);
  return header;
}
