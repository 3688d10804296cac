// A kernel receives an operator as its position in these lists; native/kernels/operators.h and
// native/kernels/reduce.h hold the same order.

/** Functions that give floats even for integers. */
export const FLOAT_FUNCTIONS = [
  'sqrt',
  'cbrt',
  'exp',
  'expm1',
  'log',
  'log2',
  'log10',
  'log1p',
  'sin',
  'cos',
  'tan',
  'arcsin',
  'arccos',
  'arctan',
  'sinh',
  'cosh',
  'tanh',
  'arcsinh',
  'arccosh',
  'arctanh',
  'deg2rad',
  'rad2deg',
] as const;

export const UNARY_OPS = [
  'neg',
  'abs',
  'sign',
  'square',
  'not',
  'floor',
  'ceil',
  'trunc',
  'rint',
  'isnull',
  'notnull',
  'isinf',
  'isfinite',
  'conj',
  ...FLOAT_FUNCTIONS,
] as const;

const COMPARISONS = ['eq', 'ne', 'lt', 'le', 'gt', 'ge'] as const;

/**
 * `mod` and `floordiv` round down, as in Python; `fmod` keeps the dividend's sign, as `%` does in
 * JavaScript. `minimum` and `maximum` propagate NaN, and `fmin` and `fmax` skip it. `and`, `or`,
 * `xor` and `not` are logical on bools and bitwise on integers.
 */
export const BINARY_OPS = [
  'add',
  'sub',
  'mul',
  'div',
  'floordiv',
  'mod',
  'fmod',
  'pow',
  'minimum',
  'maximum',
  'fmin',
  'fmax',
  'arctan2',
  'hypot',
  'and',
  'or',
  'xor',
  'leftShift',
  'rightShift',
  ...COMPARISONS,
] as const;

export const REDUCE_OPS = [
  'sum',
  'prod',
  'mean',
  'var',
  'std',
  'min',
  'max',
  'count',
  'argmin',
  'argmax',
  'any',
  'all',
] as const;

export type UnaryOp = (typeof UNARY_OPS)[number];
export type BinaryOp = (typeof BINARY_OPS)[number];
type Comparison = (typeof COMPARISONS)[number];
export type ReduceOp = (typeof REDUCE_OPS)[number];

export function isComparison(op: BinaryOp): op is Comparison {
  return (COMPARISONS as readonly string[]).includes(op);
}
