// A variable that the caller of createNetcdf writes block by block, in any order.
import { IndexError, expected, product, showShape } from '../../base/index.js';
import { requireLoaded } from '../../lazy/index.js';
import { asarray } from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import type { EncodedVariable } from '../cf/encode.js';
import { runKernels } from '../files/tasks.js';
import type { VariableWriter } from './formats.js';

/** The positions from `start` up to, but without, `stop`. */
interface Box {
  readonly start: readonly number[];
  readonly stop: readonly number[];
}

/** The side of one of `blocks` that cuts `box` most evenly along `axis`, if any cuts it. */
function middleCut(box: Box, blocks: readonly Box[], axis: number): number | undefined {
  const middle = (box.start[axis] + box.stop[axis]) / 2;
  let best = box.start[axis];
  for (const { start, stop } of blocks) {
    for (const side of [start[axis], stop[axis]]) {
      if (Math.abs(side - middle) < Math.abs(best - middle)) best = side;
    }
  }
  return best === box.start[axis] ? undefined : best;
}

/** How many elements of `box` lie in none of `all`. Adding up sizes would count overlaps twice. */
function countUncovered(box: Box, all: readonly Box[]): number {
  const blocks = all.filter(({ start, stop }) =>
    start.every((at, axis) => at < box.stop[axis] && stop[axis] > box.start[axis]),
  );
  if (blocks.length === 0) return product(box.stop.map((at, axis) => at - box.start[axis]));
  for (const axis of box.start.keys()) {
    const cut = middleCut(box, blocks, axis);
    if (cut === undefined) continue;
    return (
      countUncovered({ ...box, stop: box.stop.with(axis, cut) }, blocks) +
      countUncovered({ ...box, start: box.start.with(axis, cut) }, blocks)
    );
  }
  return 0;
}

export class BlockWriter {
  private readonly written: Box[] = [];

  /** `type` is that of the values before they are encoded. */
  constructor(
    private readonly name: string,
    private readonly type: ElementType,
    private readonly variable: EncodedVariable,
    private readonly writer: VariableWriter,
  ) {}

  async write(position: readonly number[], values: NDArray): Promise<void> {
    if (!Array.isArray(position)) throw expected('a list of positions', 'start', position);
    const [start, block] = [[...position], asarray(values)];
    const { shape } = this.variable.data;
    const fits = (at: number, axis: number): boolean =>
      Number.isInteger(at) && at >= 0 && at + block.shape[axis] <= shape[axis];
    if (start.length !== shape.length || block.ndim !== shape.length || !start.every(fits)) {
      throw new IndexError(
        `A block of shape ${showShape(block.shape)} at ${showShape(start)} does not fit '${this.name}', of shape ${showShape(shape)}`,
      );
    }
    if (block.size === 0) return;
    const stored = await runKernels(block.nbytes, () =>
      this.variable.encode(asarray(block, this.type)),
    );
    await this.writer.write(start, requireLoaded(stored, 'write'));
    this.written.push({ start, stop: start.map((at, axis) => at + block.shape[axis]) });
  }

  countUnwritten(): number {
    const { shape } = this.variable.data;
    return countUncovered({ start: shape.map(() => 0), stop: shape }, this.written);
  }
}
