// The declared filters count bad cells in every window with running sums, a block at a time, and
// never build a patch.
import { ArgumentError, ShapeError, XbatchError, product } from '../../base/index.js';
import { checkFlag, checkNumber, checkOptions, expected, startProgress } from '../../base/index.js';
import type { Progress } from '../../base/index.js';
import { Variable, checkNames, isDataArray, showSizes, unknownName } from '../../labeled/index.js';
import type { DataArray, Labeled, Names } from '../../labeled/index.js';
import { ops } from '../../lazy/index.js';
import { NDArray, arrayEqual, asarray, binary, call, empty, isFloat } from '../../nd/index.js';
import { index, reduce, reshape, transpose, broadcastTo, unary } from '../../nd/index.js';
import { ChunkCache, DEFAULT_CACHE_BYTES, NOTHING_FETCHED } from '../feed/chunk-cache.js';
import type { Fetched } from '../feed/chunk-cache.js';
import { gather } from '../feed/gather.js';
import { prefetched } from '../feed/prefetch.js';
import { Source, sourcesOf } from '../feed/source.js';
import { divideIntoBlocks } from '../geometry/blocks.js';
import { ONLY_PATCH, boxShape, centreGrid, spanningGrid } from '../geometry/grid.js';
import type { Box, Grid } from '../geometry/grid.js';
import { Selection, ascending, joinLists, numbers } from '../geometry/selection.js';

/** A patch is kept if it meets every condition given. */
export interface FilterOptions {
  /** The largest share of a patch's values that may be NaN. Constant padding counts, unless it has a padValue. */
  maxNanFraction?: number;
  /** The centre cell must hold no NaN. */
  validCenter?: boolean;
  /** The variables that the two conditions above look at; all of them by default. */
  variables?: Names;
  /** True where the data may be used. It has some or all of the data's dims. */
  mask?: DataArray;
  /** Which cells of a patch the mask must allow, or the least share of them. 'all' by default. */
  maskRule?: 'all' | 'any' | 'center' | number;
}

export interface RunOptions {
  progress?: Progress;
  signal?: AbortSignal;
}

/** A window passes if at most `limit` of its cells, over all `sources`, are bad. */
export interface Condition {
  readonly grid: Grid;
  readonly sources: readonly Source[];
  /** A bad cell is NaN, or false. */
  readonly bad: 'missing' | 'false';
  readonly limit: number;
}

const OPTIONS = ['maxNanFraction', 'validCenter', 'variables', 'mask', 'maskRule'] as const;
const BLOCK_BYTES = 32 * 1024 * 1024;

const cellsIn = (grid: Grid): number => product(grid.axes.map(({ size }) => size));

/** The most cells out of `cells` whose share is at most `fraction`, as a division would decide. */
function mostWithin(fraction: number, cells: number): number {
  const near = Math.round(fraction * cells);
  return near / cells <= fraction ? near : near - 1;
}

/** An array over some dims of the data, once checked to lie on the same cells. */
export function checkOverlay(array: unknown, data: Labeled, grid: Grid, name: string): Variable {
  if (!isDataArray(array)) throw expected('a DataArray', name, array);
  for (const [at, dim] of array.dims.entries()) {
    if (grid.axes.find((axis) => axis.dim === dim)?.length !== array.shape[at]) {
      throw new ShapeError(`${name} ${showSizes(array)} does not fit data of ${showSizes(data)}`);
    }
    const [own, theirs] = [array, data].map((side) => side.indexCoord(dim)?.loaded(name));
    if (own && theirs && !arrayEqual(own, theirs)) {
      throw new ShapeError(`${name} and the data have different '${dim}' labels; align them first`);
    }
  }
  return array.variable;
}

