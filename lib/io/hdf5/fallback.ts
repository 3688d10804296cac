// h5wasm undoes szip, n-bit and scale-offset. It runs on a worker, where it cannot block the event
// loop, and where a damaged file that makes it loop or abort costs only that worker.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { FileError, messageOf, product } from '../../base/index.js';
import { isRemote } from '../files/paths.js';
import { shapeOf } from '../files/regions.js';
import type { Runs } from '../files/regions.js';
import type { DatasetSpec } from './data.js';
import { isDecodable } from './filters.js';
import type { LibraryReply, LibraryRequest } from './library.js';

const LIBRARY_FILTERS = [4, 5, 6];
const PATIENCE_MS = 120_000;
const IDLE_MS = 5000;

let worker: Worker | undefined;
let idleTimer: NodeJS.Timeout | undefined;
let queue: Promise<unknown> = Promise.resolve();

function stopWorker(): void {
  void worker?.terminate();
  worker = undefined;
}

async function ask(request: LibraryRequest): Promise<Uint8Array> {
  clearTimeout(idleTimer);
  // Every bundle lies directly in dist/.
  worker ??= new Worker(new URL('hdf5-worker.js', import.meta.url), { execArgv: [] });
  worker.ref();
  worker.postMessage(request);
  try {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    const [reply] = (await once(worker, 'message', { signal })) as [LibraryReply];
    if (typeof reply === 'string') throw new Error(reply);
    worker.unref();
    idleTimer = setTimeout(stopWorker, IDLE_MS).unref();
    return reply;
  } catch (thrown) {
    stopWorker();
    throw thrown;
  }
}

/** The deepest line of the library's stack of errors. */
function causeOf(thrown: unknown): string {
  const message = messageOf(thrown);
  return [...message.matchAll(/\(\): (.*)/g)].at(-1)?.[1] ?? message;
}

/** The little-endian bytes of a region of a dataset. */
export async function readWithLibrary(spec: DatasetSpec, region: Runs): Promise<Uint8Array> {
  const { file, name, storage } = spec;
  const unknown = storage.filters.find(
    (filter) => !isDecodable(filter) && !LIBRARY_FILTERS.includes(filter.id),
  );
  if (unknown) {
    const codec = `HDF5 filter ${unknown.id}${unknown.name && ` (${unknown.name})`}`;
    throw new FileError(file.name, `'${name}' is stored with an unknown codec: ${codec}`);
  }
  if (isRemote(file.location) || storage.type.kind === 'string') {
    throw new FileError(file.name, `the filters of '${name}' work only on numbers in a local file`);
  }
  const byteLength = product(shapeOf(region)) * storage.type.size;
  const result = queue.then(() => ask({ path: file.location, name, region, byteLength }));
  queue = result.then(
    () => {},
    () => {},
  );
  return result.catch((cause) => {
    throw new FileError(file.name, `cannot decode '${name}': ${causeOf(cause)}`, { cause });
  });
}
