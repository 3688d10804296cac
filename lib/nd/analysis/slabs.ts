import { product, upTo } from '../../base/index.js';
import { broadcastShapes, copyInto, empty, narrow, otherAxes } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';

const SLAB_ELEMENTS = 2 ** 18;

interface Slab {
  readonly axis: number;
  readonly start: number;
  readonly count: number;
}

/** Cuts a large shape along its first axis that is not in `whole`. A small one has no slabs. */
export function slabsOf(shape: readonly number[], whole: readonly number[]): Slab[] {
  const axis = otherAxes(whole, shape.length).find((free) => shape[free] > 1);
  if (axis === undefined || product(shape) <= 2 * SLAB_ELEMENTS) return [];
  // Narrower slabs of a last axis would waste most of each cache line.
  const least = axis === shape.length - 1 ? 16 : 1;
  const step = Math.max(least, Math.floor(SLAB_ELEMENTS / product(shape.with(axis, 1))));
  return upTo(Math.ceil(shape[axis] / step)).map((i) => {
    return { axis, start: i * step, count: Math.min(step, shape[axis] - i * step) };
  });
}

/**
 * Runs `work` on slabs of large inputs, so that its temporary arrays stay small. The inputs broadcast
 * together, and `work` gets the axes in `whole` uncut. `resultAxis` says where a cut axis lies in
 * its result.
 */
export function inSlabs(
  inputs: readonly NDArray[],
  whole: readonly number[],
  work: (slabs: NDArray[]) => NDArray,
  resultAxis = (axis: number): number => axis,
): NDArray {
  const shape = broadcastShapes(inputs.map((input) => input.shape));
  let out: NDArray | undefined;
  for (const { axis, start, count } of slabsOf(shape, whole)) {
    const cut = (input: NDArray): NDArray => {
      const own = axis - shape.length + input.ndim;
      return input.shape[own] === shape[axis] ? narrow(input, own, start, count) : input;
    };
    const part = work(inputs.map(cut));
    const to = resultAxis(axis);
    out ??= empty(part.shape.with(to, shape[axis]), part.type);
    copyInto(part, narrow(out, to, start, count));
  }
  return out ?? work([...inputs]);
}

/** For {@link inSlabs}: where an axis lies in a result that lacks `removed`. */
export function axisWithout(removed: readonly number[]): (axis: number) => number {
  return (axis) => axis - removed.filter((gone) => gone < axis).length;
}
