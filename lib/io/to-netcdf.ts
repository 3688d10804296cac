import { checkOptions } from '../base/index.js';
import type { DataArray, Dataset } from '../labeled/index.js';
import { COMPUTE_OPTIONS, defineSink } from '../lazy/index.js';
import type { ComputeOptions } from '../lazy/index.js';
import type { NDArray } from '../nd/index.js';
import type { PathLike } from './files/paths.js';
import type { NetcdfFormat, VariableWriter } from './netcdf/formats.js';
import type { Encoding } from './raw.js';

export interface NetcdfOptions extends ComputeOptions {
  /** 'NETCDF4' by default. */
  format?: NetcdfFormat;
  /** 'w-', the default, refuses to touch an existing file; 'w' replaces it; 'a' adds to it. */
  mode?: 'w-' | 'w' | 'a';
  /** The path of the group to write, such as 'model/surface'. */
  group?: string;
  /** By variable: `dtype`, `scale_factor`, `_FillValue`, `units`, `zlib`, `chunksizes` and so on. */
  encoding?: Readonly<Record<string, Encoding>>;
  unlimitedDims?: string | readonly string[];
}

/** A file that is being written block by block. It appears at its path only on `close()`. */
export interface NetcdfWriter {
  /** Encodes `block` and writes it from position `start` on. Calls may overlap in time. */
  write(name: string, start: readonly number[], block: NDArray): Promise<void>;
  /** Refuses, and leaves nothing behind, if some elements were never written. */
  close(): Promise<void>;
  abort(): Promise<void>;
}

const OPTIONS = [
  'format',
  'mode',
  'group',
  'encoding',
  'unlimitedDims',
  ...COMPUTE_OPTIONS,
] as const;

defineSink<null>('netcdf', {
  write: (_, region, block, { attachment }) =>
    (attachment as VariableWriter).write(
      region.map(({ start }) => start),
      block,
    ),
});

/** Writes a NetCDF file, which appears whole or not at all. Lazy data streams through in blocks. */
export async function toNetcdf(
  data: Dataset | DataArray,
  path: PathLike,
  options?: NetcdfOptions,
): Promise<void> {
  const given = checkOptions(options, OPTIONS, 'toNetcdf');
  const { startFile } = await import('./netcdf/write.js');
  await (await startFile(data, path, given, false)).close();
}

/** Starts a file like `template`, whose lazy data variables are not computed but left to `write`. */
export async function createNetcdf(
  template: Dataset | DataArray,
  path: PathLike,
  options?: NetcdfOptions,
): Promise<NetcdfWriter> {
  const given = checkOptions(options, OPTIONS, 'createNetcdf');
  const { startFile } = await import('./netcdf/write.js');
  return startFile(template, path, given, true);
}
