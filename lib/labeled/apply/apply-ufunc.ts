import { ArgumentError, NameError, expected, showNames } from '../../base/index.js';
import { checkUserFunction } from '../../lazy/index.js';
import type { ModuleFunction, UserFunction } from '../../lazy/index.js';
import {
  DataArray,
  Dataset,
  Labeled,
  Variable,
  alignAll,
  combineAttrs,
  coordsWithin,
  coordsWithout,
  filterEach,
  isDataArray,
  isDataset,
  mergeCoords,
  unionShape,
} from '../../labeled/index.js';
import type { Variables } from '../../labeled/index.js';
import type { NDArray, TypedArray } from '../../nd/index.js';
import { GroupBy } from '../analysis/groupby.js';
import { checkSettings } from './options.js';
import type { ApplyUfuncOptions, Settings } from './options.js';
import { missingCoreDim } from './signature.js';
import { applyToVariables } from './variables.js';

/** What the function gets for each argument. */
type Handed<A extends readonly unknown[]> = {
  [K in keyof A]: A[K] extends DataArray<infer D>
    ? NDArray<D>
    : A[K] extends Dataset | Variable | TypedArray
      ? NDArray
      : A[K];
};

/** A Dataset if any argument is one, else a DataArray if any is one, else a Variable. */
type Applied<A extends readonly unknown[]> = [Extract<A[number], Dataset>] extends [never]
  ? [Extract<A[number], DataArray>] extends [never]
    ? Variable
    : DataArray
  : Dataset;

type Several = readonly [readonly string[], readonly string[], ...(readonly string[])[]];
type Ufunc<A extends readonly unknown[], K> =
  ((...args: [...Handed<A>, kwargs: K]) => unknown) | ModuleFunction;

function aligned(args: readonly unknown[], { join, signature }: Settings): unknown[] {
  const objects = args.filter((arg) => arg instanceof Labeled);
  const results = alignAll(objects, { join, exclude: signature.exclude });
  return args.map((arg) => (arg instanceof Labeled ? results.shift() : arg));
}

/** The coordinates of each output: those of the arguments that lie along no dim that it loses. */
function outputCoords(
  objects: readonly Labeled[],
  { inputs, outputs, exclude }: Settings['signature'],
): Variables[] {
  const merged = mergeCoords(
    objects.map(({ coordVariables }) => coordsWithout(coordVariables, exclude)),
  );
  return outputs.map((kept) => {
    const coords = coordsWithout(
      merged,
      inputs.flat().filter((dim) => !kept.includes(dim)),
    );
    // A scalar coordinate cannot stay beside a new dim of its name.
    return filterEach(coords, ({ dims }, name) => !kept.includes(name) || dims.includes(name));
  });
}

function variableNames(datasets: readonly Dataset[], { datasetJoin, fill }: Settings): string[] {
  const lists = datasets.map(({ dataVariables }) => [...dataVariables.keys()]);
  const all = [...new Set(lists.flat())];
  const shared = all.filter((name) => lists.every((list) => list.includes(name)));
  if (datasetJoin === 'exact' && shared.length < all.length) {
    throw new NameError(
      `applyUfunc got Datasets with different variables: ${lists.map(showNames).join(' and ')}. Pass datasetJoin: 'inner' to use those that they share`,
    );
  }
  if (datasetJoin === 'exact' || datasetJoin === 'inner') return shared;
  if (!fill)
    throw new ArgumentError(`applyUfunc needs datasetFillValue with datasetJoin: '${datasetJoin}'`);
  return { outer: all, left: lists[0], right: lists.at(-1)! }[datasetJoin];
}

/** The data variables of each output. */
function applyToDatasets(
  fn: UserFunction,
  args: readonly unknown[],
  settings: Settings,
): Variables[] {
  const { signature, onMissingCoreDim, fill } = settings;
  const outputs = signature.outputs.map(() => new Map<string, Variable>());
  for (const name of variableNames(args.filter(isDataset), settings)) {
    const variables = args.map((arg) =>
      isDataset(arg)
        ? (arg.dataVariables.get(name) ?? fill!.value)
        : isDataArray(arg)
          ? arg.variable
          : arg,
    );
    const missing = missingCoreDim(variables, signature);
    if (!missing) {
      applyToVariables(fn, variables, settings).forEach((result, k) =>
        outputs[k].set(name, result),
      );
    } else if (onMissingCoreDim === 'raise') {
      throw new NameError(
        `applyUfunc, on '${name}': ${missing}. To skip such variables, pass onMissingCoreDim: 'copy' or 'drop'`,
      );
    } else if (onMissingCoreDim === 'copy') {
      const own = args.filter(isDataset).find((dataset) => dataset.dataVariables.has(name))!;
      for (const output of outputs) output.set(name, own.dataVariables.get(name)!.with());
    }
  }
  return outputs;
}

function applyToAny(fn: UserFunction, given: readonly unknown[], settings: Settings): unknown[] {
  const args = aligned(given, settings);
  const objects = args.filter((arg) => arg instanceof Labeled);
  if (objects.length === 0) return applyToVariables(fn, args, settings);
  const coords = outputCoords(objects, settings.signature);
  if (objects.some(isDataset)) {
    const attrs = combineAttrs(objects.filter(isDataset), settings.attrRule);
    return applyToDatasets(fn, args, settings).map((data, k) => {
      // A new dim may clash with one that only some variables have.
      unionShape([...data.values(), ...coords[k].values()], [...data.keys(), ...coords[k].keys()]);
      return Dataset.unchecked(data, coords[k], { ...attrs });
    });
  }
  const names = objects.map((array) => (array as DataArray).name);
  const name =
    settings.attrRule !== 'drop' || names.every((other) => other === names[0])
      ? names[0]
      : undefined;
  const variables = args.map((arg) => (isDataArray(arg) ? arg.variable : arg));
  return applyToVariables(fn, variables, settings).map((variable, k) =>
    DataArray.unchecked(variable, coordsWithin(coords[k], variable.dims), name),
  );
}

/**
 * Applies a function of NDArrays to labeled arrays. They are aligned and broadcast by dim name, with
 * their core dims last, and the results get their labels back. Several outputs come as a list.
 */
export function applyUfunc<const A extends readonly unknown[], K extends object>(
  fn: Ufunc<A, K>,
  args: A,
  options: ApplyUfuncOptions & { outputCoreDims: Several; kwargs?: K },
): Applied<A>[];
export function applyUfunc<const A extends readonly unknown[], K extends object>(
  fn: Ufunc<A, K>,
  args: A,
  options?: ApplyUfuncOptions & { kwargs?: K },
): Applied<A>;
export function applyUfunc(
  fn: unknown,
  args: readonly unknown[],
  options?: ApplyUfuncOptions,
): unknown {
  const checked = checkUserFunction(fn as UserFunction, 'the function of applyUfunc');
  if (!Array.isArray(args))
    throw expected('a list of arguments, as in [a, b],', 'applyUfunc', args);
  if (args.some((arg) => arg instanceof GroupBy)) {
    throw new ArgumentError('applyUfunc takes no groups; call it inside groupby(...).map');
  }
  const results = applyToAny(checked, [...args], checkSettings(options, args.length));
  return results.length === 1 ? results[0] : results;
}
