import { computeAll } from './compute.js';
import type { ComputeOptions } from './compute.js';
import { withInputs } from './graph/node.js';
import type { Node } from './graph/node.js';
import { LazyArray, isLazy } from './lazy-array.js';
import type { Data } from './lazy-array.js';
import { fromMemory } from './nodes/source.js';
import { reachable } from './plan/plan.js';

const MAX_KEPT_BYTES = 256 * 2 ** 20;

/** The reductions nearest to `roots` that fit in memory together. */
function smallReductions(roots: readonly Node[]): LazyArray[] {
  const found: LazyArray[] = [];
  let room = MAX_KEPT_BYTES;
  const open = new Set(roots.filter(({ costly }) => costly));
  for (const node of open) {
    const array = new LazyArray(node);
    if (node.kind === 'reduce' && array.nbytes <= room) {
      room -= array.nbytes;
      found.push(array);
    } else {
      for (const input of node.inputs) if (input.costly) open.add(input);
    }
  }
  return found;
}

/**
 * The same arrays, with the small reductions inside them computed now. Call it before reading many
 * regions one by one: each read of `(x - x.mean()) / x.std()` would otherwise go through all of `x`.
 */
export async function precomputeReductions(
  datas: readonly Data[],
  options?: ComputeOptions,
): Promise<Data[]> {
  const roots = datas.filter(isLazy).map(({ node }) => node);
  const reductions = smallReductions(roots);
  if (reductions.length === 0) return [...datas];
  const values = await computeAll(reductions, options);
  const replaced = new Map(
    reductions.map(({ node }, k) => [node, fromMemory(values[k], node.chunks, node.chunked).node]),
  );
  for (const node of reachable(roots)) {
    if (replaced.has(node) || !node.inputs.some((input) => replaced.has(input))) continue;
    replaced.set(
      node,
      withInputs(
        node,
        node.inputs.map((input) => replaced.get(input) ?? input),
      ),
    );
  }
  return datas.map((data) =>
    isLazy(data) ? new LazyArray(replaced.get(data.node) ?? data.node) : data,
  );
}
