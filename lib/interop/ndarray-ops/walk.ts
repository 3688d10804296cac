// The plain loop, for operands that kernels cannot take. It visits elements in the order that
// ndarray-ops does, which decides the result when views overlap.
import { axisOrder } from './operands.js';
import type { Strided } from './operands.js';

// Along axes on whose order the operands disagree, ndarray-ops works in blocks, last block first.
const BLOCK = 64;

/** One operand's elements by storage position. */
export interface Access {
  get(position: number): number;
  set(position: number, value: unknown): void;
}

export function access({ data }: Strided): Access {
  if (!Array.isArray(data) && !ArrayBuffer.isView(data) && 'get' in data) return data as Access;
  const slots = data as unknown[];
  return {
    get: (position) => slots[position] as number,
    set: (position, value) => void (slots[position] = value),
  };
}

/** Receives where a run of elements starts in each operand, its steps and its length. */
type VisitRun = (starts: readonly number[], steps: readonly number[], length: number) => void;

/** Calls `visit` for each innermost run of arrays of one shape. */
export function forEachRun(arrays: readonly Strided[], visit: VisitRun): void {
  const orders = arrays.map(axisOrder);
  const [order] = orders;
  const sizes = [...arrays[0].shape];
  const strideOf = (axis: number): number[] => arrays.map(({ stride }) => stride[axis] ?? 0);
  const steps = strideOf(order[0]);
  const moved = (starts: readonly number[], axis: number, by: number): number[] =>
    starts.map((start, k) => start + by * arrays[k].stride[axis]);

  const walkBlock = (level: number, starts: readonly number[]): void => {
    if (level <= 0) return visit(starts, steps, sizes[order[0]] ?? 1);
    const axis = order[level];
    for (let i = 0; i < sizes[axis]; i++) walkBlock(level - 1, moved(starts, axis, i));
  };
  const cutBlocks = (level: number, starts: readonly number[]): void => {
    if (level === order.length) return walkBlock(level - 1, starts);
    const axis = order[level];
    for (let end = arrays[0].shape[axis]; end > 0; end -= BLOCK) {
      sizes[axis] = Math.min(BLOCK, end);
      cutBlocks(level + 1, moved(starts, axis, end - sizes[axis]));
    }
  };
  const disagreed = order.findIndex((axis, level) => orders.some((other) => other[level] !== axis));
  cutBlocks(
    disagreed < 0 ? order.length : disagreed,
    arrays.map(({ offset }) => offset),
  );
}

/** Calls `visit` with each element of one array. */
export function forEachElement(array: Strided, visit: (value: number) => void): void {
  const elements = access(array);
  forEachRun([array], ([start], [step], length) => {
    for (let i = 0; i < length; i++) visit(elements.get(start + i * step));
  });
}
