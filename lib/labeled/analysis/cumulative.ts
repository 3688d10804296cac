import { checkFlag, checkOptions } from '../../base/index.js';
import { defineOperation, mapAlong } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { cumulative } from '../../nd/analysis/index.js';
import {
  Labeled,
  REDUCTION_OPTIONS,
  axesOf,
  checkDims,
  defineMethods,
  isDataArray,
  leavesOut,
} from '../../labeled/index.js';
import type { Dims, Like } from '../../labeled/index.js';
import type { OptionsOf } from './common.js';

declare module '../labeled.js' {
  interface Labeled {
    /** The running sum along each of `dims` in turn, all of them by default. */
    cumsum(dims?: Dims, options?: OptionsOf<'mean'>): Like<this>;
    /** The running product along each of `dims` in turn, all of them by default. */
    cumprod(dims?: Dims, options?: OptionsOf<'mean'>): Like<this>;
  }
}

type Op = 'sum' | 'prod';

const running = defineOperation<{ op: Op; axis: number; skipna: boolean }>(
  'cumulative',
  ([block], { op, axis, skipna }) => cumulative(op, block, axis, { skipna }),
);

/** The running sum or product along each of `axes` in turn. */
export function accumulate(op: Op, data: Data, axes: readonly number[], skip?: boolean): Data {
  const skipna = checkFlag(skip, 'skipna', true);
  return axes.reduce(
    (source, axis) => mapAlong(running, [source], { op, axis, skipna }, { axes: [axis] }),
    data,
  );
}

function cumulate(op: Op, self: Labeled, dims: Dims, options?: OptionsOf<'mean'>): Labeled {
  const { skipna, keepAttrs } = checkOptions(options, REDUCTION_OPTIONS.mean, `cum${op}`);
  const keep = checkFlag(keepAttrs, 'keepAttrs');
  const over = checkDims(dims, self.dims, `cum${op}`);
  return self.mapData((variable) => {
    if (!isDataArray(self) && variable.hasAny(over) && leavesOut(op, variable.dtype))
      return undefined;
    return variable.withResult(
      accumulate(op, variable.data, axesOf(variable, over), skipna),
      variable.dims,
      keep,
    );
  }, keep);
}

defineMethods(Labeled, {
  cumsum: (self, dims, options) => cumulate('sum', self, dims, options),
  cumprod: (self, dims, options) => cumulate('prod', self, dims, options),
});
