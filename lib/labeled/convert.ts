// Copies, casts, and conversion between DataArray and Dataset.
import {
  ArgumentError,
  NameError,
  ShapeError,
  checkFlag,
  checkFunction,
  checkOptions,
  expected,
} from '../base/index.js';
import { getOwn, isPlainObject, mapValues, sameList, showShape } from '../base/index.js';
import { asLazy, isLazy, ops, rechunk } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { asarray, elementType, full, isTypedArray, scalar } from '../nd/index.js';
import type { DType, TypeLike } from '../nd/index.js';
import { checkObjects, fillFor } from './align.js';
import type { FillValue } from './align.js';
import { keepsAttrs, mapElementwise } from './arithmetic.js';
import type { Attrs } from './attrs.js';
import { DataArray } from './dataarray.js';
import { Dataset } from './dataset.js';
import { showSizes, unionShape } from './dims.js';
import type { ByName } from './dims.js';
import { showElement, toData, toScalar } from './elements.js';
import type { DataInput } from './elements.js';
import { settleParts } from './gather.js';
import type { VariableInput } from './inputs.js';
import { Labeled, coordsWithout, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { defineMethods } from './methods.js';
import type { KeepAttrs } from './reductions.js';
import { Variable } from './variable.js';

export interface CopyOptions {
  /** Copy the values too, and not only the metadata. True by default. */
  deep?: boolean;
  /** Other values of the same shape; for a Dataset, by variable. */
  data?: DataInput | ByName<DataInput>;
}

export interface ToDatasetOptions {
  /** The name of the one variable; the array's own by default. */
  name?: string;
  /** Make one variable for each label of this dim instead. */
  dim?: string;
  /** Give the dataset the array's attrs too. */
  promoteAttrs?: boolean;
}

declare module './labeled.js' {
  interface Labeled {
    /** A copy that shares nothing that can be written to. */
    copy(options?: CopyOptions): this;
    /** Calls `fn(this, ...args)`, so that your own functions fit in a chain. */
    pipe<A extends unknown[], R>(fn: (self: this, ...args: A) => R, ...args: A): R;
  }
}

declare module './dataarray.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  interface DataArray<D> {
    /** A copy of another dtype. It keeps the attrs unless `keepAttrs` is false. */
    astype<T extends DType>(dtype: TypeLike<T>, options?: KeepAttrs): DataArray<T>;
    /** A Dataset of this array, or with `dim` of its slices. A string is the `dim`. */
    toDataset(options?: string | ToDatasetOptions): Dataset;
  }
}

declare module './dataset.js' {
  interface Dataset {
    /** With every data variable in another dtype. */
    astype(dtype: TypeLike, options?: KeepAttrs): Dataset;
    /** The data variables, broadcast and joined along a new first dim labeled by their names. */
    toDataArray(dim?: string, options?: { name?: string }): DataArray;
    /** A Dataset of what `fn` returns for each data variable. */
    map(fn: (array: DataArray, name: string) => VariableInput, options?: KeepAttrs): Dataset;
  }
}

function cloneAttr(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(cloneAttr);
  if (isTypedArray(value)) return asarray(value).copy().values;
  return isPlainObject(value) ? mapValues(value, cloneAttr) : value;
}

function replacementData(variable: Variable, input: DataInput | undefined, name: string): Data {
  if (input === undefined) throw expected('values', `'${name}' in the data of copy`, input);
  const data = toData(input);
  if (sameList(data.shape, variable.shape)) return data;
  if (isTypedArray(input) && data.size === variable.size) return ops.reshape(data, variable.shape);
  throw new ShapeError(
    `copy got data of shape ${showShape(data.shape)} for ${showSizes(variable)}`,
  );
}

function copy(self: Labeled, options?: CopyOptions): Labeled {
  const { deep: given, data } = checkOptions(options, ['deep', 'data'], 'copy');
  const deep = checkFlag(given, 'deep', true);
  const clone = (variable: Variable, replacement?: Data): Variable => {
    const own =
      replacement ?? (deep && !variable.isLazy ? variable.loaded('copy').copy() : variable.data);
    const [attrs, encoding] = [variable.attrs, variable.encoding].map((fields) =>
      deep ? (cloneAttr(fields) as Attrs) : fields,
    );
    return variable.withData(own).with({ attrs, encoding });
  };
  if (data !== undefined && !isDataArray(self))
    checkOptions(data as ByName<DataInput>, [...self.dataVariables.keys()], "copy's data");
  const inputFor = (name: string): DataInput | undefined =>
    isDataArray(self) ? (data as DataInput) : getOwn(data as ByName<DataInput>, name);
  const result = self.mapVariables(
    (variable, name) =>
      clone(
        variable,
        data === undefined ? undefined : replacementData(variable, inputFor(name), name),
      ),
    (coord) => clone(coord),
  );
  if (deep) result.attrs = cloneAttr(self.attrs) as Attrs;
  return result;
}

function astype(self: Labeled, dtype: TypeLike, options?: KeepAttrs): Labeled {
  const type = elementType(dtype);
  const convert = (data: Data): Data => {
    // A bare 'datetime' or 'timedelta' keeps the unit and calendar that the data has.
    if (dtype === data.dtype) return ops.astype(data, data.type);
    const isText = data.dtype === 'string' && type.unit !== undefined;
    return isText
      ? toData(Variable.unchecked([], data).loaded('Reading strings as times').toList(), type)
      : ops.astype(data, type);
  };
  return mapElementwise(self, convert, keepsAttrs(options, 'astype', true));
}

