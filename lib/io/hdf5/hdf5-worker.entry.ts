// Reads regions with the HDF5 library itself, for the filters that only it can undo.
import { parentPort } from 'node:worker_threads';
import { ready } from 'h5wasm/node';
import { messageOf } from '../../base/index.js';
import type { LibraryReply, LibraryRequest } from './library.js';

async function read({ path, name, region, byteLength }: LibraryRequest): Promise<Uint8Array> {
  const library = await ready;
  library.activate_throwing_error_handler();
  const file = library.open(path, library.H5F_ACC_RDONLY, false, -1, -1);
  const pointer = library._malloc(byteLength);
  if (file < 0 || pointer === 0) throw new Error('it cannot open the file or hold the data');
  const [counts, starts, steps] = (['length', 'start', 'step'] as const).map((field) =>
    region.map((run) => BigInt(run[field])),
  );
  if (library.get_dataset_data(file, name, counts, starts, steps, BigInt(pointer)) < 0) {
    throw new Error('the read failed');
  }
  const bytes = library.HEAPU8.slice(pointer, pointer + byteLength);
  library._free(pointer);
  library.close_file(file);
  return bytes;
}

// After a failure this worker is ended, which frees whatever the failed read held.
parentPort?.on('message', async (request: LibraryRequest) => {
  const reply: LibraryReply = await read(request).catch(messageOf);
  parentPort?.postMessage(reply);
});
