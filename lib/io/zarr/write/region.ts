// Where, in an existing store, each dim of the data goes.
import { ArgumentError, IndexError, ShapeError, expected, showNames } from '../../../base/index.js';
import type { Dataset } from '../../../labeled/index.js';
import { comparable, indexFor } from '../../../labeled/lookup.js';
import { Slice, arrayEqual, narrow, resolveSlice } from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import type { WriteRequest } from './request.js';

function labelsOf(dataset: Dataset, dim: string): NDArray | undefined {
  return dataset.indexCoord(dim)?.loaded('toZarr');
}

function findStart(
  dim: string,
  labels: NDArray | undefined,
  stored: NDArray | undefined,
  size: number,
  whole: boolean,
): number {
  if (!labels || !stored) {
    if (whole) return 0;
    throw new ArgumentError(
      `region cannot be found for '${dim}', which has no coordinate; give a slice`,
    );
  }
  if (size === 0) return 0;
  const [start] = comparable(labels.type, stored.type)
    ? (indexFor(stored)
        .find(narrow(labels, 0, 0, 1))
        .toList() as number[])
    : [-1];
  if (
    start >= 0 &&
    start + size <= stored.size &&
    arrayEqual(narrow(stored, 0, start, size), labels)
  )
    return start;
  throw new IndexError(`The labels of '${dim}' are not one run of those in the store`);
}

function sliceStart(dim: string, given: unknown, size: number, storedSize: number): number {
  if (!(given instanceof Slice) || (given.step ?? 1) !== 1)
    throw expected("a slice with a step of 1, or 'auto'", `region.${dim}`, given);
  const { start, length } = resolveSlice(given, storedSize);
  if (length !== size)
    throw new ShapeError(
      `region.${dim} covers ${length} of the store's ${storedSize} positions, but the data has ${size}`,
    );
  return start;
}

/** The first position for each dim that `region` or `appendDim` names. `sizes` are the store's. */
export function placeDims(
  dataset: Dataset,
  stored: Dataset,
  sizes: ReadonlyMap<string, number>,
  { region, appendDim }: WriteRequest,
): Map<string, number> {
  const sizeInStore = (dim: string, option: string): number => {
    dataset.sizeOf(dim, option);
    if (sizes.has(dim)) return sizes.get(dim)!;
    throw new ArgumentError(
      `${option} names '${dim}', but the store's dims are ${showNames(sizes.keys())}`,
    );
  };
  const starts = new Map<string, number>();
  const entries =
    region === 'auto'
      ? dataset.dims.filter((dim) => dim !== appendDim).map((dim) => [dim, 'auto'] as const)
      : Object.entries(region ?? {});
  for (const [dim, given] of entries) {
    if (dim === appendDim)
      throw new ArgumentError(`'${dim}' cannot be in both region and appendDim`);
    const [storedSize, size] = [sizeInStore(dim, 'region'), dataset.sizeOf(dim, 'region')];
    const start =
      given === 'auto'
        ? findStart(dim, labelsOf(dataset, dim), labelsOf(stored, dim), size, size === storedSize)
        : sliceStart(dim, given, size, storedSize);
    starts.set(dim, start);
  }
  if (appendDim !== undefined) starts.set(appendDim, sizeInStore(appendDim, 'appendDim'));
  return starts;
}
