// xbatcher cuts every patch out and concatenates them. Here all the patches of a batch are one
// window view, copied once into their final order.
import { NameError, product, sameList } from '../../base/index.js';
import { Variable, applyKeys, isIndex, mapEach } from '../../labeled/index.js';
import type { Labeled } from '../../labeled/index.js';
import { isLazy, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { arrayEqual, broadcastTo, index } from '../../nd/index.js';
import type { Range } from '../../nd/index.js';
import { boxShape } from '../geometry/grid.js';
import type { BatchSchema } from './schema.js';

const PATCH_DIM = 'input_batch';

/** The cells that batch `i` is made from. */
export function cellsOfBatch<T extends Labeled>(data: T, schema: BatchSchema, i: number): T {
  const keys = new Map<string, Range>();
  schema.windowsOf(i).forEach(([first, stop], at) => {
    const { dim, size, stride } = schema.sliced[at];
    keys.set(dim, { start: first * stride, length: (stop - first - 1) * stride + size, step: 1 });
  });
  return data.mapVariables((variable) => applyKeys(variable, keys));
}

/** Stacks two or more dims other than the inputs into 'sample', which then comes first. */
function stackSamples<T extends Labeled>(batch: T, inputs: readonly string[]): T {
  const others = batch.dims.filter((dim) => !inputs.includes(dim));
  if (others.length < 2) return batch;
  return batch.stack({ sample: others }).transpose('sample', ...inputs) as T;
}

/** A view with one leading axis for each sliced dim, which counts its windows. */
function windowView(variable: Variable, schema: BatchSchema): Data {
  let { data } = variable;
  const { ndim } = variable;
  const leading: number[] = [];
  const inner = [...variable.dims.keys()];
  for (const { dim, size, stride } of schema.sliced) {
    const axis = variable.dims.indexOf(dim);
    data = axis < 0 ? ops.expandDims(data, data.ndim) : ops.windows(data, axis, size, stride);
    leading.push(axis < 0 ? data.ndim - 1 : axis);
    if (axis >= 0) inner[axis] = data.ndim - 1;
  }
  return ndim + leading.length === 0 ? data : ops.transpose(data, [...leading, ...inner]);
}

/** The first patch's part of a window view, if every patch has the same. */
function commonPart(view: Data, counts: readonly number[]): Data | undefined {
  const zeros = counts.map(() => 0);
  if (product(view.shape.slice(0, counts.length)) === 1) return ops.index(view, zeros);
  if (isLazy(view)) return undefined;
  const first = index(view, zeros);
  return arrayEqual(view, broadcastTo(first, view.shape)) ? first : undefined;
}

/** The patches of a window view end to end, laid out in memory with the `last` axes innermost. */
function joinPatches(view: Data, counts: readonly number[], last: readonly number[]): Data {
  const inner = view.shape.slice(counts.length);
  const order = [...[...inner.keys()].filter((axis) => !last.includes(axis)), ...last];
  const axes = [...counts.keys(), ...order.map((axis) => axis + counts.length)];
  const moved = ops.transpose(ops.broadcastTo(view, [...counts, ...inner]), axes);
  const joined = ops.reshape(moved, [product(counts), ...order.map((axis) => inner[axis])]);
  return ops.transpose(joined, [0, ...[...inner.keys()].map((axis) => order.indexOf(axis) + 1)]);
}

/**
 * xbatcher leaves a DataArray's input labels as indexes, and so pads each patch out to the union of
 * all of them. Its result is kept only where that pads nothing.
 */
function keepsIndexes(data: Labeled, schema: BatchSchema): boolean {
  const single = schema.sliced.every(
    ({ dim, count, perBatch }) => !data.indexCoord(dim) || Math.min(count, perBatch) === 1,
  );
  return data.kind === 'DataArray' && single;
}

function concatenate<T extends Labeled>(cells: T, schema: BatchSchema, counts: number[]): T {
  const inputs = Object.keys(schema.inputDims);
  const rename = (dim: string): string => (inputs.includes(dim) ? `${dim}_input` : dim);
  const stacks = cells.dims.length > inputs.length;
  const join = (variable: Variable, view = windowView(variable, schema)): Variable => {
    const last = inputs.map((dim) => variable.dims.indexOf(dim)).filter((a) => stacks && a >= 0);
    return variable.withData(joinPatches(view, counts, last), [
      PATCH_DIM,
      ...variable.dims.map(rename),
    ]);
  };
  const indexed = keepsIndexes(cells, schema);
  const coords = new Map<string, Variable>();
  for (const [name, coord] of cells.coordVariables) {
    const view = windowView(coord, schema);
    const common = commonPart(view, counts);
    const joined = common ? coord.withData(common, coord.dims.map(rename)) : join(coord, view);
    const relabels = indexed && isIndex(coord, name) && sameList(coord.dims, [name]);
    coords.set(relabels ? rename(name) : name, joined);
  }
  return cells.rebuild(
    mapEach(cells.dataVariables, (variable) => join(variable)),
    coords,
  );
}

/** Refuses data that already has a name that its batches would add. */
export function checkFreeNames(data: Labeled, schema: BatchSchema): void {
  const inputs = Object.keys(schema.inputDims);
  const added = schema.concatInputDims ? [PATCH_DIM, ...inputs.map((dim) => `${dim}_input`)] : [];
  if (data.dims.length - inputs.length + Number(schema.concatInputDims) >= 2) added.push('sample');
  const taken = added.find(
    (name) =>
      data.dims.includes(name) || data.coordVariables.has(name) || data.dataVariables.has(name),
  );
  if (taken) throw new NameError(`Batches add the name '${taken}', which the data has; rename it`);
}

/** Batch `i`, from the cells that {@link cellsOfBatch} gives. */
export function assembleBatch<T extends Labeled>(cells: T, schema: BatchSchema, i: number): T {
  const inputs = Object.keys(schema.inputDims);
  if (!schema.concatInputDims) return stackSamples(cells, inputs);
  const joined = concatenate(cells, schema, boxShape(schema.windowsOf(i)));
  return stackSamples(
    joined,
    inputs.map((dim) => `${dim}_input`),
  );
}
