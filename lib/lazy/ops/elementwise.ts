import * as nd from '../../nd/index.js';
import type { BinaryOp, ElementType, NDArray, Operand, TypeLike, UnaryOp } from '../../nd/index.js';
import { decodeScalar, encodeScalar } from '../graph/json.js';
import type { JsonScalar } from '../graph/json.js';
import { isLazy } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { defineOperation, mapElements } from '../nodes/operation.js';
import { asData } from './shape.js';
import type { DataInput } from './shape.js';

interface OperatorParams {
  readonly op: UnaryOp | BinaryOp | 'where';
  /** For each operand: a JS value, which stays weakly typed, or 'input' for the next array. */
  readonly operands: readonly ({ readonly value: JsonScalar } | 'input')[];
}

function operate(inputs: NDArray[], { op, operands }: OperatorParams, out?: NDArray): NDArray {
  let next = 0;
  const [a, b, c] = operands.map((operand) =>
    operand === 'input' ? inputs[next++] : decodeScalar(operand.value),
  );
  if (op === 'where') return nd.where(a, b, c, { out });
  if (operands.length === 1) return nd.unary(op as UnaryOp, a, { out });
  return nd.binary(op as BinaryOp, a, b, { out });
}

const operator = defineOperation<OperatorParams>(
  'operator',
  (inputs, params) => operate(inputs, params),
  operate,
);

function operateLazily(op: OperatorParams['op'], given: readonly DataInput[]): Data {
  const operands = given.map((operand) =>
    nd.isScalar(operand) ? { value: encodeScalar(operand) } : ('input' as const),
  );
  const arrays = given.filter((operand) => !nd.isScalar(operand)).map(asData);
  return mapElements(operator, arrays, { op, operands });
}

export function unary(op: UnaryOp, input: DataInput): Data {
  return isLazy(input) ? operateLazily(op, [input]) : nd.unary(op, input);
}

export function binary(op: BinaryOp, a: DataInput, b: DataInput): Data {
  return isLazy(a) || isLazy(b) ? operateLazily(op, [a, b]) : nd.binary(op, a, b);
}

export function where(condition: DataInput, a: DataInput, b: DataInput): Data {
  if (isLazy(condition) || isLazy(a) || isLazy(b)) return operateLazily('where', [condition, a, b]);
  return nd.where(condition, a as Operand, b);
}

const cast = defineOperation<ElementType>(
  'astype',
  ([block], type) => nd.astype(block, type),
  ([block], _type, out) => nd.copyInto(block, out),
);

export function astype(data: Data, like: TypeLike): Data {
  if (!isLazy(data)) return nd.astype(data, like);
  const type = nd.elementType(like);
  return type === data.type ? data : mapElements(cast, [data], type);
}

const realPart = defineOperation<null>('real', ([block]) => nd.real(block));
const imaginaryPart = defineOperation<null>('imag', ([block]) => nd.imag(block));
const sameBytes = defineOperation<ElementType>('reinterpret', ([block], type) =>
  nd.reinterpret(block, type),
);

export function real(data: Data): Data {
  return nd.isComplex(data.dtype) ? mapElements(realPart, [data], null) : data;
}

export function imag(data: Data): Data {
  return mapElements(imaginaryPart, [data], null);
}

export function reinterpret(data: Data, like: TypeLike): Data {
  return mapElements(sameBytes, [data], nd.elementType(like));
}
