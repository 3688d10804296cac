import type { DType, NDArray, Storage, TypeLike, TypedArray } from '../nd/index.js';
import { DataArray as DataArrayClass } from './index.js';
import type { DataArrayOptions, DataInput, Variable } from './index.js';

type RealDType = Exclude<
  DType,
  'bool' | 'complex64' | 'complex128' | 'string' | 'datetime' | 'timedelta'
>;
type DTypeOf<S> = { [D in RealDType]: S extends Storage<D> ? D : never }[RealDType];
type Lists<T> = T | readonly Lists<T>[];
type KeepingDtype = DataArrayOptions & { dtype?: undefined };

/** A class cannot work out its type parameter from a typed array, but these signatures can. */
export interface DataArrayConstructor extends Omit<typeof DataArrayClass, 'prototype'> {
  readonly prototype: DataArray;
  new <S extends TypedArray>(data: S, options?: KeepingDtype): DataArray<DTypeOf<S>>;
  new <D extends DType>(
    data: NDArray<D> | DataArray<D> | Variable<D>,
    options?: KeepingDtype,
  ): DataArray<D>;
  new (data: Lists<number>, options?: KeepingDtype): DataArray<'float64'>;
  new <D extends DType>(
    data: DataInput | DataArray | Variable,
    options: DataArrayOptions<D> & { dtype: TypeLike<D> },
  ): DataArray<D>;
  new (data: DataInput | DataArray | Variable, options?: DataArrayOptions): DataArray;
}

/** An N-dimensional array with named dims, coordinates and metadata. */
export type DataArray<D extends DType = DType> = DataArrayClass<D>;
export const DataArray = DataArrayClass as DataArrayConstructor;

export {
  Between,
  Dataset,
  Variable,
  align,
  between,
  broadcast,
  concat,
  fullLike,
  merge,
  onesLike,
  where,
  zerosLike,
} from './index.js';
export type {
  AlignOptions,
  ArgOptions,
  Attrs,
  ByName,
  CombineAttrs,
  Compat,
  ConcatOptions,
  CopyOptions,
  CountOptions,
  DataArrayDict,
  DataArrayOptions,
  DataInput,
  DatasetDict,
  DatasetOptions,
  Dims,
  DropOptions,
  DropnaOptions,
  FillValue,
  IdxOptions,
  IselOptions,
  Join,
  KeepAttrs,
  Label,
  Labeled,
  Labels,
  Like,
  MergeOptions,
  Names,
  NanToNumOptions,
  Operand,
  Positions,
  QuantileOptions,
  RankOptions,
  ReduceOptions,
  ReindexOptions,
  SelOptions,
  SpreadOptions,
  StackOptions,
  SumOptions,
  Value,
  ValueInput,
  VariableInput,
  VariableSpec,
} from './index.js';
