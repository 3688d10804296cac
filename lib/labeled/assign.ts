// Adding, replacing and dropping variables.
import { ArgumentError, NameError, checkChoice, checkFlag, checkOptions } from '../base/index.js';
import type { Attrs } from './attrs.js';
import { checkAttrs } from './attrs.js';
import { checkCoordsFit, DataArray } from './dataarray.js';
import { Dataset } from './dataset.js';
import { checkNames, entriesOf, unknownName } from './dims.js';
import type { ByName, Names } from './dims.js';
import { alignInputs, settleParts, splitIndexInputs } from './gather.js';
import type { VariableInput } from './inputs.js';
import { Labeled, coordsWithout, isDataArray, isIndex, levelsOf } from './labeled.js';
import { defineMethods } from './methods.js';
import { filterEach, mapEach } from './variable.js';
import type { Variable, Variables } from './variable.js';

/** Variables by name. A function is called with the object as it was before the assignment. */
export type Assignments<T> = ByName<VariableInput | ((self: T) => VariableInput)>;

export interface DropOptions {
  /** What to do about a name or label that is not there. 'raise' by default. */
  errors?: 'raise' | 'ignore';
}

declare module './labeled.js' {
  interface Labeled {
    /** With coordinates added or replaced. */
    assignCoords(coords: Assignments<this>): this;
    /** With attrs added or replaced. */
    assignAttrs(attrs: Attrs): this;
    /** Without attrs, on its variables too unless `deep` is false. */
    dropAttrs(options?: { deep?: boolean }): this;
    /** Without the named coordinates or data variables. */
    dropVars(names: Names, options?: DropOptions): this;
  }
}

declare module './dataarray.js' {
  interface DataArray<D> {
    /** Drops coordinates that label no dim, all by default, or makes them a Dataset's variables. */
    resetCoords(names: Names | null | undefined, options: { drop: true }): DataArray<D>;
    resetCoords(names?: Names | null, options?: { drop?: false }): Dataset;
  }
}

declare module './dataset.js' {
  interface Dataset {
    /** With data variables added or replaced. DataArrays are reindexed to this dataset's labels. */
    assign(variables: Assignments<Dataset>): Dataset;
    /** With the named data variables as coordinates. */
    setCoords(names: Names): Dataset;
    /** Makes data variables of coordinates that label no dim, all by default, or drops them. */
    resetCoords(names?: Names | null, options?: { drop?: boolean }): Dataset;
    /** Without the named dims and every variable that has one of them. */
    dropDims(dims: Names, options?: DropOptions): Dataset;
  }
}

/** Whether a `{ errors }` option asks for an error. */
export function raisesErrors(options: DropOptions | undefined, caller: string): boolean {
  const { errors = 'raise' } = checkOptions(options, ['errors'], caller);
  return checkChoice(errors, ['raise', 'ignore'], 'errors') === 'raise';
}

/** `self` rebuilt from parts that a user has changed, and so must be checked. */
export function rebuildChecked<T extends Labeled>(self: T, data: Variables, coords: Variables): T {
  if (isDataArray(self)) {
    checkCoordsFit(data.get('')!, coords);
    return self.rebuild(data, coords);
  }
  const parts = settleParts({ data, coords });
  return self.rebuild(parts.data, parts.coords);
}

/** The names that a user may give for the variables of `self`. */
export function variableNames(self: Labeled): string[] {
  return [...(isDataArray(self) ? [] : self.dataVariables.keys()), ...self.coordVariables.keys()];
}

function evaluate<T>(
  self: T,
  assignments: Assignments<T>,
  caller: string,
): [string, VariableInput][] {
  return entriesOf(assignments, caller).map(([name, input]) => [
    name,
    typeof input === 'function' ? input(self) : input,
  ]);
}

/** New labels for a stacked dim end its index; the levels stay as plain coordinates. */
function withoutReplacedLevels(coords: Variables, names: readonly string[]): Map<string, Variable> {
  const dims = names.map((name) => (coords.get(name)?.level ? coords.get(name)!.dims[0] : name));
  return mapEach(coords, (coord) =>
    coord.level && dims.includes(coord.dims[0]) ? coord.with({ level: null }) : coord,
  );
}

function assignCoords(self: Labeled, assignments: Assignments<Labeled>): Labeled {
  const inputs = evaluate(self, assignments, 'assignCoords');
  const { indexes, others } = splitIndexInputs(inputs);
  const { variables, brought } = alignInputs(others, new Map([...self.coordVariables, ...indexes]));
  const relabeled = Object.keys(assignments).filter((name) => !variables.get(name)?.level);
  const kept = withoutReplacedLevels(self.coordVariables, relabeled);
  const free = filterEach(brought, (_, name) => !self.dataVariables.has(name));
  const data = filterEach(
    self.dataVariables,
    (_, name) => isDataArray(self) || !Object.hasOwn(assignments, name),
  );
  return rebuildChecked(self, data, new Map([...kept, ...free, ...indexes, ...variables]));
}

