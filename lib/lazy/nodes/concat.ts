import * as nd from '../../nd/index.js';
import { cutsInto, overlaps, unifyAxis } from '../graph/chunks.js';
import { bytesOf, defineNode, deriveGrids } from '../graph/node.js';
import type { Need, Node } from '../graph/node.js';
import { regionShape } from '../graph/region.js';
import type { Region } from '../graph/region.js';
import { LazyArray } from '../lazy-array.js';
import type { Data } from '../lazy-array.js';
import { asLazy } from './source.js';

interface ConcatParams {
  readonly axis: number;
  /** The length of each input along the axis; none is 0. */
  readonly lengths: readonly number[];
}

function inputNeeds({ params, inputs }: Node<ConcatParams>, region: Region): Need[] {
  return overlaps(params.lengths, region[params.axis]).map(({ block, inside }) => ({
    node: inputs[block],
    region: region.with(params.axis, inside),
  }));
}

const concatNode = defineNode<ConcatParams>('concat', {
  label: () => 'concat',
  needs: inputNeeds,
  access({ chunks, params: { axis } }, input) {
    return cutsInto(chunks.with(axis, input.chunks[axis]), input.chunks) ? 'cut' : 'moved';
  },
  step(node, region) {
    const needs = inputNeeds(node, region);
    if (needs.length === 1 && needs[0].node.type === node.type) {
      return { needs, bytes: 0, aliases: 'exactly', run: ([block]) => block };
    }
    return {
      needs,
      bytes: bytesOf(region, node.type),
      run: (blocks, allocate) =>
        nd.concat(blocks, node.params.axis, { out: allocate(regionShape(region), node.type) }),
    };
  },
});

export function concat(arrays: readonly Data[], along: number): LazyArray {
  const axis = nd.checkAxis(along, arrays[0].ndim);
  const shape = nd.concatShape(
    arrays.map((array) => array.shape),
    axis,
  );
  const type = arrays.reduce((common, { type }) => nd.promoteTypes(common, type), arrays[0].type);
  const nodes = arrays.map((array) => asLazy(array).node);
  const parts = nodes.filter((node) => node.shape[axis] > 0);
  // Appending in a loop would otherwise nest as deep as the loop is long.
  const inputs = parts.flatMap((node) => {
    const nested = node.kind === 'concat' && (node.params as ConcatParams).axis === axis;
    return nested && node.type === type ? node.inputs : node;
  });
  const grids = deriveGrids(parts, (gridOf) =>
    shape.map((size, a) => {
      if (parts.length === 0) return [size];
      const lists = parts.map((node) => gridOf(node)[a]);
      return a === axis ? lists.flat() : unifyAxis(lists);
    }),
  );
  const params = { axis, lengths: inputs.map((node) => node.shape[axis]) };
  const chunked = nodes.some((node) => node.chunked);
  return new LazyArray(concatNode({ inputs, params, shape, type, ...grids, chunked }));
}
