import { ShapeError, checkInteger, getOwn, isPlainObject, product } from '../../base/index.js';
import { DTypeError, sameList, showNames, showShape, warn } from '../../base/index.js';
import { entriesOf, showSizes } from '../../labeled/index.js';
import type { ByName, Shaped } from '../../labeled/index.js';
import { isReal, otherAxes, reshape, transpose } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Values } from '../tensors.js';

/** The dims and sizes of the output for one patch, in C order; or those of each output by name. */
export type OutputTensorDim = ByName<number> | ByName<ByName<number>>;

const label = (name: string): string => (name === '' ? "The model's output" : `Output '${name}'`);

function toShaped(sizes: ByName<number>): Shaped {
  const entries = entriesOf(sizes, 'outputTensorDim');
  const shape = entries.map(([dim, size]) => checkInteger(size, `outputTensorDim.${dim}`, 1));
  return { dims: entries.map(([dim]) => dim), shape };
}

/** The declared shape of each output. That of '' holds for all. */
export function declaredShapes(declared: OutputTensorDim | undefined): Map<string, Shaped> {
  if (declared === undefined) return new Map();
  const entries = entriesOf<unknown>(declared, 'outputTensorDim');
  if (!entries.some(([, value]) => isPlainObject(value))) {
    return new Map([['', toShaped(declared as ByName<number>)]]);
  }
  return new Map(
    entries.map(([name]) => [name, toShaped(getOwn(declared as ByName<ByName<number>>, name)!)]),
  );
}

/** Names for the axes of a tensor that has none, by analogy with the input's. */
function guessDims(shape: readonly number[], input: Shaped, cut: readonly string[]) {
  const plain = input.dims.filter((dim) => dim !== 'variable');
  if (shape.length === input.dims.length) return input.dims;
  if (shape.length === 0) return [];
  if (shape.length === plain.length) return plain;
  if (shape.length === 1 && cut.length !== 1) return ['channel'];
  if (shape.length === cut.length && cut.length > 1) return cut;
  return undefined;
}

/** The dims and sizes for one patch that an output shows, where `input` is those of the model's input. */
export function inferShape(
  name: string,
  { array, dims, shaped }: Values,
  samples: number,
  input: Shaped,
  cut: readonly string[],
): Shaped {
  if (dims) {
    const axis = Math.max(0, dims.indexOf('sample'));
    return { dims: dims.toSpliced(axis, 1), shape: array.shape.toSpliced(axis, 1) };
  }
  if (!shaped && array.size === samples * product(input.shape)) return input;
  if (array.size === samples) return { dims: [], shape: [] };
  const guessed =
    shaped && array.ndim > 1 ? guessDims(array.shape.slice(1), input, cut) : undefined;
  if (guessed) return { dims: guessed, shape: array.shape.slice(1) };
  throw new ShapeError(
    `${label(name)} has shape ${showShape(array.shape)} for an input of ${showShape([samples, ...input.shape])}; give outputTensorDim to say what its dims are`,
  );
}

/** Reading in C order scrambles an output whose own names put the declared dims in another order. */
export function warnIfReordered(name: string, { dims }: Values, declared: Shaped): void {
  const own = dims?.filter((dim) => dim !== 'sample') ?? [];
  if (sameList(own, declared.dims) || !sameList(own.toSorted(), declared.dims.toSorted())) return;
  warn(
    `${label(name)} has the dims ${showNames(own)}, but outputTensorDim reads it as ${showNames(declared.dims)}; transpose it, or leave that option out`,
  );
}

/** An output as (sample, ...sample.shape). If `declared`, it is read in C order whatever its shape. */
export function shapeOutput(
  name: string,
  { array, dims, shaped }: Values,
  samples: number,
  sample: Shaped,
  declared: boolean,
): NDArray {
  if (!isReal(array.dtype))
    throw new DTypeError(`${label(name)} holds ${array.dtype}, not real numbers`);
  const wanted = [samples, ...sample.shape];
  let ordered = array;
  let fits = array.size === product(wanted);
  if (declared && dims?.includes('sample')) {
    const first = dims.indexOf('sample');
    ordered = transpose(array, [first, ...otherAxes([first], array.ndim)]);
  } else if (!declared && dims) {
    const first = Math.max(0, dims.indexOf('sample'));
    const axes = [first, ...sample.dims.map((dim) => dims.indexOf(dim))];
    fits &&= axes.length === array.ndim && new Set([...axes, -1]).size > axes.length;
    if (fits) ordered = transpose(array, axes);
  }
  if (!declared && shaped && sample.dims.length > 0) fits &&= sameList(ordered.shape, wanted);
  if (fits) return reshape(ordered, wanted);
  const got = dims
    ? `${showShape(array.shape)} with dims ${dims.join(', ')}`
    : showShape(array.shape);
  throw new ShapeError(
    `${label(name)} has shape ${got}, but ${samples} samples of ${showSizes(sample)} make ${showShape(wanted)}`,
  );
}
