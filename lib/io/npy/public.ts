import type { DataArray, Dataset } from '../../labeled/index.js';
import { defineSource } from '../../lazy/index.js';
import type { ArrayInput, NDArray } from '../../nd/index.js';
import type { PathLike } from '../files/paths.js';
import type { NpySpec } from './read.js';

defineSource<NpySpec>('npy', {
  read: async (spec, region) => (await import('./read.js')).readNpyRegion(spec, region),
  label: ({ file }) => file.name,
});

/** One array to save. A lazy DataArray is streamed. */
export type NpyInput = ArrayInput | DataArray;
/** Arrays by name, or a Dataset's variables and coordinates. */
export type NpzInput = Readonly<Record<string, NpyInput>> | Dataset;

export interface OpenNpyOptions {
  /** `dim_0`, `dim_1` and so on by default. */
  dims?: readonly string[];
  /** The array to open, where the file is a .npz archive. A compressed one is read at once. */
  member?: string;
}

export interface SaveNpyOptions {
  /** 'w' replaces an existing file; 'w-', the default, refuses to. */
  mode?: 'w' | 'w-';
}

export interface SaveNpzOptions extends SaveNpyOptions {
  /** Deflate the arrays, as `numpy.savez_compressed` does. */
  compress?: boolean;
}

/** Reads a .npy file into memory. */
export async function loadNpy(path: PathLike): Promise<NDArray> {
  return (await import('./read.js')).loadNpy(path);
}

/** Reads every array of a .npz archive into memory. */
export async function loadNpz(path: PathLike): Promise<Record<string, NDArray>> {
  return (await import('./read.js')).loadNpz(path);
}

/** Opens a .npy file as a lazy DataArray, which reads only the parts that are used. */
export async function openNpy(path: PathLike, options?: OpenNpyOptions): Promise<DataArray> {
  return (await import('./read.js')).openNpy(path, options);
}

/** Writes an array as a .npy file, whole or not at all. */
export async function saveNpy(
  array: NpyInput,
  path: PathLike,
  options?: SaveNpyOptions,
): Promise<void> {
  return (await import('./write.js')).saveNpy(array, path, options);
}

/** Writes arrays as a .npz archive, whole or not at all. */
export async function saveNpz(
  arrays: NpzInput,
  path: PathLike,
  options?: SaveNpzOptions,
): Promise<void> {
  return (await import('./write.js')).saveNpz(arrays, path, options);
}
