// applyUfunc on Variables: the part that knows dims, but no coordinates.
import { ArgumentError, NameError, ShapeError, showNames, showShape } from '../../base/index.js';
import { isLazy } from '../../lazy/index.js';
import type { Data, UserFunction } from '../../lazy/index.js';
import { Variable, combineAttrs, toData } from '../../labeled/index.js';
import type { DataInput } from '../../labeled/index.js';
import { NDArray, isTypedArray } from '../../nd/index.js';
import { callNow } from './call.js';
import type { CallPlan } from './call.js';
import { fromLazyOperand, toLazyOperand } from './lazy-operand.js';
import type { Settings } from './options.js';
import { callInBlocks } from './parallel.js';
import { arrange, missingCoreDim } from './signature.js';

/** An array without dim names takes its core dims as names. Without core dims it is left as it is. */
function named(
  arg: unknown,
  position: number,
  { signature, vectorize, chunked }: Settings,
): unknown {
  const core = signature.inputs[position];
  const isArray = arg instanceof NDArray || isTypedArray(arg) || isLazy(arg);
  if (!isArray && !(Array.isArray(arg) && core.length > 0)) return arg;
  const data = toData(arg as DataInput);
  if (data.ndim === core.length) return Variable.unchecked(core, data);
  if (core.length === 0 && !vectorize && chunked !== 'parallelized' && !isLazy(data)) return data;
  throw new ShapeError(
    `applyUfunc: argument ${position} has shape ${showShape(data.shape)} and no dim names, but its core dims are ${showNames(core)}. ` +
      'Make it a DataArray, name all its dims in inputCoreDims, or pass it in kwargs',
  );
}

function run(
  fn: UserFunction,
  values: readonly unknown[],
  plan: CallPlan,
  settings: Settings,
): Data[] {
  const { chunked, vectorize, allowRechunk } = settings;
  const lazy = values.findIndex(isLazy);
  if (typeof fn === 'function' && lazy < 0) return callNow(fn, values, plan);
  if (chunked === 'parallelized') return callInBlocks(fn, values, plan, allowRechunk);
  if (typeof fn !== 'function') {
    throw new ArgumentError(
      "applyUfunc runs a { module, export } function only with chunked: 'parallelized'",
    );
  }
  if (chunked === 'forbidden' || vectorize) {
    const other = vectorize ? '' : ", or 'allowed' if it uses only the arrays' own methods";
    throw new ArgumentError(
      `applyUfunc: argument ${lazy} is lazy. Either await load() first, or pass chunked: 'parallelized' to call the function for each block${other}`,
    );
  }
  const operands = values.map((value, i) =>
    plan.layout.handed[i] ? toLazyOperand(value as Data) : value,
  );
  return callNow(fn, operands, plan).map(fromLazyOperand);
}

/** One Variable for each output, from arguments that are Variables or plain values. */
export function applyToVariables(
  fn: UserFunction,
  given: readonly unknown[],
  settings: Settings,
): Variable[] {
  const { signature, vectorize, types } = settings;
  const missing = missingCoreDim(given, signature);
  if (missing) throw new NameError(`applyUfunc: ${missing}`);
  const args = given.map((arg, i) => named(arg, i, settings));
  const { layout, values } = arrange(args, signature, settings.outputSizes);
  const results = run(
    fn,
    [...values, ...settings.trailing],
    { layout, vectorize, types },
    settings,
  );
  const attrs = combineAttrs(
    given.filter((arg) => arg instanceof Variable),
    settings.attrRule,
  );
  return results.map((data, k) =>
    Variable.unchecked([...layout.loop.dims, ...signature.outputs[k]], data, { ...attrs }),
  );
}
