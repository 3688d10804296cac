// Group reductions on labeled objects.
import {
  ArgumentError,
  checkFlag,
  checkInteger,
  checkNumber,
  showNames,
} from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { asarray } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  Variable,
  axesOf,
  checkDims,
  filterEach,
  isDataArray,
  leavesOut,
  mapEach,
  unionShape,
} from '../../labeled/index.js';
import type { Dims, Labeled } from '../../labeled/index.js';
import { reduceGroups } from './group-blocks.js';
import type { GroupStatistic } from './group-blocks.js';
import type { Grouping } from './grouping.js';

export interface GroupReduction extends GroupStatistic {
  readonly keepAttrs?: boolean;
  /** The one quantile in `q` was given as a number, and adds no dim. */
  readonly scalar?: boolean;
}

/** The dims to reduce, the grouped ones first; undefined if `dims` names none of those. */
export function groupedDimsFirst(
  self: Labeled,
  grouping: Grouping,
  dims: Dims,
  caller: string,
): string[] | undefined {
  const named =
    dims === undefined || dims === null ? grouping.dims : checkDims(dims, self.dims, caller);
  const lacking = grouping.dims.filter((dim) => !named.includes(dim));
  if (lacking.length === grouping.dims.length) return undefined;
  if (lacking.length > 0)
    throw new ArgumentError(
      `${caller} takes all of the grouped dims or none, but ${showNames(lacking)} is left out`,
    );
  return [...new Set([...grouping.dims, ...named])];
}

/** A variable that is the same in every group, reduced over its own axes and repeated for each. */
function reduceUngrouped(
  variable: Variable,
  axes: number[],
  count: number,
  { op, q, ...options }: GroupStatistic,
): Data {
  let { data } = variable;
  if (op === 'quantile') data = ops.moveAxesLast(ops.quantile(data, q!, axes, options), [0]);
  else if (axes.length > 0 || ['std', 'var', 'count', 'any', 'all'].includes(op)) {
    data =
      op === 'median'
        ? ops.median(data, axes, options)
        : ops.reduce(op as 'sum', data, axes, options);
  }
  const at = op === 'quantile' ? data.ndim - 1 : data.ndim;
  return ops.broadcastTo(ops.expandDims(data, at), data.shape.toSpliced(at, 0, count));
}

/** The kept axes, then the numbered groups, then any quantiles. */
function reduceVariable(
  source: Variable,
  grouping: Grouping,
  over: string[],
  statistic: GroupStatistic,
): Data {
  const { count } = grouping;
  if (!source.hasAny(grouping.dims))
    return reduceUngrouped(source, axesOf(source, over), count, statistic);
  const variable = source.broadcastTo(unionShape([source, grouping]));
  const codes = grouping.codes.dataAlong(variable.dims) as NDArray;
  const members = grouping.dims.length === 1 ? () => grouping.members : undefined;
  const data = reduceGroups(
    variable.data,
    axesOf(variable, over),
    { codes, count, members },
    statistic,
  );
  return statistic.q
    ? ops.reshape(data, [...data.shape.slice(0, -1), count, statistic.q.length])
    : data;
}

function checkSettings({ skipna, ddof, minCount }: GroupStatistic): void {
  checkFlag(skipna, 'skipna');
  checkNumber(ddof ?? 0, 'ddof', 0);
  checkInteger(minCount ?? 0, 'minCount', 0);
}

/** Reduces each group of `self` over `over`, which starts with the grouped dims. */
export function reduceByGroup(
  self: Labeled,
  grouping: Grouping,
  over: string[],
  reduction: GroupReduction,
): Labeled {
  const { keepAttrs, scalar, ...statistic } = reduction;
  const keep = checkFlag(keepAttrs, 'keepAttrs');
  checkSettings(statistic);
  const { op, q } = statistic;
  const added = q && !scalar ? ['quantile'] : [];
  const data = mapEach(self.dataVariables, (variable) => {
    const unfit = !isDataArray(self) && leavesOut(op, variable.dtype);
    if (unfit && variable.hasAny(over)) return undefined;
    const untouched = unfit || (q && !variable.hasAny(over) && variable.ndim > 0);
    const kept = variable.dims.filter((dim) => !over.includes(dim));
    const own = untouched ? [] : added;
    let result = reduceVariable(variable, grouping, over, untouched ? { op: 'first' } : statistic);
    if (q && scalar && !untouched) result = ops.reshape(result, result.shape.slice(0, -1));
    const dims = [...kept, ...grouping.result.dims, ...own];
    return variable
      .withResult(grouping.spread(result, kept.length), dims, keep)
      .transposeTo(grouping.placeAmong([...own, ...kept], self));
  });
  // Unlike the other reductions, xarray's quantile drops scalar coordinates too.
  const coords = grouping.withLabels(
    filterEach(self.coordVariables, (coord) => !coord.hasAny(over) && !(q && coord.ndim === 0)),
  );
  if (q) coords.set('quantile', Variable.unchecked(added, asarray(scalar ? q[0] : q)));
  for (const name of grouping.result.dims) if (!isDataArray(self)) data.delete(name);
  return self.rebuild(data, coords, keep);
}
