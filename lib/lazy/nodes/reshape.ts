import { product, ravel, sameList, unravel, upTo } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import { boundsOf, chunksFromEnds, largest, shrinkChunks } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { defineNode, totalBytes } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import { between, lastOf, regionShape, regionSize, span } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { LazyArray } from '../lazy-array.js';
import { fromMemory } from './source.js';
import { arrangeAxes, growthLimit, index } from './view.js';

/** The input's axes `from[0]` up to `from[1]` hold the same elements as the output's `to[0]` up to `to[1]`. */
interface AxisGroup {
  readonly from: readonly [number, number];
  readonly to: readonly [number, number];
}

/** The shapes have the same size, and no axis of size 0 or 1. */
function matchAxes(before: readonly number[], after: readonly number[]): AxisGroup[] {
  const groups: AxisGroup[] = [];
  for (let i = 0, j = 0; i < before.length;) {
    const [firstIn, firstOut] = [i, j];
    let [sizeIn, sizeOut] = [before[i++], after[j++]];
    while (sizeIn !== sizeOut) {
      if (sizeIn < sizeOut) sizeIn *= before[i++];
      else sizeOut *= after[j++];
    }
    groups.push({ from: [firstIn, i], to: [firstOut, j] });
  }
  return groups;
}

/** A box of the input that is one run of a group's elements, and where the wanted ones lie in it. */
function coveringRun(node: Node<AxisGroup[]>, { from, to }: AxisGroup, region: Region) {
  const wanted = region.slice(...to);
  const [before, after] = [node.inputs[0].shape.slice(...from), node.shape.slice(...to)];
  if (before.length === 1 && after.length === 1) return { box: wanted, skip: 0, gaps: [1] };
  const starts = (box: Region): number[] => box.map(({ start }) => start);
  const first = ravel(starts(wanted), after);
  const [low, high] = [first, ravel(wanted.map(lastOf), after)].map((at) => unravel(at, before));
  const split = low.findIndex((at, axis) => at !== high[axis]);
  const box = before.map((size, axis) =>
    split >= 0 && axis > split ? span(0, size) : between(low[axis], high[axis], 1),
  );
  const gaps = nd.packedStrides(after).map((stride, axis) => stride * wanted[axis].step);
  return { box, skip: first - ravel(starts(box), before), gaps };
}

function inputNeeds(node: Node<AxisGroup[]>, region: Region) {
  const boxes = node.params.flatMap((group) => coveringRun(node, group, region).box);
  return [{ node: node.inputs[0], region: boxes }];
}

const reshapeNode = defineNode<AxisGroup[]>('reshape', {
  label: () => 'reshape',
  needs: inputNeeds,
  access: () => 'cut',
  step(node, region) {
    const needs = inputNeeds(node, region);
    const run = ([block]: nd.NDArray[]): nd.NDArray => {
      const runs = node.params.map((group) => coveringRun(node, group, region));
      const lengths = runs.map(({ box }) => regionSize(box));
      const flat = nd.reshape(block, lengths);
      const strides = runs.flatMap(({ gaps }, axis) => gaps.map((gap) => gap * flat.strides[axis]));
      const offset = runs.reduce(
        (at, { skip }, axis) => at + skip * flat.strides[axis],
        flat.offset,
      );
      return nd.NDArray.unchecked(flat.storage, flat.type, regionShape(region), strides, offset);
    };
    return { needs, bytes: totalBytes(needs), aliases: true, run };
  },
});

/** Chunks for one group that are runs of its elements, and end near where the input's blocks do. */
function groupChunks(before: Chunks, after: readonly number[]): Chunks {
  const inner = before.slice(1).map((sizes) => boundsOf(sizes)[sizes.length]);
  const ratio = (end: number): number =>
    Math.ceil((end * product(inner)) / product(after.slice(1)));
  const outer = chunksFromEnds(boundsOf(before[0]).map(ratio));
  return [outer, ...after.slice(1).map((size) => [size])];
}

function reshapeSqueezed(array: LazyArray, shape: readonly number[]): LazyArray {
  if (sameList(array.shape, shape)) return array;
  const groups = matchAxes(array.shape, shape);
  const runs = groups.flatMap(({ from, to }) =>
    groupChunks(array.chunks.slice(...from), shape.slice(...to)),
  );
  // Cutting a merged axis anywhere but between its rows would read those rows twice.
  let chunks: Chunks = runs;
  for (const { from, to } of groups) {
    const row = to[1] - to[0] === 1 ? product(array.shape.slice(from[0] + 1, from[1])) : 1;
    const rows = chunks.with(
      to[0],
      chunks[to[0]].map((size) => size / row),
    );
    const cut = row > 1 ? shrinkChunks(rows, [to[0]], growthLimit(array) / row) : rows;
    chunks = cut.with(
      to[0],
      cut[to[0]].map((size) => size * row),
    );
  }
  if (product(chunks.map(largest)) > growthLimit(array)) {
    chunks = shrinkChunks(chunks, upTo(shape.length), growthLimit(array));
  }
  const { node, type } = array;
  return new LazyArray(reshapeNode({ inputs: [node], params: groups, shape, type, chunks }));
}

export function reshape(array: LazyArray, to: readonly number[]): LazyArray {
  const shape = nd.resolveShape(array.shape, to);
  if (sameList(array.shape, shape)) return array;
  if (array.size === 0) {
    const whole = shape.map((size) => [size]);
    return fromMemory(nd.empty(shape, array.type), whole, array.isChunked);
  }
  const squeezed = index(
    array,
    array.shape.map((size) => (size === 1 ? 0 : null)),
  );
  const long = shape.filter((size) => size !== 1);
  let axis = 0;
  return arrangeAxes(
    reshapeSqueezed(squeezed, long),
    shape.map((size) => (size === 1 ? -1 : axis++)),
  );
}
