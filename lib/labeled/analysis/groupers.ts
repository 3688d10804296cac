// Turns what a user groups by into integer codes and their labels.
import {
  ArgumentError,
  ShapeError,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  messageOf,
  upTo,
} from '../../base/index.js';
import { requireLoaded } from '../../lazy/index.js';
import { binCodes, checkEdges, factorize } from '../../nd/analysis/index.js';
import {
  asarray,
  binary,
  isTime,
  narrow,
  positions,
  reduce,
  searchSorted,
  unary,
  where,
} from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  Variable,
  alignAll,
  checkDim,
  filterEach,
  inOrder,
  isDataArray,
  showElement,
  toData,
} from '../../labeled/index.js';
import type { DataArray, DataInput, Labeled, Variables } from '../../labeled/index.js';
import { virtualCoord } from '../time/virtual.js';
import { variableNamed } from './common.js';

/** One way to split an object into groups. */
export interface Grouper {
  /** The name of the dim that counts the groups. */
  readonly name: string;
  /** The int32 number of each element's group, or -1 for none. In memory, along dims of the object. */
  readonly codes: Variable;
  /** One label for each group, along `name`. A group may be empty. */
  readonly labels: Variable;
  /** The labels are just positions, and do not become a coordinate. */
  readonly unlabeled?: boolean;
  /** Other coordinates along `name`: the levels of a stacked dim. */
  readonly levels?: Variables;
}

/** The name of a coordinate, dim or variable, a name such as 'time.month', or a DataArray. */
export type GroupKey = string | DataArray;

export interface GroupbyBinsOptions {
  /** Bins hold their right edge and not their left. True by default. */
  right?: boolean;
  /** One label for each bin; text such as '(0, 10]' by default. */
  labels?: DataInput;
  /** The decimals in default labels. 3 by default. */
  precision?: number;
  /** The first bin holds its left edge too. */
  includeLowest?: boolean;
}

function checkLinedUp(self: Labeled, key: DataArray): void {
  for (const dim of key.dims) checkDim(dim, self.dims, 'groupby');
  try {
    alignAll([self, key], { join: 'exact' });
  } catch (cause) {
    throw new ShapeError(
      `groupby needs a DataArray with the object's sizes and labels. ${messageOf(cause)}`,
      { cause },
    );
  }
}

function resolveKey(self: Labeled, key: GroupKey): [string, Variable] {
  if (isDataArray(key)) {
    checkLinedUp(self, key);
    return [key.name ?? 'group', key.variable];
  }
  if (typeof key !== 'string') throw expected('a name or a DataArray', 'groupby', key);
  const known =
    self.coordVariables.has(key) || self.dataVariables.has(key) || self.dims.includes(key);
  const field = known ? undefined : virtualCoord(self, key);
  return field ? [field.name ?? key, field.variable] : [key, variableNamed(self, key, 'groupby')];
}

function valuesOf(name: string, variable: Variable): NDArray {
  if (variable.ndim === 0) throw new ShapeError(`Cannot group by '${name}', which has no dims`);
  if (variable.size === 0) throw new ShapeError(`Cannot group by '${name}', which is empty`);
  return variable.loaded(`Grouping by '${name}'`);
}

/** Groups equal values. Labels ascend, but a dim's own descending labels stay as they are. */
export function uniqueGrouper(self: Labeled, key: GroupKey): Grouper {
  const [name, variable] = resolveKey(self, key);
  const values = valuesOf(name, variable);
  const isOwnDim = variable.ndim === 1 && variable.dims[0] === name;
  const { codes, labels } =
    isOwnDim && values.size > 1 && inOrder(values, 'gt')
      ? { codes: asarray(positions(values.size), 'int32'), labels: values }
      : factorize(values);
  if (labels.size === 0)
    throw new ArgumentError(`Cannot group by '${name}': all of its values are missing`);
  return {
    name,
    codes: Variable.unchecked(variable.dims, codes),
    labels: variable.withResult(labels, [name], true),
    unlabeled: key === name && isOwnDim && !self.coordVariables.has(name),
    levels: filterEach(
      self.coordVariables,
      ({ level, dims }) => key === name && level !== undefined && dims[0] === name,
    ),
  };
}

/** `count` equal bins from `low` to `high`. */
export function evenEdges(low: number, high: number, count: number): number[] {
  if (!Number.isFinite(high - low))
    throw new ArgumentError(
      `Cannot cut the range from ${low} to ${high} into equal bins; give the edges`,
    );
  return [...upTo(count).map((i) => low + i * ((high - low) / count)), high];
}

