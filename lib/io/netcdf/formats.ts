import type { FileHandle } from 'node:fs/promises';
import { NameError, checkChoice, show } from '../../base/index.js';
import type { DType, NDArray } from '../../nd/index.js';
import type { FormatTraits, RawDataset } from '../raw.js';

const CLASSIC: readonly DType[] = ['int8', 'int16', 'int32', 'float32', 'float64'];
const WIDE: readonly DType[] = [...CLASSIC, 'uint8', 'uint16', 'uint32', 'int64', 'uint64'];

const FORMATS = {
  NETCDF4: [...WIDE, 'string', 'complex64', 'complex128'],
  NETCDF4_CLASSIC: CLASSIC,
  NETCDF3_CLASSIC: CLASSIC,
  NETCDF3_64BIT: CLASSIC,
  NETCDF3_64BIT_OFFSET: CLASSIC,
  NETCDF3_64BIT_DATA: WIDE,
} as const;

/** `NETCDF3_64BIT` and `NETCDF3_64BIT_OFFSET` are the same; `NETCDF3_64BIT_DATA` is CDF-5. */
export type NetcdfFormat = keyof typeof FORMATS;

export function traitsOf(format: unknown = 'NETCDF4'): FormatTraits {
  const upper = typeof format === 'string' ? format.toUpperCase() : format;
  const name = checkChoice(upper, Object.keys(FORMATS) as NetcdfFormat[], 'format');
  return { name, dtypes: FORMATS[name], keepsChars: true };
}

/** What goes into a file, or into one of its groups. */
export interface Group extends Omit<RawDataset, 'close'> {
  readonly unlimitedDims: readonly string[];
  readonly groups: ReadonlyMap<string, Group>;
}

/** Receives the stored values of one variable. */
export interface VariableWriter {
  /** Blocks that are best written whole. */
  readonly chunks?: readonly number[];
  write(start: readonly number[], block: NDArray): Promise<void>;
}

/** A file whose layout is fixed. Whatever was wrong with its contents has been refused by now. */
export interface FilePlan {
  begin(file: FileHandle): Promise<void>;
  writerFor(group: Group, name: string): VariableWriter;
  finish(): Promise<void>;
}

const MAX_NAME_BYTES = 256;

/** Refuses a name that the NetCDF library could not read back. */
export function checkName(name: string, what: 'dim' | 'variable' | 'group' | 'attribute'): void {
  // eslint-disable-next-line no-control-regex
  const forbidden = what === 'attribute' ? /^$|\0/ : /^\.?$|[/\x00-\x1f\x7f]/;
  const refusal = (remedy: string): NameError =>
    new NameError(`NetCDF cannot name the ${what} ${show(name)}: ${remedy}`);
  if (forbidden.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw refusal(`use 1 to ${MAX_NAME_BYTES} bytes, without '/' or control characters`);
  }
  // The library composes a name before it looks for it.
  if (name !== name.normalize()) throw refusal("compose its accents with normalize('NFC')");
}
