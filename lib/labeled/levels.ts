import { product } from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import type { NDArray } from '../nd/index.js';
import { Variable } from './variable.js';

/**
 * The levels of `dim`, stacked in C order from dims with these 1-D labels. Each is as long as all
 * of them multiplied, so it is built only when read.
 */
export function productLevels(dim: string, labels: readonly Variable[]): Variable[] {
  const sizes = labels.map(({ size }) => size);
  const shape = [product(sizes)];
  return labels.map((source, position) => {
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
}
