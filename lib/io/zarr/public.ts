import { checkOptions } from '../../base/index.js';
import type { DataArray, Dataset } from '../../labeled/index.js';
import { DECODE_OPTIONS, decodeCF } from '../cf/decode.js';
import type { DecodeOptions } from '../cf/decode.js';
import type { ToZarrOptions, ZarrReadOptions, ZarrSource } from './options.js';
import './register.js';

export type {
  ToZarrOptions,
  ZarrChunks,
  ZarrCodec,
  ZarrEncoding,
  ZarrSource,
  ZarrStore,
} from './options.js';

export interface OpenZarrOptions extends DecodeOptions, ZarrReadOptions {}

/**
 * Opens a Zarr store of version 2 or 3, lazily. Its variables have the store's own chunks, unless
 * `chunks` gives others or is null.
 */
export async function openZarr(source: ZarrSource, options?: OpenZarrOptions): Promise<Dataset> {
  const known = [...DECODE_OPTIONS, 'group', 'consolidated', 'variables', 'signal'] as const;
  const {
    group,
    consolidated,
    variables,
    signal,
    chunks = {},
    ...decoding
  } = checkOptions(options, known, 'openZarr');
  const { openRawZarr } = await import('./open.js');
  const { dropVariables } = decoding;
  const raw = await openRawZarr(source, { group, consolidated, variables, signal, dropVariables });
  return decodeCF(raw, { ...decoding, chunks });
}

/**
 * Writes to a Zarr store, whole or not at all, streaming lazy data. The target is a folder, a path
 * that ends in `.zip`, or a store object.
 */
export async function toZarr(
  object: Dataset | DataArray,
  target: ZarrSource,
  options?: ToZarrOptions,
): Promise<void> {
  return (await import('./write/to-zarr.js')).toZarr(object, target, options);
}
