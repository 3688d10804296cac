import { FileError, checkOptions, expected, showNames } from '../base/index.js';
import type { DataArray, Dataset, Labeled } from '../labeled/index.js';
import { computeAll } from '../lazy/index.js';
import { DECODE_OPTIONS, decodeCF } from './cf/decode.js';
import type { DecodeOptions } from './cf/decode.js';
import { UNNAMED } from './raw.js';
import './sources.js';

/** A path, a `file://` or http(s) URL, or a zarrita store. */
export type DatasetSource = string | URL | object;

export interface OpenOptions extends DecodeOptions {
  /** The path of a group inside the file, such as 'model/surface'. */
  group?: string;
  /** For Zarr: true insists on consolidated metadata, and false ignores it. */
  consolidated?: boolean;
}

/** The keys of {@link OpenOptions}. */
export const OPEN_OPTIONS = [...DECODE_OPTIONS, 'group', 'consolidated'] as const;

async function open(
  source: DatasetSource,
  options: OpenOptions | undefined,
  caller: string,
): Promise<Dataset> {
  const { group, consolidated, ...decoding } = checkOptions(options, OPEN_OPTIONS, caller);
  if (group !== undefined && typeof group !== 'string') throw expected('a path', 'group', group);
  const { openRaw } = await import('./open-raw.js');
  const { dropVariables } = decoding;
  return decodeCF(await openRaw(source, { group, consolidated, dropVariables }), decoding);
}

async function loadAndClose<T extends Labeled>(object: T): Promise<T> {
  try {
    const variables = [...object.dataVariables.values(), ...object.coordVariables.values()];
    const arrays = await computeAll(variables.map(({ data }) => data));
    variables.forEach((variable, i) => variable.replaceData(arrays[i]));
    return object;
  } finally {
    await object.close();
  }
}

async function onlyArray(dataset: Dataset): Promise<DataArray> {
  const [only, ...others] = dataset.dataVariables;
  if (only && others.length === 0) {
    const storedName = dataset.attrs[UNNAMED.nameAttribute] as string | undefined;
    return dataset.arrayOf(only[1], only[0] === UNNAMED.variable ? storedName : only[0]);
  }
  await dataset.close();
  const names = showNames(dataset.dataVariables.keys());
  const problem = `expected one data variable, found ${names}; use openDataset`;
  throw new FileError(String(dataset.encoding.source), problem);
}

/** Opens a NetCDF, HDF5 or Zarr dataset, known by its content. Data is read when it is needed. */
export function openDataset(source: DatasetSource, options?: OpenOptions): Promise<Dataset> {
  return open(source, options, 'openDataset');
}

/** Reads a whole dataset into memory, and closes the file. */
export async function loadDataset(source: DatasetSource, options?: OpenOptions): Promise<Dataset> {
  return loadAndClose(await open(source, options, 'loadDataset'));
}

/** {@link openDataset} for a file with one data variable. */
export async function openDataArray(
  source: DatasetSource,
  options?: OpenOptions,
): Promise<DataArray> {
  return onlyArray(await open(source, options, 'openDataArray'));
}

/** {@link loadDataset} for a file with one data variable. */
export async function loadDataArray(
  source: DatasetSource,
  options?: OpenOptions,
): Promise<DataArray> {
  return loadAndClose(await onlyArray(await open(source, options, 'loadDataArray')));
}
