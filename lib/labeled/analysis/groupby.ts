import {
  IndexError,
  checkChoice,
  checkFlag,
  checkFunction,
  checkOptions,
  expected,
  product,
  ravel,
  show,
  upTo,
} from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { BINARY_OPS, QUANTILE_METHODS } from '../../nd/index.js';
import type { BinaryOp } from '../../nd/index.js';
import {
  Labeled,
  Locator,
  REDUCTIONS,
  REDUCTION_OPTIONS,
  Variable,
  axesOf,
  checkQuantiles,
  defineMethods,
  isDataArray,
  leavesOut,
  showLabels,
  toData,
} from '../../labeled/index.js';
import type {
  DataArray,
  DataInput,
  Dataset,
  Dims,
  KeepAttrs,
  Like,
  QuantileOptions,
  RankOptions,
  ReductionName,
  ValueInput,
} from '../../labeled/index.js';
import type { OptionsOf, Reducer, ReductionOptions } from './common.js';
import { accumulate } from './cumulative.js';
import {
  joinGroups,
  onlyMembers,
  splitter,
  spreadOverMembers,
  transformGroups,
} from './group-apply.js';
import { groupedDimsFirst, reduceByGroup } from './group-reduce.js';
import { binGrouper, uniqueGrouper } from './groupers.js';
import type { GroupKey, GroupbyBinsOptions, Grouper } from './groupers.js';
import { Grouping } from './grouping.js';
import type { GroupLabel } from './grouping.js';
import { reduceWith } from './reducer.js';

declare module '../labeled.js' {
  interface Labeled {
    /** Splits into groups of equal values of a coordinate or DataArray, or of several at once. */
    groupby(group: GroupKey | readonly GroupKey[]): GroupBy<this>;
    /** Splits by the bin that holds each value: between the given edges, or of so many equal ones. */
    groupbyBins(
      group: GroupKey,
      bins: DataInput | DataArray,
      options?: GroupbyBinsOptions,
    ): GroupBy<this>;
  }
}

type GroupMethods<T extends Labeled> = {
  /** Reduces each group, over the grouped dims by default. An empty group gives a missing value. */
  [K in ReductionName]: (dims?: Dims, options?: OptionsOf<K>) => Like<T>;
} & {
  /** Combines each element with its group's value in `other`. */
  [K in BinaryOp]: {
    (other: Dataset, options?: KeepAttrs): Dataset;
    (other: DataArray, options?: KeepAttrs): Like<T>;
  };
};

// The methods are installed from the lists of operators, at the end of this file.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type */
export interface GroupBy<T extends Labeled = Labeled> extends GroupMethods<T> {}

/** An object split into groups. Make one with `groupby` or `groupbyBins`. */
export class GroupBy<T extends Labeled = Labeled> {
  /* eslint-enable */
  /** @internal */
  readonly grouping: Grouping;

  constructor(
    readonly obj: T,
    readonly groupers: readonly Grouper[],
  ) {
    this.grouping = new Grouping(groupers);
  }

  /** The number of groups, empty ones included. */
  get length(): number {
    return product(this.grouping.result.shape);
  }

  /** The positions of the members of each group that has any, by its label. */
  get groups(): Map<GroupLabel, number[]> {
    const { grouping } = this;
    return new Map(
      grouping.members.map((members, i) => [grouping.labelOf(i), members.toList() as number[]]),
    );
  }

  /** The group with this label. */
  get(label: ValueInput | readonly ValueInput[]): T {
    const wanted = Array.isArray(label) ? label : [label];
    const places = this.groupers.map(({ name, labels }, i) => {
      const locator = new Locator(labels.loaded('get'), name);
      return locator.each(locator.asLabels([wanted[i] ?? null]), {}).item() as number;
    });
    const found = wanted.length === places.length && !places.includes(-1);
    const group = found ? this.grouping.numberAt(ravel(places, this.grouping.result.shape)) : -1;
    if (group < 0)
      throw new IndexError(
        `No group with members is labeled ${show(label)}. Labels: ${this.describeLabels()}`,
      );
    return splitter(this.obj, this.grouping)(group);
  }

