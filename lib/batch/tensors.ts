// Reads what models and transforms return: our own arrays, typed arrays, and other libraries' tensors.
import { expected, isPlainObject } from '../base/index.js';
import { Variable, isDataArray, isDataset } from '../labeled/index.js';
import type { Attrs, DataArray, Dataset } from '../labeled/index.js';
import { NDArray, asarray, isStridedInput, isTypedArray } from '../nd/index.js';
import type { TypedArray } from '../nd/index.js';

/** A tensor of TensorFlow.js (`dataSync` and `shape`), of ONNX Runtime (`data` and `dims`), or the like. */
export interface TensorLike {
  readonly shape?: readonly number[];
  readonly dims?: readonly number[];
  readonly data?: unknown;
  dataSync?(): unknown;
  dispose?(): void;
}

export type Tensor = DataArray | NDArray | TypedArray | TensorLike | readonly unknown[];

/** One tensor, or several by name. */
export type ModelOutput = Tensor | Dataset | Readonly<Record<string, Tensor>>;

/** Values, with as much of their layout as their maker told. */
export interface Values {
  readonly array: NDArray;
  /** False for a bare typed array. */
  readonly shaped: boolean;
  readonly dims?: readonly string[];
  readonly attrs?: Attrs;
  readonly labeled?: DataArray;
}

function isTensorLike(value: unknown): value is TensorLike {
  const { data, dataSync, shape, dims } = (value ?? {}) as TensorLike;
  const holdsData = typeof dataSync === 'function' || isTypedArray(data) || Array.isArray(data);
  return holdsData && (Array.isArray(shape ?? dims) || !isPlainObject(value));
}

export function readTensor(value: unknown, name: string): Values {
  if (isDataArray(value) || value instanceof Variable) {
    const { dims, attrs } = value;
    const labeled = isDataArray(value) ? value : undefined;
    const array = (labeled?.variable ?? (value as Variable)).loaded(name);
    return { array, shaped: true, dims, attrs, labeled };
  }
  if (value instanceof NDArray) return { array: value, shaped: true };
  if (isTypedArray(value)) return { array: asarray(value), shaped: false };
  if (typeof value === 'number' || Array.isArray(value)) {
    const array = asarray(value as number);
    return { array, shaped: array.ndim !== 1 };
  }
  if (!isTensorLike(value)) throw expected('a DataArray, a typed array or a tensor', name, value);
  const strided = 'stride' in value || ('strides' in value && !value.dataSync);
  if (strided && isStridedInput(value)) return { array: asarray(value), shaped: true };
  const flat = asarray((value.dataSync ? value.dataSync() : value.data) as TypedArray);
  const shape = value.shape ?? value.dims;
  return { array: shape ? flat.reshape(shape) : flat, shaped: shape !== undefined };
}

/** The tensors in a result by name. A lone one has the key ''. */
export function namedTensors(result: unknown): Map<string, unknown> {
  if (isDataset(result)) return new Map(Object.entries(result.dataVars));
  const several = isPlainObject(result) && !isTensorLike(result) && Object.keys(result).length > 0;
  return several ? new Map(Object.entries(result)) : new Map([['', result]]);
}

/** Frees the TensorFlow.js tensors in a result, which no garbage collector does. */
export function disposeTensors(result: unknown): void {
  for (const tensor of namedTensors(result).values()) {
    if (isTensorLike(tensor) && tensor.dataSync) tensor.dispose?.();
  }
}
