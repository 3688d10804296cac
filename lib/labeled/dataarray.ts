import { NameError, ShapeError, checkOptions, expected, isPlainObject } from '../base/index.js';
import { isLazy } from '../lazy/index.js';
import type { Data, LazyArray } from '../lazy/index.js';
import { DTYPES, elementType } from '../nd/index.js';
import type { DType, ElementType, Storage, TypeLike } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import { variableFromDict, variablesFromDicts } from './dicts.js';
import type { DataArrayDict } from './dicts.js';
import { entriesOf, showSizes } from './dims.js';
import type { ByName, Names } from './dims.js';
import type { DataInput } from './elements.js';
import { shapedData, toVariable } from './inputs.js';
import type { VariableInput } from './inputs.js';
import { Labeled, coordsWithin, isDataArray } from './labeled.js';
import type { Closer, CoordSource } from './labeled.js';
import { NO_VARIABLES, Variable } from './variable.js';
import type { Variables } from './variable.js';

export interface DataArrayOptions<D extends DType = DType> {
  /** 'dim_0', 'dim_1' and so on by default. */
  dims?: Names;
  /** Folds flat data, in C order. */
  shape?: readonly number[];
  /** Converts the data, unless it is already stored that way. */
  dtype?: TypeLike<D>;
  coords?: ByName<VariableInput>;
  attrs?: Attrs;
  encoding?: Attrs;
  name?: string;
}

const OPTIONS = ['dims', 'shape', 'dtype', 'coords', 'attrs', 'encoding', 'name'] as const;
const UNCHECKED = Symbol('unchecked');

/** Refuses coordinates that do not fit the dims of `variable`. */
export function checkCoordsFit(variable: Variable, coords: Variables): void {
  for (const [name, coord] of coords) {
    coord.dims.forEach((dim, axis) => {
      const size = variable.shape[variable.dims.indexOf(dim)];
      if (size === coord.shape[axis]) return;
      const Problem = size === undefined ? NameError : ShapeError;
      throw new Problem(
        `Coordinate '${name}' ${showSizes(coord)} does not fit an array of ${showSizes(variable)}`,
      );
    });
    if (variable.dims.includes(name) && !coord.dims.includes(name)) {
      throw new ShapeError(
        `Coordinate '${name}' ${showSizes(coord)} has the name of a dim, so it must lie along it`,
      );
    }
  }
}

function parseCoords(inputs: ByName<VariableInput>): Variables {
  const entries = entriesOf(inputs, 'coords');
  return new Map(entries.map(([name, input]) => [name, toVariable(input, name)]));
}

/** Without dims, one 1-D coordinate for each axis names them, as in xarray. */
function defaultDims(data: Data, coords: Variables): string[] {
  const named = [...coords].filter(([name, { dims }]) => dims.length === 1 && dims[0] === name);
  if (named.length === data.ndim) return named.map(([name]) => name);
  return data.shape.map((_, axis) => `dim_${axis}`);
}

/** An N-dimensional array with named dims, coordinates and metadata. */
export class DataArray<D extends DType = DType> extends Labeled {
  /** The dims, data and metadata, without the coordinates. */
  declare variable: Variable<D>;
  declare name: string | undefined;

  /** Wraps a typed array or an NDArray without copying it. */
  constructor(data: DataInput | DataArray | Variable, options?: DataArrayOptions<D>) {
    super();
    if ((data as unknown) === UNCHECKED) return;
    const given = checkOptions(options, OPTIONS, 'DataArray');
    const template = isDataArray(data) ? data : undefined;
    const source = isDataArray(data) ? data.variable : data;
    const from = source instanceof Variable ? source : undefined;
    const array = shapedData(from ? from.data : (source as DataInput), given.shape, given.dtype);
    const coords = given.coords ? parseCoords(given.coords) : template?.coordVariables;
    const variable = new Variable<D>(
      given.dims ?? from?.dims ?? defaultDims(array, coords ?? NO_VARIABLES),
      array,
      given.attrs ?? from?.attrs,
      given.encoding ?? from?.encoding,
    );
    checkCoordsFit(variable, coords ?? NO_VARIABLES);
    const name = given.name ?? template?.name;
    if (name !== undefined && typeof name !== 'string') throw expected('a string', 'name', name);
    this.variable = variable;
    this.coordSource = coords ?? NO_VARIABLES;
    this.name = name;
    this.closer = template?.closer;
  }

