// The plain form that toDict writes and fromDict reads.
import { checkInteger, expected, isPlainObject, mapValues } from '../base/index.js';
import type { TypeLike } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import type { ByName } from './dims.js';
import type { DataInput } from './elements.js';
import { toVariable } from './inputs.js';
import type { VariableSpec } from './inputs.js';
import type { Variable } from './variable.js';

/** A variable as plain data. */
export interface VariableDict {
  dims: string[];
  shape?: number[];
  dtype?: TypeLike;
  data?: DataInput;
  attrs?: Attrs;
  encoding?: Attrs;
  /** For a level of a stacked dim, its place among the levels. */
  level?: number;
}

export interface DataArrayDict extends VariableDict {
  name?: string | null;
  coords?: ByName<VariableDict>;
}

export interface DatasetDict {
  dims?: ByName<number>;
  dataVars: ByName<VariableDict>;
  coords?: ByName<VariableDict>;
  attrs?: Attrs;
  encoding?: Attrs;
}

export function variableFromDict(dict: VariableDict, name: string): Variable {
  if (!isPlainObject(dict) || dict.data === undefined)
    throw expected('{ dims, data }', `'${name}' in fromDict`, dict);
  const { level, ...spec } = dict as VariableDict;
  const variable = toVariable(spec as VariableSpec, name);
  if (level === undefined || variable.ndim !== 1) return variable;
  return variable.with({ level: { position: checkInteger(level, 'level', 0) } });
}

export function variablesFromDicts(
  dicts: ByName<VariableDict> | undefined,
  key: string,
): ByName<Variable> {
  if (!isPlainObject(dicts)) throw expected('variables by name', `${key} in fromDict`, dicts);
  return mapValues(dicts, variableFromDict);
}
