import type { Tensor, TensorContainer, data } from '@tensorflow/tfjs';
import { DTypeError, expected, isPlainObject, mapValues } from '../../base/index.js';
import { DataArray, Labeled } from '../../labeled/index.js';
import {
  NDArray,
  arrayEqual,
  asarray,
  imag,
  isComplex,
  isFloat,
  isInteger,
  real,
} from '../../nd/index.js';
import type { DType, TypedArray } from '../../nd/index.js';
import { inputsByName, valuesFor } from '../tensors.js';
import type { LabelOptions, TensorSource } from '../tensors.js';
import { viewOf } from './backend.js';
import { tf } from './library.js';

/**
 * A tensor of the array's values. TensorFlow.js has only 32-bit numbers: floats are rounded, and an
 * integer that does not fit is an error. Packed float32 and int32 data is shared, not copied.
 */
export function toTensor(source: TensorSource): Tensor {
  const array = valuesFor(source, 'toTensor');
  const { dtype } = array;
  const shape = [...array.shape];
  if (dtype === 'bool') return tf.tensor(array.values as Uint8Array, shape, 'bool');
  if (dtype === 'string')
    return tf.tensor(
      (array.values as string[]).map((text) => text ?? ''),
      shape,
      'string',
    );
  if (isFloat(dtype)) return tf.tensor(asarray(array, 'float32').values, shape, 'float32');
  if (isComplex(dtype))
    return tf.tidy(() => tf.complex(toTensor(real(array)), toTensor(imag(array))));
  if (!isInteger(dtype)) throw new DTypeError(`A tensor cannot hold ${dtype}; use astype first`);
  const narrow = asarray(array, 'int32');
  if (!arrayEqual(narrow, array))
    throw new DTypeError(`Some ${dtype} values do not fit a tensor's int32`);
  return tf.tensor(narrow.values, shape, 'int32');
}

/** A DataArray of a tensor's values. It stays valid after the tensor is disposed. */
export function fromTensor(tensor: Tensor, options?: LabelOptions): DataArray {
  if (typeof tensor?.dataSync !== 'function') throw expected('a tensor', 'fromTensor', tensor);
  const { shape, dtype } = tensor;
  const values = tensor.dataSync() as TypedArray;
  const plain = dtype === 'string' || dtype === 'complex64';
  return new DataArray(
    plain ? new NDArray<DType>(values, { shape, dtype }) : viewOf(values, shape, dtype),
    options,
  );
}

function tensorsOf(value: unknown): TensorContainer {
  if (isPlainObject(value)) return mapValues(value, tensorsOf);
  if (!(value instanceof Labeled || value instanceof NDArray)) return value as TensorContainer;
  return toTensor(value as TensorSource);
}

/** What {@link toTfDataset} needs of a DataLoader. */
export interface BatchSource extends AsyncIterable<{ x: unknown; y?: unknown }> {
  readonly length?: number;
}

/**
 * A loader as a dataset of `{ xs, ys }` for `fitDataset` and `evaluateDataset`, or of `xs` alone if
 * it has no targets. Each pass over the dataset is a new epoch of the loader.
 */
export function toTfDataset(loader: BatchSource): data.Dataset<TensorContainer> {
  if (typeof loader?.[Symbol.asyncIterator] !== 'function')
    throw expected('a DataLoader', 'toTfDataset', loader);
  async function* epoch(): AsyncGenerator<TensorContainer> {
    for await (const { x, y } of loader)
      yield y === undefined ? tensorsOf(x) : { xs: tensorsOf(x), ys: tensorsOf(y) };
  }
  // It awaits each step, though its types name only synchronous generators.
  const dataset = tf.data.generator(epoch as unknown as () => Iterator<TensorContainer>);
  return Object.assign(dataset, { size: loader.length ?? null });
}

/** What {@link tfjsModel} needs of a LayersModel or a GraphModel. */
export interface Predictor {
  readonly inputNames?: readonly string[];
  readonly outputNames?: readonly string[];
  predict(inputs: never): unknown;
}

/** A model as the function that `predictOnArray` takes. Several inputs and outputs go by name. */
export function tfjsModel(
  model: Predictor,
): (x: DataArray | Record<string, DataArray>) => Tensor | Record<string, Tensor> {
  if (typeof model?.predict !== 'function')
    throw expected('a model with predict()', 'tfjsModel', model);
  return (x) =>
    tf.tidy(() => {
      const given = tensorsOf(x);
      const inputs =
        isPlainObject(given) && model.inputNames
          ? inputsByName(given as Record<string, unknown>, model.inputNames)
          : given;
      const result = model.predict(inputs as never) as Tensor | Tensor[];
      if (!Array.isArray(result)) return result;
      return Object.fromEntries(
        result.map((tensor, i) => [model.outputNames?.[i] ?? `output_${i}`, tensor]),
      );
    });
}
