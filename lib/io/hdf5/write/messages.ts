// Object headers and their messages, in the forms that HDF5 1.8 and later read.
import { ArgumentError } from '../../../base/index.js';
import { DTYPES, floatFor } from '../../../nd/index.js';
import type { DType } from '../../../nd/index.js';
import { bytesOfArray } from '../../files/elements.js';
import type { AttributeValue } from '../../netcdf/attributes.js';
import { CLASSES, FLOAT_BITS } from '../datatypes.js';
import { MESSAGES } from '../objects.js';
import { UNDEFINED } from '../reader.js';
import { join, uint, wide, withChecksum } from './fields.js';
import type { Field, HeapBuilder } from './fields.js';

export type NewMessage = readonly [type: number, body: Buffer];

const MAX_MESSAGE_BYTES = 2 ** 16 - 1;
// Longer text goes to the heap, which has no such limit.
const MAX_INLINE_TEXT_BYTES = 60_000;
const TRACKED_AND_INDEXED = 3;
const UTF8 = 1;
/** The bytes of a reference into the global heap. */
export const HEAP_REFERENCE_BYTES = 16;

function datatype(
  kind: number,
  version: number,
  bits: number,
  size: number,
  ...rest: Field[]
): Buffer {
  return join([[kind | (version << 4)], uint(bits, 3), uint(size, 4), ...rest]);
}

function textType(size: number, isAscii = true): Buffer {
  return datatype(CLASSES.text, 1, isAscii ? 0 : UTF8 << 4, size);
}

function compoundType(
  size: number,
  members: readonly (readonly [string, number, Buffer])[],
): Buffer {
  const fields = members.flatMap(([name, offset, type]) => [name, [0, offset], type]);
  return datatype(CLASSES.compound, 3, members.length, size, ...fields);
}

export function datatypeOf(dtype: DType | 'S1'): Buffer {
  if (dtype === 'S1') return textType(1);
  const { kind, bytes } = DTYPES[dtype];
  if (kind === 'string') {
    return datatype(
      CLASSES.variable,
      1,
      1 | (UTF8 << 8),
      HEAP_REFERENCE_BYTES,
      datatypeOf('uint8'),
    );
  }
  if (kind === 'complex') {
    const part = datatypeOf(floatFor(dtype));
    return compoundType(bytes, [
      ['r', 0, part],
      ['i', bytes / 2, part],
    ]);
  }
  const allBits = [uint(0, 2), uint(8 * bytes, 2)];
  if (kind !== 'float')
    return datatype(CLASSES.integer, 1, kind === 'int' ? 8 : 0, bytes, ...allBits);
  const [exponent, mantissa] = FLOAT_BITS[bytes];
  const impliedBitAndSign = 0x20 | ((8 * bytes - 1) << 8);
  const bias = uint(2 ** (exponent - 1) - 1, 4);
  return datatype(
    CLASSES.float,
    1,
    impliedBitAndSign,
    bytes,
    ...allBits,
    [mantissa, exponent, 0, mantissa],
    bias,
  );
}

export function dataspace(shape: readonly number[], maxShape = shape): Buffer {
  if (shape.length === 0) return join([[2, 0, 0, 0]]);
  return join([[2, shape.length, 1, 1], ...shape.map(wide), ...maxShape.map(wide)]);
}

const NO_ELEMENTS = join([[2, 0, 0, 2]]);
const REFERENCE = datatype(CLASSES.reference, 1, 0, 8);

function attribute(name: string, type: Buffer, space: Buffer, data: Uint8Array): NewMessage {
  const label = Buffer.from(`${name}\0`);
  const sizes = [label, type, space].map(({ length }) => uint(length, 2));
  const body = join([[3, 0], ...sizes, [UTF8], label, type, space, data]);
  if (body.length > MAX_MESSAGE_BYTES) {
    throw new ArgumentError(
      `The attribute '${name}' takes more than the limit of 64 KB; make it a variable`,
    );
  }
  return [MESSAGES.attribute, body];
}

