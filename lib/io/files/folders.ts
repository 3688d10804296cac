import { mkdir, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { codeOf } from './paths.js';

async function makeIfAbsent(path: string): Promise<void> {
  try {
    await mkdir(path);
  } catch (thrown) {
    const found = await stat(path).catch(() => undefined);
    if (!found?.isDirectory()) throw thrown;
  }
}

/** Makes a folder and those above it. Node's own recursive mkdir reports a full disk as ENOENT. */
export async function makeFolder(path: string): Promise<void> {
  try {
    await makeIfAbsent(path);
  } catch (thrown) {
    if (codeOf(thrown) !== 'ENOENT' || dirname(path) === path) throw thrown;
    await makeFolder(dirname(path));
    await makeIfAbsent(path);
  }
}
