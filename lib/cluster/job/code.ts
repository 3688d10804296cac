// The users' modules that a job would import.
import { readFile, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { Fingerprint } from '../../batch/fingerprint.js';

/** Every `{ module, export }` in a job. They are all held under the key `address`. */
export function addressesIn(value: unknown, found: { module: string }[] = []): typeof found {
  if (typeof value !== 'object' || value === null) return found;
  const { address } = value as { address?: { module: string } };
  if (address?.module !== undefined) found.push(address);
  for (const item of Object.values(value)) addressesIn(item, found);
  return found;
}

const SCRIPT = /\.[cm]?[jt]s$/;
const RELATIVE_PATH = /['"`](\.\.?\/[^'"`\n]+)['"`]/g;

/** Changes when a module does, or a file that it names by a relative path: an import, or weights. */
export async function codeVersion(module: string): Promise<string> {
  const print = new Fingerprint();
  const paths = new Set([module]);
  for (const path of paths) {
    const stats = await stat(path).catch(() => undefined);
    if (!stats?.isFile()) continue;
    if (path !== module && !SCRIPT.test(path)) {
      print.add([path, stats.size, stats.mtimeMs]);
      continue;
    }
    const text = await readFile(path, 'utf8');
    print.add([path, text]);
    for (const [, name] of text.matchAll(RELATIVE_PATH)) paths.add(resolve(dirname(path), name));
  }
  return String(print);
}
