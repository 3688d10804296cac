import { isDeepStrictEqual } from 'node:util';
import { ArgumentError, checkChoice, expected, sameList, setOwn, show } from '../base/index.js';
import { isLazy, peek, sameRecipe } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { arrayEqual, isComplex, isTypedArray } from '../nd/index.js';
import type { NDArray } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import { unionShape } from './dims.js';
import type { Variable } from './variable.js';

/** Whether two arrays are known to be equal without reading them. */
function sameSource(a: Data, b: Data): boolean {
  if (a === b) return true;
  if (isLazy(a) || isLazy(b)) return isLazy(a) && isLazy(b) && sameRecipe(a, b);
  return (
    a.storage === b.storage &&
    a.offset === b.offset &&
    a.type === b.type &&
    sameList(a.strides, b.strides)
  );
}

/** Up to this many labels, a loop costs less than the kernel calls of arrayEqual. */
const FEW_LABELS = 512;

function elementsEqual(a: NDArray, b: NDArray): boolean {
  const { ndim, size, dtype } = a;
  if (ndim > 1 || size > FEW_LABELS || a.type !== b.type || dtype === 'bool' || isComplex(dtype)) {
    return arrayEqual(a, b);
  }
  const [first, second] = [a.data, b.data];
  const [stepA = 0, stepB = 0] = [a.strides[0], b.strides[0]];
  for (let i = 0; i < size; i++) {
    const [x, y] = [first[a.offset + i * stepA], second[b.offset + i * stepB]];
    if (x !== y && !Object.is(x, y)) return false;
  }
  return true;
}

/** Whether dims and values are equal, or undefined if only reading a file or a long computation could tell. */
export function knownEqual(a: Variable, b: Variable): boolean | undefined {
  if (a === b) return true;
  if (!sameList(a.dims, b.dims) || !sameList(a.shape, b.shape)) return false;
  if (sameSource(a.data, b.data)) return true;
  const first = peek(a.data);
  const second = first && peek(b.data);
  return first && second && elementsEqual(first, second);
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
