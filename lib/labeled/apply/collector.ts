import { product, sameList } from '../../base/index.js';
import { requireLoaded } from '../../lazy/index.js';
import {
  DTYPES,
  NDArray,
  asarray,
  copyInto,
  dtypeOfStorage,
  index,
  isFloat,
  promoteTypes,
  reshape,
  typeWithMissing,
  writeScalar,
  zeros,
} from '../../nd/index.js';
import type { ElementType } from '../../nd/index.js';
import { readOutput } from './results.js';
import type { CallLayout } from './signature.js';

/** Gathers one output of a vectorized function, a slice at a time, without a native call for each. */
export class Collector {
  private layout: CallLayout;
  /** One row for each call; made when the first result shows its shape and type. */
  private rows: NDArray | undefined;
  private core: readonly number[] = [];
  private rowSize = 0;
  /** The storage of `rows`, if they are floats and so take any JS number. */
  private floats: Float32Array | Float64Array | undefined;

  constructor(
    layout: CallLayout,
    private readonly output: number,
    private readonly declared: ElementType | undefined,
  ) {
    this.layout = layout;
  }

  write(row: number, value: unknown): void {
    const { floats, core } = this;
    if (floats && (this.declared || floats.BYTES_PER_ELEMENT === 8)) {
      if (typeof value === 'number' && core.length === 0) return void (floats[row] = value);
      if (Array.isArray(value) && core.length === 1 && this.writeNumbers(row, value)) return;
    }
    if (!this.rows || !this.writeAlike(row, value)) this.writeAny(row, value);
  }

  /** The whole output. With no calls made, it is empty. */
  finish(): NDArray {
    const { loop, outputs } = this.layout;
    const shape = [...loop.shape, ...outputs[this.output].sizes.map((size) => size ?? 0)];
    return this.rows ? reshape(this.rows, shape) : zeros(shape, this.declared ?? 'float64');
  }

  private writeNumbers(row: number, list: readonly unknown[]): boolean {
    const { floats, rowSize } = this;
    if (list.length !== rowSize) return false;
    for (let i = 0; i < rowSize; i++) {
      const item = list[i];
      if (typeof item !== 'number') return false;
      floats![row * rowSize + i] = item;
    }
    return true;
  }

  /** Writes a result that already has the shape and type of the rows. */
  private writeAlike(row: number, value: unknown): boolean {
    const { type, storage } = this.rows!;
    if (typeof value !== 'object') {
      const same =
        typeof value === 'boolean'
          ? type.dtype === 'bool'
          : typeof value === 'number' && this.declared;
      if (!same || this.core.length > 0) return false;
      writeScalar(storage, row, type, value as number | boolean);
      return true;
    }
    if (value instanceof NDArray) {
      if (value.type !== type || !sameList(value.shape, this.core)) return false;
      this.put(row, value);
      return true;
    }
    if (dtypeOfStorage(value) !== type.dtype || (value as Float64Array).length !== this.rowSize)
      return false;
    (storage as Float64Array).set(value as Float64Array, row * this.rowSize);
    return true;
  }

  private writeAny(row: number, value: unknown): void {
    const isGap = value === null || Number.isNaN(value);
    if (isGap && this.layout.outputs[this.output].dims.length === 0 && !this.declared) {
      if (this.rows) return this.writeGap(row);
      // A missing value does not show the type, so it waits for a result that does.
      if (row < product(this.layout.loop.shape) - 1) return;
    }
    const read = readOutput(value, this.layout, this.output, { slice: true, type: this.declared });
    const array = requireLoaded(read, 'applyUfunc with vectorize');
    if (!this.rows) {
      this.start(array);
      for (let waiting = 0; waiting < row; waiting++) this.writeGap(waiting);
    }
    // A later result may need more than the first did, as when 0.5 follows true.
    this.widen(promoteTypes(this.rows!.type, array.type));
    this.put(row, asarray(array, this.rows!.type));
  }

  private writeGap(row: number): void {
    this.widen(typeWithMissing(this.rows!.type));
    writeScalar(this.rows!.storage, row, this.rows!.type, null);
  }

  private widen(type: ElementType): void {
    if (type !== this.rows!.type) this.adopt(this.rows!.astype(type));
  }

  private start({ shape, type }: NDArray): void {
    const { loop, outputs } = this.layout;
    const fixed = outputs.with(this.output, { dims: outputs[this.output].dims, sizes: shape });
    this.layout = { ...this.layout, outputs: fixed };
    this.core = shape;
    this.rowSize = product(shape);
    this.adopt(zeros([product(loop.shape), ...shape], this.declared ?? type));
  }

  private adopt(rows: NDArray): void {
    this.rows = rows;
    this.floats = isFloat(rows.dtype) ? (rows.storage as Float64Array) : undefined;
  }

  private put(row: number, array: NDArray): void {
    const { storage, dtype } = this.rows!;
    if (Array.isArray(storage) || !array.isContiguous) copyInto(array, index(this.rows!, [row]));
    else
      (storage as Float64Array).set(
        array.values as Float64Array,
        row * this.rowSize * DTYPES[dtype].slots,
      );
  }
}
