// Element-by-element work on several labeled operands.
import { NameError, ShapeError, sameList, showNames, showShape } from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { isScalar } from '../nd/index.js';
import type { ElementType, Scalar } from '../nd/index.js';
import { alignAll } from './align.js';
import { mergeCoords } from './conflicts.js';
import { DataArray } from './dataarray.js';
import { showSizes, unionShape } from './dims.js';
import type { Shaped } from './dims.js';
import { toOperand } from './elements.js';
import type { DataInput } from './elements.js';
import type { Join } from './joins.js';
import { Labeled, isDataArray, isDataset } from './labeled.js';
import type { CoordSource } from './labeled.js';
import { Variable } from './variable.js';

/** A labeled object, a JS value, or a bare array, which lines up with the last dims. */
export type Operand = Labeled | Variable | DataInput;

export interface Combination {
  readonly caller: string;
  readonly join: Join;
  /** The position of the operand whose attrs the result keeps, if any. */
  readonly attrsFrom?: number;
  /** Which data variables several Datasets give: those in all, in the first, or the same in each. */
  readonly variables?: 'inner' | 'left' | 'exact';
  /** The position of the operand whose name the result keeps; by default, a name that all share. */
  readonly nameFrom?: number;
  /** Works on arrays that broadcast together, and JS values. */
  readonly apply: (operands: (Data | Scalar)[]) => Data;
}

function bareOperand(
  input: DataInput,
  beside: ElementType,
  target: Shaped,
  caller: string,
): Data | Scalar {
  const operand = toOperand(input, beside);
  if (isScalar(operand)) return operand;
  const lead = target.shape.length - operand.ndim;
  if (
    lead < 0 ||
    operand.shape.some((size, axis) => size !== 1 && size !== target.shape[lead + axis])
  ) {
    throw new ShapeError(
      `${caller}: an array of shape ${showShape(operand.shape)} does not fit ${showSizes(target)}; ` +
        'make it a DataArray to match dims by name',
    );
  }
  return operand;
}

function combineVariables(operands: readonly (Variable | DataInput)[], how: Combination): Variable {
  const variables = operands.filter((operand) => operand instanceof Variable);
  const target = variables.length === 1 ? variables[0] : unionShape(variables);
  const { type } = variables.find(({ dtype }) => dtype !== 'bool') ?? variables[0];
  const inputs = operands.map((operand) =>
    operand instanceof Variable
      ? operand.dataAlong(target.dims)
      : bareOperand(operand, type, target, how.caller),
  );
  let data = how.apply(inputs);
  if (!sameList(data.shape, target.shape)) data = ops.broadcastTo(data, target.shape);
  const source = operands[how.attrsFrom ?? -1];
  return source instanceof Variable
    ? source.withResult(data, target.dims, true)
    : Variable.unchecked(target.dims, data);
}

function variableOf(operand: Operand, name: string): Variable | DataInput {
  if (!(operand instanceof Labeled)) return operand;
  // A Dataset that lacks the variable counts as missing values.
  return isDataArray(operand) ? operand.variable : (operand.dataVariables.get(name) ?? null);
}

function resultNames(datasets: readonly Labeled[], { variables, caller }: Combination): string[] {
  const lists = datasets.map(({ dataVariables }) => [...dataVariables.keys()]);
  if (variables === 'left') return lists[0];
  const shared = lists[0].filter((name) => lists.every((list) => list.includes(name)));
  if (variables === 'exact' && lists.some((list) => list.length !== shared.length)) {
    throw new NameError(
      `${caller} needs Datasets with the same variables, got ${lists.map(showNames).join(' and ')}`,
    );
  }
  return shared;
}

/** Aligns the operands, broadcasts them by dim name and applies a function. One must be labeled. */
export function combine(given: readonly Operand[], how: Combination): Labeled {
  let objects = given.filter((operand) => operand instanceof Labeled);
  let operands = given;
  let coords: CoordSource = objects[0].sharedCoords();
  if (objects.length > 1) {
    // As in xarray, the labels of a Dataset lead even when it is the second of two operands.
    const swap =
      given.length === 2 && how.join === 'inner' && isDataArray(given[0]) && isDataset(given[1]);
    const aligned = swap ? alignAll(objects.reverse(), how).reverse() : alignAll(objects, how);
    objects = aligned;
    let next = 0;
    operands = given.map((operand) => (operand instanceof Labeled ? aligned[next++] : operand));
    coords = mergeCoords(aligned.map((object) => object.coordVariables));
  }
  const variableNamed = (name: string): Variable =>
    combineVariables(
      operands.map((operand) => variableOf(operand, name)),
      how,
    );
  const datasets = objects.filter(isDataset);
  if (datasets.length > 0) {
    const data = new Map(resultNames(datasets, how).map((name) => [name, variableNamed(name)]));
    return datasets[0].rebuild(data, coords, operands[how.attrsFrom ?? -1] === datasets[0]);
  }
  const arrays = (how.nameFrom === undefined ? objects : [operands[how.nameFrom]]) as DataArray[];
  const name = arrays.every((array) => array.name === arrays[0].name) ? arrays[0].name : undefined;
  return DataArray.unchecked(variableNamed(''), coords, name, objects[0].closer);
}
