// Elementwise kernels with JavaScript's number semantics, for libraries that expect those: values
// are read as doubles (or int32 for bit operators), and stored as a typed array would store them.
import { call } from './call.js';
import { scalar } from './convert.js';
import { DTYPES } from './dtype.js';
import type { DType } from './dtype.js';
import type { NDArray } from './ndarray.js';
import { BINARY_OPS, UNARY_OPS } from './operators.js';
import type { BinaryOp, UnaryOp } from './operators.js';
import { broadcastTo } from './views.js';

// Those whose NumPy namesakes differ, in the order of native/kernels/javascript.h.
const OWN_OPS = ['&&', '||', '!', 'round', 'min', 'max', '**', '<<', '>>', '>>>'] as const;

export type JavaScriptOp = (typeof OWN_OPS)[number] | UnaryOp | BinaryOp;

const ON_INT32: readonly JavaScriptOp[] = ['and', 'or', 'xor', 'not'];
// For these, float32 arithmetic gives exactly what rounding the double result would.
const EXACT_IN_FLOAT32: readonly JavaScriptOp[] = [
  'add',
  'sub',
  'mul',
  'div',
  'fmod',
  'sqrt',
  'square',
  'neg',
  'abs',
  'floor',
  'ceil',
  'eq',
  'ne',
  'lt',
  'le',
  'gt',
  'ge',
];
const EXACT_IN_INTEGERS: readonly JavaScriptOp[] = ['add', 'sub'];

function workingDType(
  op: JavaScriptOp,
  inputs: readonly (NDArray | number)[],
  out: NDArray,
): DType {
  if (ON_INT32.includes(op)) return 'int32';
  const all = (dtype: DType, fits: (value: number) => boolean): boolean =>
    inputs.every((input) => (typeof input === 'number' ? fits(input) : input.dtype === dtype));
  if (out.dtype !== 'float64' && EXACT_IN_FLOAT32.includes(op)) {
    const rounds = out.dtype === 'float32' || out.dtype === 'bool';
    if (rounds && all('float32', (value) => Math.fround(value) === value)) return 'float32';
  }
  const wraps = EXACT_IN_INTEGERS.includes(op) && all(out.dtype, (value) => (value | 0) === value);
  return wraps && out.dtype !== 'float32' ? out.dtype : 'float64';
}

/** Writes `op` of the inputs, broadcast, into `out`. They must be apart from it or exactly in place. */
export function applyAsJavaScript(
  op: JavaScriptOp,
  inputs: readonly (NDArray | number)[],
  out: NDArray,
): void {
  const views = inputs.map((input) =>
    broadcastTo(typeof input === 'number' ? scalar(input, 'float64') : input, out.shape),
  );
  const own = (OWN_OPS as readonly string[]).indexOf(op);
  if (own >= 0) return call('javascript', [own, out, views[0], views[1] ?? views[0]]);
  const [kernel, names] = views.length === 1 ? ['unary', UNARY_OPS] : ['binary', BINARY_OPS];
  const working = DTYPES[workingDType(op, inputs, out)].code;
  call(kernel, [(names as readonly string[]).indexOf(op), working, out, ...views]);
}
