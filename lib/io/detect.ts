// Tells formats apart by their first bytes. The file's name plays no part.
import { FileError } from '../base/index.js';
import { readBytes } from './files/source.js';
import type { ByteSource } from './files/source.js';

export type Format = { kind: 'netcdf3' | 'zip' } | { kind: 'hdf5'; base: number };

export const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';
const HEAD_BYTES = 512;

/* eslint-disable no-control-regex */
const IMPOSTORS: readonly (readonly [RegExp, string])[] = [
  [/^$/, 'the file is empty'],
  [/^version https:\/\/git-lfs/, 'it is a Git LFS pointer, not the data; run `git lfs pull`'],
  [/^\/annex\/objects\//, 'it is a git-annex pointer, not the data; run `git annex get`'],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype html|html|head|body|!--)/i,
    'it is an HTML page, probably an error or login page saved in place of the data',
  ],
  [/^(\xef\xbb\xbf)?\s*<(\?xml|error)/i, 'it is XML, probably an error saved in place of the data'],
  [/^[^]{0,200}?GRIB[^]{3}[\x01\x02]|^GRIB/, 'it is a GRIB file; convert it to NetCDF first'],
  [/^\x0e\x03\x13\x01/, 'it is an HDF4 file; convert it to HDF5 first'],
  [/^\x1f\x8b/, 'it is compressed with gzip; unpack it first'],
  [/^BZh\d/, 'it is compressed with bzip2; unpack it first'],
  [/^\x93NUMPY/, 'it is a .npy file, which holds one unlabeled array'],
  [/^(II[*+]\0|MM\0[*+])/, 'it is a TIFF image'],
  [/^\s*netcdf \S+ \{/, 'it is CDL text; turn it into NetCDF with ncgen'],
  [/^(C|CD|CDF|\x89(H(D(F\r?\n?\x1a?)?)?)?)$/, 'the file is cut short'],
  [/^\x89HDF/, 'its HDF5 signature is damaged, as happens in a text-mode transfer'],
  [/^CDF/, 'it has an unknown version of the NetCDF-3 format'],
];
/* eslint-enable */

async function textAt(source: ByteSource, position: number, length: number): Promise<string> {
  const available = Math.min(length, source.file.size - position);
  return (await readBytes(source, position, available)).toString('latin1');
}

/** The format of a file, or an error that says what else it is. */
export async function detectFormat(source: ByteSource): Promise<Format> {
  const head = await textAt(source, 0, HEAD_BYTES);
  if (['CDF\x01', 'CDF\x02', 'CDF\x05'].includes(head.slice(0, 4))) return { kind: 'netcdf3' };
  if (head.startsWith(HDF5_SIGNATURE)) return { kind: 'hdf5', base: 0 };
  if (head.startsWith('PK\x03\x04')) return { kind: 'zip' };
  // HDF5 allows a block of the user's own first, of 512 bytes or that doubled any number of times.
  for (let base = 512; base < source.file.size; base *= 2) {
    if ((await textAt(source, base, 8)) === HDF5_SIGNATURE) return { kind: 'hdf5', base };
  }
  const start = Buffer.from(head.slice(0, 8), 'latin1').toString('hex');
  const known = IMPOSTORS.find(([pattern]) => pattern.test(head))?.[1];
  const problem = known ?? `it is not NetCDF, HDF5 or Zarr (it starts with the bytes ${start})`;
  throw new FileError(source.file.name, problem);
}
