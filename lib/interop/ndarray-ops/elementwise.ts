import { applyAsJavaScript, copyInto, isFloat, scalar } from '../../nd/index.js';
import type { JavaScriptOp, NDArray } from '../../nd/index.js';
import { checkOperands, independentViews } from './operands.js';
import type { Strided } from './operands.js';
import { access, forEachRun } from './walk.js';

type Inputs = readonly (NDArray | number)[];

interface Operator {
  readonly apply: (a: number, b: number) => unknown;
  /** Returns false to leave the work to `apply`. */
  readonly kernel: (inputs: Inputs, out: NDArray) => boolean;
}

function exact(
  op: JavaScriptOp,
  apply: Operator['apply'],
  arrange = (inputs: Inputs) => inputs,
): Operator {
  return { apply, kernel: (inputs, out) => (applyAsJavaScript(op, arrange(inputs), out), true) };
}

/** The C library and V8 may differ in the last bit, which truncating to an integer would magnify. */
function rounded(...args: Parameters<typeof exact>): Operator {
  const { apply, kernel } = exact(...args);
  return { apply, kernel: (inputs, out) => isFloat(out.dtype) && kernel(inputs, out) };
}

const swapped = (inputs: Inputs): Inputs => inputs.toReversed();

const BINARY = {
  add: exact('add', (a, b) => a + b),
  sub: exact('sub', (a, b) => a - b),
  mul: exact('mul', (a, b) => a * b),
  div: exact('div', (a, b) => a / b),
  mod: exact('fmod', (a, b) => a % b),
  band: exact('and', (a, b) => a & b),
  bor: exact('or', (a, b) => a | b),
  bxor: exact('xor', (a, b) => a ^ b),
  lshift: exact('<<', (a, b) => a << b),
  rshift: exact('>>', (a, b) => a >> b),
  rrshift: exact('>>>', (a, b) => a >>> b),
  and: exact('&&', (a, b) => a && b),
  or: exact('||', (a, b) => a || b),
  eq: exact('eq', (a, b) => a === b),
  neq: exact('ne', (a, b) => a !== b),
  lt: exact('lt', (a, b) => a < b),
  gt: exact('gt', (a, b) => a > b),
  leq: exact('le', (a, b) => a <= b),
  geq: exact('ge', (a, b) => a >= b),
  max: exact('max', Math.max),
  min: exact('min', Math.min),
  atan2: rounded('arctan2', Math.atan2),
  pow: rounded('**', Math.pow),
  atan2op: rounded('arctan2', (a, b) => Math.atan2(b, a), swapped),
  powop: rounded('**', (a, b) => Math.pow(b, a), swapped),
};

const UNARY = {
  not: exact('!', (a) => !a),
  bnot: exact('not', (a) => ~a),
  neg: exact('neg', (a) => -a),
  recip: exact(
    'div',
    (a) => 1 / a,
    (inputs) => [1, ...inputs],
  ),
  abs: exact('abs', Math.abs),
  ceil: exact('ceil', Math.ceil),
  floor: exact('floor', Math.floor),
  round: exact('round', Math.round),
  sqrt: exact('sqrt', Math.sqrt),
  acos: rounded('arccos', Math.acos),
  asin: rounded('arcsin', Math.asin),
  atan: rounded('arctan', Math.atan),
  cos: rounded('cos', Math.cos),
  exp: rounded('exp', Math.exp),
  log: rounded('log', Math.log),
  sin: rounded('sin', Math.sin),
  tan: rounded('tan', Math.tan),
};

const ASSIGN: Operator = {
  apply: (a) => a,
  kernel: ([source], out) => (
    copyInto(typeof source === 'number' ? scalar(source, 'float64') : source, out),
    true
  ),
};

const RANDOM: Operator = { apply: () => Math.random(), kernel: () => false };

/** Writes the operator of `sources`, then `constants`, into `out`. */
function run<T extends Strided>(
  name: string,
  { apply, kernel }: Operator,
  out: T,
  sources: readonly Strided[],
  constants: readonly unknown[] = [],
): T {
  const arrays = [out, ...sources];
  checkOperands(name, arrays);
  const views = constants.every((value) => typeof value === 'number') && independentViews(arrays);
  if (views && kernel([...views.slice(1), ...(constants as number[])], views[0])) return out;
  const [target, first, second] = arrays.map(access);
  const constant = constants[0] as number;
  forEachRun(arrays, ([to, a, b], [toStep, aStep, bStep], length) => {
    for (let i = 0; i < length; i++) {
      const left = first ? first.get(a + i * aStep) : constant;
      target.set(to + i * toStep, apply(left, second ? second.get(b + i * bStep) : constant));
    }
  });
  return out;
}

type Form<Args extends unknown[]> = <T extends Strided>(out: T, ...args: Args) => T;
type BinaryName = keyof typeof BINARY;
type UnaryName = keyof typeof UNARY;

/** `s` takes a scalar for the last operand, and `eq` works in place. */
export type ElementwiseOps = Record<BinaryName, Form<[a: Strided, b: Strided]>> &
  Record<`${BinaryName}s`, Form<[a: Strided, scalar: unknown]>> &
  Record<`${BinaryName}eq` | UnaryName | 'assign', Form<[a: Strided]>> &
  Record<`${BinaryName}seq` | 'assigns', Form<[scalar: unknown]>> &
  Record<`${UnaryName}eq` | 'random', Form<[]>>;

export function elementwiseOps(): ElementwiseOps {
  const ops: Record<string, (out: Strided, a: Strided, b: Strided) => Strided> = {
    assign: (out, a) => run('assign', ASSIGN, out, [a]),
    assigns: (out, value) => run('assigns', ASSIGN, out, [], [value]),
    random: (out) => run('random', RANDOM, out, []),
  };
  for (const [name, op] of Object.entries(BINARY)) {
    ops[name] = (out, a, b) => run(name, op, out, [a, b]);
    ops[`${name}s`] = (out, a, value) => run(`${name}s`, op, out, [a], [value]);
    ops[`${name}eq`] = (out, b) => run(`${name}eq`, op, out, [out, b]);
    ops[`${name}seq`] = (out, value) => run(`${name}seq`, op, out, [out], [value]);
  }
  for (const [name, op] of Object.entries(UNARY)) {
    ops[name] = (out, a) => run(name, op, out, [a]);
    ops[`${name}eq`] = (out) => run(`${name}eq`, op, out, [out]);
  }
  return ops as unknown as ElementwiseOps;
}
