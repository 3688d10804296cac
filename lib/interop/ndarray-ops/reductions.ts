import { unravel } from '../../base/index.js';
import { applyAsJavaScript, binary, empty, reduce, transpose } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { axisOrder, checkOperands, nativeView } from './operands.js';
import type { Strided } from './operands.js';
import { access, forEachElement, forEachRun } from './walk.js';

/** A reduction from its plain step and, where a kernel gives the same, that kernel. */
function fold<T>(
  name: string,
  start: T,
  step: (soFar: T, value: number) => T,
  kernel?: (view: NDArray) => T,
) {
  return (array: Strided): T => {
    checkOperands(name, [array]);
    const view = kernel && nativeView(array);
    if (view) return kernel(view);
    let result = start;
    forEachElement(array, (value) => (result = step(result, value)));
    return result;
  };
}

function total(view: NDArray): number {
  return reduce('sum', view, null, { skipna: false, dtype: 'float64' }).item() as number;
}

function mapped(op: 'abs' | 'square' | '!', view: NDArray, dtype: 'float64' | 'bool'): NDArray {
  const out = empty(view.shape, dtype);
  applyAsJavaScript(op, [view], out);
  return out;
}

/** The first least or greatest element, and its position. Without one, the position is the shape. */
function extreme(name: string, array: Strided, least: boolean): [number, number[]] {
  checkOperands(name, [array]);
  const outerFirst = axisOrder(array).toReversed();
  const view = nativeView(array);
  let [best, found] = [least ? Infinity : -Infinity, -1];
  const consider = (value: number, at: number): void => {
    if (least ? value < best : value > best) [best, found] = [value, at];
  };
  const sizes = outerFirst.map((axis) => array.shape[axis]);
  if (view) {
    const walked = transpose(view, outerFirst);
    const at = reduce(least ? 'argmin' : 'argmax', walked).item() as number;
    if (at >= 0) consider(walked.get(...unravel(at, sizes)) as number, at);
  } else {
    let count = 0;
    forEachElement(array, (value) => consider(value, count++));
  }
  if (found < 0) return [best, [...array.shape]];
  const position = unravel(found, sizes);
  return [best, array.shape.map((_, axis) => position[outerFirst.indexOf(axis)])];
}

function equals(a: Strided, b: Strided): boolean {
  checkOperands('equals', [a, b]);
  const [left, right] = [a, b].map(nativeView);
  if (left && right) return reduce('all', binary('eq', left, right)).item() as boolean;
  const [first, second] = [a, b].map(access);
  let same = true;
  forEachRun([a, b], ([i, j], [iStep, jStep], length) => {
    for (let k = 0; same && k < length; k++)
      same = first.get(i + k * iStep) === second.get(j + k * jStep);
  });
  return same;
}

const norm2squared = fold(
  'norm2squared',
  0,
  (sum, x) => sum + x * x,
  (view) => total(mapped('square', view, 'float64')),
);
const sup = (array: Strided): number => extreme('sup', array, false)[0];
const inf = (array: Strided): number => extreme('inf', array, true)[0];

export const reductions = {
  any: fold(
    'any',
    false,
    (found, x) => found || Boolean(x),
    (view) => !reduce('all', mapped('!', view, 'bool')).item(),
  ),
  all: fold(
    'all',
    true,
    (held, x) => held && Boolean(x),
    (view) => !reduce('any', mapped('!', view, 'bool')).item(),
  ),
  sum: fold('sum', 0, (sum, x) => sum + x, total),
  // In another order, a product that overflows and then meets a zero would give another answer.
  prod: fold('prod', 1, (product, x) => product * x),
  norm1: fold(
    'norm1',
    0,
    (sum, x) => sum + (x < 0 ? -x : x),
    (view) => total(mapped('abs', view, 'float64')),
  ),
  norm2squared,
  norm2: (array: Strided): number => Math.sqrt(norm2squared(array)),
  norminf: (array: Strided): number => Math.max(0, sup(array), -inf(array)),
  sup,
  inf,
  argmin: (array: Strided): number[] => extreme('argmin', array, true)[1],
  argmax: (array: Strided): number[] => extreme('argmax', array, false)[1],
  equals,
};
