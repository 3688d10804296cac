// Where the least and greatest values are.
import { ArgumentError, IndexError, checkOptions } from '../base/index.js';
import { defineOperation, mapAlong, mapElements, ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { hasMissing, take } from '../nd/index.js';
import { DataArray } from './dataarray.js';
import { checkDim, checkDims, showSizes } from './dims.js';
import type { Dims } from './dims.js';
import { toScalar } from './elements.js';
import type { ValueInput } from './elements.js';
import { Labeled, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { anyTrue } from './lookup.js';
import { defineMethods } from './methods.js';
import { checkNotEmpty, reduceVariables } from './reductions.js';
import type { KeepAttrs } from './reductions.js';
import { Dataset } from './dataset.js';

export interface ArgOptions extends KeepAttrs {
  /** Leave out missing values. True by default. */
  skipna?: boolean;
}

export interface IdxOptions extends ArgOptions {
  /** The label to give where every value is missing. */
  fillValue?: ValueInput;
}

interface ArgMethod {
  /** One position for each dim named, which `isel` takes as they are. */
  (dims: readonly string[] | '...', options?: ArgOptions): Record<string, DataArray<'int64'>>;
  /** The position along one dim, or with none the flat position in C order. */
  (dim?: string | null, options?: ArgOptions): DataArray<'int64'>;
}

declare module './labeled.js' {
  interface Labeled {
    /** The label along `dim` of the first least value. */
    idxmin(dim?: string | null, options?: IdxOptions): Like<this>;
    /** The label along `dim` of the first greatest value. */
    idxmax(dim?: string | null, options?: IdxOptions): Like<this>;
  }
}

declare module './dataarray.js' {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  interface DataArray<D> {
    /** The position of the first least value. It is an error if all are missing. */
    argmin: ArgMethod;
    /** The position of the first greatest value. It is an error if all are missing. */
    argmax: ArgMethod;
  }
}

declare module './dataset.js' {
  interface Dataset {
    /** The position along `dim` of the first least value of each variable. */
    argmin(dim?: string | null, options?: ArgOptions): Dataset;
    /** The position along `dim` of the first greatest value of each variable. */
    argmax(dim?: string | null, options?: ArgOptions): Dataset;
  }
}

type ArgOp = 'argmin' | 'argmax';

const requireFound = defineOperation<ArgOp>('requireFound', ([found], op) => {
  if (!anyTrue(found.lt(0))) return found;
  throw new IndexError(
    `${op} met a slice in which every value is missing; ${op.replace('arg', 'idx')} allows that`,
  );
});

// The labels lie along an extra last axis, which has size 1 in the positions.
const labelsAt = defineOperation<null>('labelsAt', ([found, labels]) =>
  take(labels.reshape([-1]), 0, found),
);

function argExtreme(op: ArgOp, self: Labeled, dims: Dims, options?: ArgOptions): unknown {
  const { skipna, keepAttrs } = checkOptions(options, ['skipna', 'keepAttrs'], op);
  const several = Array.isArray(dims) || dims === '...';
  if (several && !isDataArray(self))
    throw new ArgumentError(`A Dataset's ${op} takes one dim; use get() for several`);
  const over = checkDims(dims, self.dims, op);
  const flat = reduceVariables(
    self,
    over,
    (variable, listed) => {
      const axes = several ? listed : listed.toSorted((a, b) => a - b);
      checkNotEmpty(variable, axes, op);
      return mapElements(requireFound, [ops.reduce(op, variable.data, axes, { skipna })], op, {
        type: 'int64',
      });
    },
    { keepAttrs },
  );
  if (!several) return flat;
  let stride = 1;
  const entries = over.toReversed().map((dim) => {
    const size = self.sizeOf(dim, op);
    const position = flat.floordiv(stride, { keepAttrs }).mod(size, { keepAttrs });
    stride *= size;
    return [dim, position] as const;
  });
  return Object.fromEntries(entries.reverse());
}

function idxExtreme(
  op: ArgOp,
  self: Labeled,
  given?: string | null,
  options?: IdxOptions,
): Labeled {
  const caller = op.replace('arg', 'idx');
  const {
    skipna,
    keepAttrs,
    fillValue = null,
  } = checkOptions(options, ['skipna', 'keepAttrs', 'fillValue'], caller);
  if (given == null && self.dims.length !== 1)
    throw new ArgumentError(`${caller} needs a dim for ${showSizes(self)}`);
  const dim = checkDim(given ?? self.dims[0], self.dims, caller);
  const labels = self.coordVariable(dim, caller).loaded(caller);
  const result = reduceVariables(
    self,
    [dim],
    (variable, axes): Data | undefined => {
      if (axes.length === 0) return undefined;
      checkNotEmpty(variable, axes, caller);
      const found = ops.reduce(op, variable.data, axes, { skipna });
      const layout = { axes: [found.ndim], type: labels.type };
      const picked = mapAlong(labelsAt, [ops.expandDims(found, -1), labels], null, layout);
      const named = ops.index(picked, [...found.shape.map(() => null), 0]);
      if (skipna === false || !hasMissing(variable.dtype)) return named;
      return ops.where(ops.binary('ge', found, 0), named, toScalar(fillValue, labels.type));
    },
    { keepAttrs },
  );
  return isDataArray(result) ? result.rename(dim) : result;
}

const argMethods = {
  argmin: (self: Labeled, dims?: Dims, options?: ArgOptions) =>
    argExtreme('argmin', self, dims, options),
  argmax: (self: Labeled, dims?: Dims, options?: ArgOptions) =>
    argExtreme('argmax', self, dims, options),
};
defineMethods(DataArray, argMethods);
defineMethods(Dataset, argMethods);
defineMethods(Labeled, {
  idxmin: (self, dim, options) => idxExtreme('argmin', self, dim, options),
  idxmax: (self, dim, options) => idxExtreme('argmax', self, dim, options),
});
