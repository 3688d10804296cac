import {
  ShapeError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  getOwn,
  isPlainObject,
} from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import {
  Labeled,
  REDUCTIONS,
  REDUCTION_OPTIONS,
  checkNames,
  defineMethods,
  dimEntries,
  isDataArray,
  leavesOut,
  mapEach,
  unknownName,
} from '../../labeled/index.js';
import type { ByName, KeepAttrs, Like, ReductionName, Variable } from '../../labeled/index.js';
import { byDim, checkFreeNames } from './common.js';
import type { OptionsOf, Reducer, ReductionOptions } from './common.js';
import { padConstant } from './pad.js';
import { applyReducer } from './reducer.js';

const BOUNDARIES = ['exact', 'trim', 'pad'] as const;
type Boundary = (typeof BOUNDARIES)[number];
type Side = 'left' | 'right';
type CoordFunc = ReductionName | Reducer;

export interface CoarsenOptions {
  /** What to do with elements that do not fill a block: refuse (the default), trim or pad. */
  boundary?: Boundary | ByName<Boundary>;
  /** The end at which whole blocks start. 'left' by default. */
  side?: Side | ByName<Side>;
  /** How to reduce the labels of a block, 'mean' by default. May be keyed by coordinate. */
  coordFunc?: CoordFunc | ByName<CoordFunc>;
}

declare module '../labeled.js' {
  interface Labeled {
    /** Blocks of these sizes that do not overlap. */
    coarsen(windows: ByName<number>, options?: CoarsenOptions): Coarsen<this>;
  }
}

interface Cut {
  readonly size: number;
  readonly boundary: Boundary;
  readonly side: Side;
}

/** `data` with `axis` split into one that counts blocks and one inside a block. */
function splitAxis(source: Data, axis: number, { size, boundary, side }: Cut): Data {
  let data = source;
  const extra = data.shape[axis] % size;
  if (extra > 0 && boundary === 'trim')
    data = ops.narrow(data, axis, side === 'left' ? 0 : extra, data.shape[axis] - extra);
  else if (extra > 0)
    data = padConstant(data, axis, side === 'left' ? [0, size - extra] : [size - extra, 0]);
  return ops.reshape(data, data.shape.toSpliced(axis, 1, data.shape[axis] / size, size));
}

function reduceBlocks(
  how: CoordFunc,
  blocks: Variable,
  axes: number[],
  settings?: ReductionOptions,
): Data {
  if (typeof how === 'function') return applyReducer(how, blocks, axes);
  return how === 'median'
    ? ops.median(blocks.data, axes, settings)
    : ops.reduce(how, blocks.data, axes, settings);
}

type CoarsenMethods<T extends Labeled> = {
  /** The statistic of each block. */
  [K in ReductionName]: (options?: OptionsOf<K>) => Like<T>;
};

// The methods are installed from the list of reductions, at the end of this file.
/* eslint-disable @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type */
export interface Coarsen<T extends Labeled = Labeled> extends CoarsenMethods<T> {}

/** An object cut into blocks. Make one with `coarsen`. */
export class Coarsen<T extends Labeled = Labeled> {
  /* eslint-enable */
  private readonly cuts = new Map<string, Cut>();
  private readonly coordFunc: CoarsenOptions['coordFunc'];

  constructor(
    readonly obj: T,
    windows: ByName<number>,
    options?: CoarsenOptions,
  ) {
    const given = checkOptions(options, ['boundary', 'side', 'coordFunc'], 'coarsen');
    const [boundaryOf, sideOf] = [
      byDim(given.boundary, obj.dims, 'boundary'),
      byDim(given.side, obj.dims, 'side'),
    ];
    for (const [dim, window] of dimEntries(windows, obj.dims, 'coarsen')) {
      const size = checkInteger(window, `the block size of '${dim}'`, 1);
      const boundary = checkChoice(boundaryOf(dim) ?? 'exact', BOUNDARIES, 'boundary');
      if (boundary === 'exact' && obj.sizes[dim] % size !== 0) {
        throw new ShapeError(
          `Blocks of ${size} do not fill '${dim}' of size ${obj.sizes[dim]}; pass boundary: 'trim' or 'pad'`,
        );
      }
      this.cuts.set(dim, {
        size,
        boundary,
        side: checkChoice<Side>(sideOf(dim) ?? 'left', ['left', 'right'], 'side'),
      });
    }
    this.coordFunc = given.coordFunc;
    for (const name of isPlainObject(given.coordFunc) ? Object.keys(given.coordFunc) : []) {
      if (!obj.coordVariables.has(name))
        throw unknownName('coordinate', name, obj.coordVariables.keys(), 'coordFunc');
    }
  }

