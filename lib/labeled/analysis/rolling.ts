import {
  ArgumentError,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  product,
} from '../../base/index.js';
import { defineOperation, mapOverlap, ops } from '../../lazy/index.js';
import { ROLLING_OPS, rolling, windowLead } from '../../nd/analysis/index.js';
import type { RollingOp } from '../../nd/analysis/index.js';
import {
  Labeled,
  Variable,
  applyKeys,
  checkDims,
  checkNames,
  defineMethods,
  dimEntries,
  fillFor,
  isDataArray,
  labelAt,
  leavesOut,
  selectKeys,
} from '../../labeled/index.js';
import type {
  ByName,
  Dims,
  FillValue,
  KeepAttrs,
  Label,
  Like,
  ValueInput,
} from '../../labeled/index.js';
import { byDim, checkFreeNames, run, variableNamed } from './common.js';
import type { Reducer } from './common.js';
import { padConstant } from './pad.js';
import { applyReducer } from './reducer.js';

export interface RollingOptions {
  /** Centre the window on each element, and do not end it there. May be keyed by dim. */
  center?: boolean | ByName<boolean>;
  /** The fewest values that give a result; the whole window by default. */
  minPeriods?: number;
}

export interface ConstructOptions {
  /** The step between windows. May be keyed by dim. */
  stride?: number | ByName<number>;
  /** What stands for elements beyond the ends. Missing by default. */
  fillValue?: FillValue;
  /** With false, windows that reach beyond the ends are left out, and the result is a view. */
  pad?: boolean;
  /** True by default. */
  keepAttrs?: boolean;
}

declare module '../labeled.js' {
  interface Labeled {
    /** Moving windows of these sizes, which end at each element unless they are centred. */
    rolling(windows: ByName<number>, options?: RollingOptions): Rolling<this>;
    /** Windows that grow from the start of `dims` to each element. */
    cumulative(dims: Dims, options?: Pick<RollingOptions, 'minPeriods'>): Rolling<this>;
  }
}

interface Window {
  readonly dim: string;
  readonly size: number;
  readonly center: boolean;
}

interface Params {
  readonly op: RollingOp;
  readonly axes: number[];
  readonly sizes: number[];
  readonly options: { center: boolean[]; minPeriods?: number; ddof?: number };
}

const moving = defineOperation<Params>('rolling', ([block], { op, axes, sizes, options }) =>
  rolling(op, block, axes, sizes, options),
);

/** How many neighbours a window has before and after its own element. */
function reachOf({ size, center }: Window): [number, number] {
  const before = windowLead(size, center);
  return [before, size - 1 - before];
}

/** A window that covers the same elements of a dim of `length`, without far more padding. */
function clipped(window: Window, length: number): Window {
  return { ...window, size: Math.min(window.size, 2 * length + 1) };
}

type RollingMethods<T extends Labeled> = {
  /** The statistic of each window, skipping missing values. */
  [K in RollingOp]: (
    options?: K extends 'std' | 'var' ? KeepAttrs & { ddof?: number } : KeepAttrs,
  ) => Like<T>;
};

// The methods are installed from the list of statistics, at the end of this file.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type */
export interface Rolling<T extends Labeled = Labeled> extends RollingMethods<T> {}

/** Moving windows over an object. Make one with `rolling`. */
export class Rolling<T extends Labeled = Labeled> {
  /* eslint-enable */
  private readonly windows: readonly Window[];
  private readonly minPeriods: number | undefined;

  constructor(
    readonly obj: T,
    sizes: ByName<number>,
    options?: RollingOptions,
  ) {
    const { center, minPeriods } = checkOptions(options, ['center', 'minPeriods'], 'rolling');
    const entries = dimEntries(sizes, obj.dims, 'rolling');
    if (entries.length === 0)
      throw expected('the window size of one or more dims', 'rolling', sizes);
    const centerOf = byDim(
      center,
      entries.map(([dim]) => dim),
      'center',
    );
    this.windows = entries.map(([dim, size]) => ({
      dim,
      size: checkInteger(size, `the window size of '${dim}'`, 1),
      center: checkFlag(centerOf(dim), 'center'),
    }));
    this.minPeriods =
      minPeriods === undefined || minPeriods === null
        ? undefined
        : checkInteger(minPeriods, 'minPeriods', 1);
  }

  /** The windows along new last dims, named by `windowDims`. */
  construct(windowDims: string | ByName<string>, options?: ConstructOptions): Like<T> {
    const { obj, windows } = this;
    const given = checkOptions(options, ['stride', 'fillValue', 'pad', 'keepAttrs'], 'construct');
    const [pad, keepAttrs] = [
      checkFlag(given.pad, 'pad', true),
      checkFlag(given.keepAttrs, 'keepAttrs', true),
    ];
    const dims = windows.map(({ dim }) => dim);
    const names = checkNames(
      dims.map(byDim(windowDims, dims, 'construct')),
      'the window dims, one for each rolled dim',
    );
    checkFreeNames(obj, names, 'construct');
    const strides = dims
      .map(byDim(given.stride, dims, 'stride'))
      .map((stride) => checkInteger(stride ?? 1, 'stride', 1));
    const labels = new Map(
      windows.map((window, i) => {
        const count = Math.max(0, obj.sizes[window.dim] - (pad ? 0 : window.size - 1));
        return [
          window.dim,
          run(pad ? 0 : reachOf(window)[0], Math.ceil(count / strides[i]), strides[i]),
        ];
      }),
    );
    const framed = obj.mapVariables(
      (variable, name) =>
        this.frame(variable, names, strides, pad ? fillFor(given.fillValue, obj, name) : undefined),
      (coord) => applyKeys(coord, labels),
    );
    return (keepAttrs
      ? framed
      : framed.mapData(
          (variable) => variable.withResult(variable.data),
          false,
        )) as Labeled as Like<T>;
  }

