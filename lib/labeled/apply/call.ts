import type { Closure, Data } from '../../lazy/index.js';
import type { ElementType } from '../../nd/index.js';
import { readOutput, splitOutputs } from './results.js';
import type { CallLayout } from './signature.js';
import { callVectorized } from './vectorize.js';

/** How to call a function on arranged arguments, as plain data. */
export interface CallPlan {
  readonly layout: CallLayout;
  readonly vectorize: boolean;
  /** From `outputDtypes`. */
  readonly types?: readonly ElementType[];
}

/** One array for each output, from what a function returned for whole arrays. */
export function readOutputs(returned: unknown, { layout, types }: CallPlan): Data[] {
  return splitOutputs(returned, layout.outputs.length).map((value, k) =>
    readOutput(value, layout, k, { type: types?.[k] }),
  );
}

/** Calls `fn` here and now. `values` are its arguments, with the kwargs last if there are any. */
export function callNow(fn: Closure, values: readonly unknown[], plan: CallPlan): Data[] {
  if (plan.vectorize) return callVectorized(fn, values, plan.layout, plan.types);
  return readOutputs(fn(...(values as never[])), plan);
}