  /** Splits each dim in two, named by a pair: one counts the blocks, and one lies inside a block. */
  construct(newDims: ByName<readonly [string, string]>, options?: KeepAttrs): Like<T> {
    const keep = checkFlag(
      checkOptions(options, ['keepAttrs'], 'construct').keepAttrs,
      'keepAttrs',
      true,
    );
    const dims = [...this.cuts.keys()];
    const pairs = new Map(dimEntries(newDims, dims, 'construct'));
    for (const dim of dims) {
      const pair: unknown = pairs.get(dim);
      if (!Array.isArray(pair) || pair.length !== 2)
        throw expected('a pair of names', `the dims for '${dim}'`, pair);
    }
    const names = checkNames([...pairs.values()].flat(), 'the dims of construct');
    checkFreeNames(
      this.obj,
      names.filter((name) => !this.cuts.has(name)),
      'construct',
    );
    const split = (variable: Variable): Variable => this.split(variable, (dim) => pairs.get(dim)!);
    const data = mapEach(this.obj.dataVariables, (variable) =>
      split(variable).with(keep ? {} : { attrs: {} }),
    );
    return this.obj.rebuild(
      data,
      mapEach(this.obj.coordVariables, split),
      keep,
    ) as Labeled as Like<T>;
  }

  /** Reduces each block with a function of the blocks' data and the axes inside a block. */
  reduce(reducer: Reducer, options?: KeepAttrs): Like<T> {
    if (typeof reducer !== 'function') throw expected('a function', 'reduce', reducer);
    return this.summarize(reducer, checkOptions(options, ['keepAttrs'], 'reduce'));
  }

  /** @internal */
  summarize(how: CoordFunc, { keepAttrs, ...settings }: ReductionOptions): Like<T> {
    const { obj } = this;
    const keep = checkFlag(keepAttrs, 'keepAttrs');
    const dims = [...this.cuts.keys()];
    const data = mapEach(obj.dataVariables, (variable) => {
      if (!variable.hasAny(dims)) return variable.withResult(variable.data, variable.dims, keep);
      if (typeof how === 'string' && !isDataArray(obj) && leavesOut(how, variable.dtype))
        return undefined;
      return variable.withResult(this.reduceVariable(variable, how, settings), variable.dims, keep);
    });
    const coords = mapEach(obj.coordVariables, (coord, name) =>
      coord.hasAny(dims) ? this.reduceCoord(coord, name) : coord,
    );
    return obj.rebuild(data, coords, keep) as Labeled as Like<T>;
  }

  private reduceCoord(coord: Variable, name: string): Variable | undefined {
    const { coordFunc } = this;
    const given = isPlainObject(coordFunc)
      ? getOwn(coordFunc as ByName<CoordFunc>, name)
      : coord.dims.includes(name)
        ? coordFunc
        : undefined;
    if (given === undefined && coord.dtype === 'string') return undefined;
    const how =
      typeof given === 'function' ? given : checkChoice(given ?? 'mean', REDUCTIONS, 'coordFunc');
    return coord.withResult(this.reduceVariable(coord, how), coord.dims, true);
  }

  private reduceVariable(variable: Variable, how: CoordFunc, settings?: ReductionOptions): Data {
    const blocks = this.split(variable, (dim) => [dim, `${dim} (block)`]);
    const axes = blocks.dims.flatMap((dim, axis) => (variable.dims.includes(dim) ? [] : axis));
    return reduceBlocks(how, blocks, axes, settings);
  }

  private split(variable: Variable, namesOf: (dim: string) => readonly string[]): Variable {
    if (!variable.hasAny([...this.cuts.keys()])) return variable;
    const data = variable.dims.reduceRight((source, dim, axis) => {
      const cut = this.cuts.get(dim);
      return cut ? splitAxis(source, axis, cut) : source;
    }, variable.data);
    return variable.withResult(
      data,
      variable.dims.flatMap((dim) => (this.cuts.has(dim) ? namesOf(dim) : dim)),
      true,
    );
  }
}

for (const op of REDUCTIONS) {
  defineMethods(Coarsen, {
    [op]: (blocks: Coarsen, options?: ReductionOptions) =>
      blocks.summarize(op, checkOptions(options, REDUCTION_OPTIONS[op], op)),
  });
}

defineMethods(Labeled, {
  coarsen: (self, windows, options) => new Coarsen(self, windows, options),
});
