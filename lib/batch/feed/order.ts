import { bytesOf, divideIntoBlocks } from '../geometry/blocks.js';
import type { TiledInput } from '../geometry/blocks.js';
import type { Box } from '../geometry/grid.js';
import { Permutation, keyOf } from '../geometry/random.js';
import { Selection, countFrom, findLast } from '../geometry/selection.js';
import type { Source } from './source.js';

/** The patches of an epoch, in the order in which they are served. */
export interface Order {
  readonly length: number;
  /** The least that the chunk cache must hold for this order to read each tile about once. */
  readonly cacheBytes: number;
  /** Fills `out` with the patch numbers from position `first` on. */
  fill(out: Float64Array, first: number): Float64Array;
  /** The boxes of patches whose tiles are worth loading at `position`, if it starts a new stretch. */
  lookAhead?(position: number, end: number): Box[];
}

/** Ascending order, or any order at all under a `key`. */
export function plainOrder(selection: Selection, key?: number): Order {
  const { length, list } = selection;
  const permutation = key === undefined ? undefined : new Permutation(length, key);
  const fill: Order['fill'] = (out, first) => {
    if (!permutation) return selection.resolve(countFrom(out, first));
    return list
      ? permutation.fill(out, first, list)
      : selection.fromBox(permutation.fill(out, first));
  };
  return { length, cacheBytes: 0, fill };
}

/** Blocks whose tiles are in memory together, and whose patches are mixed. */
interface Stretch {
  readonly blocks: Selection[];
  /** Where each block starts among the stretch's patches. */
  readonly starts: number[];
  length: number;
  bytes: number;
}

/** The blocks of a selection of lazy data, with the bytes that each reads. */
export class BlockPlan {
  readonly blocks: readonly Selection[];
  readonly bytes: readonly number[];

  /** Half the cache is for the tiles in use, and half for those that come next. */
  constructor(
    selection: Selection,
    inputs: readonly TiledInput[],
    readonly cacheBytes: number,
  ) {
    this.blocks = divideIntoBlocks(selection, inputs, cacheBytes / 2);
    this.bytes = this.blocks.map(({ box }) => bytesOf(inputs, box));
  }
}

/**
 * Block after block. Under a `key`, the blocks come in a random order, as many at a time as half the
 * cache holds, and the patches of those are shuffled together.
 */
export class BlockOrder implements Order {
  readonly length: number;
  readonly cacheBytes: number;
  private readonly stretches: Stretch[] = [];
  private readonly starts: number[] = [0];
  private mixing: { stretch: number; permutation: Permutation } | undefined;
  private announced = -1;

  constructor(
    plan: BlockPlan,
    private readonly key?: number,
  ) {
    const all = new Selection([plan.blocks.length]);
    const sequence = plainOrder(all, key).fill(new Float64Array(all.length), 0);
    const room =
      key === undefined ? Math.min(plan.cacheBytes / 2, 32 * 2 ** 20) : plan.cacheBytes / 2;
    for (const block of sequence) this.append(plan.blocks[block], plan.bytes[block], room);
    for (const { length } of this.stretches) this.starts.push(this.starts.at(-1)! + length);
    this.length = this.starts.at(-1)!;
    this.cacheBytes = this.stretches.reduce((most, { bytes }) => Math.max(most, bytes), 0);
    if (this.cacheBytes > plan.cacheBytes * 0.6) this.announced = Infinity;
    else this.cacheBytes *= 2;
  }

  fill(out: Float64Array, first: number): Float64Array {
    for (let done = 0; done < out.length;) {
      const stretch = findLast(this.starts, first + done);
      const { blocks, starts, length } = this.stretches[stretch];
      const from = first + done - this.starts[stretch];
      const part = out.subarray(done, done + length - from);
      if (this.key === undefined) countFrom(part, from);
      else this.permutation(stretch).fill(part, from);
      for (let i = 0; i < part.length; i++) {
        const block = findLast(starts, part[i]);
        part[i] = blocks[block].at(part[i] - starts[block]);
      }
      done += part.length;
    }
    return out;
  }

  lookAhead(position: number, end: number): Box[] {
    const stretch = findLast(this.starts, position);
    if (stretch <= this.announced) return [];
    this.announced = stretch;
    const wanted = this.stretches.slice(
      stretch,
      stretch + (this.starts[stretch + 1] < end ? 2 : 1),
    );
    // The tiles of a box are not all needed when few of its patches are chosen.
    const dense = wanted.flatMap(({ blocks }) => blocks).filter((block) => block.isDense);
    return dense.map(({ box }) => box);
  }

  private append(block: Selection, bytes: number, room: number): void {
    let last = this.stretches.at(-1);
    if (!last || last.bytes + bytes > room) {
      this.stretches.push((last = { blocks: [], starts: [], length: 0, bytes: 0 }));
    }
    last.blocks.push(block);
    last.starts.push(last.length);
    last.length += block.length;
    last.bytes += bytes;
  }

  private permutation(stretch: number): Permutation {
    if (this.mixing?.stretch !== stretch) {
      const { length } = this.stretches[stretch];
      this.mixing = { stretch, permutation: new Permutation(length, keyOf(this.key!, stretch)) };
    }
    return this.mixing.permutation;
  }
}

/** Whether lazy arrays are too large to keep decoded all at once. */
export function outgrowCache(sources: readonly Source[], cacheBytes: number): boolean {
  const arrays = new Map(sources.map(({ data, itemBytes }) => [data, data.size * itemBytes]));
  return [...arrays.values()].reduce((a, b) => a + b, 0) > cacheBytes;
}

/** For work that may take the patches in any order: the one that reads least. */
export function readingOrder(
  selection: Selection,
  lazy: readonly Source[],
  cacheBytes: number,
): Order {
  if (!outgrowCache(lazy, cacheBytes)) return plainOrder(selection);
  return new BlockOrder(new BlockPlan(selection, lazy, cacheBytes));
}

export interface Shard {
  /** From 0. */
  readonly rank: number;
  readonly worldSize: number;
}

/**
 * A rank's run of positions in an epoch. Runs differ in length by one at most, and the extra patches
 * are left out if they would give some ranks one more batch.
 */
export function shareOf(
  total: number,
  { rank, worldSize }: Shard,
  batchSize: number,
  dropLast: boolean,
): { first: number; length: number } {
  const least = Math.floor(total / worldSize);
  const extra = total % worldSize;
  const first = rank * least + Math.min(rank, extra);
  if (dropLast) return { first, length: least - (least % batchSize) };
  return { first, length: least + (rank < extra && least % batchSize !== 0 ? 1 : 0) };
}
