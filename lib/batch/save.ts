import type { Progress } from '../base/index.js';
import type { Executor } from '../lazy/index.js';
import type { BatchInput } from './feed/open-supply.js';
import type { LoaderOptions } from './loader-options.js';

type Feeding =
  'y' | 'target' | 'shuffle' | 'seed' | 'dtype' | 'fillNan' | 'normalize' | 'cacheBytes' | 'signal';

export interface SaveOptions extends Pick<LoaderOptions, Feeding> {
  /** Samples in each chunk of the store; about 4 MB's worth by default. */
  chunkSize?: number;
  /** Replaces a store that is already there. */
  overwrite?: boolean;
  progress?: Progress;
  /** Builds and writes the samples there. `progress` then counts tasks. */
  executor?: Executor;
}

/**
 * Saves patches as a Zarr store with 'sample' first, whole or not at all. Each variable keeps its
 * name, a target's starts with 'target_', and 'patch' holds the patch numbers.
 */
export async function savePatches(
  input: BatchInput,
  path: string,
  options?: SaveOptions,
): Promise<void> {
  return (await import('./training-set.js')).writeTrainingSet(input, path, options);
}
