// applyUfunc with chunked: 'parallelized'.
import {
  ArgumentError,
  ShapeError,
  messageOf,
  product,
  showNames,
  upTo,
} from '../../base/index.js';
import {
  blockwise,
  defineBlockCaller,
  growthLimit,
  isLazy,
  regionShape,
  requireLoaded,
  shrinkChunks,
  unifyAxis,
  whenReady,
} from '../../lazy/index.js';
import type { Chunks, Data, UserFunction } from '../../lazy/index.js';
import { full } from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import { callNow, readOutputs } from './call.js';
import type { CallPlan } from './call.js';
import { Luggage, unpack } from './luggage.js';
import type { Packed } from './luggage.js';
import { widenedTo } from './results.js';
import { coreOf } from './signature.js';
import type { CallLayout } from './signature.js';

interface BlockParams {
  readonly plan: CallPlan;
  readonly args: readonly Packed[];
  /** The types of the lazy outputs, declared or inferred. */
  readonly types: readonly ElementType[];
}

/** The plan for a block, whose arrays are smaller along the loop dims. */
function resized(plan: CallPlan, values: readonly unknown[], loopShape: number[]): CallPlan {
  const { loop, handed } = plan.layout;
  const shaped = handed.map(
    (arg, i) => arg && { dims: arg.dims, shape: (values[i] as Data).shape },
  );
  return {
    ...plan,
    layout: { ...plan.layout, loop: { dims: loop.dims, shape: loopShape }, handed: shaped },
  };
}

const blockCaller = defineBlockCaller<BlockParams>('applyUfunc', (fn, call) => {
  const values = call.params.args.map((packed) => unpack(packed, call));
  const plan = resized(call.params.plan, values, regionShape(call.block.region));
  const finish = (results: Data[]): NDArray[] =>
    results.map((result, k) =>
      requireLoaded(
        widenedTo(result, call.params.types[k], `Output ${k}`, 'Give outputDtypes'),
        'The result for a block',
      ),
    );
  if (plan.vectorize) return finish(callNow(fn, values, plan));
  return whenReady(fn(...(values as never[])), (returned) => finish(readOutputs(returned, plan)));
});

/** For each axis of an argument, the loop axis that it spans; null for core and broadcast axes. */
function loopAxes({ loop, handed }: CallLayout, position: number): (number | null)[] {
  const { dims, shape } = handed[position]!;
  return dims.map((dim, a) => {
    const axis = loop.dims.indexOf(dim);
    return axis >= 0 && shape[a] === loop.shape[axis] ? axis : null;
  });
}

/** Whether a core dim must be gathered from several chunks. Throws if the user has not allowed it. */
function checkCoreChunks(
  data: Data,
  layout: CallLayout,
  position: number,
  allowed: boolean,
): boolean {
  if (!isLazy(data)) return false;
  const { dims } = coreOf(layout, position);
  const counts = data.chunks.slice(data.ndim - dims.length).map(({ length }) => length);
  const at = counts.findIndex((count) => count > 1);
  if (at < 0 || allowed || !data.isChunked) return at >= 0;
  throw new ShapeError(
    `applyUfunc: the core dim '${dims[at]}' of argument ${position} is in ${counts[at]} chunks, but the function needs it whole. ` +
      `Call chunk({ ${dims[at]}: -1 }) on that argument, or pass allowRechunk: true`,
  );
}

function gridFor(values: readonly unknown[], layout: CallLayout, allowRechunk: boolean): Chunks {
  const lists = layout.loop.shape.map((size): Chunks[number][] => [[size]]);
  let limit = Infinity;
  layout.handed.forEach((arg, i) => {
    const data = values[i];
    if (!arg || !isLazy(data)) return;
    loopAxes(layout, i).forEach((axis, a) => axis !== null && lists[axis].push(data.chunks[a]));
    if (!checkCoreChunks(data, layout, i, allowRechunk)) return;
    // Gathering the core dims makes blocks grow, so they give way along the loop dims.
    const slices = Math.floor(growthLimit(data) / product(coreOf(layout, i).shape));
    limit = Math.min(limit, Math.max(1, slices));
  });
  return shrinkChunks(lists.map(unifyAxis), upTo(lists.length), limit);
}

/** The output types, from one call on a single slice of ones. */
function inferTypes(fn: UserFunction, values: readonly unknown[], plan: CallPlan): ElementType[] {
  if (typeof fn !== 'function') {
    throw new ArgumentError(
      "applyUfunc needs outputDtypes, such as ['float64'], for a { module, export } function",
    );
  }
  const { layout } = plan;
  const samples = values.map((value, i) => {
    if (!layout.handed[i]) return value;
    const { shape, type } = value as Data;
    const lead = shape.length - layout.coreCounts[i];
    return full(
      shape.map((size, axis) => (axis < lead ? 1 : size)),
      type.dtype === 'string' ? '1' : 1,
      type,
    );
  });
  try {
    return callNow(
      fn,
      samples,
      resized(
        plan,
        samples,
        layout.loop.shape.map(() => 1),
      ),
    ).map(({ type }) => type);
  } catch (cause) {
    throw new ArgumentError(
      `applyUfunc tried the function on a slice of ones to learn its dtypes, which outputDtypes would spare, and it failed: ${messageOf(cause)}`,
      { cause },
    );
  }
}

/** Lazy outputs that call `fn` once for each block along the loop dims. */
export function callInBlocks(
  fn: UserFunction,
  values: readonly unknown[],
  plan: CallPlan,
  allowRechunk: boolean,
): Data[] {
  const { layout } = plan;
  const unknown = layout.outputs.flatMap(({ dims, sizes }) =>
    dims.filter((_, a) => sizes[a] === null),
  );
  if (unknown.length > 0) {
    throw new ArgumentError(
      `applyUfunc must know the size of ${showNames(new Set(unknown))} before it computes. Pass outputSizes: { ${unknown[0]}: size }`,
    );
  }
  const grid = gridFor(values, layout, allowRechunk);
  const types = plan.types ?? inferTypes(fn, values, plan);
  const luggage = new Luggage(typeof fn !== 'function');
  const args = values.map((value, i): Packed =>
    layout.handed[i]
      ? ['array', luggage.add(value as Data, loopAxes(layout, i))]
      : luggage.pack(value, i < layout.handed.length ? `argument ${i}` : 'kwargs'),
  );
  const outputs = layout.outputs.map(({ sizes }, k) => ({
    type: types[k],
    axes: [...grid.map((_, axis) => ({ grid: axis })), ...sizes.map((size) => ({ size: size! }))],
  }));
  const { inputs, extras } = luggage;
  return blockwise(blockCaller, fn, {
    grid,
    inputs,
    outputs,
    params: { plan, args, types },
    extras,
  });
}
