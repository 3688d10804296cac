import {
  NameError,
  ShapeError,
  expected,
  isPlainObject,
  setOwn,
  showNames,
  suggest,
} from '../base/index.js';

/** One name or several. */
export type Names = string | readonly string[];
/** One dim or several; null, undefined and '...' mean all of them. */
export type Dims = Names | null | undefined;
/** An argument keyed by dim or variable name. */
export type ByName<T> = Readonly<Record<string, T>>;

/** The error for a name that is not among `known`, which it lists. */
export function unknownName(
  what: string,
  name: string,
  known: Iterable<string>,
  caller: string,
): NameError {
  const list = [...known];
  return new NameError(
    `${caller}: there is no ${what} '${name}'.${suggest(name, list)} Available: ${showNames(list)}`,
  );
}

/** A fresh list of distinct names. */
export function checkNames(names: unknown, argument: string): string[] {
  if (typeof names === 'string') return [names];
  const list: unknown[] | undefined = Array.isArray(names) ? [...names] : undefined;
  if (!list?.every((name): name is string => typeof name === 'string')) {
    throw expected('a name or a list of names', argument, names);
  }
  const repeated = list.find((name, i) => list.indexOf(name) !== i);
  if (repeated !== undefined) throw new NameError(`'${repeated}' appears twice in ${argument}`);
  return list;
}

/** Returns `dim` if it is one of `known`. */
export function checkDim(dim: unknown, known: readonly string[], caller: string): string {
  if (typeof dim !== 'string') throw expected('the name of a dim', caller, dim);
  if (!known.includes(dim)) throw unknownName('dim', dim, known, caller);
  return dim;
}

/** The dims that `dims` names, each one of `known`. */
export function checkDims(dims: Dims, known: readonly string[], caller: string): string[] {
  if (dims === undefined || dims === null || dims === '...') return [...known];
  return checkNames(dims, `the dims of ${caller}`).map((dim) => checkDim(dim, known, caller));
}

/** The entries of an argument keyed by name. */
export function entriesOf<T>(record: ByName<T>, argument: string): [string, T][] {
  if (!isPlainObject(record)) throw expected('an object keyed by name', argument, record);
  return Object.entries(record);
}

/** The entries of an argument keyed by dim, each dim one of `known`. */
export function dimEntries<T>(
  record: ByName<T>,
  known: readonly string[],
  caller: string,
): [string, T][] {
  const entries = entriesOf(record, caller);
  for (const [dim] of entries) checkDim(dim, known, caller);
  return entries;
}

/** Replaces '...' in `order` with those of `all` that it does not name. */
export function expandEllipsis(order: readonly string[], all: readonly string[]): string[] {
  return order.flatMap((dim) => (dim === '...' ? all.filter((d) => !order.includes(d)) : dim));
}

/** Anything with named sizes, such as a Variable. */
export interface Shaped {
  readonly dims: readonly string[];
  readonly shape: readonly number[];
}

/** Sizes as `(y: 2, x: 3)`. */
export function showSizes({ dims, shape }: Shaped): string {
  return `(${dims.map((dim, axis) => `${dim}: ${shape[axis]}`).join(', ')})`;
}

export function sizesRecord({ dims, shape }: Shaped): Record<string, number> {
  const sizes: Record<string, number> = {};
  dims.forEach((dim, axis) => setOwn(sizes, dim, shape[axis]));
  return sizes;
}

/** All dims of `items` in order of first appearance. A dim must have one size throughout. */
export function unionShape(items: readonly Shaped[], names?: readonly string[]): Shaped {
  const dims: string[] = [];
  const shape: number[] = [];
  for (let i = 0; i < items.length; i++) {
    const item = items[i];
    for (let axis = 0; axis < item.dims.length; axis++) {
      const at = dims.indexOf(item.dims[axis]);
      if (at < 0) {
        dims.push(item.dims[axis]);
        shape.push(item.shape[axis]);
      } else if (shape[at] !== item.shape[axis]) {
        const first = items.findIndex((other) => other.dims.includes(dims[at]));
        const describe = (n: number): string =>
          `${names ? `'${names[n]}' ` : ''}${showSizes(items[n])}`;
        throw new ShapeError(
          `Conflicting sizes for dim '${dims[at]}': ${describe(first)} and ${describe(i)}`,
        );
      }
    }
  }
  return { dims, shape };
}
