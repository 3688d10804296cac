// Fills the arrays of an existing store block by block, with none of toZarr's staging.
import { join } from 'node:path';
import { FileError, NameError, ShapeError, showNames, showShape } from '../../../base/index.js';
import { wholeRegion } from '../../../lazy/index.js';
import type { NDArray } from '../../../nd/index.js';
import { naming } from '../../compression/bytes.js';
import type { PathLike } from '../../files/paths.js';
import { findHierarchy } from '../metadata/nodes.js';
import { arraySpec } from '../open.js';
import { writeRegion } from '../sink.js';
import type { SinkSpec } from '../sink.js';
import { folderStore } from '../stores/folder.js';
import { finishUpdates } from '../stores/journal.js';
import { localStorePath, locateFolder } from '../stores/locate.js';
import { nameOfKey } from '../stores/store.js';

export interface ZarrWriter {
  /**
   * Writes stored values, with no CF encoding, from the position `start` on. Each chunk appears whole
   * or not at all. Writes that are under way together must not share a chunk.
   */
  write(name: string, start: readonly number[], block: NDArray): Promise<void>;
}

export async function openZarrWriter(path: PathLike): Promise<ZarrWriter> {
  const name = localStorePath(path, 'write to a folder');
  await naming(name, () => finishUpdates(name));
  const store = await locateFolder(name);
  const hierarchy = await findHierarchy(folderStore(store), false);
  if (!hierarchy) throw new FileError(name, 'it is not a Zarr store');
  const arrays = new Map<string, SinkSpec['array']>();
  for (const [key, node] of await hierarchy.children('')) {
    if (!node.isArray) continue;
    const spec = await naming(nameOfKey(store, key), () =>
      arraySpec(store, key, node, hierarchy.format),
    );
    arrays.set(key, { ...spec, store });
  }
  return {
    async write(key, start, block) {
      const array = arrays.get(key);
      if (!array)
        throw new NameError(`${name} has no array '${key}'. Arrays: ${showNames(arrays.keys())}`);
      const { shape } = array.layout;
      const fits = (at: number, axis: number): boolean =>
        Number.isInteger(at) && at >= 0 && at + block.shape[axis] <= shape[axis];
      if (start.length !== shape.length || block.ndim !== shape.length || !start.every(fits)) {
        throw new ShapeError(
          `A block of ${showShape(block.shape)} at ${showShape(start)} does not fit '${key}', of ${showShape(shape)}`,
        );
      }
      await writeRegion(
        { array, folder: join(store.root, key), offset: start },
        wholeRegion(block.shape),
        block,
      );
    },
  };
}
