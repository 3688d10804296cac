import { NameError, ShapeError, expected } from '../base/index.js';
import { rebuildChecked, variableNames } from './assign.js';
import { DataArray } from './dataarray.js';
import { Dataset } from './dataset.js';
import { entriesOf, showSizes, unknownName } from './dims.js';
import type { ByName } from './dims.js';
import { Labeled, isDataArray } from './labeled.js';
import { defineMethods } from './methods.js';
import type { Variable, Variables } from './variable.js';

declare module './labeled.js' {
  interface Labeled {
    /** With dims under new names, and their coordinates under the old ones. */
    renameDims(names: ByName<string>): this;
    /** With each dim renamed to, and labeled by, another 1-D variable along it. */
    swapDims(names: ByName<string>): this;
  }
}

declare module './dataarray.js' {
  interface DataArray<D> {
    /** With a new name (null for none), or with dims and coordinates under new names. */
    rename(names: string | null | ByName<string>): DataArray<D>;
  }
}

declare module './dataset.js' {
  interface Dataset {
    /** With variables and dims under new names. */
    rename(names: ByName<string>): Dataset;
    /** With variables, but not dims, under new names. */
    renameVars(names: ByName<string>): Dataset;
  }
}

type Renames = ReadonlyMap<string, string>;

const NONE: Renames = new Map();

function checkRenames(
  names: ByName<string>,
  known: readonly string[],
  what: string,
  caller: string,
): Renames {
  const entries = entriesOf(names, caller);
  for (const [from, to] of entries) {
    if (!known.includes(from)) throw unknownName(what, from, known, caller);
    if (typeof to !== 'string') throw expected('a new name', `'${from}' in ${caller}`, to);
  }
  return new Map(entries);
}

function checkDistinct(names: readonly string[], renames: Renames, what: string): void {
  const renamed = names.map((name) => renames.get(name) ?? name);
  const clash = renamed.find((name, i) => renamed.indexOf(name) !== i);
  if (clash !== undefined)
    throw new NameError(`Renaming would give two ${what} the name '${clash}'`);
}

function renameAll<T extends Labeled>(self: T, variables: Renames, dims: Renames): T {
  checkDistinct(variableNames(self), variables, 'variables');
  checkDistinct(self.dims, dims, 'dims');
  const move = (variable: Variable): Variable =>
    variable.with({ dims: variable.dims.map((dim) => dims.get(dim) ?? dim) });
  const apply = (group: Variables, names: Renames): Variables =>
    new Map([...group].map(([name, variable]) => [names.get(name) ?? name, move(variable)]));
  const data = apply(self.dataVariables, isDataArray(self) ? NONE : variables);
  return rebuildChecked(self, data, apply(self.coordVariables, variables));
}

function rename(self: Labeled, names: string | null | ByName<string>): Labeled {
  if (isDataArray(self) && (typeof names === 'string' || names === null)) {
    return DataArray.unchecked(
      self.variable.with(),
      self.sharedCoords(),
      names ?? undefined,
      self.closer,
    );
  }
  const known = [...new Set([...variableNames(self), ...self.dims])];
  const renames = checkRenames(names as ByName<string>, known, 'variable or dim', 'rename');
  return renameAll(self, renames, renames);
}

function renameVars(self: Dataset, names: ByName<string>): Dataset {
  return renameAll(self, checkRenames(names, variableNames(self), 'variable', 'renameVars'), NONE);
}

function renameDims(self: Labeled, names: ByName<string>): Labeled {
  const renames = checkRenames(names, self.dims, 'dim', 'renameDims');
  const used = [...renames.values()].find(
    (name) => variableNames(self).includes(name) || self.dims.includes(name),
  );
  if (used !== undefined)
    throw new NameError(
      `renameDims: the name '${used}' is in use; swapDims makes a variable the dim`,
    );
  return renameAll(self, NONE, renames);
}

function swapDims(self: Labeled, names: ByName<string>): Labeled {
  const renames = checkRenames(names, self.dims, 'dim', 'swapDims');
  for (const [from, to] of renames) {
    const labels = self.coordVariables.get(to) ?? self.dataVariables.get(to);
    if (labels && (labels.ndim !== 1 || labels.dims[0] !== from)) {
      throw new ShapeError(`swapDims: '${to}' ${showSizes(labels)} must lie along '${from}' alone`);
    }
  }
  const unstacked = self.mapVariables((variable) =>
    variable.level && renames.has(variable.dims[0]) ? variable.with({ level: null }) : variable,
  );
  return renameAll(unstacked, NONE, renames);
}

defineMethods(Labeled, { renameDims, swapDims });
defineMethods(DataArray, { rename });
defineMethods(Dataset, { rename, renameVars });