  /** Yields the label and the members of each group that has any. */
  *[Symbol.iterator](): Generator<[label: GroupLabel, group: T]> {
    const split = splitter(this.obj, this.grouping);
    for (const group of upTo(this.grouping.count))
      yield [this.grouping.labelOf(group), split(group)];
  }

  /** Applies a function to each group and joins the results, as elements or as one value a group. */
  map<R extends Labeled = T>(apply: (group: T, label: GroupLabel) => R | ValueInput): Like<R> {
    checkFunction(apply, 'map');
    const results = Array.from(this, ([label, group]): Labeled => {
      const result = apply(group, label);
      if (result instanceof Labeled) return result;
      const data = result === undefined || !isDataArray(group) ? undefined : toData(result);
      if (data?.ndim === 0)
        return group.arrayOf(Variable.unchecked([], data), (group as Labeled as DataArray).name);
      throw expected('a DataArray, a Dataset or one value', "the result of map's function", result);
    });
    return joinGroups(this.obj, this.grouping, results) as Like<R>;
  }

  /** Reduces each group with a function of its data and the axes to remove. */
  reduce(reducer: Reducer, options?: KeepAttrs): Like<T> {
    const { keepAttrs } = checkOptions(options, ['keepAttrs'], 'reduce');
    const isGrouped = (dim: string): boolean =>
      this.grouping.dims.includes(dim) || !this.obj.dims.includes(dim);
    return this.map((group) => reduceWith(group, group.dims.filter(isGrouped), reducer, keepAttrs));
  }

  /** Quantiles from 0 to 1 of each group. A list of them adds the dim 'quantile'. */
  quantile(q: number | ArrayLike<number>, dims?: Dims, options?: QuantileOptions): Like<T> {
    const given = checkOptions(options, ['method', 'skipna', 'keepAttrs'], 'quantile');
    const over = groupedDimsFirst(this.obj, this.grouping, dims, 'quantile');
    if (!over) return onlyMembers(this.obj, this.grouping).quantile(q, dims, options);
    const { shares, listed } = checkQuantiles(q);
    const method = checkChoice(given.method ?? 'linear', QUANTILE_METHODS, 'method');
    return reduceByGroup(this.obj, this.grouping, over, {
      ...given,
      op: 'quantile',
      q: shares,
      method,
      scalar: !listed,
    }) as Like<T>;
  }

  /** The first value of each group that is not missing. */
  first(options?: OptionsOf<'min'>): Like<T> {
    return this.pickEnd('first', options);
  }

  /** The last value of each group that is not missing. */
  last(options?: OptionsOf<'min'>): Like<T> {
    return this.pickEnd('last', options);
  }

  /** The running sum within each group. */
  cumsum(dims?: Dims, options?: OptionsOf<'mean'>): Like<T> {
    const { skipna, keepAttrs } = checkOptions(options, REDUCTION_OPTIONS.mean, 'cumsum');
    return this.transform('sum', dims, keepAttrs, (data, axes) =>
      accumulate('sum', data, axes, skipna),
    );
  }

  /** The running product within each group. */
  cumprod(dims?: Dims, options?: OptionsOf<'mean'>): Like<T> {
    const { skipna, keepAttrs } = checkOptions(options, REDUCTION_OPTIONS.mean, 'cumprod');
    return this.transform('prod', dims, keepAttrs, (data, axes) =>
      accumulate('prod', data, axes, skipna),
    );
  }

  /** Ranks from 1 within each group, over the grouped dims by default. */
  rank(dims?: Dims, options?: RankOptions): Like<T> {
    const { keepAttrs, ...settings } = checkOptions(
      options,
      ['method', 'pct', 'keepAttrs'],
      'rank',
    );
    return this.transform('rank', dims, keepAttrs, (data, axes) => ops.rank(data, axes, settings));
  }

