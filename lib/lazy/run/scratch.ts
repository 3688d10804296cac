import { ravel } from '../../base/index.js';
import { index } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { lastOf } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import type { Temporary } from '../plan/plan.js';

/** Holds the blocks that one stage makes for later ones. A block is a short list of packed arrays. */
export interface Scratch {
  /** It may keep the arrays. A repeated task puts the same block again. */
  put(temporary: Temporary, block: number, arrays: readonly NDArray[]): Promise<void> | void;
  /** With `part`, the block is one array, of which only that region is wanted. */
  get(
    temporary: Temporary,
    block: number,
    part?: Region,
  ): Promise<readonly NDArray[]> | readonly NDArray[];
  /** Forgets all the blocks of a temporary. */
  drop(id: number): Promise<void> | void;
}

/** The run of a packed array's elements that holds a region. */
export function extentOf(
  shape: readonly number[],
  part: Region,
): { start: number; length: number } {
  const start = ravel(
    part.map((range) => range.start),
    shape,
  );
  return { start, length: ravel(part.map(lastOf), shape) - start + 1 };
}

/** Keeps blocks in memory, and hands those that a plan spills to `overflow`. */
export class MemoryScratch implements Scratch {
  private readonly held = new Map<number, Map<number, readonly NDArray[]>>();

  constructor(private readonly overflow?: Scratch) {}

  put(temporary: Temporary, block: number, arrays: readonly NDArray[]): Promise<void> | void {
    if (temporary.spill && this.overflow) return this.overflow.put(temporary, block, arrays);
    if (!this.held.has(temporary.id)) this.held.set(temporary.id, new Map());
    this.held.get(temporary.id)!.set(block, arrays);
  }

  get(temporary: Temporary, block: number, part?: Region): ReturnType<Scratch['get']> {
    if (temporary.spill && this.overflow) return this.overflow.get(temporary, block, part);
    const arrays = this.held.get(temporary.id)!.get(block)!;
    return part ? [index(arrays[0], part)] : arrays;
  }

  drop(id: number): Promise<void> | void {
    if (!this.held.delete(id)) return this.overflow?.drop(id);
  }
}

/** A scratch of one file for each block under `folder`, which several processes may share. */
export async function openFileScratch(folder: string): Promise<Scratch> {
  return (await import('./file-scratch.js')).fileScratch(folder);
}
