import type { PathLike } from '../files/paths.js';
import type { ZarrWriter } from './write/writer.js';

export type { ZarrWriter };

/** Opens a folder store, as from `toZarr` with `compute: false`, to fill its arrays block by block. */
export async function openZarrWriter(path: PathLike): Promise<ZarrWriter> {
  return (await import('./write/writer.js')).openZarrWriter(path);
}

/** Holds a store that is still being filled, inside the folder that it will become. */
export const UNFINISHED_FOLDER = '.xbatch-unfinished';
