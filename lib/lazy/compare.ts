import { sameList } from '../base/index.js';
import type { Node } from './graph/node.js';
import { isLazy } from './lazy-array.js';
import type { Data } from './lazy-array.js';
import type { ViewParams } from './nodes/view.js';

/** The node beneath a view that only changes the chunks. */
function withoutRechunk(node: Node): Node {
  if (node.kind !== 'view' || !sameList(node.shape, node.inputs[0].shape)) return node;
  const { from, steps } = node.params as ViewParams;
  return from.every((axis, k) => axis === k && steps[k] === 1) ? node.inputs[0] : node;
}

function describe({ kind, params, shape, type, inputs }: Node): string {
  const meaning = kind === 'view' ? { ...(params as ViewParams), recut: undefined } : params;
  return JSON.stringify([kind, meaning, shape, type, inputs.length]);
}

/**
 * Whether two lazy arrays are the same operations on the same sources, and so equal without a look
 * at their values. False says nothing about the values.
 */
export function sameRecipe(first: Data, second: Data): boolean {
  if (!isLazy(first) || !isLazy(second)) return first === second;
  const matched = new Map<Node, Node>();
  const open: Node[][] = [[first.node, second.node]];
  for (let pair; (pair = open.pop());) {
    const [a, b] = pair.map(withoutRechunk);
    if (a === b || matched.get(a) === b) continue;
    if (a.attachment !== b.attachment || describe(a) !== describe(b)) return false;
    matched.set(a, b);
    a.inputs.forEach((input, k) => open.push([input, b.inputs[k]]));
  }
  return true;
}
