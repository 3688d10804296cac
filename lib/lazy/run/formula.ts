// Elementwise kernel calls as terms of one formula, which the addon computes in small tiles.
import * as nd from '../../nd/index.js';
import type { ElementType, KernelArgument, NDArray, ReduceOp } from '../../nd/index.js';

// In the order of Kind in native/binding/formula.cc.
const KINDS = ['array', 'randomUniform', 'copy', 'unary', 'binary', 'where', 'unpackValues'];

/** A position in a step's inputs, or a single value. */
type Operand = { readonly input: number } | { readonly constant: NDArray };

/** The number of a block's first element, and how it grows along each axis. */
export interface Numbering {
  readonly offset: number;
  readonly strides: readonly number[];
}

/** A call of an elementwise kernel, with a dtype's code in place of `out`. */
export interface Term {
  readonly kernel: string;
  readonly args: readonly (Operand | { readonly plain: KernelArgument })[];
  /** For a kernel whose values follow from their position: its last arguments. */
  readonly numbering?: Numbering;
}

export function isPlainNumber({ dtype }: ElementType): boolean {
  return nd.isReal(dtype) || nd.isComplex(dtype);
}

export function castTerm({ dtype }: ElementType, from: Operand = { input: 0 }): Term {
  return { kernel: 'copy', args: [from, { plain: nd.DTYPES[dtype].code }] };
}

/** The term for `fill`, found by running it on single values, if it is one elementwise call. */
export function traceTerm(
  fill: (inputs: NDArray[], out: NDArray) => void,
  types: readonly ElementType[],
  type: ElementType,
): Term | undefined {
  const [out, ...samples] = [type, ...types].map((each) => nd.zeros([], each));
  const calls = nd.watchCalls(() => fill(samples, out));
  if (calls.length !== 1 || !KINDS.includes(calls[0].kernel)) return undefined;
  const args = calls[0].args.map((arg) => {
    if (!(arg instanceof nd.NDArray) || arg.ndim > 0) return { plain: arg };
    if (arg.storage === out.storage) return { plain: nd.DTYPES[type.dtype].code };
    const input = samples.findIndex(({ storage }) => storage === arg.storage);
    if (input < 0) return { constant: arg };
    // The parts of a complex value share its storage.
    return arg.dtype === samples[input].dtype ? { input } : undefined;
  });
  return args.every((arg) => arg !== undefined) ? { kernel: calls[0].kernel, args } : undefined;
}

/** A block that is not in memory. Each `add` gives the number of a value; the last is the block. */
export class Formula {
  private readonly values: KernelArgument[] = [];
  private count = 0;

  constructor(
    readonly shape: readonly number[],
    public type: ElementType,
  ) {}

  get dtype(): nd.DType {
    return this.type.dtype;
  }

  /** What the addon's kernels take for it. */
  get arguments(): KernelArgument[] {
    return [this.shape, ...this.values];
  }

  /** `array` has the formula's shape, or no axes. */
  addArray(array: NDArray): number {
    return this.add('array', [array]);
  }

  addTerm({ kernel, args, numbering }: Term, inputs: readonly number[]): number {
    const given = args.map((arg) => {
      if ('plain' in arg) return arg.plain;
      return 'input' in arg ? inputs[arg.input] : this.addArray(arg.constant);
    });
    return this.add(kernel, numbering ? [...given, numbering.offset, numbering.strides] : given);
  }

  castTo(type: ElementType): void {
    this.addTerm(castTerm((this.type = type)), [this.count - 1]);
  }

  /** `out` must be apart from the formula's arrays. */
  writeTo(out: NDArray): NDArray {
    nd.call('formula', [out, ...this.arguments]);
    return out;
  }

  private add(kind: string, args: readonly KernelArgument[]): number {
    this.values.push(KINDS.indexOf(kind), ...args);
    return this.count++;
  }
}

/** What one pass of a reduction writes: packed arrays, each with the shape of the kept axes. */
export interface Summary {
  readonly result: NDArray;
  /** Of the values that are not missing. */
  readonly count?: NDArray;
  /** For var, the mean; for argmin and argmax, the extreme. */
  readonly value?: NDArray;
}

/** Reduces real values, to the same bits as `nd.reduce` gives for a packed block. */
export function summarize(
  op: ReduceOp,
  block: NDArray | Formula,
  axes: readonly number[],
  { skipna = true, ddof = 0, minCount = 0 }: nd.ReduceOptions,
  { result, count, value }: Summary,
): void {
  if (block instanceof Formula && (op === 'any' || op === 'all')) {
    block.castTo(nd.elementType('bool'));
  }
  const order = [...nd.otherAxes(axes, block.shape.length), ...axes];
  const outputs = [result, count ?? null, value ?? null];
  const source = block instanceof Formula ? [null, ...block.arguments] : [block];
  const code = nd.REDUCE_OPS.indexOf(op);
  nd.call('summarize', [code, ...outputs, skipna, ddof, minCount, order, ...source]);
}
