// TensorFlow.js kernels on NDArrays. One that returns undefined leaves the call to the CPU kernel.
import type { TensorInfo } from '@tensorflow/tfjs';
import { upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { JavaScriptOp, NDArray } from '../../nd/index.js';
import { tf } from './library.js';

export type Inputs = Readonly<Record<string, NDArray>>;

/** The attributes that the kernels below read; each gets only its own. */
export interface Attributes {
  readonly axis: nd.Axes;
  readonly reductionIndices: nd.Axes;
  readonly keepDims: boolean;
  readonly perm: number[];
  readonly begin: number[];
  readonly size: number[];
  readonly paddings: [number, number][];
  readonly constantValue: number;
  readonly batchDims: number;
  readonly dims: nd.Axes;
  readonly reps: number[];
  readonly dtype: string;
  readonly clipValueMin: number;
  readonly clipValueMax: number;
}

export type Kernel = (inputs: Inputs, attributes: Attributes) => NDArray | undefined;

function combine(
  op: JavaScriptOp,
  inputs: readonly (NDArray | number)[],
  type: nd.TypeLike,
): NDArray {
  const shapes = inputs.map((input) => (typeof input === 'number' ? [] : input.shape));
  const out = nd.empty(nd.broadcastShapes(shapes), type);
  nd.applyAsJavaScript(op, inputs, out);
  return out;
}

function onFloats(compute: (x: NDArray, attributes: Attributes) => NDArray): Kernel {
  return ({ x }, attributes) => (x.dtype === 'float32' ? compute(x, attributes) : undefined);
}

const unary = (op: nd.UnaryOp): Kernel => onFloats((x) => nd.unary(op, x));

function binary(op: JavaScriptOp, result?: 'bool'): Kernel {
  return ({ a, b }) =>
    a.dtype === b.dtype && a.dtype !== 'bool' ? combine(op, [a, b], result ?? a.type) : undefined;
}

function reduction(op: nd.ReduceOp, dtypeFor: (x: NDArray) => nd.DType): Kernel {
  return ({ x }, { axis, reductionIndices, keepDims }) =>
    nd.reduce(op, x, axis ?? reductionIndices, {
      skipna: false,
      keepdims: Boolean(keepDims),
      dtype: dtypeFor(x),
    });
}

const sameDType = (x: NDArray): nd.DType => x.dtype;
const countingBools = (x: NDArray): nd.DType => (x.dtype === 'bool' ? 'int32' : x.dtype);

function position(op: 'argmin' | 'argmax'): Kernel {
  return ({ x }, { axis }) => {
    const [along] = nd.checkAxes(axis, x.ndim);
    // The CPU kernel skips NaN unless it comes first, when nothing can beat it.
    const first = nd.index(
      x,
      upTo(x.ndim).map((a) => (a === along ? 0 : null)),
    );
    return nd.where(first.isnull(), 0, nd.reduce(op, x, along, { dtype: 'int32' }));
  };
}

const UNARY: Readonly<Record<string, nd.UnaryOp>> = {
  Abs: 'abs',
  Neg: 'neg',
  Square: 'square',
  Sqrt: 'sqrt',
  Floor: 'floor',
  Ceil: 'ceil',
  Exp: 'exp',
  Expm1: 'expm1',
  Log: 'log',
  Log1p: 'log1p',
  Sin: 'sin',
  Cos: 'cos',
  Tan: 'tan',
  Asin: 'arcsin',
  Acos: 'arccos',
  Atan: 'arctan',
  Sinh: 'sinh',
  Cosh: 'cosh',
  Tanh: 'tanh',
  Asinh: 'arcsinh',
  Acosh: 'arccosh',
  Atanh: 'arctanh',
  IsNan: 'isnull',
  IsInf: 'isinf',
  IsFinite: 'isfinite',
};

export const KERNELS: Readonly<Record<string, Kernel>> = {
  ...Object.fromEntries(Object.entries(UNARY).map(([name, op]) => [name, unary(op)])),
  Relu: onFloats((x) => x.maximum(0)),
  Relu6: onFloats((x) => x.maximum(0).minimum(6)),
  Sigmoid: onFloats((x) => nd.binary('div', 1, x.neg().exp().add(1))),
  Reciprocal: onFloats((x) => nd.binary('div', 1, x)),
  Rsqrt: onFloats((x) => nd.binary('div', 1, x.sqrt())),
  ClipByValue: onFloats((x, { clipValueMin, clipValueMax }) =>
    x.maximum(clipValueMin).minimum(clipValueMax),
  ),

  Add: binary('add'),
  Sub: binary('sub'),
  Multiply: binary('mul'),
  RealDiv: binary('div'),
  Pow: binary('**'),
  Maximum: binary('max'),
  Minimum: binary('min'),
  Atan2: binary('arctan2'),
  SquaredDifference: ({ a, b }) =>
    a.dtype === 'float32' && b.dtype === a.dtype ? a.sub(b).square() : undefined,
  Equal: binary('eq', 'bool'),
  NotEqual: binary('ne', 'bool'),
  Less: binary('lt', 'bool'),
  LessEqual: binary('le', 'bool'),
  Greater: binary('gt', 'bool'),
  GreaterEqual: binary('ge', 'bool'),
  LogicalAnd: ({ a, b }) => a.and(b),
  LogicalOr: ({ a, b }) => a.or(b),
  LogicalNot: ({ x }) => x.not(),
  Select: ({ condition, t, e }) =>
    condition.ndim === t.ndim && t.dtype === e.dtype ? nd.where(condition, t, e) : undefined,

  Sum: reduction('sum', countingBools),
  Prod: onFloats((x, { axis, keepDims }) =>
    x.prod(axis, { skipna: false, keepdims: Boolean(keepDims) }),
  ),
  Mean: reduction('mean', () => 'float32'),
  Min: reduction('min', sameDType),
  Max: reduction('max', sameDType),
  Any: reduction('any', sameDType),
  All: reduction('all', sameDType),
  ArgMin: position('argmin'),
  ArgMax: position('argmax'),

  Cast: ({ x }, { dtype }) =>
    dtype !== x.dtype && ['float32', 'int32', 'bool'].includes(dtype)
      ? x.astype(dtype as nd.DType)
      : undefined,
  Transpose: ({ x }, { perm }) => x.transpose(perm).copy(),
  Slice: ({ x }, { begin, size }) => {
    const [starts, sizes] = tf.slice_util.parseSliceParams(x as unknown as TensorInfo, begin, size);
    return nd
      .index(
        x,
        starts.map((start, axis) => ({ start, length: sizes[axis], step: 1 })),
      )
      .copy();
  },
  Reverse: ({ x }, { dims }) => {
    const axes = nd.checkAxes(dims, x.ndim);
    return nd
      .index(
        x,
        x.shape.map((_, axis) => (axes.includes(axis) ? nd.slice(null, null, -1) : null)),
      )
      .copy();
  },
  Tile: ({ x }, { reps }) => {
    const spread = x.reshape(x.shape.flatMap((size) => [1, size]));
    const repeated = nd.broadcastTo(
      spread,
      x.shape.flatMap((size, axis) => [reps[axis], size]),
    );
    return repeated.copy().reshape(x.shape.map((size, axis) => size * reps[axis]));
  },
  Concat: (inputs, { axis }) => nd.concat(Object.values(inputs), axis as number),
  Pack: (inputs, { axis }) => nd.stack(Object.values(inputs), axis as number),
  PadV2: ({ x }, { paddings, constantValue }) => {
    const out = nd.empty(
      x.shape.map((size, axis) => size + paddings[axis][0] + paddings[axis][1]),
      x.type,
    );
    out.assign(nd.asarray(constantValue));
    nd.index(
      out,
      paddings.map(([start], axis) => ({ start, length: x.shape[axis], step: 1 })),
    ).assign(x);
    return out;
  },
  GatherV2: ({ x, indices }, { axis, batchDims }) =>
    batchDims || indices.lt(0).any().item() ? undefined : nd.take(x, axis as number, indices),
};
