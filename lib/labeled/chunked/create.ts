import { checkInteger, checkOptions, expected } from '../../base/index.js';
import { arangeData, fullData, normalizeChunks, randomData } from '../../lazy/index.js';
import type { Data, NewLayout } from '../../lazy/index.js';
import { DTYPES, checkShape, elementType } from '../../nd/index.js';
import type { DType, TypeLike } from '../../nd/index.js';
import { DataArray, entriesOf, toData, toScalar } from '../../labeled/index.js';
import type { ByName, DataArrayOptions, ValueInput } from '../../labeled/index.js';
import { chunksByDim } from './chunk.js';
import type { ChunksInput } from './chunk.js';

export interface CreateOptions<D extends DType = DType> extends Pick<
  DataArrayOptions<D>,
  'coords' | 'attrs' | 'name'
> {
  /** float64 by default. */
  dtype?: TypeLike<D>;
  /** With this the array is lazy. */
  chunks?: ChunksInput;
}

export const CREATE_OPTIONS = ['dtype', 'chunks', 'coords', 'attrs', 'name'] as const;

/** Checks the sizes and the options, and labels the data that `make` gives for them. */
export function createArray<D extends DType>(
  sizes: ByName<number>,
  { dtype, chunks, coords, attrs, name }: CreateOptions<D>,
  caller: string,
  make: (layout: NewLayout, dims: string[]) => Data,
): DataArray<D> {
  const entries = entriesOf(sizes, `the sizes of ${caller}`);
  const dims = entries.map(([dim]) => dim);
  const shape = checkShape(
    entries.map(([dim, size]) => checkInteger(size, `the size of '${dim}'`, 0)),
  );
  const type = elementType<DType>(dtype ?? 'float64');
  const byDim = chunks === undefined ? undefined : chunksByDim(chunks, dims, caller);
  const hints = { bytes: DTYPES[type.dtype].bytes, dims };
  const grid =
    byDim &&
    normalizeChunks(
      dims.map((dim) => byDim.get(dim)),
      shape,
      hints,
    );
  return new DataArray<D>(make({ shape, type, chunks: grid }, dims), { dims, coords, attrs, name });
}

function filled<D extends DType>(
  sizes: ByName<number>,
  value: ValueInput,
  options: CreateOptions<D>,
  caller: string,
) {
  return createArray(sizes, options, caller, (layout) =>
    fullData(toScalar(value, layout.type), layout),
  );
}

/** An array of one value, whose own type is the default dtype. null is missing. */
export function full<D extends DType = DType>(
  sizes: ByName<number>,
  value: ValueInput,
  options?: CreateOptions<D>,
): DataArray<D> {
  const given = checkOptions(options, CREATE_OPTIONS, 'full');
  if (value === undefined) throw expected('a value', 'full', value);
  const dtype = given.dtype ?? (toData(value).type as TypeLike<D>);
  return filled(sizes, value, { ...given, dtype }, 'full');
}

/** An array of zeros, with a size for each dim. */
export function zeros<D extends DType = 'float64'>(
  sizes: ByName<number>,
  options?: CreateOptions<D>,
): DataArray<D> {
  return filled(sizes, 0n, checkOptions(options, CREATE_OPTIONS, 'zeros'), 'zeros');
}

/** An array of ones, with a size for each dim. */
export function ones<D extends DType = 'float64'>(
  sizes: ByName<number>,
  options?: CreateOptions<D>,
): DataArray<D> {
  return filled(sizes, 1n, checkOptions(options, CREATE_OPTIONS, 'ones'), 'ones');
}

/** An array that counts from `start` (0) by `step` (1), in C order. */
export function arange<D extends DType = 'float64'>(
  sizes: ByName<number>,
  options?: CreateOptions<D> & { start?: number; step?: number },
): DataArray<D> {
  const {
    start = 0,
    step = 1,
    ...rest
  } = checkOptions(options, [...CREATE_OPTIONS, 'start', 'step'], 'arange');
  for (const [name, value] of Object.entries({ start, step })) {
    if (!Number.isFinite(value)) throw expected('a finite number', name, value);
  }
  return createArray(sizes, rest, 'arange', (layout) => arangeData(start, step, layout));
}

/**
 * Uniform random values in [0, 1). One `seed` gives the same values for any chunks, on any machine.
 * Without one, a seed is drawn now, so a lazy array still gives the same values each time.
 */
export function random<D extends 'float32' | 'float64' = 'float64'>(
  sizes: ByName<number>,
  options?: CreateOptions<D> & { seed?: number },
): DataArray<D> {
  const { seed, ...rest } = checkOptions(options, [...CREATE_OPTIONS, 'seed'], 'random');
  const chosen =
    seed === undefined ? Math.floor(Math.random() * 2 ** 52) : checkInteger(seed, 'seed');
  return createArray(sizes, rest, 'random', (layout) => randomData(chosen, layout));
}
