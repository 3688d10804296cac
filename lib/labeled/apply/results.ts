// Reads what a user's function returned, and says what to change when it does not fit.
import {
  ArgumentError,
  DTypeError,
  ShapeError,
  product,
  show,
  showNames,
  showShape,
} from '../../base/index.js';
import { isPromise, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { Variable, isDataArray, showSizes, toData } from '../../labeled/index.js';
import type { DataInput, Shaped } from '../../labeled/index.js';
import { elementType, isReal, isTypedArray, promoteTypes, showType } from '../../nd/index.js';
import type { ElementType } from '../../nd/index.js';
import { coreOf } from './signature.js';
import type { CallLayout } from './signature.js';

/** Whether `value` is a promise. If so, its failure is silenced, since nobody will await it. */
export function isAbandonedPromise(value: unknown): boolean {
  if (!isPromise(value)) return false;
  value.then(undefined, () => {});
  return true;
}

/** What the function returned, as one value for each output. */
export function splitOutputs(returned: unknown, count: number): readonly unknown[] {
  if (isAbandonedPromise(returned)) {
    throw new ArgumentError(
      "applyUfunc: the function returned a promise. An async function needs chunked arrays, chunked: 'parallelized' and outputDtypes, without vectorize",
    );
  }
  if (count === 1) return [returned];
  if (Array.isArray(returned) && returned.length === count) return returned;
  const got = Array.isArray(returned) ? `a list of ${returned.length}` : 'one value';
  throw new ArgumentError(
    `applyUfunc: outputCoreDims declares ${count} outputs, so the function must return a list of ${count}, but it returned ${got}`,
  );
}

function asData(value: unknown, type: ElementType | undefined): Data {
  if (isDataArray(value) || value instanceof Variable) return toData(value.data, type);
  try {
    return toData(value as DataInput, type);
  } catch (cause) {
    if (cause instanceof DTypeError) throw cause;
    const advice = Array.isArray(value)
      ? 'For several outputs, give outputCoreDims a list for each, as in [[], []]'
      : 'It must return an NDArray, a typed array, nested lists or one value';
    throw new ArgumentError(`applyUfunc: the function returned ${show(value)}. ${advice}`, {
      cause,
    });
  }
}

function showWanted(dims: readonly string[], sizes: readonly (number | null)[]): string {
  return `(${dims.map((dim, axis) => `${dim}: ${sizes[axis] ?? 'any'}`).join(', ')})`;
}

function adviceFor(
  layout: CallLayout,
  output: number,
  lead: Shaped,
  shape: readonly number[],
): string {
  const core = layout.outputs[output];
  const dims = [...lead.dims, ...core.dims];
  if (shape.length > dims.length) {
    const seen = layout.handed.flatMap((arg, i) => (arg ? coreOf(layout, i).dims : []));
    const unused = [...new Set(seen)].filter((dim) => !dims.includes(dim));
    const example = [...core.dims, ...unused, 'new'].slice(0, shape.length - lead.dims.length);
    return `Name each dim that the function keeps or adds in outputCoreDims, as in [[${showNames(example)}]]`;
  }
  if (shape.length < dims.length) {
    if (lead.dims.length === 0)
      return 'Take the dims that the function removes out of outputCoreDims';
    return 'Name the dims that the function removes in inputCoreDims, and they will come last. If it handles only one slice at a time, add vectorize: true';
  }
  const sizes = [...lead.shape, ...core.sizes];
  const axis = sizes.findIndex((size, a) => size !== null && size !== shape[a]);
  const dim = dims[axis];
  if (axis < lead.dims.length) {
    return `To change the size of '${dim}', add it to inputCoreDims, outputCoreDims and excludeDims`;
  }
  return `To change the size of '${dim}', add it to excludeDims. Its new size must be the same in every call and agree with outputSizes`;
}

/**
 * Output number `output` as an array with the dims that the layout wants: all of them, or with
 * `slice` the core dims alone. A typed array is read in C order.
 */
export function readOutput(
  value: unknown,
  layout: CallLayout,
  output: number,
  { slice = false, type }: { slice?: boolean; type?: ElementType },
): Data {
  const lead = slice ? { dims: [], shape: [] } : layout.loop;
  const sizes = [...lead.shape, ...layout.outputs[output].sizes];
  const data = asData(value, type);
  if (isTypedArray(value) && !sizes.includes(null) && product(sizes as number[]) === data.size) {
    return ops.reshape(data, sizes as number[]);
  }
  if (
    data.ndim === sizes.length &&
    sizes.every((size, axis) => (size ?? data.shape[axis]) === data.shape[axis])
  ) {
    return data;
  }
  const handed = layout.handed.flatMap((arg, i) =>
    arg ? showSizes(slice ? coreOf(layout, i) : arg) : [],
  );
  const wanted = showWanted([...lead.dims, ...layout.outputs[output].dims], sizes);
  throw new ShapeError(
    `applyUfunc: the function was handed ${handed.join(' and ') || 'no arrays'} and returned shape ${showShape(data.shape)}` +
      `${layout.outputs.length > 1 ? ` for output ${output}` : ''}, but ${wanted} was expected. ` +
      adviceFor(layout, output, lead, data.shape),
  );
}

/** A block's result in the type that was planned for it, if that loses nothing. */
export function widenedTo(data: Data, type: ElementType, what: string, remedy: string): Data {
  if (data.type === elementType(type)) return data;
  const related = data.dtype === type.dtype || (isReal(data.dtype) && isReal(type.dtype));
  if (related && promoteTypes(type, data.type).dtype === type.dtype) return ops.astype(data, type);
  throw new DTypeError(
    `${what} is ${showType(data.type)}, but ${showType(type)} was expected. ${remedy}`,
  );
}
