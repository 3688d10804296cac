// Every split gives each cell one owner. A patch goes to a part only if that part owns all its cells.
import { ArgumentError, checkInteger, checkNumber, checkOptions } from '../../base/index.js';
import { expected, product, ravel, unravel, warn } from '../../base/index.js';
import { DataArray, Variable, checkDim, coordsWithin } from '../../labeled/index.js';
import { dimEntries, entriesOf } from '../../labeled/index.js';
import type { ByName, Labeled } from '../../labeled/index.js';
import { positions } from '../../nd/index.js';
import { countOf, divisorOf, sourceCell, startOf } from '../geometry/grid.js';
import type { Grid, GridAxis } from '../geometry/grid.js';
import { Permutation, keyOf } from '../geometry/random.js';
import { findLast } from '../geometry/selection.js';
import type { Selection } from '../geometry/selection.js';
import { evenBounds } from '../geometry/tiles.js';

/** Give `dim` with `fractions` or `ranges`, or `blocks` with `fractions`. */
export interface SplitOptions<Name extends string = string> {
  dim?: string;
  /** Each part's share of the cells along `dim`, in order, or of the blocks. */
  fractions?: Readonly<Record<Name, number>>;
  /** Each part's labels along `dim`, as `sel` takes them. */
  ranges?: Readonly<Partial<Record<Name, unknown>>>;
  /** With `ranges`, the part that gets all other cells: 'train', unless that is one of the ranges. */
  rest?: Name | null;
  /** The size in cells of the blocks that are dealt out at random. */
  blocks?: ByName<number>;
  /** For `blocks`; 0 by default. */
  seed?: number;
  /** A patch must also be this many cells clear of every other part. */
  gap?: number;
}

/** The owner of each block of cells, in C order; -1 for none. */
interface Territory {
  readonly names: string[];
  readonly axes: GridAxis[];
  readonly bounds: ArrayLike<number>[];
  readonly owners: ArrayLike<number>;
}

const OPTIONS = ['dim', 'fractions', 'ranges', 'rest', 'blocks', 'seed', 'gap'] as const;
const MIXED = -2;

/** The parts' names, and where each starts and the last ends among `total` items. */
function divide(fractions: ByName<number>, total: number): { names: string[]; cuts: number[] } {
  const entries = entriesOf(fractions, 'fractions');
  const cuts = [0];
  let sum = 0;
  for (const [name, share] of entries) {
    sum += checkNumber(share, `fractions.${name}`, 0, 1);
    cuts.push(Math.min(total, Math.round(sum * total)));
  }
  if (sum > 1 + 1e-9)
    throw new ArgumentError(`The fractions add up to ${sum}, which is more than 1`);
  return { names: entries.map(([name]) => name), cuts };
}

function byFraction(axis: GridAxis, fractions: ByName<number>): Territory {
  const { names, cuts } = divide(fractions, axis.length);
  return { names, axes: [axis], bounds: [[...cuts, axis.length]], owners: [...names.keys(), -1] };
}

function byLabel(data: Labeled, axis: GridAxis, { ranges, rest }: SplitOptions): Territory {
  const entries = entriesOf(ranges!, 'ranges');
  const names = entries.map(([name]) => name);
  const others = rest === undefined && !names.includes('train') ? 'train' : rest;
  if (others != null && !names.includes(others)) names.push(others);
  const owners = new Int32Array(axis.length).fill(-1);
  const cells = DataArray.unchecked(
    Variable.unchecked([axis.dim], positions(axis.length)),
    coordsWithin(data.coordVariables, [axis.dim]),
  );
  entries.forEach(([name, labels], part) => {
    for (const cell of cells.sel({ [axis.dim]: labels as never }).values as BigInt64Array) {
      const owner = owners[Number(cell)];
      if (owner >= 0 && owner !== part) {
        throw new ArgumentError(
          `The ranges '${names[owner]}' and '${name}' share position ${cell}`,
        );
      }
      owners[Number(cell)] = part;
    }
  });
  const fallback = others == null ? -1 : names.indexOf(others);
  const starts = [...owners.keys()].filter((cell) => owners[cell] !== owners[cell - 1]);
  const runs = starts.map((cell) => (owners[cell] < 0 ? fallback : owners[cell]));
  return { names, axes: [axis], bounds: [[...starts, axis.length]], owners: runs };
}

function byBlock(
  axes: GridAxis[],
  sizes: number[],
  { fractions, seed = 0 }: SplitOptions,
): Territory {
  const bounds = axes.map(({ dim, length }, a) =>
    evenBounds(length, checkInteger(sizes[a], `blocks.${dim}`, 1)),
  );
  const total = product(bounds.map(({ length }) => length - 1));
  const { names, cuts } = divide(fractions!, total);
  const dealt = new Permutation(total, keyOf(checkInteger(seed, 'seed')));
  const parts = dealt.fill(new Float64Array(total), 0).map((place) => findLast(cuts, place));
  return { names, axes, bounds, owners: parts.map((part) => (part < names.length ? part : -1)) };
}

