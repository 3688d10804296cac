import { XbatchError } from './errors.js';

/** Runs `load`, and turns a missing package into an error that gives the install command. */
export async function loadOptional<T>(
  packages: string,
  purpose: string,
  load: () => Promise<T>,
): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const code = (cause as { code?: unknown } | null)?.code;
    if (code !== 'ERR_MODULE_NOT_FOUND' && code !== 'MODULE_NOT_FOUND') throw cause;
    throw new XbatchError(
      `${purpose} needs a package that is missing. Run: npm install ${packages}`,
      {
        cause,
      },
    );
  }
}
