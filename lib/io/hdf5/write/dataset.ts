// One HDF5 dataset being written: its data, and the messages that describe it.
import { DTypeError, product } from '../../../base/index.js';
import { zeros } from '../../../nd/index.js';
import type { DType, NDArray } from '../../../nd/index.js';
import { bytesOfArray, viewBytes } from '../../files/elements.js';
import { writeStrided } from '../../files/output.js';
import { packedByteStrides } from '../../files/strided.js';
import type { AttributeValue } from '../../netcdf/attributes.js';
import type { VariableWriter } from '../../netcdf/formats.js';
import { rawDType } from '../../netcdf3/format.js';
import { FILTERS } from '../filters.js';
import { MESSAGES } from '../objects.js';
import { UNDEFINED } from '../reader.js';
import { ChunkWriter } from './chunks.js';
import { HeapBuilder, join, uint, wide } from './fields.js';
import { HEAP_REFERENCE_BYTES, dataspace, datatypeOf } from './messages.js';
import type { NewMessage } from './messages.js';
import type { Settings } from './settings.js';
import type { Space } from './space.js';

export interface DatasetLayout extends Settings {
  readonly type: DType | 'S1';
  readonly shape: readonly number[];
  readonly isUnlimited: readonly boolean[];
  readonly fill?: AttributeValue;
  /** Whether it stands only for a dim, and so gets no data. */
  readonly isEmpty?: boolean;
}

const [ALLOCATE_LATE, ALLOCATE_BY_CHUNK, FILL_IF_SET, HAS_FILL] = [2, 3, 2 << 2, 0x20];

export class DatasetWriter implements VariableWriter {
  readonly chunks: readonly number[] | undefined;
  private readonly fill: NDArray | undefined;
  private readonly chunkWriter: ChunkWriter | undefined;
  private address = UNDEFINED;

  constructor(
    private readonly space: Space,
    private readonly layout: DatasetLayout,
  ) {
    const { type, shape, chunks, filters, fill, itemBytes } = layout;
    this.chunks = chunks;
    if (typeof fill === 'object' && fill.dtype === type && fill.size === 1 && type !== 'string') {
      this.fill = fill.reshape([]);
    }
    if (chunks) {
      const blank =
        type === 'string' ? zeros([HEAP_REFERENCE_BYTES], 'uint8') : zeros([], rawDType(type));
      this.chunkWriter = new ChunkWriter(space, shape, chunks, filters, this.fill ?? blank);
    } else if (!layout.isEmpty) this.address = space.reserve(product(shape) * itemBytes);
  }

  async write(start: readonly number[], values: NDArray): Promise<void> {
    const block = values.dtype === 'string' ? await this.storeStrings(values) : values;
    if (this.chunkWriter) return this.chunkWriter.write(start, block);
    const strides = [...packedByteStrides(this.layout.shape, this.layout.itemBytes), 1];
    await writeStrided(this.space.file, { position: this.address, strides }, start, block, false);
  }

  async finish(): Promise<void> {
    if (this.chunkWriter) this.address = await this.chunkWriter.finish(this.layout.itemBytes);
  }

  messages(): NewMessage[] {
    const { type, shape, isUnlimited, chunks, filters, itemBytes } = this.layout;
    const maxShape = shape.map((size, axis) => (isUnlimited[axis] ? UNDEFINED : size));
    const timing = (chunks ? ALLOCATE_BY_CHUNK : ALLOCATE_LATE) | FILL_IF_SET;
    const fill = this.fill
      ? [[3, timing | HAS_FILL], uint(itemBytes, 4), bytesOfArray(this.fill)]
      : [[3, timing]];
    const place = chunks
      ? [
          [3, 2, chunks.length + 1],
          wide(this.address),
          ...[...chunks, itemBytes].map((size) => uint(size, 4)),
        ]
      : [[3, 1], wide(this.address), wide(product(shape) * itemBytes)];
    const pipeline = filters.flatMap(({ id, values }) => [
      ...[id, Number(id !== FILTERS.fletcher32), values.length].map((field) => uint(field, 2)),
      ...values.map((value) => uint(value, 4)),
    ]);
    return [
      [MESSAGES.dataspace, dataspace(shape, maxShape)],
      [MESSAGES.datatype, datatypeOf(type)],
      [MESSAGES.fill, join(fill)],
      ...(filters.length > 0
        ? [[MESSAGES.filters, join([[2, filters.length], ...pipeline])] as const]
        : []),
      [MESSAGES.layout, join(place)],
    ];
  }

  /** Puts the text on the heap, and returns the references as bytes along an extra last axis. */
  private async storeStrings(strings: NDArray): Promise<NDArray> {
    const texts = strings.values as string[];
    // Readers take a NUL as the end of the string.
    if (texts.some((text) => text.includes('\0'))) {
      throw new DTypeError("A NetCDF-4 string cannot hold a NUL; encode it with the dtype 'S1'");
    }
    const heap = new HeapBuilder(this.space.end);
    const references = join(texts.map((text) => heap.add(Buffer.from(text))));
    await this.space.append(heap.finish());
    return viewBytes(references, 'uint8', [...strings.shape, HEAP_REFERENCE_BYTES]);
  }
}