function maskCondition(data: Labeled, whole: Grid, { mask, maskRule = 'all' }: FilterOptions) {
  const given = checkOverlay(mask, data, whole, 'mask');
  const present = ops.binary('eq', given.data, given.data);
  const allowed = ops.binary('and', present, ops.astype(given.data, 'bool'));
  const axes = (maskRule === 'center' ? centreGrid(whole) : whole).axes;
  const grid = { ...whole, axes: axes.filter(({ dim }) => given.dims.includes(dim)), padValue: 0 };
  const cells = cellsIn(grid);
  let limit = maskRule === 'any' ? cells - 1 : 0;
  if (typeof maskRule === 'number') {
    const share = checkNumber(maskRule, 'maskRule', 0, 1);
    const below = mostWithin(share, cells);
    limit = cells - (below / cells === share ? below : below + 1);
  } else if (!['all', 'any', 'center'].includes(maskRule)) {
    throw expected("'all', 'any', 'center' or a fraction", 'maskRule', maskRule);
  }
  const sources = [new Source('mask', Variable.unchecked(given.dims, allowed), grid)];
  return { grid, sources, bad: 'false' as const, limit };
}

function chosenVariables(data: Labeled, variables: Names | undefined): Labeled {
  if (variables === undefined) return data;
  const known = [...data.dataVariables.keys()].filter((name) => name !== '');
  const chosen = checkNames(variables, 'variables').map((name): [string, Variable] => {
    if (!known.includes(name)) throw unknownName('variable', name, known, 'filter');
    return [name, data.dataVariables.get(name)!];
  });
  if (chosen.length === 0) throw expected('at least one name', 'variables', variables);
  return data.rebuild(new Map(chosen), data.sharedCoords());
}

/** The conditions that the options declare. */
export function conditionsOf(data: Labeled, grid: Grid, options: FilterOptions): Condition[] {
  const given = checkOptions(options, OPTIONS, 'filter');
  const chosen = chosenVariables(data, given.variables);
  const conditions: Condition[] = [];
  const onMissing = (on: Grid, fraction: number): void => {
    const sources = sourcesOf(chosen, on);
    const limit = mostWithin(fraction, cellsIn(on) * sources.length);
    conditions.push({ grid: on, sources, bad: 'missing', limit });
  };
  if (given.maxNanFraction !== undefined) {
    onMissing(grid, checkNumber(given.maxNanFraction, 'maxNanFraction', 0, 1));
  }
  if (checkFlag(given.validCenter, 'validCenter')) onMissing(centreGrid(grid), 0);
  if (given.mask !== undefined || given.maskRule !== undefined) {
    conditions.push(maskCondition(data, grid, given));
  }
  if (conditions.length === 0 && given.validCenter === undefined) {
    throw new ArgumentError('filter needs maxNanFraction, validCenter, mask or a function');
  }
  return conditions;
}

/** The cells under a grid of one patch: a view if they lie inside an array in memory. */
function readSpan(source: Source, span: Grid, bad: Condition['bad'], fetched: Fetched): NDArray {
  const inside = span.axes.every(({ first, size, length }) => first >= 0 && first + size <= length);
  if (inside && !source.isLazy) {
    const ranges = span.axes.map(({ first, size }) => ({ start: first, length: size, step: 1 }));
    return index(source.whole, ranges);
  }
  const dtype = bad === 'false' || isFloat(source.dtype) ? source.dtype : 'float32';
  const out = empty([1, ...span.axes.map(({ size }) => size)], dtype);
  gather(span, ONLY_PATCH, [{ source, out }], fetched);
  return index(out, [0]);
}

/** For each cell under a box of patches, how many of the variables are bad there. */
function countBadCells({ sources, bad }: Condition, span: Grid, fetched: Fetched): NDArray {
  const dtype = sources.length < 256 ? 'uint8' : 'float64';
  let total: NDArray | undefined;
  for (const source of sources) {
    const flags = unary(bad === 'false' ? 'not' : 'isnull', readSpan(source, span, bad, fetched));
    total = total ? binary('add', total, flags, { out: total }) : flags.astype(dtype);
  }
  return total!;
}

/** The sums of `count` windows along an axis of whole numbers. The last window ends with the axis. */
function sumWindows(
  cells: NDArray,
  axis: number,
  { size, stride, count }: { size: number; stride: number; count: number },
): NDArray {
  const { shape } = cells;
  const [outer, inner] = [product(shape.slice(0, axis)), product(shape.slice(axis + 1))];
  const packed = reshape(asarray(cells, 'float64'), [outer, shape[axis], inner]);
  const out = empty([outer, count, inner]);
  const windows = [shape[axis], size, stride, count, 0, shape[axis] - size, 1, 0];
  call('sumWindows', [windows, packed, out]);
  return reshape(out, shape.with(axis, count));
}

