import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { forEachLimited } from '../../io/files/tasks.js';
import { ignoreAbsent } from '../../io/zarr/stores/folder.js';

/** Shared storage is slow to answer, but answers many requests at once. */
export const REQUESTS_AT_ONCE = 32;

/** The sorted paths of the files below `root`, which need not exist. */
export async function filesBelow(root: string): Promise<string[]> {
  const files: string[] = [];
  for (let level = [root]; level.length > 0;) {
    const next: string[] = [];
    await forEachLimited(level, REQUESTS_AT_ONCE, async (folder) => {
      for (const entry of (await readdir(folder, { withFileTypes: true }).catch(ignoreAbsent)) ??
        []) {
        const path = join(folder, entry.name);
        const target = entry.isSymbolicLink() ? await stat(path).catch(ignoreAbsent) : entry;
        if (!target?.isDirectory()) files.push(path);
        else if (!isDraft(path)) next.push(path);
      }
    });
    level = next;
  }
  return files.sort();
}

/** Whether a file or folder is still being written, or was when its writer died. */
export const isDraft = (path: string): boolean => /[\\/]\.[^\\/]*\.partial$/.test(path);
