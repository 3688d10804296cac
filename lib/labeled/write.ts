// Writing into a selection, and selecting by labels in the order of the dims.
import {
  DTypeError,
  IndexError,
  ShapeError,
  checkOptions,
  expected,
  isPlainObject,
  showNames,
  showShape,
} from '../base/index.js';
import {
  NDArray,
  copy,
  fitsInteger,
  hasMissing,
  isComplex,
  isInteger,
  isReal,
  isScalar,
  putPoints,
  scalar,
  writable,
} from '../nd/index.js';
import type { ElementType } from '../nd/index.js';
import type { Operand } from './combine.js';
import { DataArray } from './dataarray.js';
import { showSizes, unionShape, unknownName } from './dims.js';
import type { ByName, Shaped } from './dims.js';
import { showLabels, toOperand, toScalar } from './elements.js';
import { toKeys } from './isel.js';
import type { Positions } from './isel.js';
import { variablesEqual } from './compare.js';
import { applyBasicKeys, applyKeys, planPoints } from './keys.js';
import type { Keys } from './keys.js';
import { Labeled, isDataArray, isDataset, isIndex } from './labeled.js';
import { anyTrue, forgetIndexes } from './lookup.js';
import { defineMethods } from './methods.js';
import { checkMatching, locate } from './sel.js';
import type { Labels, MatchOptions } from './sel.js';
import { Variable, filterEach, unshared } from './variable.js';

declare module './labeled.js' {
  interface Labeled {
    /** Overwrites what `isel` would select, in place. `value` is broadcast by dim name. */
    setIsel(indexers: ByName<Positions>, value: Operand): this;
    /** Overwrites what `sel` would select, in place. */
    setSel(indexers: ByName<Labels>, value: Operand, options?: MatchOptions): this;
  }
}

declare module './dataarray.js' {
  interface DataArray<D> {
    /** `sel` with labels in the order of the dims. undefined skips a dim, and '...' several. */
    loc(...labels: (Labels | undefined)[] | [ByName<Labels>]): DataArray<D>;
  }
}

/** Refuses values that a cast to `type` would change by more than dropping fractions or rounding. */
function checkFits(values: NDArray, type: ElementType): void {
  if (values.dtype === type.dtype || values.size === 0) return;
  const refuse = (what: string, remedy: string): never => {
    throw new DTypeError(`Cannot write ${what} into ${type.dtype}; use ${remedy}`);
  };
  const isNumber = isReal(values.dtype) || isComplex(values.dtype);
  const castable = isComplex(type.dtype) ? isNumber : isReal(type.dtype) && isReal(values.dtype);
  if (!castable) refuse(values.dtype, 'astype first');
  if (hasMissing(type.dtype)) return;
  if (anyTrue(values.isnull())) refuse('missing values', 'fillna, or astype on the target');
  if (!isInteger(type.dtype)) return;
  for (const end of [values.min(), values.max()]) {
    const stored = end.values[0] as number | bigint;
    if (!fitsInteger(typeof stored === 'number' ? Math.trunc(stored) : stored, type.dtype))
      refuse(`the value ${stored}`, 'clip, or astype on the target');
  }
}

/** `value` as a variable over the dims of the selection, with size 1 where it is to repeat. */
function arrange(value: Exclude<Operand, Labeled>, target: Shaped, type: ElementType): Variable {
  let variable: Variable;
  if (value instanceof Variable) variable = value;
  else {
    const operand = toOperand(value, type);
    const data = isScalar(operand) ? scalar(toScalar(operand, type), type) : operand;
    if (data.ndim > target.dims.length) {
      throw new ShapeError(
        `Cannot write values of shape ${showShape(data.shape)} into ${showSizes(target)}`,
      );
    }
    variable = Variable.unchecked(target.dims.slice(target.dims.length - data.ndim), data);
  }
  const fits = variable.dims.every((dim, axis) => {
    const size = target.shape[target.dims.indexOf(dim)];
    return size === variable.shape[axis] || (size !== undefined && variable.shape[axis] === 1);
  });
  if (!fits)
    throw new ShapeError(`Cannot write values of ${showSizes(variable)} into ${showSizes(target)}`);
  const loaded = variable.loaded('Writing into a selection');
  checkFits(loaded, type);
  return loaded.type === type ? variable : variable.withData(loaded.astype(type));
}

