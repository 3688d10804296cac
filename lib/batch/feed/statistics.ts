// Statistics of the cells that some patches hold. Each cell counts once, however many patches share it.
import { product, upTo } from '../../base/index.js';
import type { Variable } from '../../labeled/index.js';
import { readRegion } from '../../lazy/index.js';
import { asarray, index, reduce, typeWithMissing, where } from '../../nd/index.js';
import type { NDArray, ReduceOp } from '../../nd/index.js';
import { Coverage } from '../geometry/coverage.js';
import type { Box, Grid, GridAxis } from '../geometry/grid.js';
import type { Selection } from '../geometry/selection.js';
import { boxRanges, tileBox, tileCounts } from '../geometry/tiles.js';
import { tileData } from './source.js';

/** Of the values that are not NaN. `squares` is the sum of their squared distances from the mean. */
export type Summary = [count: number, mean: number, squares: number, min: number, max: number];

export const NO_VALUES: Summary = [0, 0, 0, Infinity, -Infinity];

export function joinSummaries(a: Summary, b: Summary): Summary {
  if (a[0] === 0 || b[0] === 0) return a[0] === 0 ? b : a;
  const [count, shift] = [a[0] + b[0], b[1] - a[1]];
  const share = b[0] / count;
  const squares = a[2] + b[2] + shift * share * a[0] * shift;
  return [count, a[1] + shift * share, squares, Math.min(a[3], b[3]), Math.max(a[4], b[4])];
}

function summaryOf(values: NDArray): Summary {
  const [count, mean, variance, min, max] = ['count', 'mean', 'var', 'min', 'max'].map((op) =>
    Number(reduce(op as ReduceOp, values, undefined, { dtype: 'float64' }).item()),
  );
  return [count, mean, variance * count, min, max];
}

/** Summarises one variable under a selection of patches. */
export class Survey {
  private readonly axes: GridAxis[];

  constructor(
    private readonly variable: Variable,
    grid: Grid,
    private readonly selection: Selection,
  ) {
    this.axes = variable.dims.map((name) => grid.axes.find(({ dim }) => dim === name)!);
  }

  /** `values` are the variable's cells from `origin` on. They go a slab at a time, to keep masks small. */
  summarize(values: NDArray, origin = values.shape.map(() => 0)): Summary {
    if (values.size === 0) return NO_VALUES;
    const slabs = tileData(values);
    const summaries = upTo(product(tileCounts(slabs))).map((slab) => {
      const box = tileBox(slabs, slab);
      const cells: Box = box.map(([start, stop], a) => [origin[a] + start, origin[a] + stop]);
      const coverage = new Coverage(this.selection, this.axes, cells);
      if (coverage.isEmpty) return NO_VALUES;
      const [part, mask] = [index(values, boxRanges(box)), coverage.mask()];
      return summaryOf(mask ? where(mask, asarray(part, typeWithMissing(part.type)), NaN) : part);
    });
    return summaries.reduce(joinSummaries);
  }

  /** The same for a box of lazy data, which is read only if a patch touches it. */
  async read(box: Box): Promise<Summary> {
    if (new Coverage(this.selection, this.axes, box).isEmpty) return NO_VALUES;
    const values = await readRegion(this.variable.data, boxRanges(box));
    return this.summarize(
      values,
      box.map(([start]) => start),
    );
  }
}
