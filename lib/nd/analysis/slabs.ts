import { product } from '../../base/index.js';
import { broadcastShapes, copyInto, empty, narrow, otherAxes } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';

const SLAB_ELEMENTS = 2 ** 18;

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
  const axis = otherAxes(whole, shape.length).find((free) => shape[free] > 1);
  if (axis === undefined || product(shape) <= 2 * SLAB_ELEMENTS) return work([...inputs]);
  const length = shape[axis];
  // Narrower slabs of a last axis would waste most of each cache line.
  const least = axis === shape.length - 1 ? 16 : 1;
  const step = Math.max(least, Math.floor(SLAB_ELEMENTS / product(shape.with(axis, 1))));
  let out: NDArray | undefined;
  for (let start = 0; start < length; start += step) {
    const count = Math.min(step, length - start);
    const cut = (input: NDArray): NDArray => {
      const own = axis - shape.length + input.ndim;
      return input.shape[own] === length ? narrow(input, own, start, count) : input;
    };
    const part = work(inputs.map(cut));
    const to = resultAxis(axis);
    out ??= empty(part.shape.with(to, length), part.type);
    copyInto(part, narrow(out, to, start, count));
  }
  return out!;
}

/** For {@link inSlabs}: where an axis lies in a result that lacks `removed`. */
export function axisWithout(removed: readonly number[]): (axis: number) => number {
  return (axis) => axis - removed.filter((gone) => gone < axis).length;
}
