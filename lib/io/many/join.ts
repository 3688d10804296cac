// concat and merge for datasets that are still in their files: what must be compared is read first.
import { NameError, warn } from '../../base/index.js';
import { alignAll, collect, concat, isIndex, merge, reconcile } from '../../labeled/index.js';
import type {
  Compat,
  ConcatOptions,
  ConcatOver,
  Dataset,
  Variable,
  VariableInput,
  Variables,
} from '../../labeled/index.js';
import { computeAll } from '../../lazy/index.js';

export type ConcatDim = string | VariableInput;

async function loaded(variable: Variable): Promise<Variable> {
  return variable.isLazy ? variable.withData((await computeAll([variable.data]))[0]) : variable;
}

/** Holds only two of them in memory at a time. */
async function allAgree(
  name: string,
  rivals: readonly Variable[],
  compat: Compat,
): Promise<boolean> {
  const first = await loaded(rivals[0]);
  for (const rival of rivals.slice(1))
    if (!reconcile(first, await loaded(rival), compat, name)) return false;
  return true;
}

/** `over` with nothing left to compare. */
async function settle(
  groups: readonly Variables[],
  dim: string,
  over: ConcatOver,
  compat: Compat,
): Promise<ConcatOver> {
  if (over === 'all' || compat === 'override') return over === 'different' ? 'minimal' : over;
  const joined = typeof over === 'string' ? [] : [...over];
  for (const [name, rivals] of collect(groups)) {
    const isSettled =
      name === dim || joined.includes(name) || isIndex(rivals[0], name) || rivals.length < 2;
    if (isSettled || rivals.some(({ dims }) => dims.includes(dim))) continue;
    if (await allAgree(name, rivals, compat)) continue;
    if (over !== 'different') {
      throw new NameError(
        `The files hold different values of '${name}'; pass compat: 'override' to keep the first`,
      );
    }
    joined.push(name);
  }
  return joined;
}

function warnOfUnits(parts: readonly Dataset[]): void {
  for (const [name, rivals] of collect(parts.map((part) => part.variables))) {
    const units = new Set(
      rivals.map(({ attrs }) => attrs.units).filter((unit) => typeof unit === 'string'),
    );
    if (units.size > 1)
      warn(
        `The files give '${name}' in different units (${[...units].join(', ')}); none was converted`,
      );
  }
}

/** Joins along `dim`. By default a variable without it gains it only if the files disagree on it. */
export async function concatFiles(
  parts: readonly Dataset[],
  dim: ConcatDim,
  options: ConcatOptions,
): Promise<Dataset> {
  const { compat = 'equals', join = 'outer', fillValue } = options;
  const name =
    typeof dim === 'string' ? dim : ((dim as { dims?: string[] }).dims?.[0] ?? 'concat_dim');
  const aligned = alignAll(parts, { join, exclude: [name], fillValue });
  const isKnown = parts.some((part) => part.dims.includes(name) || part.coordVariables.has(name));
  const dataOver = options.dataVars ?? (isKnown ? 'different' : 'all');
  const dataVars = await settle(
    aligned.map((part) => part.dataVariables),
    name,
    dataOver,
    compat,
  );
  const coords = await settle(
    aligned.map((part) => part.coordVariables),
    name,
    options.coords ?? 'different',
    compat,
  );
  warnOfUnits(parts);
  return concat(aligned, dim, { ...options, dataVars, coords, compat: 'override' });
}

/** Merges datasets of different variables. */
export async function mergeFiles(
  parts: readonly Dataset[],
  options: ConcatOptions,
): Promise<Dataset> {
  if (parts.length === 1) return parts[0];
  const { compat, join, fillValue, combineAttrs } = options;
  for (const rivals of compat === 'override'
    ? []
    : collect(parts.map((part) => part.variables)).values()) {
    for (const rival of rivals.length > 1 ? rivals : [])
      rival.replaceData((await loaded(rival)).data);
  }
  return merge(parts, { compat, join, fillValue, combineAttrs });
}
