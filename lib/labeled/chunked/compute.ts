import { computeAll, explainAll, isLazy, rechunk } from '../../lazy/index.js';
import type { ComputeOptions, Data, Explanation, LazyArray } from '../../lazy/index.js';
import type { NDArray } from '../../nd/index.js';
import { Labeled, defineMethods } from '../../labeled/index.js';
import type { Variable } from '../../labeled/index.js';
import { checkLabeled } from './chunk.js';

declare module '../labeled.js' {
  interface Labeled {
    /** The same object with all its values in memory. This one stays lazy. */
    compute(options?: ComputeOptions): Promise<this>;
    /** Puts this object's values in memory, and resolves with it. */
    load(options?: ComputeOptions): Promise<this>;
    /** Computes the values into memory, but keeps the result chunked, so later work is still lazy. */
    persist(options?: ComputeOptions): Promise<this>;
    /** The plan that `compute` would run: its tasks, its projected memory and a picture. */
    explain(options?: ComputeOptions): Explanation;
  }
}

/** Some objects, as arguments or as one list, and then perhaps options. */
type ObjectsAndOptions = readonly (Labeled | readonly Labeled[] | ComputeOptions | undefined)[];

function parseArguments(args: ObjectsAndOptions, caller: string): [Labeled[], ComputeOptions?] {
  const last = args[args.length - 1];
  const hasOptions = args.length > 1 && !(last instanceof Labeled) && !Array.isArray(last);
  const objects = (hasOptions ? args.slice(0, -1) : args).flat();
  checkLabeled(objects, caller);
  return [objects as Labeled[], hasOptions ? (last as ComputeOptions) : undefined];
}

function lazyVariables(objects: readonly Labeled[]): Variable[] {
  return objects
    .flatMap((object) => [...object.dataVariables.values(), ...object.coordVariables.values()])
    .filter((variable) => variable.isLazy);
}

function lazyData(objects: readonly Labeled[]): Data[] {
  return [...new Set(lazyVariables(objects).map(({ data }) => data))];
}

async function computeVariables(
  objects: readonly Labeled[],
  options?: ComputeOptions,
): Promise<Map<Data, NDArray>> {
  const datas = lazyData(objects);
  const results = await computeAll(datas, options);
  return new Map(datas.map((data, k) => [data, results[k]]));
}

async function replaceLazy(
  [given, options]: [Labeled[], ComputeOptions?],
  replace: (values: NDArray, lazy: LazyArray) => Data,
): Promise<Labeled[]> {
  // Copies, since a load() elsewhere may swap the data of the originals meanwhile.
  const objects = given.map((object) => object.mapVariables((variable) => variable.with()));
  const results = await computeVariables(objects, options);
  for (const variable of lazyVariables(objects)) {
    const { data } = variable;
    if (isLazy(data)) variable.replaceData(replace(results.get(data)!, data));
  }
  return objects;
}

/** Computes several objects in one plan, so that the work they have in common is done once. */
export function compute<const T extends readonly Labeled[]>(
  objects: T,
  options?: ComputeOptions,
): Promise<T>;
export function compute<T extends Labeled[]>(...objects: T): Promise<T>;
export function compute<T extends Labeled[]>(...args: [...T, ComputeOptions]): Promise<T>;
export async function compute(...args: ObjectsAndOptions): Promise<Labeled[]> {
  return replaceLazy(parseArguments(args, 'compute'), (values) => values);
}

/** As {@link compute}, but the results stay chunked. */
export function persist<const T extends readonly Labeled[]>(
  objects: T,
  options?: ComputeOptions,
): Promise<T>;
export function persist<T extends Labeled[]>(...objects: T): Promise<T>;
export function persist<T extends Labeled[]>(...args: [...T, ComputeOptions]): Promise<T>;
export async function persist(...args: ObjectsAndOptions): Promise<Labeled[]> {
  return replaceLazy(parseArguments(args, 'persist'), (values, lazy) =>
    lazy.isChunked ? rechunk(values, lazy.chunks) : values,
  );
}

/** The plan that {@link compute} would run for the objects. */
export function explain(...args: ObjectsAndOptions): Explanation {
  const [objects, options] = parseArguments(args, 'explain');
  return explainAll(lazyData(objects), options);
}

async function load(self: Labeled, options?: ComputeOptions): Promise<Labeled> {
  const results = await computeVariables([self], options);
  for (const variable of lazyVariables([self])) {
    variable.replaceData(results.get(variable.data) ?? variable.data);
  }
  return self;
}

defineMethods(Labeled, {
  compute: async (self, options) => (await compute([self], options))[0],
  persist: async (self, options) => (await persist([self], options))[0],
  load,
  explain: (self, options) => explain([self], options),
});
