// Finds the reader for a file, folder, URL or store.
import { FileError } from '../base/index.js';
import { detectFormat } from './detect.js';
import { isRemote, isUrl, localPath } from './files/paths.js';
import { identifyFile, releaseFile, withSource } from './files/source.js';
import type { FileRef } from './files/source.js';
import { openHdf5 } from './hdf5/open.js';
import type { OnOmission } from './hdf5/open.js';
import { openNetcdf3 } from './netcdf3/open.js';
import type { RawDataset } from './raw.js';
import type { RawZarrOptions as RawOptions } from './zarr/open.js';
import type { ZarrSource } from './zarr/options.js';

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

async function openZarr(source: unknown, options: RawOptions): Promise<RawDataset> {
  return (await import('./zarr/open.js')).openRawZarr(source as ZarrSource, options);
}

/** The address of a store may give a listing, a refusal or nothing, so a store is tried after any failure. */
async function openRemote(url: string, options: RawOptions): Promise<RawDataset> {
  if (!URL.canParse(url) || /(\/|\.zarr)$/i.test(new URL(url).pathname))
    return openZarr(url, options);
  const { identifyRemote } = await import('./files/remote.js');
  let [file, failure]: [FileRef?, unknown?] = [];
  try {
    file = await identifyRemote(url);
    const raw = file && (await openFile(file, options.group));
    if (raw) return raw;
    if (file)
      failure = new FileError(file.name, 'a zip archive can be read only from a local file');
  } catch (thrown) {
    failure = thrown;
  }
  if (file) await releaseFile(file);
  return openZarr(url, options).catch((thrown) => Promise.reject(failure ?? thrown));
}

/** Opens whatever `source` names, as it is stored. */
export async function openRaw(source: unknown, options: RawOptions): Promise<RawDataset> {
  if (typeof (source as { get?: unknown } | null)?.get === 'function')
    return openZarr(source, options);
  if ((typeof source === 'string' || isUrl(source)) && isRemote(source))
    return openRemote(String(source), options);
  const path = localPath(source);
  const file = await identifyFile(path);
  return (file && (await openFile(file, options.group))) ?? openZarr(path, options);
}