function assign(self: Dataset, assignments: Assignments<Dataset>): Dataset {
  const inputs = evaluate(self, assignments, 'assign');
  const { variables, brought } = alignInputs(inputs, self.coordVariables);
  const data = new Map(self.dataVariables);
  const coords = withoutReplacedLevels(self.coordVariables, [...variables.keys()]);
  for (const [name, coord] of brought) if (!data.has(name)) coords.set(name, coord);
  for (const [name, variable] of variables)
    (coords.has(name) ? coords : data).set(name, variable.with({ level: null }));
  return rebuildChecked(self, data, coords);
}

function assignAttrs(self: Labeled, attrs: Attrs): Labeled {
  const result = self.mapData((variable) => variable);
  result.attrs = { ...self.attrs, ...checkAttrs(attrs) };
  return result;
}

function dropAttrs(self: Labeled, options?: { deep?: boolean }): Labeled {
  const deep = checkFlag(checkOptions(options, ['deep'], 'dropAttrs').deep, 'deep', true);
  const result = self.mapVariables((variable) => (deep ? variable.with({ attrs: {} }) : variable));
  result.attrs = {};
  return result;
}

/** Refuses names that are not among `known`, unless `raise` is false. */
function checkKnown(
  names: Names,
  known: readonly string[],
  what: string,
  caller: string,
  raise = true,
): string[] {
  const list = checkNames(names, caller);
  const stray = list.find((name) => !known.includes(name));
  if (raise && stray !== undefined) throw unknownName(what, stray, known, caller);
  return list;
}

function dropVars(self: Labeled, names: Names, options?: DropOptions): Labeled {
  // The name of a stacked dim stands for its levels.
  const given = checkNames(names, 'dropVars').flatMap((name) => {
    const levels = levelsOf(self.coordVariables, name);
    return levels.length > 0 ? levels : name;
  });
  const dropped = checkKnown(
    [...new Set(given)],
    variableNames(self),
    'variable',
    'dropVars',
    raisesErrors(options, 'dropVars'),
  );
  const keep = (_: Variable, name: string): boolean => !dropped.includes(name);
  const data = isDataArray(self) ? self.dataVariables : filterEach(self.dataVariables, keep);
  return self.rebuild(data, filterEach(withoutReplacedLevels(self.coordVariables, dropped), keep));
}

function dropDims(self: Dataset, dims: Names, options?: DropOptions): Dataset {
  const dropped = checkKnown(dims, self.dims, 'dim', 'dropDims', raisesErrors(options, 'dropDims'));
  return self.rebuild(
    coordsWithout(self.dataVariables, dropped),
    coordsWithout(self.coordVariables, dropped),
  );
}

function setCoords(self: Dataset, names: Names): Dataset {
  const moved = checkKnown(names, variableNames(self), 'variable', 'setCoords');
  const promoted = filterEach(self.dataVariables, (_, name) => moved.includes(name));
  const data = filterEach(self.dataVariables, (_, name) => !promoted.has(name));
  return self.rebuild(
    data,
    new Map([...self.coordVariables, ...mapEach(promoted, (variable) => variable.with())]),
  );
}

function resetCoords(self: Labeled, names?: Names | null, options?: { drop?: boolean }): Labeled {
  const drop = checkFlag(checkOptions(options, ['drop'], 'resetCoords').drop, 'drop');
  const all = self.coordVariables;
  const plain = filterEach(all, (coord, name) => !isIndex(coord, name));
  const moved = checkKnown(
    names ?? [...plain.keys()],
    [...all.keys()],
    'coordinate',
    'resetCoords',
  );
  const index = moved.find((name) => !plain.has(name));
  if (index !== undefined)
    throw new NameError(`resetCoords cannot move '${index}', which labels a dim; use dropVars`);
  const coords = filterEach(all, (_, name) => !moved.includes(name));
  if (drop) return self.rebuild(self.dataVariables, coords);
  const demoted = mapEach(all, (coord, name) => (moved.includes(name) ? coord.with() : undefined));
  if (!isDataArray(self)) return self.rebuild(new Map([...self.dataVariables, ...demoted]), coords);
  if (self.name === undefined || coords.has(self.name)) {
    throw new ArgumentError(
      'resetCoords makes a Dataset, so the array needs a name of its own; or pass { drop: true }',
    );
  }
  return Dataset.unchecked(
    demoted.set(self.name, self.variable.with()),
    coords,
    undefined,
    undefined,
    self.closer,
  );
}

defineMethods(Labeled, { assignCoords, assignAttrs, dropAttrs, dropVars });
defineMethods(DataArray, { resetCoords });
defineMethods(Dataset, { assign, setCoords, resetCoords, dropDims });
