import { ShapeError, product, sameList, showNames, showShape } from '../base/index.js';
import { isLazy, ops, requireLoaded } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { NDArray, mayShareMemory, showType } from '../nd/index.js';
import type { DType, ElementType, Storage } from '../nd/index.js';
import { Annotated, checkAttrs } from './attrs.js';
import type { Attrs } from './attrs.js';
import { checkDim, checkNames, showSizes, sizesRecord } from './dims.js';
import type { Shaped } from './dims.js';
import { toData } from './elements.js';
import type { DataInput } from './elements.js';

/** Marks a 1-D coordinate as one level of the index of a stacked dim. */
export interface Level {
  /** Its place among the levels, from 0. */
  readonly position: number;
  /** The distinct labels in the order that unstack restores; ascending when left out. */
  readonly order?: NDArray;
}

const UNCHECKED = Symbol('unchecked');

/** An array with named dims and metadata, but no coordinates. */
export class Variable<D extends DType = DType> extends Annotated {
  declare readonly dims: readonly string[];
  declare readonly shape: readonly number[];
  /** The dtype with its unit and calendar. */
  declare readonly type: ElementType<D>;
  /** Set on the levels of a stacked dim. */
  declare readonly level: Level | undefined;
  declare private source: Data | (() => Data);

  constructor(dims: string | readonly string[], data: DataInput, attrs?: Attrs, encoding?: Attrs) {
    super();
    if ((dims as unknown) === UNCHECKED) return;
    const names = checkNames(dims, 'dims');
    const array = toData(data);
    if (names.length !== array.ndim) {
      throw new ShapeError(
        `Data of shape ${showShape(array.shape)} needs ${array.ndim} dims, got ${showNames(names)}`,
      );
    }
    const [ownAttrs, ownEncoding] = [checkAttrs(attrs), checkAttrs(encoding, 'encoding')];
    return Variable.unchecked(names, array, ownAttrs, ownEncoding) as Variable<D>;
  }

  private static create(
    dims: readonly string[],
    { shape, type }: Pick<Variable, 'shape' | 'type'>,
    source: Data | (() => Data),
    attrs?: Attrs,
    encoding?: Attrs,
    level?: Level,
  ): Variable {
    const variable = new Variable(UNCHECKED as never, null);
    const fields = variable as { -readonly [K in keyof Variable]: Variable[K] };
    fields.dims = dims;
    fields.shape = shape;
    fields.type = type;
    fields.level = level;
    variable.source = source;
    variable.ownAttrs = attrs;
    variable.ownEncoding = encoding;
    return variable;
  }

  /** Checks and copies nothing. @internal */
  static unchecked(dims: readonly string[], data: Data, attrs?: Attrs, encoding?: Attrs): Variable {
    return Variable.create(dims, data, data, attrs, encoding);
  }

  /** A variable whose data is built when it is first read. @internal */
  static deferred(
    dims: readonly string[],
    layout: Pick<Variable, 'shape' | 'type'>,
    build: () => Data,
    attrs?: Attrs,
    encoding?: Attrs,
  ): Variable {
    return Variable.create(dims, layout, build, attrs, encoding);
  }

  /** An NDArray, or a lazy array. */
  get data(): Data {
    if (typeof this.source === 'function') this.source = this.source();
    return this.source;
  }

  /** Whether the data has yet to be built. @internal */
  get isDeferred(): boolean {
    return typeof this.source === 'function';
  }

  /** Whether the data is a lazy array, which must be loaded before it can be read. */
  get isLazy(): boolean {
    return isLazy(this.data);
  }

  get dtype(): D {
    return this.type.dtype;
  }

  get ndim(): number {
    return this.dims.length;
  }

  get size(): number {
    return product(this.shape);
  }

  get sizes(): Record<string, number> {
    return sizesRecord(this);
  }

  /** The elements in C order. Shares memory when the data is contiguous. */
  get values(): Storage<D> {
    return this.loaded('values').values;
  }

  /** The data in memory, or the error that names load(). */
  loaded(caller: string): NDArray<D> {
    const { data } = this;
    return (data instanceof NDArray ? data : requireLoaded(data, caller)) as NDArray<D>;
  }

