// What the reader and the writer of the classic formats share.
import { product } from '../../base/index.js';
import { DTYPES } from '../../nd/index.js';
import type { DType } from '../../nd/index.js';
import { packedByteStrides } from '../files/strided.js';

/** 1 is classic, 2 has 64-bit offsets, and 5 has 64-bit sizes and more types. */
export type Version = 1 | 2 | 5;
export type StoredType = DType | 'S1';

/** A type's number in the file is its position here plus one. */
export const TYPES: readonly StoredType[] = [
  ...(['int8', 'S1', 'int16', 'int32', 'float32', 'float64'] as const),
  ...(['uint8', 'uint16', 'uint32', 'int64', 'uint64'] as const),
];

export const TAGS = { dims: 10, variables: 11, attributes: 12 } as const;

export const FORMAT_NAMES = {
  1: 'NETCDF3_CLASSIC',
  2: 'NETCDF3_64BIT',
  5: 'NETCDF3_64BIT_DATA',
} as const;

/** The dtype of the raw array for a stored type. */
export function rawDType(type: StoredType): DType {
  return type === 'S1' ? 'uint8' : type;
}

export function padToFour(bytes: number): number {
  return Math.ceil(bytes / 4) * 4;
}

export interface Extent {
  readonly type: StoredType;
  readonly shape: readonly number[];
  /** Whether its first dim is the unlimited one. */
  readonly isRecord: boolean;
}

/** The unpadded bytes of a variable, or of one record of it. */
export function slabBytes({ type, shape, isRecord }: Extent): number {
  return DTYPES[rawDType(type)].bytes * product(shape.slice(isRecord ? 1 : 0));
}

/** The distance between records. A lone record variable is not padded. */
export function recordBytes(variables: readonly Extent[]): number {
  const slabs = variables.filter(({ isRecord }) => isRecord).map(slabBytes);
  return slabs.length === 1 ? slabs[0] : slabs.reduce((sum, bytes) => sum + padToFour(bytes), 0);
}

/** A variable's strides in the file, where records lie `step` bytes apart. */
export function byteStrides({ type, shape, isRecord }: Extent, step: number): number[] {
  const strides = packedByteStrides(shape, DTYPES[rawDType(type)].bytes);
  return isRecord ? strides.with(0, step) : strides;
}