/** Checks one write, and returns the function that does it. */
function planWrite(variable: Variable, keys: Keys, value: Exclude<Operand, Labeled>): () => void {
  // One row of a broadcast view looks writable, but is every row.
  writable(variable.loaded('Writing into a selection'));
  const view = applyBasicKeys(variable, keys);
  const out = view.data as NDArray;
  if (!view.dims.some((dim) => keys.get(dim) instanceof Variable)) {
    const source = arrange(value, view, view.type).dataAlong(view.dims) as NDArray;
    return () => copy(source, out);
  }
  const points = planPoints(view, keys);
  const parts = view.dims.map((dim, axis) => {
    const key = keys.get(dim);
    return key instanceof Variable ? key : { dims: [dim], shape: [view.shape[axis]] };
  });
  const source = arrange(value, unionShape(parts), view.type).dataAlong(
    points.takenDims,
  ) as NDArray;
  return () => putPoints(out, points.axes, points.positions, source);
}

/** Refuses a labeled value whose labels are not those of the selection. */
function checkLabels(self: Labeled, keys: Keys, value: Labeled): void {
  for (const [name, given] of filterEach(value.coordVariables, isIndex)) {
    const own = self.coordVariables.get(name);
    const selected = own && isIndex(own, name) ? applyKeys(own, keys) : undefined;
    if (selected?.dims[0] !== given.dims[0] || variablesEqual(selected, given, 'Writing')) continue;
    const [a, b] = [selected, given].map((labels) => showLabels(labels.loaded('Writing')));
    throw new IndexError(`The selection has '${name}' labels ${a}, but the values have ${b}`);
  }
}

function sourceFor(value: Operand, name: string): Exclude<Operand, Labeled> {
  if (!(value instanceof Labeled)) return value;
  const source = isDataArray(value) ? value.variable : value.dataVariables.get(name);
  if (!source)
    throw unknownName('variable', name, value.dataVariables.keys(), 'The values to write');
  return source;
}

function write<T extends Labeled>(self: T, keys: Keys, value: Operand): T {
  if (value === undefined || (isDataset(value) && isDataArray(self)))
    throw expected('an array or a value', 'the values to write', value);
  if (value instanceof Labeled) checkLabels(self, keys, value);
  // Every write is checked before the first is made, so that an error leaves the data as it was.
  const writes = [...self.dataVariables].map(([name, variable]) => {
    const lacking = [...keys.keys()].filter((dim) => !variable.dims.includes(dim));
    if (lacking.length > 0)
      throw new ShapeError(
        `Cannot write into '${name}', which lacks ${showNames(lacking)}; pick() the others first`,
      );
    const source = sourceFor(value, name);
    // A value that is a view of one variable must not change before it is written into the next.
    const targets = isDataset(self) ? [...self.dataVariables.values()] : [];
    return planWrite(
      variable,
      keys,
      source instanceof Variable ? targets.reduce(unshared, source) : source,
    );
  });
  for (const run of writes) run();
  for (const { data } of self.dataVariables.values())
    if (data instanceof NDArray) forgetIndexes(data);
  return self;
}

function setSel(
  self: Labeled,
  indexers: ByName<Labels>,
  value: Operand,
  options?: MatchOptions,
): Labeled {
  const matching = checkMatching(checkOptions(options, ['method', 'tolerance'], 'setSel'));
  return write(self, locate(self, indexers, matching, 'setSel').keys, value);
}

function loc(self: DataArray, ...labels: unknown[]): DataArray {
  if (labels.length === 1 && isPlainObject(labels[0])) return self.sel(labels[0] as ByName<Labels>);
  const gap = labels.indexOf('...');
  const skipped = Math.max(0, self.ndim - labels.length + 1);
  const full = gap < 0 ? labels : labels.toSpliced(gap, 1, ...Array<undefined>(skipped));
  if (full.length > self.ndim)
    throw new IndexError(`loc got ${full.length} labels for ${showSizes(self)}`);
  const entries = full.flatMap((label, axis) =>
    label === undefined ? [] : [[self.dims[axis], label]],
  );
  return self.sel(Object.fromEntries(entries));
}

defineMethods(Labeled, {
  setIsel: (self, indexers, value) => write(self, toKeys(self, indexers, 'setIsel'), value),
  setSel,
});
defineMethods(DataArray, { loc });
