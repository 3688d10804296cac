import { ArgumentError, XbatchError, startProgress } from '../../base/index.js';
import { applyKeys, isDataArray, mapEach } from '../../labeled/index.js';
import type { DataArray, Labeled } from '../../labeled/index.js';
import type { Range } from '../../nd/index.js';
import { cutPatch } from '../feed/coordinates.js';
import { sourcesOf } from '../feed/source.js';
import { divideIntoBlocks } from '../geometry/blocks.js';
import { spanningGrid } from '../geometry/grid.js';
import type { Box, Grid } from '../geometry/grid.js';
import { ascending } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { hasLazyData, loadCopy, readyToCut } from '../loading.js';
import type { RunOptions } from './filter.js';

/** Decides on one patch, given with its number. A DataArray of one value will do as the answer. */
export type Predicate<T> = (patch: T, index: number) => boolean | DataArray;
export type AsyncPredicate<T> = (patch: T, index: number) => Promise<boolean | DataArray>;

const BLOCK_BYTES = 64 * 1024 * 1024;

function verdict(answer: unknown): boolean {
  if (typeof (answer as Promise<unknown> | undefined)?.then === 'function') {
    throw new ArgumentError('filter() got a promise from its function; use filterAsync()');
  }
  if (answer === undefined) throw new ArgumentError('The filter function returned nothing');
  return Boolean(isDataArray(answer) ? answer.item() : answer);
}

export function applyPredicate<T extends Labeled>(
  data: T,
  grid: Grid,
  selection: Selection,
  keep: Predicate<T>,
): Selection {
  if (hasLazyData(data)) {
    throw new XbatchError('This data is lazy: await filterAsync(), or await load() first');
  }
  return selection.where((index) => verdict(keep(cutPatch(data, grid, index), index)));
}

/** The part of the data under a box of patches, and the grid that finds them in it. */
function crop<T extends Labeled>(data: T, grid: Grid, box: Box): { part: T; grid: Grid } {
  const keys = new Map<string, Range>();
  const axes = spanningGrid(grid, box).axes.map(({ first, size, length, periodic }, a) => {
    const axis = grid.axes[a];
    const overhangs = first < 0 || first + size > length;
    if (periodic && overhangs) return axis;
    // A reflection reaches back by up to a window.
    const reach = overhangs ? axis.size : 0;
    const start = Math.max(0, Math.min(first, length - 1) - reach);
    const kept = Math.min(length, Math.max(first + size, 1) + reach) - start;
    keys.set(axis.dim, { start, length: kept, step: 1 });
    return { ...axis, length: kept, first: axis.first - start, last: axis.last - start };
  });
  const coords = mapEach(data.coordVariables, (coord) => applyKeys(coord, keys));
  const part = data.rebuild(
    mapEach(data.dataVariables, (variable) => applyKeys(variable, keys)),
    coords,
  );
  return { part, grid: { ...grid, axes } };
}

/** Loads lazy data a block at a time, and shows `keep` each patch in memory. */
export async function applyPredicateAsync<T extends Labeled>(
  data: T,
  grid: Grid,
  selection: Selection,
  keep: Predicate<T> | AsyncPredicate<T>,
  { progress, signal }: RunOptions,
): Promise<Selection> {
  const lazy = hasLazyData(data) ? sourcesOf(data, grid).filter((source) => source.isLazy) : [];
  const kept: number[] = [];
  const meter = startProgress(progress, selection.length, 'Filtering');
  try {
    for (const block of divideIntoBlocks(selection, lazy, BLOCK_BYTES)) {
      const cropped = crop(await readyToCut(data, signal), grid, block.box);
      const part = await loadCopy(cropped.part, signal);
      for (let i = 0; i < block.length; i++) {
        signal?.throwIfAborted();
        const index = block.at(i);
        if (verdict(await keep(cutPatch(part, cropped.grid, index), index))) kept.push(index);
        meter.advance();
      }
    }
  } finally {
    meter.close();
  }
  return selection.withList(ascending(Float64Array.from(kept)));
}