  /** The inverse of `toDict`. Only `dims` and `data` are required. */
  static fromDict(dict: DataArrayDict): DataArray {
    if (!isPlainObject(dict)) throw expected('{ dims, data }', 'fromDict', dict);
    const { name, coords = {}, ...variable } = dict as DataArrayDict;
    return new DataArray(variableFromDict(variable, name ?? 'dim_0'), {
      name: name ?? undefined,
      coords: variablesFromDicts(coords, 'coords'),
    });
  }

  /** Checks and copies nothing. @internal */
  static unchecked(
    variable: Variable,
    coords: CoordSource = NO_VARIABLES,
    name?: string,
    closer?: Closer,
  ): DataArray {
    const array = new DataArray(UNCHECKED as never);
    array.variable = variable;
    array.coordSource = coords;
    array.name = name;
    array.closer = closer;
    return array;
  }

  get kind(): 'DataArray' {
    return 'DataArray';
  }

  get dims(): readonly string[] {
    return this.variable.dims;
  }

  get shape(): readonly number[] {
    return this.variable.shape;
  }

  get ndim(): number {
    return this.variable.ndim;
  }

  get size(): number {
    return this.variable.size;
  }

  get nbytes(): number {
    return this.size * DTYPES[this.dtype].bytes;
  }

  get dtype(): D {
    return this.variable.dtype;
  }

  /** The dtype with its unit and calendar. */
  get type(): ElementType<D> {
    return this.variable.type;
  }

  /** An NDArray, or a lazy array. */
  get data(): Data {
    return this.variable.data;
  }

  /** The sizes of the chunks along each dim; undefined unless the data is chunked. */
  get chunks(): LazyArray['chunks'] | undefined {
    const { data } = this;
    return isLazy(data) && data.isChunked ? data.chunks : undefined;
  }

  /** The elements in C order. Shares memory when the data is contiguous. */
  get values(): Storage<D> {
    return this.variable.values;
  }

  override get attrs(): Attrs {
    return this.variable.attrs;
  }

  override set attrs(attrs: Attrs) {
    this.variable.attrs = attrs;
  }

  /** How the data was, or is to be, stored in a file. */
  override get encoding(): Attrs {
    return this.variable.encoding;
  }

  override set encoding(encoding: Attrs) {
    this.variable.encoding = encoding;
  }

  /** Whether the dtype is `dtype`. To the compiler this narrows the type of `values`. */
  hasDtype<T extends DType>(dtype: T): this is DataArray<T> {
    return this.dtype === elementType<DType>(dtype).dtype;
  }

  /** @internal */
  get dataVariables(): Variables {
    return new Map<string, Variable>().set('', this.variable);
  }

  /** @internal */
  rebuild(data: Variables, coords: CoordSource): this {
    const [variable] = data.values();
    return this.withVariable(variable, coords) as this;
  }

  /** Another variable under this array's name and, by default, its coordinates. @internal */
  withVariable(variable: Variable, coords = this.sharedCoords()): DataArray {
    const own = variable === this.variable ? variable.with() : variable;
    return DataArray.unchecked(own, coords, this.name, this.closer);
  }

  /** @internal */
  arrayOf(variable: Variable, name?: string): DataArray {
    const coords = this.deriveCoords((all) => coordsWithin(all, variable.dims));
    return DataArray.unchecked(variable, coords, name, this.closer);
  }
}
