/**
 * `xbatch/onnx`: tensors for ONNX Runtime, and a session as the model of `predictOnArray`.
 * @module xbatch/onnx
 */
import type * as Ort from 'onnxruntime-node';
import {
  DTypeError,
  NameError,
  ShapeError,
  checkOptions,
  expected,
  isPlainObject,
  requireOptional,
  showNames,
  showShape,
} from '../base/index.js';
import { DataArray, showSizes } from '../labeled/index.js';
import type { Names } from '../labeled/index.js';
import { NDArray, asarray, isReal } from '../nd/index.js';
import type { DType, TypedArray } from '../nd/index.js';
import { inputsByName, valuesFor } from './tensors.js';
import type { LabelOptions, TensorSource } from './tensors.js';

export type { LabelOptions, TensorSource };

const WITHOUT_DTYPE = /float16|int4/;

let library: typeof Ort | undefined;
const ort = (): typeof Ort =>
  (library ??= requireOptional<typeof Ort>('onnxruntime-node', 'xbatch/onnx'));

/** A tensor that shares the array's memory, if that is packed. */
export function toTensor(source: TensorSource): Ort.Tensor {
  const array = valuesFor(source, 'toTensor');
  const { dtype, shape } = array;
  if (dtype === 'string')
    return new (ort().Tensor)(
      'string',
      (array.values as string[]).map((text) => text ?? ''),
      shape,
    );
  if (!isReal(dtype)) throw new DTypeError(`An ONNX tensor cannot hold ${dtype}; use astype first`);
  // ONNX Runtime refuses memory that threads share.
  const shared = (array.storage as TypedArray).buffer[Symbol.toStringTag] === 'SharedArrayBuffer';
  return new (ort().Tensor)(
    dtype as 'float32',
    (shared ? array.copy() : array).values as Float32Array,
    shape,
  );
}

/** A DataArray that shares a tensor's memory. */
export function fromTensor(tensor: Ort.Tensor, options?: LabelOptions): DataArray {
  if (!Array.isArray(tensor?.dims)) throw expected('an ONNX tensor', 'fromTensor', tensor);
  if (WITHOUT_DTYPE.test(tensor.type))
    throw new DTypeError(`There is no dtype for ${tensor.type}; cast it in the model`);
  return new DataArray(
    new NDArray(tensor.data as TypedArray, { shape: tensor.dims, dtype: tensor.type as DType }),
    options,
  );
}

/** Opens a model from a path or from its bytes. */
export function loadSession(
  model: string | Uint8Array,
  options?: Ort.InferenceSession.SessionOptions,
): Promise<Ort.InferenceSession> {
  return ort().InferenceSession.create(model as string, options ?? {});
}

export interface OnnxModelOptions {
  /** The outputs to compute; all by default. Several give a Dataset. */
  outputs?: Names;
}

/** The batch as the model's input declares it: with its float dtype, and a channel axis if only that is missing. */
function fitInput(
  session: Ort.InferenceSession,
  name: string,
  x: DataArray,
): [Ort.Tensor, boolean] {
  let array = valuesFor(x, `input '${name}'`);
  const declared = session.inputMetadata?.find((input) => input.name === name);
  if (!declared?.isTensor) return [toTensor(array), false];
  const { shape, type } = declared;
  const lacksChannel =
    shape.length === array.ndim + 1 && (shape[1] === 1 || typeof shape[1] === 'string');
  if (lacksChannel) array = array.reshape(array.shape.toSpliced(1, 0, 1));
  const fits =
    shape.length === array.ndim &&
    shape.every((size, axis) => typeof size !== 'number' || size < 0 || size === array.shape[axis]);
  if (shape.length > 0 && !fits) {
    throw new ShapeError(
      `The model's input '${name}' has shape ${showShape(shape as number[])}, but the batch has ${showSizes(x)}`,
    );
  }
  if (WITHOUT_DTYPE.test(type)) {
    throw new DTypeError(
      `The model's input '${name}' is ${type}, for which there is no dtype; cast it in the model`,
    );
  }
  const isFloat = type === 'float32' || type === 'float64';
  return [toTensor(isFloat ? asarray(array, type) : array), lacksChannel];
}

/**
 * A session as the function that `predictOnArray` takes. Several inputs go by name. A batch without
 * a channel axis gets one after `sample` if the model wants it, and then outputs of one channel lose it.
 */
export function onnxModel(
  session: Ort.InferenceSession,
  options?: OnnxModelOptions,
): (x: DataArray | Record<string, DataArray>) => Promise<NDArray | Record<string, NDArray>> {
  if (typeof session?.run !== 'function')
    throw expected('an InferenceSession', 'onnxModel', session);
  const outputs = [
    checkOptions(options, ['outputs'], 'onnxModel').outputs ?? session.outputNames,
  ].flat();
  const unknown = outputs.find((name) => !session.outputNames.includes(name));
  if (unknown !== undefined)
    throw new NameError(
      `The model has no output '${unknown}'. It has: ${showNames(session.outputNames)}`,
    );
  return async (x) => {
    const given = isPlainObject(x) ? x : { [session.inputNames[0]]: x };
    const inputs = inputsByName(given as Record<string, DataArray>, session.inputNames);
    const fitted = session.inputNames.map(
      (name, i) => [name, ...fitInput(session, name, inputs[i])] as const,
    );
    const results = await session.run(
      Object.fromEntries(fitted.map(([name, tensor]) => [name, tensor])),
      outputs,
    );
    const addedChannel = fitted.some(([, , added]) => added);
    const arrays = outputs.map((name) => {
      const array = fromTensor(results[name]).data as NDArray;
      return addedChannel && array.shape[1] === 1 ? array.slice(null, 0) : array;
    });
    return arrays.length === 1
      ? arrays[0]
      : Object.fromEntries(outputs.map((name, i) => [name, arrays[i]]));
  };
}