/** Equal bins over the values, with the open end moved out by a thousandth so that all are inside. */
function edgesAround(values: NDArray, count: number, right: boolean): number[] {
  const [low, high] = (['min', 'max'] as const).map(
    (op) => reduce(op, asarray(values, 'float64')).item() as number,
  );
  if (low === high) {
    const margin = Math.abs(low) * 0.001 || 0.001;
    return evenEdges(low - margin, high + margin, count);
  }
  const margin = (high - low) * 0.001;
  return evenEdges(low, high, count).with(right ? 0 : -1, right ? low - margin : high + margin);
}

/** Edges rounded to `precision` decimals, or to more if they would not differ. */
function showEdges(edges: readonly number[], precision: number): string[] {
  for (let digits = precision; digits < 17; digits++) {
    const round = (x: number): string =>
      Math.abs(x) < 1 && digits > 0 ? x.toPrecision(digits) : x.toFixed(digits);
    const texts = edges.map((edge) => String(Number(round(edge))));
    if (new Set(texts).size === texts.length) return texts;
  }
  return edges.map(String);
}

interface Cut {
  readonly codes: NDArray;
  readonly edges: readonly string[];
}

function cutNumbers(
  values: NDArray,
  bins: DataInput,
  right: boolean,
  closed: boolean,
  precision: number,
): Cut {
  const edges =
    typeof bins === 'number'
      ? edgesAround(values, checkInteger(bins, 'bins', 1, 2 ** 24), right)
      : checkEdges(toData(bins) as NDArray);
  return { codes: binCodes(values, edges, { right, closed }), edges: showEdges(edges, precision) };
}

function cutTimes(values: NDArray, bins: DataInput, right: boolean, closed: boolean): Cut {
  const edges = typeof bins === 'number' ? undefined : (toData(bins, values.type) as NDArray);
  if (edges?.ndim !== 1 || edges.size < 2 || !inOrder(edges, 'lt'))
    throw expected('two or more increasing times', 'bins', bins);
  let above: NDArray = searchSorted(edges, values, right ? 'left' : 'right');
  if (closed) above = where(binary('eq', values, narrow(edges, 0, 0, 1)), 1, above);
  const outside = binary('or', binary('eq', above, edges.size), unary('isnull', values));
  const codes = asarray(where(outside, -1, binary('sub', above, 1)), 'int32');
  return { codes, edges: upTo(edges.size).map((i) => showElement(edges, i)) };
}

function binLabels(
  { edges }: Cut,
  given: DataInput | undefined,
  right: boolean,
  closed: boolean,
): NDArray {
  const opening = (bin: number): string => (!right || (closed && bin === 0) ? '[' : '(');
  const texts = edges
    .slice(1)
    .map((edge, bin) => `${opening(bin)}${edges[bin]}, ${edge}${right ? ']' : ')'}`);
  const labels = requireLoaded(
    toData(isDataArray(given) ? given.data : (given ?? texts)),
    'labels',
  );
  if (labels.ndim !== 1 || labels.size !== texts.length)
    throw expected(`a list of ${texts.length} labels, one for each bin`, 'labels', given);
  return labels;
}

/** Groups values by the bin that holds them. */
export function binGrouper(
  self: Labeled,
  key: GroupKey,
  given: DataInput | DataArray,
  options?: GroupbyBinsOptions,
): Grouper {
  const settings = checkOptions(
    options,
    ['right', 'labels', 'precision', 'includeLowest'],
    'groupbyBins',
  );
  const right = checkFlag(settings.right, 'right', true);
  const closed = checkFlag(settings.includeLowest, 'includeLowest') && right;
  const precision = checkInteger(settings.precision ?? 3, 'precision', 0);
  const [source, variable] = resolveKey(self, key);
  const values = valuesOf(source, variable);
  const bins = isDataArray(given) ? given.variable.loaded('groupbyBins') : given;
  const cut = isTime(values.dtype)
    ? cutTimes(values, bins, right, closed)
    : cutNumbers(values, bins, right, closed, precision);
  if (reduce('max', cut.codes).item() === -1) {
    throw new ArgumentError(
      `No value of '${source}' lies between the outer edges, ${cut.edges[0]} and ${cut.edges.at(-1)}`,
    );
  }
  const name = `${source}_bins`;
  const labels = variable.withResult(binLabels(cut, settings.labels, right, closed), [name], true);
  return { name, codes: Variable.unchecked(variable.dims, cut.codes), labels };
}
