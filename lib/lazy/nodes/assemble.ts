import { product, unravel } from '../../base/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { overlaps } from '../graph/chunks.js';
import type { Chunks } from '../graph/chunks.js';
import { bytesOf } from '../graph/node.js';
import type { Step } from '../graph/node.js';
import { regionShape, span } from '../graph/region.js';
import type { Region } from '../graph/region.js';

/** A region of an array that exists as blocks. `part` gives the step for a region inside one block. */
export function assembleStep(
  chunks: Chunks,
  type: ElementType,
  region: Region,
  part: (position: number[], inside: Region) => Step,
): Step {
  const cuts = region.map((range, axis) => overlaps(chunks[axis], range));
  const counts = cuts.map(({ length }) => length);
  const pieces = Array.from({ length: product(counts) }, (_, number) =>
    unravel(number, counts).map((at, axis) => cuts[axis][at]),
  );
  const needs = pieces.map((piece) =>
    part(
      piece.map(({ block }) => block),
      piece.map(({ inside }) => inside),
    ),
  );
  if (needs.length === 1) return needs[0];
  return {
    needs,
    bytes: bytesOf(region, type),
    run(parts: NDArray[], allocate) {
      const out = allocate(regionShape(region), type);
      pieces.forEach((piece, k) => {
        const place = piece.map(({ at, inside }) => span(at, inside.length));
        nd.copyInto(parts[k], nd.index(out, place));
      });
      return out;
    },
  };
}
