import { checkChoice, checkOptions, expected, isPlainObject } from '../../base/index.js';
import { applyKeys, unknownName } from '../../labeled/index.js';
import type { ByName, Labeled } from '../../labeled/index.js';
import { computeAll, ops } from '../../lazy/index.js';
import type { ComputeOptions, Data } from '../../lazy/index.js';
import type { NDArray, Range } from '../../nd/index.js';
import { countOf, startOf } from '../geometry/grid.js';
import type { Box, Grid } from '../geometry/grid.js';

/** Values become `(value - mean) / std`, or `(value - min) / (max - min)`. */
export type Scaling = { mean: number; std: number } | { min: number; max: number };

/** Scalings for every variable, for each by name, or how to compute them. true is 'standard'. */
export type Normalize = boolean | 'standard' | 'minmax' | Scaling | ByName<Scaling>;

/** The scaling of each variable that has one. A DataArray's key is ''. */
export type Scalings = ReadonlyMap<string, Scaling>;

export type Method = 'standard' | 'minmax';

function checkScaling(given: unknown, name: string): Scaling {
  const fields = checkOptions(given as ByName<number>, ['mean', 'std', 'min', 'max'], name);
  const { mean, std, min, max } = fields as Record<string, number>;
  if (Object.keys(fields).length === 2) {
    if (Number.isFinite(mean) && Number.isFinite(std) && std >= 0) return { mean, std };
    if (Number.isFinite(min) && Number.isFinite(max) && max >= min) return { min, max };
  }
  throw expected('finite { mean, std } with std >= 0, or { min, max } in order', name, given);
}

/** The given scalings once checked, or the method by which to compute them. */
export function checkNormalize(normalize: Normalize | undefined, data: Labeled): Scalings | Method {
  if (normalize === undefined || normalize === false) return new Map();
  if (normalize === true) return 'standard';
  if (!isPlainObject(normalize))
    return checkChoice<Method>(normalize, ['standard', 'minmax'], 'normalize');
  const names = [...data.dataVariables.keys()];
  const entries = Object.entries(normalize);
  if (entries.some(([, value]) => typeof value === 'number')) {
    return new Map(names.map((name) => [name, checkScaling(normalize, 'normalize')]));
  }
  const known = data.kind === 'Dataset' ? names : [(data as { name?: string }).name ?? ''];
  return new Map(
    entries.map(([name, scaling]) => {
      if (!known.includes(name)) throw unknownName('variable', name, known, 'normalize');
      return [names[known.indexOf(name)], checkScaling(scaling, `normalize.${name}`)];
    }),
  );
}

/** What the kernel takes. A variable that does not vary is only centred. */
export function centerAndScale(scaling: Scaling | undefined): { center: number; scale: number } {
  if (!scaling) return { center: 0, scale: 1 };
  const [center, spread] =
    'mean' in scaling ? [scaling.mean, scaling.std] : [scaling.min, scaling.max - scaling.min];
  return { center, scale: spread === 0 ? 1 : 1 / spread };
}

/** The cells under a box of patches. A box that reaches an end of the grid takes that end of the array. */
function cellsUnder(grid: Grid, box: Box): Map<string, Range> {
  const keys = new Map<string, Range>();
  for (const axis of grid.axes.filter(({ slot }) => slot >= 0)) {
    const [first, stop] = box[axis.slot];
    const clip = (cell: number): number => Math.max(0, Math.min(axis.length, cell));
    const start = first === 0 ? 0 : clip(startOf(axis, first));
    const end =
      stop === countOf(grid, axis) ? axis.length : clip(startOf(axis, stop - 1) + axis.size);
    keys.set(axis.dim, { start, length: Math.max(0, end - start), step: 1 });
  }
  return keys;
}

/** The two numbers behind each variable's scaling, computed or still lazy. */
function measure(data: Labeled, grid: Grid, box: Box, method: Method): Data[] {
  const keys = cellsUnder(grid, box);
  const names = method === 'standard' ? (['mean', 'std'] as const) : (['min', 'max'] as const);
  return [...data.dataVariables.values()].flatMap((variable) => {
    const part = applyKeys(variable, keys).data;
    return names.map((op) => ops.reduce(op, part, undefined, { dtype: 'float64' }));
  });
}

function toScalings(data: Labeled, method: Method, results: readonly Data[]): Scalings {
  const values = results.map((result) => Number((result as NDArray).item()));
  return new Map(
    [...data.dataVariables.keys()].map((name, i) => {
      const [a, b] = [values[2 * i], values[2 * i + 1]];
      const scaling = method === 'standard' ? { mean: a, std: b } : { min: a, max: b };
      return [name, checkScaling(scaling, `the statistics of '${name || 'the array'}'`)];
    }),
  );
}

/** Computes scalings from the data under a box of patches, which must be in memory. */
export function computeScalings(data: Labeled, grid: Grid, box: Box, method: Method): Scalings {
  return toScalings(data, method, measure(data, grid, box, method));
}

/** The same for any data, reading it once. */
export async function computeScalingsAsync(
  data: Labeled,
  grid: Grid,
  box: Box,
  method: Method,
  options: ComputeOptions,
): Promise<Scalings> {
  return toScalings(data, method, await computeAll(measure(data, grid, box, method), options));
}

/** Scalings in the form that the `normalize` option takes. */
export function toNormalize(scalings: Scalings): Scaling | ByName<Scaling> {
  return scalings.get('') ?? Object.fromEntries(scalings);
}
