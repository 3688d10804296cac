// Which nodes get a stage of their own. All others are computed inside the tasks that need them.
import { product } from '../../base/index.js';
import { alignChunks, blockCounts, largest, regularChunks } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { bytesOf, kindOfNode } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { lastOf, regionSize, span } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { FAN_IN } from '../nodes/reduction.js';
import type { StateParams } from '../nodes/reduction.js';
import { growthLimit } from '../nodes/view.js';
import { BLOCK_OVERHEAD, chunksOver } from './blocks.js';
import type { Grid } from './blocks.js';
import type { Demand } from './demand.js';

const MB = 2 ** 20;
/** The most blocks that one task reduces, and the most states that it joins. */
const [MAX_BLOCKS, MAX_STATES] = [FAN_IN ** 5, FAN_IN ** 3];
/** Smaller states count as a variance's, so that a mean beside one gets the same tasks. */
const NOMINAL_STATE_BYTES = 24;
/** A result with this many blocks keeps the cores busy without the help of a tree. */
const ENOUGH_TASKS = 16;

/** How the rest of a computation reads one node. */
export interface Reading {
  readonly demand: Demand;
  /** How many times each needed element is asked for, broadcasting aside. */
  readonly times: number;
  /** Whether requests cross its blocks. */
  readonly cut: boolean;
  /** Whether several tasks ask for the same elements through a broadcast. */
  readonly spread: boolean;
  /** One typical request, where they are cut. */
  readonly sample?: Region;
  /** The length of the longest chain of operations beneath it. */
  readonly height: number;
}

/** How many requests like `sample` decode each stored block of a source. */
function decodesPerBlock(node: Node, { sample, demand }: Reading): number {
  if (!sample || node.grain === node.chunks) return 1;
  const reach = (region: Region, axis: number): number =>
    lastOf(region[axis]) - region[axis].start + 1;
  return product(
    node.grain.map((sizes, axis) =>
      Math.max(1, Math.min(largest(sizes), reach(demand.parts[0], axis)) / reach(sample, axis)),
    ),
  );
}

export class StagingPolicy {
  private sourceRoom: number;
  private readonly stateRoom: number;

  constructor(memoryLimit: number) {
    this.sourceRoom = Math.min(32 * MB, memoryLimit / 16);
    this.stateRoom = Math.min(160 * MB, memoryLimit / 6);
  }

  /** Whether keeping the node's values beats computing them wherever they are needed. */
  keeps(node: Node, reading: Reading): boolean {
    const { times, spread, cut, height } = reading;
    const cost = kindOfNode(node).cost?.(node);
    if (cost) return spread || times > 1.001 || (cost === 'blocks' && cut);
    if (node.kind === 'source')
      return decodesPerBlock(node, reading) >= 4 || this.caches(node, reading);
    // An iteration whose every round reads the last one would otherwise start over each round.
    return times >= 8 && height >= 16 && (node.kind === 'map' || node.kind === 'concat');
  }

  private caches(node: Node, { demand, spread, times }: Reading): boolean {
    const bytes = demand.size * bytesOf([], node.type);
    if ((!spread && times < 1.5) || bytes > this.sourceRoom) return false;
    this.sourceRoom -= bytes;
    return true;
  }

  /** The blocks in which a kept region is computed. */
  chunksFor(node: Node, region: Region): Chunks {
    const chunks = chunksOver(node.chunks, region);
    if (node.kind !== 'source' || node.grain === node.chunks) return chunks;
    return alignChunks(chunks, chunksOver(node.grain, region), growthLimit(node));
  }

  /**
   * The levels of a reduction's tree that get tasks of their own, from the leaves up, for a region
   * of its result. None if each task of the result should reduce its own blocks.
   */
  treeLevels({ inputs: [state] }: Node, result: Region): Grid[] {
    const blocks = state.shape.at(-1)!;
    const kept = result.slice(0, state.shape.length - 1);
    const keptChunks = chunksOver(state.chunks, kept);
    const keptTasks = product(blockCounts(keptChunks));
    const each = Math.max(NOMINAL_STATE_BYTES, (state.params as StateParams).stateBytes);
    const bytes = regionSize(kept) * each + keptTasks * BLOCK_OVERHEAD;
    const room = keptTasks >= ENOUGH_TASKS ? this.stateRoom / 8 : this.stateRoom;
    let width = 1;
    while (width < MAX_BLOCKS && Math.ceil(blocks / width) * bytes > room) width *= FAN_IN;
    const levels: Grid[] = [];
    for (; width < blocks; width *= MAX_STATES) {
      const chunks = [...keptChunks, regularChunks(blocks, width)];
      levels.push({ node: state, region: [...kept, span(0, blocks)], chunks });
    }
    return levels;
  }
}
