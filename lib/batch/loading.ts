import type { Labeled, Variable } from '../labeled/index.js';
import { computeAll, isLazy, precomputeReductions } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';

/** Whether any data variable is lazy. */
export function hasLazyData(data: Labeled): boolean {
  for (const variable of data.dataVariables.values()) if (variable.isLazy) return true;
  return false;
}

const readied = new WeakMap<Data, Data>();

/** `data` with the reductions inside it computed, so that reading a part does not go through all of it. */
export async function readyToRead(data: Data, signal?: AbortSignal): Promise<Data> {
  if (!readied.has(data)) readied.set(data, (await precomputeReductions([data], { signal }))[0]);
  return readied.get(data)!;
}

/** {@link readyToRead} for each data variable. */
export async function readyToCut<T extends Labeled>(object: T, signal?: AbortSignal): Promise<T> {
  if (!hasLazyData(object)) return object;
  for (const { data } of object.dataVariables.values()) await readyToRead(data, signal);
  return object.mapData((variable) => variable.withData(readied.get(variable.data)!));
}

/** A copy with its data and coordinates in memory; the object itself if its data is. */
export async function loadCopy<T extends Labeled>(object: T, signal?: AbortSignal): Promise<T> {
  if (!hasLazyData(object)) return object;
  const all = [...object.dataVariables.values(), ...object.coordVariables.values()];
  const lazy = all.filter(({ data }) => isLazy(data));
  const arrays = await computeAll(
    lazy.map(({ data }) => data),
    { signal },
  );
  return object.mapVariables((variable: Variable) =>
    lazy.includes(variable) ? variable.withData(arrays[lazy.indexOf(variable)]) : variable,
  );
}
