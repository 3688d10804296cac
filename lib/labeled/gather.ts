// Gathering named inputs into the variables of one object.
import { NameError, ShapeError } from '../base/index.js';
import { alignAll } from './align.js';
import { collect, mergeNamed } from './conflicts.js';
import { entriesOf, showSizes, unionShape } from './dims.js';
import type { ByName } from './dims.js';
import { toVariable } from './inputs.js';
import type { VariableInput } from './inputs.js';
import { dimIndex } from './joins.js';
import { isDataArray, isIndex } from './labeled.js';
import { filterEach } from './variable.js';
import type { Variable, Variables } from './variable.js';

/** The data variables and coordinates of a Dataset. */
export interface Parts {
  readonly data: Variables;
  readonly coords: Variables;
}

/** Checks that sizes agree, and makes a coordinate of each variable that has the name of a dim. */
export function settleParts({ data, coords }: Parts): Parts {
  const all = [...data, ...coords];
  const { dims } = unionShape(
    all.map(([, variable]) => variable),
    all.map(([name]) => name),
  );
  for (const [name, variable] of all) {
    if (dims.includes(name) && variable.ndim === 0) {
      throw new ShapeError(
        `'${name}' ${showSizes(variable)} has the name of a dim, so it cannot be a scalar`,
      );
    }
  }
  const promoted = filterEach(data, (_, name) => dims.includes(name));
  if (promoted.size === 0) return { data, coords };
  return {
    data: filterEach(data, (_, name) => !promoted.has(name)),
    coords: new Map([...coords, ...promoted]),
  };
}

/**
 * Variables for `inputs`, and the coordinates that the DataArrays among them bring beyond `known`.
 * DataArrays are reindexed to the labels in `known`, and otherwise aligned by an outer join.
 */
export function alignInputs(
  inputs: readonly (readonly [string, VariableInput])[],
  known: Variables,
): { variables: Variables; brought: Variables } {
  const arrays = alignAll(inputs.map(([, input]) => input).filter(isDataArray), {
    join: 'outer',
    fixed: (dim) => dimIndex(known, dim),
  });
  let next = 0;
  const variables = new Map(
    inputs.map(([name, input]) => [
      name,
      toVariable(isDataArray(input) ? arrays[next++] : input, name),
    ]),
  );
  const brought = new Map<string, Variable>();
  for (const [name, rivals] of collect(arrays.map((array) => array.coordVariables))) {
    if (!known.has(name) && !variables.has(name))
      brought.set(name, mergeNamed(name, rivals, 'broadcastEquals')!);
  }
  return { variables, brought };
}

/** Splits coordinate inputs into those that label a dim, as Variables, and the rest. */
export function splitIndexInputs(inputs: readonly (readonly [string, VariableInput])[]): {
  indexes: Variables;
  others: [string, VariableInput][];
} {
  const indexes = new Map<string, Variable>();
  const others: [string, VariableInput][] = [];
  for (const [name, input] of inputs) {
    const variable = toVariable(input, name);
    if (isIndex(variable, name) && !variable.level) indexes.set(name, variable);
    else others.push([name, isDataArray(input) ? input : variable]);
  }
  return { indexes, others };
}

/** The variables of a Dataset from what its constructor was given. */
export function gatherInputs(
  dataVars: ByName<VariableInput>,
  coordInputs: ByName<VariableInput>,
): Parts {
  const given = entriesOf(dataVars, 'the data variables');
  const { indexes, others } = splitIndexInputs(entriesOf(coordInputs, 'coords'));
  const both = given.find(([name]) => Object.hasOwn(coordInputs, name));
  if (both)
    throw new NameError(`'${both[0]}' is given both as a data variable and as a coordinate`);
  const { variables, brought } = alignInputs([...given, ...others], indexes);
  const explicit = Object.keys(coordInputs).map(
    (name) => [name, indexes.get(name) ?? variables.get(name)!] as const,
  );
  const data = filterEach(variables, (_, name) => Object.hasOwn(dataVars, name));
  return settleParts({ data, coords: new Map([...brought, ...explicit]) });
}
