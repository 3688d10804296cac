import { DTypeError, product } from '../../base/index.js';
import { Variable } from '../../labeled/index.js';
import type { Labeled } from '../../labeled/index.js';
import { isLazy } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { DTYPES, isReal, showType } from '../../nd/index.js';
import type { DType, NDArray, Range } from '../../nd/index.js';
import type { TiledInput } from '../geometry/blocks.js';
import { boxShape } from '../geometry/grid.js';
import type { Grid } from '../geometry/grid.js';
import { boxRanges, evenBounds, slabShape, tileBox } from '../geometry/tiles.js';
import type { Tiling } from '../geometry/tiles.js';

// Smaller stored chunks are read several at a time, since each read has a fixed cost.
const MIN_TILE_BYTES = 256 * 1024;
// Larger ones are read in parts. Such a chunk is nearly always an uncompressed run of a file.
const MAX_TILE_BYTES = 128 * 1024 * 1024;
const PART_BYTES = 4 * 1024 * 1024;

function storedBounds(sizes: readonly number[], every: number): Float64Array {
  const bounds = [0];
  for (let i = 0, end = 0; i < sizes.length; i++) {
    end += sizes[i];
    if ((i + 1) % every === 0 || i === sizes.length - 1) bounds.push(end);
  }
  return Float64Array.from(bounds);
}

function tileInParts({ shape, dtype }: Data): Tiling {
  const part = slabShape(shape, PART_BYTES / DTYPES[dtype].bytes);
  return shape.map((length, axis) => evenBounds(length, part[axis]));
}

/** The pieces in which an array is read and cached. */
export function tileData(data: Data): Tiling {
  if (!isLazy(data)) return tileInParts(data);
  const stored = data.storageChunks;
  const widest = stored.map((sizes) => sizes.reduce((a, b) => Math.max(a, b), 1));
  const bytes = product(widest) * DTYPES[data.dtype].bytes;
  if (bytes > MAX_TILE_BYTES) return tileInParts(data);
  const counts = stored.map(({ length }) => length);
  const together = slabShape(counts, MIN_TILE_BYTES / bytes);
  return stored.map((sizes, axis) => storedBounds(sizes, together[axis]));
}

/** One variable as the kernels read it: with every dim of the grid, whole or in tiles. */
export class Source implements TiledInput {
  readonly data: Data;
  readonly repeats: readonly boolean[];
  private readonly dims: readonly string[];
  private ownTiling: Tiling | undefined;
  private view: NDArray | undefined;

  constructor(
    readonly name: string,
    variable: Variable,
    readonly grid: Grid,
  ) {
    if (!isReal(variable.dtype)) {
      throw new DTypeError(
        `${name === '' ? 'The array' : `Variable '${name}'`} holds ${showType(variable.type)}, ` +
          'but a batch holds real numbers; convert it, or leave it out with pick()',
      );
    }
    this.data = variable.data;
    this.dims = variable.dims;
    this.repeats = grid.axes.map(({ dim }) => !variable.dims.includes(dim));
  }

  get dtype(): DType {
    return this.data.dtype;
  }

  get isLazy(): boolean {
    return isLazy(this.data);
  }

  get itemBytes(): number {
    return DTYPES[this.dtype].bytes;
  }

  get tiling(): Tiling {
    if (this.ownTiling) return this.ownTiling;
    const own = tileData(this.data);
    return (this.ownTiling = this.grid.axes.map(
      ({ dim, length }) => own[this.dims.indexOf(dim)] ?? evenBounds(length, length),
    ));
  }

  /** All of the data, which must be in memory. */
  get whole(): NDArray {
    const shape = this.grid.axes.map(({ length }) => length);
    return (this.view ??= this.spread(this.data as NDArray, shape));
  }

  /** The part of the data behind a tile, and a name for it that is the same under any grid. */
  tile(number: number): { key: string; ranges: Range[] } {
    const box = tileBox(this.tiling, number);
    const own = this.dims.map((dim) => box[this.grid.axes.findIndex((axis) => axis.dim === dim)]);
    return { key: own.join(), ranges: boxRanges(own) };
  }

  /** A loaded tile with every dim of the grid. */
  spreadTile(values: NDArray, number: number): NDArray {
    return this.spread(values, boxShape(tileBox(this.tiling, number)));
  }

  private spread(values: NDArray, shape: readonly number[]): NDArray {
    const dims = this.grid.axes.map(({ dim }) => dim);
    return Variable.unchecked(this.dims, values).broadcastTo({ dims, shape }).data as NDArray;
  }
}

/** A source for each data variable. */
export function sourcesOf(data: Labeled, grid: Grid): Source[] {
  return [...data.dataVariables].map(([name, variable]) => new Source(name, variable, grid));
}

/** The lazy sources, counting once those that read the same array in the same way. */
export function distinctLazy(sources: readonly Source[]): Source[] {
  const lazy = sources.filter((source) => source.isLazy);
  return lazy.filter((a, i) => lazy.findIndex((b) => a.data === b.data && a.grid === b.grid) === i);
}
