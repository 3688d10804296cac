import { fileURLToPath } from 'node:url';
import { FileError, XbatchError, expected, messageOf } from '../../base/index.js';

/** A path, a `file://` URL or a URL object. */
export type PathLike = string | URL;

/** Whether `value` is a URL object, from any realm. */
export function isUrl(value: unknown): value is URL {
  return Object.prototype.toString.call(value) === '[object URL]';
}

/** Whether `path` is an http or https address. */
export function isRemote(path: PathLike): boolean {
  return /^https?:\/\//i.test(String(path));
}

/** The path in the file system that `path` names. */
export function localPath(path: unknown, name = 'path'): string {
  const text = isUrl(path) ? path.href : path;
  if (typeof text !== 'string' || text === '' || text.includes('\0')) {
    throw expected('a path or a file:// URL', name, path);
  }
  if (!/^(file:\/|[a-z][a-z0-9+.-]+:\/\/)/i.test(text)) return text;
  try {
    return fileURLToPath(text);
  } catch {
    // The rest of a URL may hold a password.
    throw expected(
      'a path or a file:// URL',
      name,
      /^file:/i.test(text) ? text : text.replace(/\/\/.*/s, '//...'),
    );
  }
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'no space left on the disk',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than this system allows',
  EMFILE: 'too many open files',
};

/** The `code` of a system error, or ''. */
export function codeOf(thrown: unknown): string {
  const code = (thrown as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : '';
}

/** A system error as a FileError that names `path`. Any other error is returned as it is. */
export function asFileError(path: string, thrown: unknown): unknown {
  const code = codeOf(thrown);
  if (thrown instanceof XbatchError || !/^E[A-Z]+$/.test(code)) return thrown;
  const problem = code in SYSTEM_CAUSES ? `${SYSTEM_CAUSES[code]} (${code})` : messageOf(thrown);
  return new FileError(path, problem, { cause: thrown });
}
