// A stored array as plain data, and the reading of any region of it.
import { decodeScalar, regionShape } from '../../lazy/index.js';
import type { IoContext, Region } from '../../lazy/index.js';
import { empty, full, index, isTime, reinterpret } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { naming } from '../compression/bytes.js';
import { forEachLimited } from '../files/tasks.js';
import { readChunk } from './codecs/decode.js';
import { compile } from './codecs/pipeline.js';
import type { Pipeline } from './codecs/pipeline.js';
import { piecesOf } from './grid.js';
import { cellKey } from './metadata/array.js';
import type { ArrayLayout } from './metadata/array.js';
import { checkStamp } from './stores/folder.js';
import type { FolderStamp } from './stores/folder.js';
import { storeOf } from './stores/locate.js';
import type { StoreSpec } from './stores/locate.js';
import { joinKey, nameOfKey } from './stores/store.js';

export interface ArraySpec {
  readonly store: StoreSpec;
  readonly path: string;
  readonly layout: ArrayLayout;
  readonly stamp?: FolderStamp;
}

interface Prepared {
  readonly pipeline: Pipeline;
  readonly fill: NDArray;
}

const prepared = new WeakMap<ArrayLayout, Prepared>();

/** The parts of a layout that are not plain data. Throws if its codecs cannot be run. */
export function prepare(layout: ArrayLayout): Prepared {
  if (!prepared.has(layout)) {
    const pipeline = compile(layout.codecs, layout.cell, layout.descr);
    const { type } = pipeline.stored;
    const value = decodeScalar(layout.fill);
    const fill = isTime(type.dtype)
      ? reinterpret(full([], value, 'int64'), type)
      : full([], value, type);
    prepared.set(layout, { pipeline, fill });
  }
  return prepared.get(layout)!;
}

export async function readArray(
  spec: ArraySpec,
  region: Region,
  context: IoContext & { out?: NDArray } = {},
): Promise<NDArray> {
  const { path, layout, stamp } = spec;
  const { pipeline, fill } = prepare(layout);
  const store = storeOf(spec.store, context);
  const out = context.out ?? empty(regionShape(region), fill.type);
  try {
    await forEachLimited(
      piecesOf(region, layout.cell),
      store.concurrency,
      ({ position, inCell, inRegion }) => {
        context.signal?.throwIfAborted();
        const key = joinKey(path, cellKey(layout, position));
        const wanted = { region: inCell, out: index(out, inRegion), fill };
        return naming(nameOfKey(store, key), () =>
          store.use(key, (read) => readChunk(pipeline, read, wanted)),
        );
      },
    );
  } finally {
    // A replaced store explains a failed read better than the failure does.
    if (stamp && spec.store.kind === 'folder') await checkStamp(spec.store, path, stamp);
  }
  return out;
}