  /** Reduces each window with a function of the windows' data and the axes inside a window. */
  reduce(reducer: Reducer, options?: KeepAttrs): Like<T> {
    const { keepAttrs } = checkOptions(options, ['keepAttrs'], 'reduce');
    const names = this.windows.map(({ dim }) => `${dim} (window)`);
    return this.mapRolled(keepAttrs, (variable) => {
      const framed = this.frame(
        variable,
        names,
        names.map(() => 1),
        null,
      );
      const axes = framed.dims.map((_, axis) => axis).slice(variable.ndim);
      const enough = ops.unary('notnull', this.measure('count', variable));
      return ops.where(enough, applyReducer(reducer, framed, axes), null);
    });
  }

  /** Yields the label and the window of each element of one rolled dim. A short window is all missing. */
  *[Symbol.iterator](): Generator<[label: Label, window: Like<T>]> {
    const { obj, windows } = this;
    if (windows.length > 1)
      throw new ArgumentError('Only windows along one dim can be iterated; use construct');
    const [{ dim, size }] = windows;
    const [before, after] = reachOf(windows[0]);
    const labels = variableNamed(obj, dim, 'rolling').loaded('rolling');
    for (let i = 0; i < labels.size; i++) {
      const [start, stop] = [Math.max(0, i - before), Math.min(labels.size, i + after + 1)];
      const window = selectKeys(obj, new Map([[dim, run(start, stop - start)]])).mapData(
        (variable) => {
          if (!variable.dims.includes(dim)) return variable;
          const counts = ops.reduce('count', variable.data, variable.axisOf(dim), {
            keepdims: true,
          });
          return variable.withData(
            ops.where(ops.binary('ge', counts, this.minPeriods ?? size), variable.data, null),
          );
        },
      );
      yield [labelAt(labels, i), window as Labeled as Like<T>];
    }
  }

  /** @internal */
  statistic(op: RollingOp, options?: KeepAttrs & { ddof?: number }): Like<T> {
    const spread = op === 'std' || op === 'var';
    const { keepAttrs, ddof } = checkOptions(
      options,
      spread ? ['ddof', 'keepAttrs'] : ['keepAttrs'],
      op,
    );
    const unfit = (variable: Variable): boolean =>
      !isDataArray(this.obj) && leavesOut(op, variable.dtype);
    return this.mapRolled(keepAttrs, (variable) =>
      unfit(variable) ? undefined : this.measure(op, variable, ddof),
    );
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    const sizes = this.windows.map(
      ({ dim, size, center }) => `${dim}: ${size}${center ? ' centred' : ''}`,
    );
    return `<xbatch.Rolling over a ${this.obj.kind} (${sizes.join(', ')})>`;
  }

  private mapRolled(
    keepAttrs: unknown,
    apply: (variable: Variable) => Variable['data'] | undefined,
  ): Like<T> {
    const keep = checkFlag(keepAttrs, 'keepAttrs');
    const dims = this.windows.map(({ dim }) => dim);
    return this.obj.mapData((variable) => {
      const data = variable.hasAny(dims) ? apply(variable) : variable.data;
      return data && variable.withResult(data, variable.dims, keep);
    }, keep) as Labeled as Like<T>;
  }

  private measure(op: RollingOp, variable: Variable, ddof?: number): Variable['data'] {
    const given = this.windows.filter(({ dim }) => variable.dims.includes(dim));
    const axes = given.map(({ dim }) => variable.axisOf(dim));
    // A position counts from the start of the window, so there the whole length matters.
    const own = op.startsWith('arg')
      ? given
      : given.map((window, i) => clipped(window, variable.shape[axes[i]]));
    const minPeriods = this.minPeriods ?? product(given.map(({ size }) => size));
    const options = { center: own.map(({ center }) => center), minPeriods, ddof };
    const halo = Object.fromEntries(own.map((window, i) => [axes[i], reachOf(window)]));
    return mapOverlap(
      moving,
      [variable.data],
      { op, axes, sizes: own.map(({ size }) => size), options },
      { halo },
    );
  }

  /** The windows of one variable. Without a `fill`, only those that lie inside it. */
  private frame(
    variable: Variable,
    names: readonly string[],
    strides: readonly number[],
    fill?: ValueInput,
  ): Variable {
    const own = this.windows.flatMap((window, i) => {
      const axis = variable.dims.indexOf(window.dim);
      return axis < 0 ? [] : { window, axis, name: names[i], stride: strides[i] };
    });
    let { data } = variable;
    // All padding comes first, since padding windows would copy each element many times.
    if (fill !== undefined)
      for (const { window, axis } of own)
        data = padConstant(data, axis, reachOf(window), [fill, fill]);
    for (const { window, axis, stride } of own) data = ops.windows(data, axis, window.size, stride);
    return variable.withResult(data, [...variable.dims, ...own.map(({ name }) => name)], true);
  }
}

for (const op of ROLLING_OPS) {
  defineMethods(Rolling, {
    [op]: (windows: Rolling, options?: KeepAttrs) => windows.statistic(op, options),
  });
}

defineMethods(Labeled, {
  rolling: (self, windows, options) => new Rolling(self, windows, options),
  cumulative(self, dims, options) {
    const { minPeriods = 1 } = checkOptions(options, ['minPeriods'], 'cumulative');
    const sizes = checkDims(dims, self.dims, 'cumulative').map((dim) => [
      dim,
      Math.max(1, self.sizes[dim]),
    ]);
    return new Rolling(self, Object.fromEntries(sizes), { minPeriods });
  },
});