  /** Fills missing values with their group's value in `other`. */
  fillna(other: DataArray | Dataset): Like<T> {
    const [members, values] = withOperand(this, other, 'fillna');
    return members.fillna(values) as Like<T>;
  }

  /** Keeps the elements whose group is true in `condition`. The others become `other`, or missing. */
  where(condition: DataArray | Dataset, other?: ValueInput): Like<T> {
    const [members, mask] = withOperand(this, condition, 'where');
    return members.where(mask.fillna(0).astype('bool'), other) as Like<T>;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<xbatch.GroupBy of a ${this.obj.kind} in ${this.length} groups: ${this.describeLabels()}>`;
  }

  private describeLabels(): string {
    return this.groupers
      .map(({ name, labels }) => `${name} ${showLabels(labels.loaded('groupby'))}`)
      .join(', ');
  }

  private pickEnd(op: 'first' | 'last', options?: OptionsOf<'min'>): Like<T> {
    const given = checkOptions(options, REDUCTION_OPTIONS.min, op);
    return reduceByGroup(this.obj, this.grouping, [...this.grouping.dims], {
      ...given,
      op,
    }) as Like<T>;
  }

  private transform(
    op: string,
    dims: Dims,
    keepAttrs: unknown,
    apply: (data: Data, axes: number[]) => Data,
  ): Like<T> {
    const { obj, grouping } = this;
    const keep = checkFlag(keepAttrs, 'keepAttrs');
    const over = groupedDimsFirst(obj, grouping, dims, op === 'rank' ? op : `cum${op}`);
    const others = over?.slice(grouping.dims.length) ?? [dims as string].flat();
    return obj.mapData((variable) => {
      if (!variable.hasAny(over ?? others)) return variable;
      if (!isDataArray(obj) && leavesOut(op, variable.dtype)) return undefined;
      const result =
        over && variable.hasAny(grouping.dims)
          ? transformGroups(variable, grouping, (members, dim) =>
              apply(members.data, axesOf(members, [dim, ...others])),
            )
          : variable.withData(apply(variable.data, axesOf(variable, others)));
      return variable.withResult(result.data, result.dims, keep);
    }, keep) as Labeled as Like<T>;
  }
}

/** The members of the groups, and for each its group's value in `other`. */
function withOperand({ obj, grouping }: GroupBy, other: Labeled, caller: string): Labeled[] {
  return [obj, spreadOverMembers(obj, grouping, other, caller)].map((side) =>
    onlyMembers(side, grouping),
  );
}

for (const op of REDUCTIONS) {
  defineMethods(GroupBy, {
    [op]({ obj, grouping }: GroupBy, dims?: Dims, options?: ReductionOptions) {
      const given = checkOptions(options, REDUCTION_OPTIONS[op], op);
      const over = groupedDimsFirst(obj, grouping, dims, op);
      return over
        ? reduceByGroup(obj, grouping, over, { ...given, op })
        : onlyMembers(obj, grouping)[op](dims, given);
    },
  });
}
for (const op of BINARY_OPS) {
  defineMethods(GroupBy, {
    [op](groups: GroupBy, other: Labeled, options?: KeepAttrs) {
      const [members, values] = withOperand(groups, other, op);
      return members[op](values, options);
    },
  });
}

defineMethods(Labeled, {
  groupby(self, group) {
    const keys = (Array.isArray(group) ? group : [group]) as GroupKey[];
    if (keys.length === 0) throw expected('one or more names or DataArrays', 'groupby', group);
    return new GroupBy(
      self,
      keys.map((key) => uniqueGrouper(self, key)),
    );
  },
  groupbyBins: (self, group, bins, options) =>
    new GroupBy(self, [binGrouper(self, group, bins, options)]),
});
