// From a Dataset and the options of toNetcdf to the contents of a file.
import { ArgumentError, checkOptions, isPlainObject, mapValues } from '../../base/index.js';
import { checkDims } from '../../labeled/index.js';
import type { DataArray, Dataset } from '../../labeled/index.js';
import { encodeCF } from '../cf/encode.js';
import type { EncodedDataset } from '../cf/encode.js';
import { CF_ENCODING_KEYS } from '../cf/request.js';
import type { Encoding, FormatTraits, RawDataset } from '../raw.js';
import type { NetcdfOptions } from '../to-netcdf.js';
import { checkName } from './formats.js';
import type { Group } from './formats.js';

const STORAGE_KEYS = [
  'zlib',
  'compression',
  'complevel',
  'shuffle',
  'fletcher32',
  'contiguous',
  'chunksizes',
];
// What readers record, so that one variable's encoding can be handed to another.
const RECORDED_KEYS = ['attrTypes', 'preferredChunks', 'enum'];

function checkEncoding(encoding: Encoding, name: string, traits: FormatTraits): Encoding {
  const keys = [...CF_ENCODING_KEYS, ...STORAGE_KEYS, ...RECORDED_KEYS];
  const given = checkOptions(encoding, keys, `The encoding of '${name}'`);
  const compresses = Boolean(given.zlib || given.compression);
  if (compresses && (traits.name.startsWith('NETCDF3') || given.contiguous)) {
    throw new ArgumentError(
      `'${name}' cannot be compressed ${given.contiguous ? 'and contiguous' : `in ${traits.name}`}`,
    );
  }
  // What was read from an uncompressed or differently chunked file must not undo what is asked now.
  return {
    ...(compresses && { complevel: 4, shuffle: true, contiguous: false }),
    ...(given.chunksizes !== undefined && { preferredChunks: {}, contiguous: false }),
    ...given,
  };
}

/** Those asked for, or else those of the source file that still can be; and always the empty ones. */
export function chooseUnlimited(
  raw: Omit<RawDataset, 'close'>,
  traits: FormatTraits,
  given?: unknown,
): string[] {
  const dims = [...raw.dims.keys()];
  const asked = given === undefined ? [] : checkDims(given as string[], dims, 'unlimitedDims');
  const required = [...new Set([...asked, ...dims.filter((dim) => raw.dims.get(dim) === 0)])];
  const inherited = given === undefined ? [raw.encoding.unlimitedDims].flat() : [];
  const optional = dims.filter((dim) => inherited.includes(dim) && !required.includes(dim));
  if (traits.name === 'NETCDF4') return [...required, ...optional];
  const leads = (dim: string): boolean =>
    [...raw.variables.values()].every((variable) => variable.dims.indexOf(dim) <= 0);
  if (required.length > 1 || !required.every(leads)) {
    throw new ArgumentError(
      `${traits.name} allows one unlimited or empty dim, which must come first in each variable; got '${required.join("', '")}'`,
    );
  }
  return [...required, ...optional.filter(leads)].slice(0, 1);
}

/** Encodes `data` as one group, refusing what the format cannot hold. */
export async function prepareGroup(
  data: Dataset | DataArray,
  options: NetcdfOptions,
  traits: FormatTraits,
  isTemplate: boolean,
): Promise<Group & EncodedDataset> {
  const given = options.encoding ?? {};
  const encoding = isPlainObject(given)
    ? mapValues(given, (one, name) => checkEncoding(one, name, traits))
    : given;
  const raw = await encodeCF(data, { traits, encoding, isTemplate });
  for (const name of raw.dims.keys()) checkName(name, 'dim');
  for (const name of raw.variables.keys()) checkName(name, 'variable');
  return {
    ...raw,
    unlimitedDims: chooseUnlimited(raw, traits, options.unlimitedDims),
    groups: new Map(),
  };
}
