// Deciding between variables of one name.
import { NameError, sameList } from '../base/index.js';
import { ops } from '../lazy/index.js';
import { binary, hasMissing, unary } from '../nd/index.js';
import { broadcastPair, combineAttrs, knownEqual, sameAttrs, variablesEqual } from './compare.js';
import type { CombineAttrs } from './compare.js';
import { isIndex } from './labeled.js';
import { allTrue, comparable } from './lookup.js';
import type { Variable, Variables } from './variable.js';

export const COMPATS = [
  'equals',
  'identical',
  'broadcastEquals',
  'noConflicts',
  'override',
  'minimal',
] as const;

/** How variables of one name must agree. 'override' keeps the first; 'minimal' drops conflicts. */
export type Compat = (typeof COMPATS)[number] | 'broadcast_equals' | 'no_conflicts';

function fillIn(a: Variable, b: Variable, caller: string): Variable | undefined {
  const [first, second] = [a.loaded(caller), b.loaded(caller)];
  if (!comparable(a.type, b.type)) return undefined;
  const gaps = unary('isnull', first);
  const either = binary('or', gaps, unary('isnull', second));
  if (!allTrue(binary('or', either, binary('eq', first, second)))) return undefined;
  return a.withData(ops.where(gaps, second, first));
}

/** Stands for two variables that cannot be compared until they are read: missing where they differ. */
function whereAgreeing(a: Variable, b: Variable): Variable | undefined {
  if (!comparable(a.type, b.type) || !hasMissing(a.dtype)) return undefined;
  return a.withData(ops.where(ops.binary('eq', a.data, b.data), a.data, null));
}

/** The one variable that stands for both under a checked `compat`, or undefined if they conflict. */
export function reconcile(
  a: Variable,
  b: Variable,
  compat: Compat,
  name: string,
): Variable | undefined {
  if (a === b || compat === 'override') return a;
  const caller = `Comparing the variables named '${name}' (compat: 'override' skips this)`;
  if (compat === 'identical' && !sameAttrs(a.attrs, b.attrs)) return undefined;
  if (compat === 'equals' || compat === 'identical')
    return variablesEqual(a, b, caller) ? a : undefined;
  const pair =
    sameList(a.dims, b.dims) && sameList(a.shape, b.shape) ? [a, b] : broadcastPair(a, b);
  if (!pair) return undefined;
  const [first, second] = pair;
  if (compat === 'minimal') {
    const equal = knownEqual(first, second);
    if (equal === undefined) return whereAgreeing(first, second);
    return equal ? first : undefined;
  }
  if (variablesEqual(first, second, caller)) return first;
  return compat === 'noConflicts' ? fillIn(first, second, caller) : undefined;
}

/** The variables of all `groups` by name, in order of first appearance. */
export function collect(groups: Iterable<Variables>): Map<string, Variable[]> {
  const byName = new Map<string, Variable[]>();
  for (const group of groups) {
    for (const [name, variable] of group) {
      const list = byName.get(name);
      if (list) list.push(variable);
      else byName.set(name, [variable]);
    }
  }
  return byName;
}

/** The one variable for `name` from aligned objects. An index wins over other variables. */
export function mergeNamed(
  name: string,
  variables: readonly Variable[],
  compat: Compat,
  attrRule: CombineAttrs = 'override',
): Variable | undefined {
  const indexes = variables.filter((variable) => isIndex(variable, name));
  const rivals = indexes.length > 0 ? indexes : variables;
  let merged: Variable | undefined = rivals[0];
  for (let i = 1; merged && i < rivals.length; i++) {
    const aligned: boolean =
      indexes.length > 0 && compat !== 'identical' && merged.dims[0] === rivals[i].dims[0];
    if (!aligned) merged = reconcile(merged, rivals[i], compat, name);
  }
  if (!merged && compat !== 'minimal') {
    throw new NameError(
      `The objects hold conflicting values for '${name}' under compat '${compat}'. ` +
        "Drop it, or pass compat: 'override' to keep the first",
    );
  }
  return attrRule === 'override' ? merged : merged?.with({ attrs: combineAttrs(rivals, attrRule) });
}

/** The coordinates of a result from those of its aligned inputs. Those that conflict are dropped. */
export function mergeCoords(groups: readonly Variables[]): Variables {
  if (groups.every((group) => group === groups[0] || group.size === 0) && groups.length > 0)
    return groups[0];
  const merged = new Map<string, Variable>();
  for (const [name, variables] of collect(groups)) {
    const coord = variables.length === 1 ? variables[0] : mergeNamed(name, variables, 'minimal');
    if (coord) merged.set(name, coord);
  }
  return merged;
}
