import { createRequire } from 'node:module';
import type { Hash } from 'node:crypto';
import { isPlainObject, product } from '../base/index.js';
import type { Labeled } from '../labeled/index.js';
import { computeAll, isLazy, ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { DTYPES, NDArray } from '../nd/index.js';
import { boxRanges, tileBox, tileCounts } from './geometry/tiles.js';
import { readyToRead } from './loading.js';
import { tileData } from './feed/source.js';

/** A digest of plain data, typed arrays and NDArrays. */
export class Fingerprint {
  // Loaded here, since node:crypto would slow down every import of the package.
  private readonly hash: Hash = (
    createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto')
  ).createHash('sha256');

  add(value: unknown): this {
    if (value instanceof NDArray) return this.add([value.type, value.shape, value.values]);
    if (ArrayBuffer.isView(value)) {
      this.hash.update(`bytes ${value.byteLength};`);
      // One update takes less than 2 GB.
      for (let at = 0; at < value.byteLength; at += 2 ** 30) {
        const length = Math.min(2 ** 30, value.byteLength - at);
        this.hash.update(new Uint8Array(value.buffer, value.byteOffset + at, length));
      }
    } else if (Array.isArray(value) || isPlainObject(value)) {
      const items: unknown[] = Array.isArray(value) ? value : Object.entries(value);
      this.hash.update(`list ${items.length};`);
      for (const item of items) this.add(item);
    } else {
      this.hash.update(`${typeof value} ${JSON.stringify(String(value))};`);
    }
    return this;
  }

  /** Adds names, dims, types and attrs, and returns the arrays, whose values are still to be added. */
  addStructure(object: Labeled): Data[] {
    const variables = [...object.dataVariables, ...object.coordVariables];
    this.add([object.kind, (object as { name?: string }).name, object.attrs]);
    this.add(variables.map(([name, v]) => [name, v.dims, v.shape, v.type, v.attrs]));
    return variables.map(([, variable]) => variable.data);
  }

  /** Adds every value, reading lazy data a tile at a time. */
  async addValues(data: Data): Promise<void> {
    if (!isLazy(data) || data.size * DTYPES[data.dtype].bytes === 0) {
      this.add((await computeAll([data]))[0]);
      return;
    }
    const tiling = tileData(data);
    const tiles = product(tileCounts(tiling));
    for (let tile = 0; tile < tiles; tile++) {
      const ranges = boxRanges(tileBox(tiling, tile));
      this.add((await computeAll([ops.index(await readyToRead(data), ranges)]))[0]);
    }
  }

  toString(): string {
    return this.hash.copy().digest('hex').slice(0, 32);
  }
}
