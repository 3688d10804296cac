import { asarray } from './convert.js';
import type { ArrayInput } from './convert.js';
import type { DType, Storage } from './dtype.js';

/** The fields that scijs's and stdlib's constructors take. */
export interface StridedArray {
  data: Storage;
  shape: number[];
  /** scijs's name. */
  stride: number[];
  /** stdlib's name. */
  strides: number[];
  offset: number;
  dtype: DType;
  order: 'row-major';
}

/** An array as plain fields for another library, sharing its memory. */
export function toStrided(input: ArrayInput): StridedArray {
  const { data, shape, strides, offset, dtype } = asarray(input);
  return {
    data,
    shape: [...shape],
    stride: [...strides],
    strides: [...strides],
    offset,
    dtype,
    order: 'row-major',
  };
}