/** With `isScalar`, one number or string is stored without a dim, as HDF5's own attributes are. */
export function valueAttribute(
  name: string,
  value: AttributeValue,
  heap: HeapBuilder,
  isScalar = false,
): NewMessage {
  const strings = (texts: readonly string[]): Buffer =>
    join(texts.map((text) => heap.add(Buffer.from(text))));
  if (typeof value !== 'string') {
    const data = value.dtype === 'string' ? strings(value.values as string[]) : bytesOfArray(value);
    const space = value.size === 0 ? NO_ELEMENTS : dataspace(isScalar ? [] : [value.size]);
    return attribute(name, datatypeOf(value.dtype), space, data);
  }
  const text = Buffer.from(value);
  if (text.length > MAX_INLINE_TEXT_BYTES)
    return attribute(name, datatypeOf('string'), dataspace([1]), strings([value]));
  const type = textType(Math.max(1, text.length), text.length === value.length);
  return attribute(name, type, value === '' ? NO_ELEMENTS : dataspace([]), text);
}

/** Attaches the dimension scale at each address to one axis. */
export function dimensionList(scales: readonly number[], heap: HeapBuilder): NewMessage {
  const type = datatype(CLASSES.variable, 1, 0, HEAP_REFERENCE_BYTES, REFERENCE);
  const data = join(scales.map((address) => heap.add(wide(address), 1)));
  return attribute('DIMENSION_LIST', type, dataspace([scales.length]), data);
}

/** A scale's list of the axes that it is attached to. Readers do without it, so a long one is left out. */
export function referenceList(
  users: readonly (readonly [address: number, axis: number])[],
): NewMessage[] {
  if (users.length === 0 || 16 * users.length > MAX_INLINE_TEXT_BYTES) return [];
  const type = compoundType(16, [
    ['dataset', 0, REFERENCE],
    ['dimension', 8, datatypeOf('uint32')],
  ]);
  return [
    attribute('REFERENCE_LIST', type, dataspace([users.length]), join(users.flat().map(wide))),
  ];
}

/** The messages of a group whose links all lie in its header. */
export function groupMessages(
  links: readonly (readonly [name: string, address: number])[],
): NewMessage[] {
  const none = wide(UNDEFINED);
  const withOrderCharsetAndLongName = 0x04 | 0x10 | 1;
  return [
    [MESSAGES.linkInfo, join([[0, TRACKED_AND_INDEXED], wide(links.length), none, none, none])],
    [MESSAGES.groupInfo, join([[0, 0]])],
    ...links.map(([name, address], order): NewMessage => {
      const label = [uint(Buffer.byteLength(name), 2), Buffer.from(name)];
      return [
        MESSAGES.link,
        join([[1, withOrderCharsetAndLongName], wide(order), [UTF8], ...label, wide(address)]),
      ];
    }),
  ];
}

/** A header that keeps the order of its attributes, which NetCDF needs before it will edit a file. */
export function objectHeader(
  messages: readonly NewMessage[],
  attributes: readonly NewMessage[],
): Buffer {
  if (attributes.length >= 2 ** 16)
    throw new ArgumentError('An object may have 65,535 attributes at most');
  const none = wide(UNDEFINED);
  const info = join([[0, TRACKED_AND_INDEXED], uint(attributes.length, 2), none, none, none]);
  const frame = ([type, body]: NewMessage, order: number): Buffer =>
    join([[type], uint(body.length, 2), [0], uint(order, 2), body]);
  const others = [...messages, [MESSAGES.attributeInfo, info] as const];
  const body = join([...others.map((message) => frame(message, 0)), ...attributes.map(frame)]);
  return withChecksum(['OHDR', [2, (TRACKED_AND_INDEXED << 2) | 2], uint(body.length, 4), body]);
}
