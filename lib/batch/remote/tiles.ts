// How a prediction is cut into tasks. A task owns one tile of the result and runs every patch that
// touches it, so no two tasks add to the same cell.
import { checkInteger, getOwn, upTo } from '../../base/index.js';
import { entriesOf, unknownName } from '../../labeled/index.js';
import type { ByName } from '../../labeled/index.js';
import { windowsOver } from '../geometry/coverage.js';
import type { Box, Grid, GridAxis } from '../geometry/grid.js';
import type { Selection } from '../geometry/selection.js';
import type { StitchPlan } from '../stitch/plan.js';
import { chooseChunks } from '../stitch/tiled-output.js';

/** A patch on a border runs once for each tile, so a tile spans several overlapping windows. */
const WINDOWS_ACROSS = 4;

export const cutAxes = ({ axes }: Grid): GridAxis[] => axes.filter(({ slot }) => slot >= 0);

/** Outputs with the same windows, which one run of the model serves. */
export interface OutputGroup {
  readonly axes: readonly GridAxis[];
  /** A tile's size along each of `axes`. */
  readonly tile: readonly number[];
  /** The stored chunks of each output. */
  readonly chunks: Map<string, number[]>;
}

function tileSize({ length, size, stride }: GridAxis, wanted: number): number {
  const least = size > stride ? WINDOWS_ACROSS * size : size;
  return Math.max(1, Math.min(length, Math.ceil(Math.max(wanted, least) / stride) * stride));
}

export function groupOutputs(plan: StitchPlan, given: ByName<number>): OutputGroup[] {
  const dims = [...plan.blenders!.values()].flatMap(({ layout }) =>
    layout.grid.axes.map(({ dim }) => dim),
  );
  for (const [dim, size] of entriesOf(given, 'chunks')) {
    if (!dims.includes(dim)) throw unknownName('dim', dim, new Set(dims), 'chunks');
    checkInteger(size, `chunks.${dim}`, 1);
  }
  const groups = new Map<string, OutputGroup>();
  for (const [name, { layout }] of plan.blenders!) {
    const [all, axes] = [layout.grid.axes, cutAxes(layout.grid)];
    const chosen = chooseChunks(plan.patches, layout, given);
    const sizeOf = (axis: GridAxis): number => {
      const size = chosen[all.indexOf(axis)];
      return getOwn(given, axis.dim) === undefined ? tileSize(axis, size) : size;
    };
    const key = JSON.stringify(axes);
    if (!groups.has(key)) groups.set(key, { axes, tile: axes.map(sizeOf), chunks: new Map() });
    const { tile, chunks } = groups.get(key)!;
    chunks.set(
      name,
      all.map((axis, a) => tile[axes.indexOf(axis)] ?? chosen[a]),
    );
  }
  return [...groups.values()];
}

/** The selected patches whose output touches a tile, which has a range for each of `axes`. */
export function patchesUnder(
  selection: Selection,
  axes: readonly GridAxis[],
  tile: Box,
): Float64Array {
  let numbers = [0];
  selection.counts.forEach((count, slot) => {
    const a = axes.findIndex((axis) => axis.slot === slot);
    const [first, stop] = selection.box[slot];
    const runs = a < 0 ? [{ first, stop }] : windowsOver(selection, axes[a], tile[a]);
    const listed = runs.flatMap((run) => upTo(run.stop - run.first).map((i) => run.first + i));
    const positions = [...new Set(listed)].sort((p, q) => p - q);
    numbers = numbers.flatMap((outer) => positions.map((at) => outer * count + at));
  });
  return Float64Array.from(numbers).filter((index) => selection.has(index));
}
