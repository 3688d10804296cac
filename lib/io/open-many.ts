import { checkOptions } from '../base/index.js';
import type { ConcatOptions, DataArray, Dataset } from '../labeled/index.js';
import { OPEN_OPTIONS } from './open.js';
import type { DatasetSource, OpenOptions } from './open.js';

/** A pattern such as '2015/*.nc', or a list of files. A list may nest, one level for each `concatDim`. */
export type MfdatasetSources = string | URL | readonly (DatasetSource | MfdatasetSources)[];

export interface MfdatasetOptions extends OpenOptions, Omit<ConcatOptions, 'dataVars'> {
  /** Joins the files in the order given, along this dim, instead of by their coordinates. null merges. */
  concatDim?: string | DataArray | null | readonly (string | DataArray | null)[];
  /** 'nested' if there is a `concatDim`, else 'byCoords'. */
  combine?: 'byCoords' | 'by_coords' | 'nested';
  /** Applied to each file's dataset before they are joined. */
  preprocess?: (dataset: Dataset) => Dataset | DataArray | Promise<Dataset | DataArray>;
  /** Which variables gain the dim: by default those that differ between files, or all if the dim is new. */
  dataVars?: ConcatOptions['dataVars'];
}

const OPTIONS = [
  ...OPEN_OPTIONS,
  'concatDim',
  'combine',
  'preprocess',
  'dataVars',
  'coords',
  'compat',
  'join',
  'fillValue',
  'combineAttrs',
] as const;

/** Opens many files as one lazy dataset. Only a few of them are held open at any time. */
export async function openMfdataset(
  sources: MfdatasetSources,
  options?: MfdatasetOptions,
): Promise<Dataset> {
  const given = checkOptions(options, OPTIONS, 'openMfdataset');
  return (await import('./many/open.js')).openMany(sources, given);
}