  /** The axis number of `dim`. */
  axisOf(dim: string, caller = 'axisOf'): number {
    return this.dims.indexOf(checkDim(dim, this.dims, caller));
  }

  /** Whether any of `dims` is one of this variable's. */
  hasAny(dims: readonly string[]): boolean {
    return this.dims.some((dim) => dims.includes(dim));
  }

  /** The same elements rearranged: keeps attrs and encoding, and stays a level while 1-D. */
  withData(data: Data, dims = this.dims): Variable {
    const { ownAttrs: attrs, ownEncoding: encoding } = this;
    const level = dims.length === 1 ? this.level : undefined;
    return Variable.create(
      dims,
      data,
      data,
      attrs && { ...attrs },
      encoding && { ...encoding },
      level,
    );
  }

  /** Newly computed values: drops the encoding, and the attrs too unless `keepAttrs`. */
  withResult(data: Data, dims = this.dims, keepAttrs = false): Variable {
    return Variable.create(dims, data, data, keepAttrs ? { ...this.ownAttrs } : undefined);
  }

  /** A copy that shares the data, with some fields changed. `level: null` unmarks a level. */
  with(
    changes: {
      dims?: readonly string[];
      attrs?: Attrs;
      encoding?: Attrs;
      level?: Level | null;
    } = {},
  ): Variable {
    const { dims = this.dims, attrs = this.ownAttrs, encoding = this.ownEncoding } = changes;
    const level = changes.level === null ? undefined : (changes.level ?? this.level);
    const source = typeof this.source === 'function' ? (): Data => this.data : this.source;
    return Variable.create(
      dims,
      this,
      source,
      attrs && { ...attrs },
      encoding && { ...encoding },
      level,
    );
  }

  /** Swaps in the same elements held another way, such as once loaded. @internal */
  replaceData(data: Data): void {
    this.source = data;
  }

  /** A view with the dims in the order that they have in `order`, which must include them all. */
  transposeTo(order: readonly string[]): Variable {
    const dims = order.filter((dim) => this.dims.includes(dim));
    if (sameList(dims, this.dims)) return this;
    const axes = dims.map((dim) => this.dims.indexOf(dim));
    return this.withData(ops.transpose(this.data, axes), dims);
  }

  /** The data with one axis for each of `dims`, of size 1 where this variable lacks the dim. */
  dataAlong(dims: readonly string[]): Data {
    if (sameList(dims, this.dims)) return this.data;
    let { data } = this.transposeTo(dims);
    dims.forEach((dim, axis) => {
      if (!this.dims.includes(dim)) data = ops.expandDims(data, axis);
    });
    return data;
  }

  /** A view with the dims and sizes of `target`, which must include this variable's. */
  broadcastTo({ dims, shape }: Shaped): Variable {
    if (sameList(dims, this.dims)) return this;
    return this.withData(ops.broadcastTo(this.dataAlong(dims), shape), dims);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `<xbatch.Variable ${showSizes(this)} ${showType(this.type)}>`;
  }
}

/**
 * `result`, copied if it is a view of `source`. An operation that copies for some arguments must do
 * so for all, or a write into its result would change the input only now and then.
 */
export function unshared(result: Variable, source: Variable): Variable {
  const { data } = result;
  const shared = !isLazy(data) && !isLazy(source.data) && mayShareMemory(data, source.data);
  return shared ? result.withData(data.copy()) : result;
}

/** Variables by name, in order. Never changed once an object holds them. */
export type Variables = ReadonlyMap<string, Variable>;

export const NO_VARIABLES: Variables = new Map();

/** The variables that `map` returns; undefined drops one. */
export function mapEach(
  variables: Variables,
  map: (variable: Variable, name: string) => Variable | undefined,
): Map<string, Variable> {
  const result = new Map<string, Variable>();
  for (const [name, variable] of variables) {
    const mapped = map(variable, name);
    if (mapped) result.set(name, mapped);
  }
  return result;
}

/** The variables that pass `test`. */
export function filterEach(
  variables: Variables,
  test: (variable: Variable, name: string) => boolean,
): Map<string, Variable> {
  return mapEach(variables, (variable, name) => (test(variable, name) ? variable : undefined));
}
