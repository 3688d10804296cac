import { product, sameList } from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import type { NDArray } from '../nd/index.js';
import { Variable } from './variable.js';

const products = new WeakMap<Variable, readonly Variable[]>();

/**
 * The levels of `dim`, stacked in C order from dims with these 1-D labels. Each is as long as all
 * of them multiplied, so it is built only when read.
 */
export function productLevels(dim: string, labels: readonly Variable[]): Variable[] {
  const sizes = labels.map(({ size }) => size);
  const shape = [product(sizes)];
  const levels = labels.map((source, position) => {
    const order: NDArray = source.loaded('stack');
    const build = (): Data => {
      const column = ops.reshape(
        order,
        sizes.map((size, axis) => (axis === position ? size : 1)),
      );
      return ops.reshape(ops.broadcastTo(column, sizes), shape);
    };
    const { type, attrs, encoding } = source;
    return Variable.deferred([dim], { shape, type }, build).with({
      attrs,
      encoding,
      level: { position, order },
    });
  });
  if (levels.length > 0) products.set(levels[0], levels);
  return levels;
}

/** Whether these are levels just as {@link productLevels} made them, and so run through every cell in order. */
export function isWholeProduct(levels: readonly Variable[]): boolean {
  return (
    sameList(products.get(levels[0]) ?? [], levels) && levels.every((level) => level.isDeferred)
  );
}
