// Reading values out as plain JS, and comparing objects.
import { ShapeError, checkChoice, checkOptions } from '../base/index.js';
import { isTime } from '../nd/index.js';
import type { Nested } from '../nd/index.js';
import { toTimeList } from '../time/index.js';
import { broadcastPair, sameAttrs, variablesEqual } from './compare.js';
import { DataArray } from './dataarray.js';
import { Dataset } from './dataset.js';
import type { DataArrayDict, DatasetDict, VariableDict } from './dicts.js';
import { showSizes } from './dims.js';
import type { ByName } from './dims.js';
import { toValue } from './elements.js';
import type { Value } from './elements.js';
import { Labeled, isDataArray } from './labeled.js';
import { defineMethods } from './methods.js';
import type { Variable, Variables } from './variable.js';

export interface ToDictOptions {
  /** Nested lists (the default), NDArrays, or false for no values. */
  data?: 'list' | 'array' | boolean;
  /** Include the encodings. */
  encoding?: boolean;
}

declare module './labeled.js' {
  interface Labeled {
    /** Whether dims, coordinates and values are the same. Missing values equal each other. */
    equals(other: unknown): boolean;
    /** `equals`, with the same name and attrs too. */
    identical(other: unknown): boolean;
    /** `equals`, after broadcasting each pair of variables. */
    broadcastEquals(other: unknown): boolean;
  }
}

declare module './dataarray.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  interface DataArray<D> {
    /** The only element, as a JS value. */
    item(): Value;
    /** The elements as nested lists of JS values. */
    toList(): Nested<Value>;
    /** Everything as plain objects and lists, which `DataArray.fromDict` reads back. */
    toDict(options?: ToDictOptions): DataArrayDict;
  }
}

declare module './dataset.js' {
  interface Dataset {
    /** Everything as plain objects and lists, which `Dataset.fromDict` reads back. */
    toDict(options?: ToDictOptions): DatasetDict;
  }
}

function item({ variable }: DataArray): Value {
  if (variable.size !== 1)
    throw new ShapeError(`item() needs one element, but the array has ${showSizes(variable)}`);
  return toValue(variable.loaded('item').item(), variable.type);
}

function listOf(variable: Variable, caller: string): Nested<Value> {
  return toTimeList(variable.loaded(caller)) as Nested<Value>;
}

function variableDict(variable: Variable, options: ToDictOptions | undefined): VariableDict {
  const { data = true, encoding } = checkOptions(options, ['data', 'encoding'], 'toDict');
  const form = typeof data === 'boolean' ? data : checkChoice(data, ['list', 'array'], 'data');
  const { dims, shape, dtype, type, attrs, level } = variable;
  const dict: VariableDict = {
    dims: [...dims],
    shape: [...shape],
    dtype: isTime(dtype) ? { ...type } : dtype,
    attrs: { ...attrs },
  };
  if (form) dict.data = form === 'array' ? variable.loaded('toDict') : listOf(variable, 'toDict');
  if (encoding) dict.encoding = { ...variable.encoding };
  if (level) dict.level = level.position;
  return dict;
}

function variableDicts(variables: Variables, options?: ToDictOptions): ByName<VariableDict> {
  return Object.fromEntries(
    [...variables].map(([name, variable]) => [name, variableDict(variable, options)]),
  );
}

function arrayDict(self: DataArray, options?: ToDictOptions): DataArrayDict {
  return {
    name: self.name,
    ...variableDict(self.variable, options),
    coords: variableDicts(self.coordVariables, options),
  };
}

function datasetDict(self: Dataset, options?: ToDictOptions): DatasetDict {
  return {
    dims: self.sizes,
    dataVars: variableDicts(self.dataVariables, options),
    coords: variableDicts(self.coordVariables, options),
    attrs: { ...self.attrs },
    ...(options?.encoding && { encoding: { ...self.encoding } }),
  };
}

function sameGroups(
  a: Variables,
  b: Variables,
  same: (a: Variable, b: Variable) => boolean,
): boolean {
  return (
    a.size === b.size &&
    [...a].every(([name, variable]) => b.has(name) && same(variable, b.get(name)!))
  );
}

function matches(
  self: Labeled,
  other: unknown,
  same: (a: Variable, b: Variable) => boolean,
): other is Labeled {
  return (
    other instanceof Labeled &&
    other.kind === self.kind &&
    sameGroups(self.coordVariables, other.coordVariables, same) &&
    sameGroups(self.dataVariables, other.dataVariables, same)
  );
}

function equals(self: Labeled, other: unknown): boolean {
  return matches(self, other, (a, b) => variablesEqual(a, b, 'equals'));
}

function identical(self: Labeled, other: unknown): boolean {
  const same = (a: Variable, b: Variable): boolean =>
    sameAttrs(a.attrs, b.attrs) && !a.level === !b.level && variablesEqual(a, b, 'identical');
  if (!matches(self, other, same)) return false;
  return isDataArray(self)
    ? self.name === (other as DataArray).name
    : sameAttrs(self.attrs, other.attrs);
}

function broadcastEquals(self: Labeled, other: unknown): boolean {
  return matches(self, other, (a, b) => {
    const pair = broadcastPair(a, b);
    return pair !== undefined && variablesEqual(...pair, 'broadcastEquals');
  });
}

defineMethods(Labeled, { equals, identical, broadcastEquals });
defineMethods(DataArray, {
  item,
  toList: (self) => listOf(self.variable, 'toList'),
  toDict: arrayDict,
});
defineMethods(Dataset, { toDict: datasetDict });