/** An object with the dims, coordinates and attrs of `like`, and one value throughout. Lazy if `like` is. */
export function fullLike<T extends Labeled>(
  like: T,
  fillValue: FillValue,
  options?: { dtype?: TypeLike | ByName<TypeLike> },
): Like<T> {
  const { dtype } = checkOptions(options, ['dtype'], 'fullLike');
  checkObjects([like], 'fullLike');
  if (fillValue === undefined) throw expected('a value', 'the fill of fullLike', fillValue);
  const byName =
    isPlainObject(dtype) &&
    !isDataArray(like) &&
    !('dtype' in dtype && !like.dataVariables.has('dtype'));
  return like.mapData((variable, name) => {
    const type = elementType(
      (byName ? getOwn(dtype as ByName<TypeLike>, name) : (dtype as TypeLike)) ?? variable.type,
    );
    const given = fillFor(fillValue, like, name);
    const value = type.dtype === 'timedelta' && given === 0 ? 0n : toScalar(given, type);
    const { data, shape, dims } = variable;
    if (!isLazy(data)) return variable.withResult(full(shape, value, type), dims, true);
    return variable.withResult(
      rechunk(asLazy(ops.broadcastTo(scalar(value, type), shape)), data.chunks),
      dims,
      true,
    );
  }) as Labeled as Like<T>;
}

/** {@link fullLike} with zeros. */
export function zerosLike<T extends Labeled>(
  like: T,
  options?: Parameters<typeof fullLike>[2],
): Like<T> {
  return fullLike(like, 0, options);
}

/** {@link fullLike} with ones. */
export function onesLike<T extends Labeled>(
  like: T,
  options?: Parameters<typeof fullLike>[2],
): Like<T> {
  return fullLike(like, 1, options);
}

function splitAlong(self: DataArray, dim: string): Dataset {
  const labels = self.get(dim).variable.loaded('toDataset');
  const data = new Map<string, Variable>();
  for (let at = 0; at < labels.size; at++) {
    const name = labels.dtype === 'string' ? String(labels.get(at)) : showElement(labels, at);
    if (data.has(name) || self.coordVariables.has(name))
      throw new NameError(`toDataset would have two variables named '${name}'`);
    data.set(name, self.isel({ [dim]: at }).variable.with({ attrs: {} }));
  }
  const parts = settleParts({ data, coords: coordsWithout(self.coordVariables, [dim]) });
  return Dataset.unchecked(parts.data, parts.coords, { ...self.attrs }, undefined, self.closer);
}

function toDataset(self: DataArray, options?: string | ToDatasetOptions): Dataset {
  const given = checkOptions(
    typeof options === 'string' ? { dim: options } : options,
    ['name', 'dim', 'promoteAttrs'],
    'toDataset',
  );
  if (given.dim !== undefined) {
    if (given.name !== undefined)
      throw new ArgumentError('toDataset takes a name or a dim, not both');
    if (!self.dims.includes(given.dim))
      throw new NameError(
        `toDataset: there is no dim '${given.dim}' in ${showSizes(self)}. To name the variable, pass { name }`,
      );
    return splitAlong(self, given.dim);
  }
  const name = given.name ?? self.name;
  if (typeof name !== 'string')
    throw new ArgumentError('The array has no name; use toDataset({ name })');
  if (self.coordVariables.has(name))
    throw new NameError(`'${name}' is also a coordinate; use toDataset({ name }) with another`);
  const attrs = checkFlag(given.promoteAttrs, 'promoteAttrs') ? { ...self.attrs } : undefined;
  const parts = settleParts({
    data: new Map([[name, self.variable.with()]]),
    coords: self.coordVariables,
  });
  return Dataset.unchecked(parts.data, parts.coords, attrs, undefined, self.closer);
}

function toDataArray(self: Dataset, dim = 'variable', options?: { name?: string }): DataArray {
  const { name } = checkOptions(options, ['name'], 'toDataArray');
  const variables = [...self.dataVariables.values()];
  if (typeof dim !== 'string') throw expected('the name of a new dim', 'toDataArray', dim);
  if (variables.length === 0) throw new ShapeError('toDataArray needs at least one data variable');
  if (self.dims.includes(dim))
    throw new NameError(`toDataArray cannot add the dim '${dim}', which exists`);
  const common = unionShape(variables);
  const data = ops.stack(variables.map((variable) => variable.broadcastTo(common).data));
  const joined = self.arrayOf(
    Variable.unchecked([dim, ...common.dims], data, { ...self.attrs }),
    name,
  );
  const labels = Variable.unchecked([dim], asarray([...self.dataVariables.keys()]));
  return joined.withVariable(
    joined.variable,
    joined.deriveCoords((coords) => new Map(coords).set(dim, labels)),
  );
}

function map(
  self: Dataset,
  fn: (array: DataArray, name: string) => VariableInput,
  options?: KeepAttrs,
): Dataset {
  const keepAttrs = keepsAttrs(options, 'map');
  checkFunction(fn, 'map');
  const result = new Dataset(mapValues(self.dataVars, fn), {
    attrs: keepAttrs ? self.attrs : undefined,
  });
  if (keepAttrs)
    result.dataVariables.forEach((variable, name) => (variable.attrs = self.get(name).attrs));
  result.closer = self.closer;
  return result;
}

defineMethods(Labeled, {
  copy,
  pipe: (self, fn, ...args) => checkFunction(fn, 'pipe')(self, ...args),
});
defineMethods(DataArray, { astype, toDataset });
defineMethods(Dataset, { astype, toDataArray, map });
