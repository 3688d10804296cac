import { asLazy, LazyArray, isLazy, ops, requireLoaded } from '../../lazy/index.js';
import type { Data, DataInput } from '../../lazy/index.js';
import { BINARY_OPS, REDUCE_OPS, UNARY_OPS } from '../../nd/index.js';
import type { Axes, AxisKey, ReduceOptions, TypeLike } from '../../nd/index.js';

/** A lazy array with the methods of an NDArray, so that one function serves for both. */
class LazyOperand extends LazyArray {
  get values(): unknown {
    return requireLoaded(this, "Reading values under chunked: 'allowed' (try 'parallelized')");
  }

  get data(): unknown {
    return this.values;
  }

  item(): unknown {
    return this.values;
  }

  toList(): unknown {
    return this.values;
  }
}

const METHODS: Record<string, (self: Data, ...args: never[]) => Data> = {
  slice: (self, ...keys: AxisKey[]) => ops.index(self, keys),
  transpose: (self, axes?: number[]) => ops.transpose(self, axes),
  reshape: (self, shape: number[]) => ops.reshape(self, shape),
  astype: (self, type: TypeLike) => ops.astype(self, type),
  copy: (self) => self,
  where: (self, condition: DataInput, other: DataInput = null) => ops.where(condition, self, other),
};
for (const op of UNARY_OPS) METHODS[op] = (self) => ops.unary(op, self);
for (const op of BINARY_OPS) METHODS[op] = (self, other: DataInput) => ops.binary(op, self, other);
for (const op of REDUCE_OPS) {
  METHODS[op] = (self, axes?: Axes, options?: ReduceOptions) => ops.reduce(op, self, axes, options);
}
for (const [name, method] of Object.entries(METHODS)) {
  Object.defineProperty(LazyOperand.prototype, name, {
    value(this: LazyOperand, ...args: never[]) {
      return toLazyOperand(method(this, ...args));
    },
  });
}

/** What a function gets for an array under `chunked: 'allowed'`. */
export function toLazyOperand(data: Data): LazyArray {
  return new LazyOperand(asLazy(data).node);
}

/** The data behind what such a function returned. */
export function fromLazyOperand(data: Data): Data {
  return isLazy(data) ? new LazyArray(data.node) : data;
}