function territoryOf(data: Labeled, grid: Grid, options: SplitOptions): Territory {
  const { dim, fractions, ranges, blocks } = options;
  const cut = grid.axes.filter(({ slot }) => slot >= 0);
  const dims = cut.map((axis) => axis.dim);
  const axisOf = (name: unknown): GridAxis => {
    checkDim(name, dims, 'split (dims that are left whole cannot be split)');
    return cut[dims.indexOf(name as string)];
  };
  if (options.rest != null && !ranges) throw new ArgumentError('rest applies only with ranges');
  if (dim !== undefined && fractions && !ranges && !blocks)
    return byFraction(axisOf(dim), fractions);
  if (dim !== undefined && ranges && !fractions && !blocks)
    return byLabel(data, axisOf(dim), options);
  if (dim === undefined && blocks && fractions && !ranges) {
    const entries = dimEntries(blocks, dims, 'split');
    if (entries.length === 0) throw expected('a size for at least one dim', 'blocks', blocks);
    const [axes, sizes] = [entries.map(([name]) => axisOf(name)), entries.map(([, size]) => size)];
    return byBlock(axes, sizes, options);
  }
  throw new ArgumentError(
    'split takes { dim, fractions }, { dim, ranges } or { blocks, fractions }',
  );
}

/** Sorts the windows along an axis into kinds, by the blocks that they touch. */
function classify(grid: Grid, axis: GridAxis, bounds: ArrayLike<number>, gap: number) {
  const numbered = new Map<string, number>();
  const touched: number[][] = [];
  const kinds = Int32Array.from({ length: countOf(grid, axis) }, (_, position) => {
    const start = startOf(axis, position);
    const blocks = new Set<number>();
    for (let cell = start - gap; cell < start + axis.size + gap; cell++) {
      const inWindow = cell >= start && cell < start + axis.size;
      const shown = sourceCell(axis, inWindow ? grid.padMode : 'constant', cell);
      if (shown < 0) continue;
      const block = findLast(bounds, shown);
      blocks.add(block);
      if (shown === cell) cell = bounds[block + 1] - 1;
    }
    const key = [...blocks].join();
    if (!numbered.has(key)) numbered.set(key, touched.push([...blocks]) - 1);
    return numbered.get(key)!;
  });
  return { kinds, touched };
}

/** The one owner of every block in the product of some lists, or MIXED. */
function soleOwner({ owners, bounds }: Territory, lists: readonly number[][]): number {
  const shape = bounds.map(({ length }) => length - 1);
  const sizes = lists.map(({ length }) => length);
  const found = new Set<number>();
  for (let i = 0; i < product(sizes); i++) {
    const block = unravel(i, sizes).map((at, a) => lists[a][at]);
    found.add(owners[ravel(block, shape)]);
  }
  return found.size === 1 ? [...found][0] : MIXED;
}

/** The patches of each part. */
export function splitSelection(
  data: Labeled,
  grid: Grid,
  selection: Selection,
  options: SplitOptions,
): Map<string, Selection> {
  const given = checkOptions(options, OPTIONS, 'split');
  const gap = checkInteger(given.gap ?? 0, 'gap', 0, 2 ** 24);
  const territory = territoryOf(data, grid, given);
  const { axes, names } = territory;
  const classes = axes.map((axis, a) => classify(grid, axis, territory.bounds[a], gap));
  const shape = classes.map(({ touched }) => touched.length);
  const table = Int32Array.from({ length: product(shape) }, (_, i) => {
    const lists = unravel(i, shape).map((kind, a) => classes[a].touched[kind]);
    return soleOwner(territory, lists);
  });
  const divisors = axes.map(({ slot }) => divisorOf(grid.counts, slot));
  const ownerOf = (index: number): number => {
    let at = 0;
    for (let a = 0; a < axes.length; a++) {
      const { kinds } = classes[a];
      at = at * shape[a] + kinds[Math.floor(index / divisors[a]) % kinds.length];
    }
    return table[at];
  };
  const partOf = (part: number): Selection => {
    if (axes.length !== 1) return selection.where((index) => ownerOf(index) === part);
    // A run of windows along one dim needs no list.
    const owned = classes[0].kinds.map((kind) => Number(table[kind] === part));
    const [start, stop] = [Math.max(0, owned.indexOf(1)), owned.lastIndexOf(1) + 1];
    const run = selection.within(selection.box.with(axes[0].slot, [start, stop]));
    return owned.subarray(start, stop).includes(0) ? run.where((i) => ownerOf(i) === part) : run;
  };
  const parts = new Map(names.map((name, part) => [name, partOf(part)]));
  for (const [name, { length }] of parts) {
    if (length === 0) warn(`split: no patch lies wholly inside the part '${name}'`);
  }
  return parts;
}
