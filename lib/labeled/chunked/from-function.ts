import { ShapeError, checkOptions, product, sameList, showShape } from '../../base/index.js';
import {
  blockwise,
  defineBlockCaller,
  regionShape,
  requireLoaded,
  whenReady,
} from '../../lazy/index.js';
import type { UserFunction } from '../../lazy/index.js';
import { reshape } from '../../nd/index.js';
import type { DType, ElementType, NDArray } from '../../nd/index.js';
import { isDataArray, sizesRecord, toData } from '../../labeled/index.js';
import type { ByName, DataArray, DataInput } from '../../labeled/index.js';
import { CREATE_OPTIONS, createArray } from './create.js';
import type { CreateOptions } from './create.js';

/** The block that {@link fromFunction} asks for. All but `shape` are keyed by dim. */
export interface BlockRequest {
  /** Its number along each dim. */
  readonly index: ByName<number>;
  readonly start: ByName<number>;
  /** One past its last position. */
  readonly stop: ByName<number>;
  readonly shape: readonly number[];
}

/** Gives a block's values: flat in C order, or in the block's shape. They are cast to the dtype. */
export type BlockReader = (
  block: BlockRequest,
) => DataInput | DataArray | Promise<DataInput | DataArray>;

interface ReaderParams {
  readonly dims: readonly string[];
  readonly type: ElementType;
}

function toBlock(
  returned: DataInput | DataArray,
  shape: readonly number[],
  { dims, type }: ReaderParams,
): NDArray[] {
  const data = isDataArray(returned) ? returned.transpose(...dims).data : returned;
  const values = requireLoaded(toData(data, type), 'fromFunction');
  if (sameList(values.shape, shape) || sameList(values.shape, [product(shape)]))
    return [reshape(values, shape)];
  throw new ShapeError(
    `The function gave shape ${showShape(values.shape)} for a block of ${showShape(shape)}`,
  );
}

const reader = defineBlockCaller<ReaderParams>(
  'fromFunction',
  (read, { params, block: { position, region } }) => {
    const byDim = (numbers: readonly number[]): ByName<number> =>
      sizesRecord({ dims: params.dims, shape: numbers });
    const finish = (values: DataInput | DataArray): NDArray[] =>
      toBlock(values, regionShape(region), params);
    const returned = (read as BlockReader)({
      index: byDim(position),
      start: byDim(region.map(({ start }) => start)),
      stop: byDim(region.map(({ start, length }) => start + length)),
      shape: regionShape(region),
    });
    return whenReady(returned, finish);
  },
);

/**
 * A lazy array whose blocks come from a function, which may be async. It is called for whole blocks,
 * and only for those that a computation needs. Without `chunks` the array is one block.
 */
export function fromFunction<D extends DType = 'float64'>(
  sizes: ByName<number>,
  read: UserFunction<BlockReader>,
  options?: CreateOptions<D>,
): DataArray<D> {
  const { chunks = {}, ...rest } = checkOptions(options, CREATE_OPTIONS, 'fromFunction');
  return createArray(sizes, { ...rest, chunks }, 'fromFunction', ({ type, chunks: grid }, dims) => {
    const outputs = [{ type, axes: dims.map((_, axis) => ({ grid: axis })) }];
    return blockwise(reader, read, { grid: grid!, inputs: [], outputs, params: { dims, type } })[0];
  });
}