/** Whether each patch in a box passes, as bools with one axis for each slot. */
function testBox(condition: Condition, box: Box, fetched: Fetched): NDArray {
  const span = spanningGrid(condition.grid, box);
  const cells = countBadCells(condition, span, fetched);
  const { axes } = condition.grid;
  const whole = [...axes.keys()].filter((a) => axes[a].slot < 0);
  let counts = whole.length ? reduce('sum', cells, whole, { dtype: 'float64' }) : cells;
  const walked = axes.filter(({ slot }) => slot >= 0);
  const sizes = boxShape(box);
  walked.forEach(({ size, stride, slot }, a) => {
    if (size === 1 && counts.shape[a] === sizes[slot]) return;
    counts = sumWindows(counts, a, { size, stride, count: sizes[slot] });
  });
  const bySlot = [...walked.keys()].sort((a, b) => walked[a].slot - walked[b].slot);
  const passes = binary('le', transpose(asarray(counts, 'float64'), bySlot), condition.limit);
  const present = sizes.map((size, slot) => (walked.some((axis) => axis.slot === slot) ? size : 1));
  return broadcastTo(reshape(passes, present), sizes);
}

/** The numbers of the patches in one block that meet every condition. */
function filterBlock(
  conditions: readonly Condition[],
  block: Selection,
  fetched: readonly Fetched[],
): Float64Array {
  const tests = conditions.map((condition, i) => testBox(condition, block.box, fetched[i]));
  const passes = tests.reduce((a, b) => binary('and', a, b)).values as Uint8Array;
  const { list } = block;
  if (list) return list.filter((patch) => passes[block.placeInBox(patch)] !== 0);
  const kept = numbers(block.length + 1);
  const width = boxShape(block.box).at(-1) ?? 1;
  let count = 0;
  for (let row = 0; row < passes.length; row += width) {
    const first = block.at(row);
    for (let i = 0; i < width; i++) {
      kept[count] = first + i;
      count += passes[row + i];
    }
  }
  return kept.slice(0, count);
}

function blocksFor(conditions: readonly Condition[], selection: Selection): Selection[] {
  const sources = conditions.flatMap((condition) => condition.sources);
  const lazy = sources.filter((source) => source.isLazy);
  return lazy.length > 0
    ? divideIntoBlocks(selection, lazy, BLOCK_BYTES)
    : divideIntoBlocks(selection, sources, 0);
}

/** The patches that meet every condition, for data in memory. */
export function applyConditions(conditions: readonly Condition[], selection: Selection): Selection {
  if (conditions.length === 0) return selection;
  if (conditions.some(({ sources }) => sources.some((source) => source.isLazy))) {
    throw new XbatchError('This data is lazy: await filterAsync(), or await load() first');
  }
  const nothing = conditions.map(() => NOTHING_FETCHED);
  const kept = blocksFor(conditions, selection).map((b) => filterBlock(conditions, b, nothing));
  return selection.withList(ascending(joinLists(kept)));
}

/** The same for any data. */
export async function applyConditionsAsync(
  conditions: readonly Condition[],
  selection: Selection,
  { progress, signal }: RunOptions,
): Promise<Selection> {
  if (conditions.length === 0) return selection;
  const blocks = blocksFor(conditions, selection);
  const cache = new ChunkCache(DEFAULT_CACHE_BYTES / 2);
  const run = async (i: number): Promise<Float64Array> => {
    const fetched = await Promise.all(
      conditions.map(({ sources, grid }) =>
        cache.fetch(sources, ONLY_PATCH, () => spanningGrid(grid, blocks[i].box)),
      ),
    );
    const list = filterBlock(conditions, blocks[i], fetched);
    for (const tiles of fetched) cache.release(tiles);
    return list;
  };
  const meter = startProgress(progress, blocks.length, 'Filtering');
  const kept: Float64Array[] = [];
  try {
    const cancel = (): Promise<void> => cache.close();
    for await (const list of prefetched([0, blocks.length], 1, run, { signal, cancel })) {
      kept.push(list);
      meter.advance();
    }
  } finally {
    meter.close();
  }
  return selection.withList(ascending(joinLists(kept)));
}
