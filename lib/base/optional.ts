import { createRequire } from 'node:module';
import { XbatchError } from './errors.js';

function explain(cause: unknown, packages: string, purpose: string): unknown {
  const code = (cause as { code?: unknown } | null)?.code;
  if (code !== 'ERR_MODULE_NOT_FOUND' && code !== 'MODULE_NOT_FOUND') return cause;
  const message = `${purpose} needs a package that is missing. Run: npm install ${packages}`;
  return new XbatchError(message, { cause });
}

/** Runs `load`, and turns a missing package into an error that gives the install command. */
export async function loadOptional<T>(
  packages: string,
  purpose: string,
  load: () => Promise<T>,
): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    throw explain(cause, packages, purpose);
  }
}

/** The same for a CommonJS package that synchronous code needs. */
export function requireOptional<T>(name: string, purpose: string): T {
  try {
    return createRequire(import.meta.url)(name) as T;
  } catch (cause) {
    throw explain(cause, name, purpose);
  }
}
