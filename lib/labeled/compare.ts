import { isDeepStrictEqual } from 'node:util';
import { ArgumentError, checkChoice, expected, sameList, setOwn, show } from '../base/index.js';
import { isLazy } from '../lazy/index.js';
import type { Data, LazyArray } from '../lazy/index.js';
import { arrayEqual, isTypedArray } from '../nd/index.js';
import { unionShape } from './dims.js';
import type { Attrs, Variable } from './variable.js';

type Node = LazyArray['node'];

function sameNode(a: Node, b: Node): boolean {
  if (a === b) return true;
  if (a.kind !== b.kind || a.type !== b.type || a.attachment !== b.attachment) return false;
  if (!sameList(a.shape, b.shape) || !isDeepStrictEqual(a.params, b.params)) return false;
  return (
    a.inputs.length === b.inputs.length &&
    a.inputs.every((input, i) => sameNode(input, b.inputs[i]))
  );
}

/** Whether two arrays are known to be equal without reading them. */
function sameSource(a: Data, b: Data): boolean {
  if (a === b) return true;
  if (isLazy(a) || isLazy(b)) return isLazy(a) && isLazy(b) && sameNode(a.node, b.node);
  return (
    a.storage === b.storage &&
    a.offset === b.offset &&
    a.type === b.type &&
    sameList(a.strides, b.strides)
  );
}

/** Whether dims and values are equal, or undefined if only loading lazy data could tell. */
export function knownEqual(a: Variable, b: Variable): boolean | undefined {
  if (a === b) return true;
  if (!sameList(a.dims, b.dims) || !sameList(a.shape, b.shape)) return false;
  const [first, second] = [a.data, b.data];
  if (sameSource(first, second)) return true;
  return isLazy(first) || isLazy(second) ? undefined : arrayEqual(first, second);
}

/** Whether dims and values are equal. Missing values equal each other. */
export function variablesEqual(a: Variable, b: Variable, caller: string): boolean {
  return knownEqual(a, b) ?? arrayEqual(a.loaded(caller), b.loaded(caller));
}

/** Both variables over the dims of either, or undefined if a dim has two sizes. */
export function broadcastPair(a: Variable, b: Variable): [Variable, Variable] | undefined {
  const clash = a.dims.some(
    (dim, i) => (b.shape[b.dims.indexOf(dim)] ?? a.shape[i]) !== a.shape[i],
  );
  if (clash) return undefined;
  const both = unionShape([a, b]);
  return [a.broadcastTo(both), b.broadcastTo(both)];
}

/** Whether two attribute values are equal. A typed array equals a list of the same numbers. */
export function sameAttr(a: unknown, b: unknown): boolean {
  const isList = (value: unknown): value is unknown[] =>
    Array.isArray(value) || isTypedArray(value);
  if (isList(a) && isList(b)) {
    return a.length === b.length && Array.from(a).every((item, i) => sameAttr(item, b[i]));
  }
  if (typeof a === 'bigint' || typeof b === 'bigint')
    return String(a) === String(b) && typeof a !== 'string' && typeof b !== 'string';
  return a === b || isDeepStrictEqual(a, b);
}

export function sameAttrs(a: Attrs, b: Attrs): boolean {
  const keys = Object.keys(a);
  if (keys.length !== Object.keys(b).length) return false;
  return keys.every((key) => Object.hasOwn(b, key) && sameAttr(a[key], b[key]));
}

/** xarray spells option values in snake case; ours are in camel case, and both are taken. */
export function checkSpelledChoice<T extends string>(
  value: unknown,
  choices: readonly T[],
  name: string,
): T {
  const camel =
    typeof value === 'string' ? value.replace(/_(.)/g, (_, c: string) => c.toUpperCase()) : value;
  return checkChoice(camel, choices, name);
}

const ATTR_RULES = ['override', 'drop', 'identical', 'noConflicts', 'dropConflicts'] as const;

/** How the attrs of several objects become one set: keep the first, none, or those that agree. */
export type CombineAttrs =
  (typeof ATTR_RULES)[number] | 'no_conflicts' | 'drop_conflicts' | ((all: Attrs[]) => Attrs);

/** Checks a `combineAttrs` option, 'override' by default. */
export function checkCombineAttrs(rule: CombineAttrs | undefined): CombineAttrs {
  if (typeof rule === 'function') return rule;
  return checkSpelledChoice(rule ?? 'override', ATTR_RULES, 'combineAttrs');
}

/** The attrs of `holders`, combined by a checked rule. */
export function combineAttrs(holders: readonly { attrs: Attrs }[], rule: CombineAttrs): Attrs {
  if (rule === 'drop' || holders.length === 0) return {};
  if (rule === 'override') return { ...holders[0].attrs };
  const all = holders.map(({ attrs }) => attrs);
  if (typeof rule === 'function') {
    const result: unknown = rule(all);
    if (typeof result !== 'object' || result === null)
      throw expected('an object', 'the result of combineAttrs', result);
    return { ...result };
  }
  const other = rule === 'identical' && all.find((attrs) => !sameAttrs(attrs, all[0]));
  if (other)
    throw new ArgumentError(
      `combineAttrs is 'identical', but ${show(all[0])} differs from ${show(other)}`,
    );
  const result: Attrs = {};
  const conflicts = new Set<string>();
  for (const [key, value] of all.flatMap((attrs) => Object.entries(attrs))) {
    if (!Object.hasOwn(result, key)) setOwn(result, key, value);
    else if (sameAttr(result[key], value)) continue;
    else if (rule === 'dropConflicts') conflicts.add(key);
    else
      throw new ArgumentError(`Attribute '${key}' is both ${show(result[key])} and ${show(value)}`);
  }
  for (const key of conflicts) delete result[key];
  return result;
}
