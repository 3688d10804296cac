// Finds the reader for a file, folder, URL or store.
import { FileError } from '../base/index.js';
import { detectFormat } from './detect.js';
import { isUrl, localPath } from './files/paths.js';
import { identifyFile, withSource } from './files/source.js';
import type { FileRef } from './files/source.js';
import { openHdf5 } from './hdf5/open.js';
import type { OnOmission } from './hdf5/open.js';
import { openNetcdf3 } from './netcdf3/open.js';
import type { RawDataset } from './raw.js';

export interface RawOptions {
  group?: string;
}

/** Undefined for a zip file, which may hold a Zarr store. */
export function openFile(
  file: FileRef,
  group?: string,
  onOmission?: OnOmission,
): Promise<RawDataset | undefined> {
  return withSource(file, async (source) => {
    const format = await detectFormat(source);
    if (format.kind === 'hdf5') return openHdf5(source, format.base, group, onOmission);
    if (format.kind === 'zip') return undefined;
    if (group?.replaceAll('/', '')) {
      throw new FileError(file.name, `there is no group '${group}'; NetCDF-3 has no groups`);
    }
    return openNetcdf3(source);
  });
}

/** Opens whatever `source` names, as it is stored. */
export async function openRaw(source: unknown, options: RawOptions): Promise<RawDataset> {
  const path = localPath(isUrl(source) ? source.href : source);
  const file = await identifyFile(path);
  const raw = file && (await openFile(file, options.group));
  if (!raw) throw new FileError(path, 'it is not a NetCDF or HDF5 file');
  return raw;
}
