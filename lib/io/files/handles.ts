// A small shared cache of file descriptors, so that any number of files can be open as datasets.
import { close, open } from 'node:fs';
import { promisify } from 'node:util';

const MAX_OPEN = 32;

interface Handle {
  readonly descriptor: Promise<number>;
  users: number;
  /** Close it when its last user leaves. */
  retired: boolean;
}

// Least recently used first.
const handles = new Map<string, Handle>();
const waiting: (() => void)[] = [];

async function discard(key: string, handle: Handle): Promise<void> {
  handles.delete(key);
  await handle.descriptor.then(promisify(close)).catch(() => {});
}

async function acquire(key: string, path: string): Promise<Handle> {
  while (!handles.has(key) && handles.size >= MAX_OPEN) {
    const idle = [...handles].find(([, handle]) => handle.users === 0);
    if (idle) await discard(...idle);
    else await new Promise<void>((resolve) => waiting.push(resolve));
  }
  const handle = handles.get(key) ?? {
    descriptor: promisify(open)(path, 'r'),
    users: 0,
    retired: false,
  };
  handles.delete(key);
  handles.set(key, handle);
  handle.users++;
  return handle;
}

/** Lends a descriptor of `path`. `key` tells one version of the file from another. */
export async function withDescriptor<T>(
  key: string,
  path: string,
  use: (descriptor: number) => Promise<T>,
): Promise<T> {
  const handle = await acquire(key, path);
  try {
    return await use(await handle.descriptor);
  } catch (thrown) {
    handle.retired = true;
    throw thrown;
  } finally {
    if (--handle.users === 0 && handle.retired) await discard(key, handle);
    waiting.shift()?.();
  }
}

/** Closes the descriptor for `key` once no read needs it. A later read opens it again. */
export async function releaseDescriptor(key: string): Promise<void> {
  const handle = handles.get(key);
  if (!handle) return;
  handle.retired = true;
  if (handle.users === 0) await discard(key, handle);
}
