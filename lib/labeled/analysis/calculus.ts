// Derivatives and integrals along a coordinate.
import {
  DTypeError,
  ShapeError,
  checkChoice,
  checkInteger,
  checkOptions,
} from '../../base/index.js';
import { defineOperation, mapOverlap, ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import * as nd from '../../nd/index.js';
import type { ElementType, NDArray } from '../../nd/index.js';
import {
  Labeled,
  allTrue,
  checkNames,
  coordsWithout,
  defineMethods,
  isDataArray,
  mapEach,
  showSizes,
} from '../../labeled/index.js';
import type { Like, Names, Variable } from '../../labeled/index.js';
import { alongAxis, asNumbers, asType, isNumber, variableNamed } from './common.js';
import { accumulate } from './cumulative.js';
import { padConstant } from './pad.js';
import { weightedTotals } from './products.js';

const NANOSECONDS = {
  W: 604_800e9,
  D: 86_400e9,
  h: 3600e9,
  m: 60e9,
  s: 1e9,
  ms: 1e6,
  us: 1e3,
  ns: 1,
} as const;
export type DatetimeUnit = keyof typeof NANOSECONDS;

export interface IntegrateOptions {
  /** The unit for a coordinate of times. As in xarray: 'ns', or 's' in a calendar that is not Gregorian. */
  datetimeUnit?: DatetimeUnit;
}

export interface DifferentiateOptions extends IntegrateOptions {
  /** The order of accuracy at the two ends. 1 by default. */
  edgeOrder?: 1 | 2;
}

declare module '../labeled.js' {
  interface Labeled {
    /** The derivative along a 1-D coordinate, by central differences of second order. */
    differentiate(coord: string, options?: DifferentiateOptions): Like<this>;
    /** The integral along each of these 1-D coordinates, by the trapezoidal rule. */
    integrate(coords: Names, options?: IntegrateOptions): Like<this>;
    /** The integral from the start of each coordinate to each element. */
    cumulativeIntegrate(coords: Names, options?: IntegrateOptions): Like<this>;
  }
}

interface Abscissa {
  readonly dim: string;
  /** The coordinate as float64, in its own units or ticks. */
  readonly places: NDArray;
  /** How many of those make one unit of the result. */
  readonly scale: number;
  readonly single: boolean;
}

function ticksPerUnit(
  { unit, calendar = 'standard' }: ElementType,
  wanted: DatetimeUnit | undefined,
): number {
  const usual = calendar === 'standard' || calendar === 'proleptic_gregorian' ? 'ns' : 's';
  return NANOSECONDS[wanted ?? usual] / NANOSECONDS[unit!];
}

function abscissaOf(
  self: Labeled,
  name: string,
  unit: DatetimeUnit | undefined,
  caller: string,
): Abscissa {
  if (unit !== undefined) checkChoice(unit, Object.keys(NANOSECONDS), 'datetimeUnit');
  const coord = variableNamed(self, name, caller);
  if (coord.ndim !== 1)
    throw new ShapeError(`${caller} needs a 1-D coordinate, but '${name}' has ${showSizes(coord)}`);
  return {
    dim: coord.dims[0],
    places: asNumbers(coord.loaded(caller), name),
    scale: nd.isTime(coord.dtype) ? ticksPerUnit(coord.type, unit) : 1,
    single: coord.dtype === 'float32',
  };
}

/** Maps the variables along `dim`. A Dataset loses those that do not hold numbers. */
function mapAlongDim(
  self: Labeled,
  dim: string,
  caller: string,
  map: (variable: Variable, axis: number) => Variable,
): Map<string, Variable> {
  return mapEach(self.dataVariables, (variable) => {
    if (!variable.dims.includes(dim)) return variable;
    if (isNumber(variable.dtype)) return map(variable, variable.axisOf(dim));
    if (isDataArray(self)) throw new DTypeError(`${caller} does not apply to ${variable.dtype}`);
    return undefined;
  });
}

function stepsOf(values: NDArray, axis: number): NDArray {
  const count = Math.max(0, values.shape[axis] - 1);
  return nd.narrow(values, axis, 1, count).sub(nd.narrow(values, axis, 0, count));
}

interface GradientParams {
  readonly axis: number;
  readonly edgeOrder: number;
  readonly even: boolean;
  readonly scale: number;
  readonly type: ElementType;
}

/** The slope at the first, middle or last of each three neighbours, of the parabola through them. */
function parabolaSlopes(
  values: NDArray,
  steps: NDArray,
  axis: number,
  start: number,
  count: number,
  at: 0 | 1 | 2,
): NDArray {
  const [left, right] = [0, 1].map((i) => nd.narrow(steps, axis, start + i, count));
  const span = left.add(right);
  const offsets = [nd.scalar(0, 'float64'), left, span];
  const terms = offsets.map((own, i) => {
    const [p, q] = offsets.filter((_, j) => j !== i);
    const weight = offsets[at]
      .mul(2)
      .sub(p)
      .sub(q)
      .div(own.sub(p).mul(own.sub(q)));
    return nd.narrow(values, axis, start + i, count).mul(weight);
  });
  return terms[0].add(terms[1]).add(terms[2]);
}

const gradient = defineOperation<GradientParams>(
  'differentiate',
  ([block, places], { axis, edgeOrder, even, scale, type }) => {
    const values =
      nd.isFloat(block.dtype) || nd.isComplex(block.dtype) ? block : nd.asarray(block, 'float64');
    const size = values.shape[axis];
    const steps = stepsOf(places, axis).div(scale);
    const out = nd.empty(values.shape, type);
    const part = (array: NDArray, start: number, count = 1): NDArray =>
      nd.narrow(array, axis, start, count);
    const slopes = (start: number, count: number, gap: number, to: number): void => {
      const target = part(out, to, count);
      nd.binary('sub', part(values, start + gap, count), part(values, start, count), {
        out: target,
      });
      nd.binary('div', target, nd.asarray(part(steps, start).mul(gap), nd.floatFor(type.dtype)), {
        out: target,
      });
    };
    if (even) slopes(0, size - 2, 2, 1);
    else nd.copy(parabolaSlopes(values, steps, axis, 0, size - 2, 1), part(out, 1, size - 2));
    for (const last of [false, true]) {
      const to = last ? size - 1 : 0;
      if (edgeOrder === 1) slopes(last ? size - 2 : 0, 1, 1, to);
      else
        nd.copy(
          parabolaSlopes(values, steps, axis, last ? size - 3 : 0, 1, last ? 2 : 0),
          part(out, to),
        );
    }
    return out;
  },
);

function differentiate(self: Labeled, coord: string, options?: DifferentiateOptions): Labeled {
  const given = checkOptions(options, ['edgeOrder', 'datetimeUnit'], 'differentiate');
  const edgeOrder = checkInteger(given.edgeOrder ?? 1, 'edgeOrder', 1, 2);
  const { dim, places, scale } = abscissaOf(self, coord, given.datetimeUnit, 'differentiate');
  if (places.size <= edgeOrder) {
    throw new ShapeError(
      `differentiate needs ${edgeOrder + 1} or more elements along '${dim}', but it has ${places.size}`,
    );
  }
  const steps = stepsOf(places, 0);
  const even = allTrue(steps.eq(nd.narrow(steps, 0, 0, 1)));
  const data = mapAlongDim(self, dim, 'differentiate', (variable, axis) => {
    const type = nd.hasMissing(variable.dtype) ? variable.type : nd.elementType('float64');
    const inputs = [variable.data, alongAxis(places, axis, variable.ndim)];
    const params = { axis, edgeOrder, even, scale, type };
    return variable.withResult(
      mapOverlap(gradient, inputs, params, { halo: { [axis]: [edgeOrder, edgeOrder] }, type }),
    );
  });
  return self.rebuild(data, self.sharedCoords());
}

/** The integral of `data` along `axis`: whole, or from the start to each element. */
function trapezoids(data: Data, axis: number, halfSteps: NDArray, running: boolean): Data {
  const count = halfSteps.size;
  const line = (weights: NDArray): NDArray => alongAxis(weights, axis, data.ndim);
  if (running) {
    const [lower, upper] = [0, 1].map((start) =>
      ops.binary('mul', ops.narrow(data, axis, start, count), line(halfSteps)),
    );
    const areas = padConstant(
      ops.binary('add', lower, upper),
      axis,
      [Math.min(1, data.shape[axis]), 0],
      [0, 0],
    );
    return accumulate('sum', areas, [axis], false);
  }
  if (count === 0)
    return weightedTotals(ops.narrow(data, axis, 0, 0), line(halfSteps), [axis], false)[0];
  // Each value counts for half the step on either side of it.
  const weights = nd.concat([[0], halfSteps]).add(nd.concat([halfSteps, [0]]));
  return weightedTotals(data, line(weights), [axis], false)[0];
}

function integrateAll(
  self: Labeled,
  coords: Names,
  options: IntegrateOptions | undefined,
  running: boolean,
): Labeled {
  const caller = running ? 'cumulativeIntegrate' : 'integrate';
  const { datetimeUnit } = checkOptions(options, ['datetimeUnit'], caller);
  return checkNames(coords, `the coordinates of ${caller}`).reduce((source, name) => {
    const { dim, places, scale, single } = abscissaOf(source, name, datetimeUnit, caller);
    const halfSteps = stepsOf(places, 0).div(2 * scale);
    const data = mapAlongDim(source, dim, caller, (variable, axis) => {
      const result = asType(
        trapezoids(variable.data, axis, halfSteps, running),
        nd.promoteTypes(variable.type, single ? 'float32' : 'float64'),
      );
      return variable.withResult(
        result,
        running ? variable.dims : variable.dims.toSpliced(axis, 1),
      );
    });
    return source.rebuild(
      data,
      running ? source.sharedCoords() : coordsWithout(source.coordVariables, [dim]),
    );
  }, self);
}

defineMethods(Labeled, {
  differentiate,
  integrate: (self, coords, options) => integrateAll(self, coords, options, false),
  cumulativeIntegrate: (self, coords, options) => integrateAll(self, coords, options, true),
});
