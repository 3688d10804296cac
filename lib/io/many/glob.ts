// Shell-style patterns: * ? [a-z] [!a] {a,b} and **. Node 20 has no glob of its own.
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, parse, sep } from 'node:path';
import { asFileError, codeOf } from '../files/paths.js';

function expandBraces(pattern: string): string[] {
  const match = /\{([^{}]*,[^{}]*)\}/.exec(pattern);
  if (!match) return [pattern];
  const [before, after] = [
    pattern.slice(0, match.index),
    pattern.slice(match.index + match[0].length),
  ];
  return match[1].split(',').flatMap((choice) => expandBraces(before + choice + after));
}

function matcherFor(segment: string): RegExp {
  const source = segment.replace(
    /\[(!?)([^\]]+)\]|\*+|[?.+^${}()|[\]\\]/g,
    (token, not, set?: string) => {
      if (set !== undefined) return `[${not ? '^' : ''}${set.replace(/[\\^[]/g, '\\$&')}]`;
      return token === '?' ? '.' : token.startsWith('*') ? '.*' : `\\${token}`;
    },
  );
  // As in a shell, hidden files match only by name; unfinished writes are among them.
  return new RegExp(`^${segment.startsWith('.') ? '' : '(?!\\.)'}${source}$`, 'su');
}

async function entriesOf(folder: string) {
  return readdir(folder || '.', { withFileTypes: true }).catch((thrown) => {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(thrown))) return [];
    throw asFileError(folder, thrown);
  });
}

async function collect(
  folder: string,
  segments: readonly string[],
  found: Set<string>,
): Promise<void> {
  const [segment, ...rest] = segments;
  if (segment === undefined) {
    if (existsSync(folder)) found.add(folder);
  } else if (!/[*?[]/.test(segment) || existsSync(join(folder, segment))) {
    await collect(join(folder, segment), rest, found);
  } else {
    const isDeep = segment === '**';
    if (isDeep) await collect(folder, rest, found);
    const matcher = matcherFor(segment);
    for (const entry of await entriesOf(folder)) {
      if (!matcher.test(entry.name) || (isDeep && !entry.isDirectory())) continue;
      await collect(join(folder, entry.name), isDeep ? segments : rest, found);
    }
  }
}

/** The paths that match, sorted with runs of digits compared as numbers: 2.nc before 10.nc. */
export async function glob(pattern: string): Promise<string[]> {
  const found = new Set<string>();
  for (const plain of existsSync(pattern) ? [pattern] : expandBraces(pattern)) {
    const { root } = parse(plain);
    const segments = plain.slice(root.length).replaceAll(sep, '/').split('/');
    await collect(root, segments.filter(Boolean), found);
  }
  const keyed = [...found].map((path) => [
    path.replace(/\d+/g, (digits) => digits.padStart(24, '0')) + path,
    path,
  ]);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, path]) => path);
}
