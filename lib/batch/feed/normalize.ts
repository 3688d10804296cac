import { ArgumentError, checkChoice, checkOptions } from '../../base/index.js';
import { expected, isPlainObject } from '../../base/index.js';
import { unknownName } from '../../labeled/index.js';
import type { ByName, Labeled } from '../../labeled/index.js';
import type { ComputeOptions } from '../../lazy/index.js';
import type { Patches } from '../patches.js';
import { Survey } from './statistics.js';
import type { Summary } from './statistics.js';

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

function toScaling(name: string, [count, mean, squares, min, max]: Summary, method: Method) {
  const scaling = method === 'standard' ? { mean, std: Math.sqrt(squares / count) } : { min, max };
  if (count > 0 && Object.values(scaling).every(Number.isFinite)) return scaling;
  const [what, problem] = [name ? `'${name}'` : 'the array', count ? 'an infinite' : 'no'];
  throw new ArgumentError(`Cannot normalize ${what}: the patches hold ${problem} value of it`);
}

/** Scalings from the cells that the patches hold. `known` has the summaries of the lazy variables. */
export function computeScalings(
  { data, grid, selection }: Patches,
  method: Method,
  known = new Map<string, Summary>(),
): Scalings {
  const scalings = new Map<string, Scaling>();
  for (const [name, variable] of data.dataVariables) {
    const summary =
      known.get(name) ??
      new Survey(variable, grid, selection).summarize(variable.loaded('normalize'));
    scalings.set(name, toScaling(name, summary, method));
  }
  return scalings;
}

/** The same for any data, reading once each chunk that a patch touches. */
export async function computeScalingsAsync(
  patches: Patches,
  method: Method,
  options: ComputeOptions,
): Promise<Scalings> {
  const lazy = [...patches.data.dataVariables].filter(([, v]) => v.isLazy).map(([name]) => name);
  if (lazy.length === 0) return computeScalings(patches, method);
  const { summarizeLazy } = await import('../remote/statistics.js');
  const summaries = await summarizeLazy(patches, lazy, options);
  return computeScalings(patches, method, new Map(lazy.map((name, i) => [name, summaries[i]])));
}

/** Scalings in the form that the `normalize` option takes. */
export function toNormalize(scalings: Scalings): Scaling | ByName<Scaling> {
  return scalings.get('') ?? Object.fromEntries(scalings);
}
