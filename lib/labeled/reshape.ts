// Adding, dropping and trimming dims.
import {
  NameError,
  ShapeError,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  isPlainObject,
} from '../base/index.js';
import { ops } from '../lazy/index.js';
import { checkAxes, slice } from '../nd/index.js';
import type { Slice } from '../nd/index.js';
import { checkDims, checkNames, dimEntries } from './dims.js';
import type { ByName, Dims, Names } from './dims.js';
import { toVariable } from './inputs.js';
import type { VariableInput } from './inputs.js';
import { Labeled } from './labeled.js';
import { defineMethods } from './methods.js';
import { mapEach } from './variable.js';
import type { Variable } from './variable.js';

export interface ExpandDimsOptions {
  /** Where each new dim stands in the result; first by default. */
  axis?: number | readonly number[];
}

/** A count for every dim, or one for each dim named. */
type Counts = number | ByName<number>;

declare module './labeled.js' {
  interface Labeled {
    /** A view with new dims: of size 1, or repeated to a size or along given labels. */
    expandDims(dims: Names | ByName<number | VariableInput>, options?: ExpandDimsOptions): this;
    /** A view without dims of size 1, all of them by default. */
    squeeze(dims?: Dims, options?: { drop?: boolean }): this;
    /** A view of the first entries along dims, 5 by default. */
    head(counts?: Counts): this;
    /** A view of the last entries along dims, 5 by default. */
    tail(counts?: Counts): this;
    /** A view of every n-th entry along dims. */
    thin(steps: Counts): this;
  }
}

interface NewDim {
  readonly dim: string;
  readonly size: number;
  readonly labels?: Variable;
}

function newDim(self: Labeled, dim: string, given: number | VariableInput): NewDim {
  const existing = self.coordVariables.get(dim) ?? self.dataVariables.get(dim);
  if (self.dims.includes(dim) || existing?.ndim) {
    throw new NameError(
      `expandDims cannot add '${dim}', since a dim or a variable with dims has that name`,
    );
  }
  if (typeof given === 'number') {
    const size = checkInteger(given, `the size of '${dim}'`, 0);
    return { dim, size, labels: existing?.broadcastTo({ dims: [dim], shape: [size] }) };
  }
  const labels = toVariable(given, dim);
  if (labels.ndim !== 1)
    throw expected('a size or a list of labels', `'${dim}' in expandDims`, given);
  return { dim, size: labels.size, labels: labels.with({ dims: [dim], level: null }) };
}

function expandDims(
  self: Labeled,
  dims: Names | ByName<number | VariableInput>,
  options?: ExpandDimsOptions,
): Labeled {
  const { axis } = checkOptions(options, ['axis'], 'expandDims');
  const entries = isPlainObject(dims)
    ? Object.entries(dims)
    : checkNames(dims, 'expandDims').map((dim) => [dim, 1] as const);
  const added = entries.map(([dim, given]) => newDim(self, dim, given as number | VariableInput));
  const data = mapEach(self.dataVariables, (variable, name) => {
    if (added.some(({ dim }) => dim === name)) return undefined;
    const axes = checkAxes(axis ?? added.map((_, i) => i), variable.ndim + added.length);
    if (axes.length !== added.length) throw expected(`${added.length} positions`, 'axis', axis);
    const [order, shape] = [[...variable.dims], [...variable.shape]];
    for (const at of axes.toSorted((a, b) => a - b)) {
      const { dim, size } = added[axes.indexOf(at)];
      order.splice(at, 0, dim);
      shape.splice(at, 0, size);
    }
    return variable.withData(ops.broadcastTo(variable.dataAlong(order), shape), order);
  });
  const coords = new Map(self.coordVariables);
  for (const { dim, labels } of added) if (labels) coords.set(dim, labels);
  return self.rebuild(data, coords);
}

function squeeze(self: Labeled, dims?: Dims, options?: { drop?: boolean }): Labeled {
  const drop = checkFlag(checkOptions(options, ['drop'], 'squeeze').drop, 'drop');
  const single = self.dims.filter((_, axis) => self.shape[axis] === 1);
  const chosen = checkDims(dims ?? single, self.dims, 'squeeze');
  const wide = chosen.find((dim) => !single.includes(dim));
  if (wide !== undefined)
    throw new ShapeError(`Cannot squeeze '${wide}', whose size is ${self.sizeOf(wide, 'squeeze')}`);
  return self.isel(Object.fromEntries(chosen.map((dim) => [dim, 0])), { drop });
}

function trim(
  self: Labeled,
  counts: Counts,
  caller: string,
  toSlice: (count: number) => Slice<number | null>,
): Labeled {
  const entries =
    typeof counts === 'number'
      ? self.dims.map((dim) => [dim, counts] as const)
      : dimEntries(counts, self.dims, caller);
  const least = caller === 'thin' ? 1 : 0;
  return self.isel(
    Object.fromEntries(
      entries.map(([dim, count]) => [dim, toSlice(checkInteger(count, caller, least))]),
    ),
  );
}

defineMethods(Labeled, {
  expandDims,
  squeeze,
  head: (self, counts = 5) => trim(self, counts, 'head', (count) => slice(count)),
  tail: (self, counts = 5) =>
    trim(self, counts, 'tail', (count) => (count === 0 ? slice(0) : slice(-count, null))),
  thin: (self, steps) => trim(self, steps, 'thin', (step) => slice(null, null, step)),
});
