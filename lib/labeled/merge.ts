import {
  ArgumentError,
  NameError,
  checkChoice,
  checkOptions,
  expected,
  isPlainObject,
} from '../base/index.js';
import { alignAll } from './align.js';
import type { FillValue } from './align.js';
import { checkCombineAttrs, checkSpelledChoice, combineAttrs } from './compare.js';
import type { CombineAttrs } from './compare.js';
import { COMPATS, collect, mergeNamed } from './conflicts.js';
import type { Compat } from './conflicts.js';
import { Dataset } from './dataset.js';
import type { ByName } from './dims.js';
import { settleParts } from './gather.js';
import type { VariableInput } from './inputs.js';
import { JOINS } from './joins.js';
import type { Join } from './joins.js';
import { isDataArray, isDataset } from './labeled.js';
import type { Labeled } from './labeled.js';
import { defineMethods } from './methods.js';
import type { Variable } from './variable.js';

export interface MergeOptions {
  /** 'noConflicts' by default: values may differ only where one side is missing. */
  compat?: Compat;
  /** 'outer' by default. */
  join?: Join;
  fillValue?: FillValue;
  /** 'override' by default. */
  combineAttrs?: CombineAttrs;
}

/** A Dataset, a named DataArray, or variables by name. */
export type MergeInput = Labeled | ByName<VariableInput>;

declare module './dataset.js' {
  interface Dataset {
    /** This dataset and `other` as one. */
    merge(other: MergeInput, options?: MergeOptions): Dataset;
  }
}

function asDataset(input: MergeInput, i: number): Dataset {
  if (isDataset(input)) return input;
  if (isDataArray(input)) {
    if (input.name === undefined) {
      throw new ArgumentError(
        `Item ${i} of merge is a DataArray without a name; use rename('name')`,
      );
    }
    const coords = input.coordVariables;
    const data = coords.has(input.name) ? [] : [[input.name, input.variable] as const];
    return Dataset.unchecked(new Map(data), coords, { ...input.attrs });
  }
  if (isPlainObject(input)) return new Dataset(input as ByName<VariableInput>);
  throw expected('a Dataset, a DataArray or variables by name', `item ${i} of merge`, input);
}

/** One Dataset with the variables of all the objects, aligned. */
export function merge(objects: readonly MergeInput[], options?: MergeOptions): Dataset {
  const given = checkOptions(options, ['compat', 'join', 'fillValue', 'combineAttrs'], 'merge');
  const compat = checkSpelledChoice(given.compat ?? 'noConflicts', COMPATS, 'compat');
  const attrRule = checkCombineAttrs(given.combineAttrs);
  const join = checkChoice(given.join ?? 'outer', JOINS, 'join');
  if (!Array.isArray(objects)) throw expected('a list of objects', 'merge', objects);
  const datasets = alignAll(Array.from(objects, asDataset), { join, fillValue: given.fillValue });
  const [data, coords] = [new Map<string, Variable>(), new Map<string, Variable>()];
  for (const [name, rivals] of collect(datasets.map(({ variables }) => variables))) {
    const isCoord = datasets.some(({ coordVariables }) => coordVariables.has(name));
    if (isCoord && datasets.some(({ dataVariables }) => dataVariables.has(name))) {
      throw new NameError(`'${name}' is a coordinate in one object and a data variable in another`);
    }
    const merged = mergeNamed(name, rivals, compat, attrRule);
    if (merged) (isCoord ? coords : data).set(name, merged.with());
  }
  const parts = settleParts({ data, coords });
  const attrs = combineAttrs(
    datasets.filter((_, i) => !isPlainObject(objects[i])),
    attrRule,
  );
  return Dataset.unchecked(parts.data, parts.coords, attrs, undefined, datasets[0]?.closer);
}

defineMethods(Dataset, {
  merge: (self, other, options) => merge([self, other], options),
});
