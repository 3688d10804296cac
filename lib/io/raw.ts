// What every format reads into and writes from: variables as they are stored, before CF decoding.

import type { Data } from '../lazy/index.js';
import type { DType } from '../nd/index.js';

/** Strings, numbers, and lists of either. An integer too large for a number is a bigint. */
export type RawAttrs = Record<string, unknown>;

/** How a variable is stored. Keys that a format does not know are left alone. */
export interface Encoding {
  /** The stored type. 'S1' marks a char array, whose raw data is uint8. */
  dtype?: DType | 'S1';
  /** The stored dtypes of numeric attributes, which JavaScript numbers do not carry. */
  attrTypes?: Record<string, DType>;
  /** The size of the stored chunks along each dim. */
  preferredChunks?: Record<string, number>;
  [key: string]: unknown;
}

export interface RawVariable {
  readonly dims: readonly string[];
  readonly data: Data;
  /** Includes `_FillValue`, `scale_factor`, `units` and their kin. */
  readonly attrs: RawAttrs;
  readonly encoding: Encoding;
}

export interface RawDataset {
  readonly dims: ReadonlyMap<string, number>;
  readonly variables: ReadonlyMap<string, RawVariable>;
  readonly attrs: RawAttrs;
  /** `source`, `unlimitedDims` and `attrTypes`, where they apply. */
  readonly encoding: Encoding;
  /** Releases whatever the reader holds open. */
  close(): Promise<void>;
}

/** What a format can store as it is. CF encoding converts the rest. */
export interface FormatTraits {
  /** For messages. */
  readonly name: string;
  /** Without 'string', text becomes char arrays; without 'bool' or 'int64', narrower integers. */
  readonly dtypes: readonly DType[];
  /** Whether text that came from a char array may become one again, though the format has strings. */
  readonly keepsChars?: boolean;
}

/** How xarray stores a DataArray that has no name, or the name of one of its coordinates. */
export const UNNAMED = {
  variable: '__xarray_dataarray_variable__',
  nameAttribute: '__xarray_dataarray_name__',
} as const;
