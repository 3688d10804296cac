import { ShapeError, checkChoice, checkFlag, checkOptions, expected } from '../../base/index.js';
import { isLazy, ops, requireLoaded } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { inSlabs } from '../../nd/analysis/index.js';
import {
  asarray,
  isComplex,
  isFloat,
  isTime,
  scalar,
  shortestFloat32,
  where,
} from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import {
  Labeled,
  Variable,
  alignAll,
  applyKeys,
  defineMethods,
  dimEntries,
  isDataArray,
  mapEach,
  toOperand,
  unionShape,
  unshared,
} from '../../labeled/index.js';
import type { ByName, DataArray, DataInput, Like, Variables } from '../../labeled/index.js';
import { asType, variableNamed } from './common.js';
import { stencilFor } from './stencil.js';
import type { Stencil } from './stencil.js';

const METHODS = ['linear', 'nearest'] as const;
export type InterpMethod = (typeof METHODS)[number];

export interface InterpOptions {
  /** 'linear' by default. */
  method?: InterpMethod;
  /** The value beyond the old labels, NaN by default; or 'extrapolate'. */
  fillValue?: number | 'extrapolate';
  /** xarray's place for `fillValue`. */
  kwargs?: Pick<InterpOptions, 'fillValue'>;
  /** Has no effect: labels may be in any order. */
  assumeSorted?: boolean;
}

/** New labels: one, a list, or a DataArray. DataArrays that share a dim give points. */
export type InterpLabels = DataInput | DataArray | Variable;

declare module '../labeled.js' {
  interface Labeled {
    /** The values at new labels of one or more dims, which hold numbers or times. */
    interp(coords: ByName<InterpLabels>, options?: InterpOptions): Like<this>;
    /** The values at the labels of `other`, along the dims that both have. */
    interpLike(other: Labeled, options?: InterpOptions): Like<this>;
  }
}

interface Target {
  readonly dim: string;
  readonly labels: Variable;
  readonly stencil: Stencil;
}

interface Settings {
  readonly method: InterpMethod;
  readonly fillValue: number | 'extrapolate';
}

/** Targets whose labels share dims give points together. The other sets are independent. */
function pointSets(targets: readonly Target[]): Target[][] {
  let sets: Target[][] = [];
  for (const target of targets) {
    const touches = (set: Target[]): boolean =>
      set.some(
        ({ dim, labels }) =>
          labels.hasAny([target.dim, ...target.labels.dims]) || target.labels.dims.includes(dim),
      );
    sets = [...sets.filter((set) => !touches(set)), [...sets.filter(touches).flat(), target]];
  }
  return sets;
}

function pick(
  variable: Variable,
  targets: readonly Target[],
  places: readonly NDArray[],
): Variable {
  const keys = targets.map(({ dim, labels }, i) => {
    const key =
      labels.ndim === 0 ? (places[i].item() as number) : Variable.unchecked(labels.dims, places[i]);
    return [dim, key] as const;
  });
  return applyKeys(variable, new Map(keys));
}

/** An array with a value for each label of `target`, with the axes of `result`. */
function perLabel(values: NDArray, { labels }: Target, result: Variable): Data {
  return Variable.unchecked(labels.dims, values).dataAlong(result.dims);
}

/** Blends the corners of each cell, one target at a time. `chosen` are the places along the first ones. */
function blend(
  variable: Variable,
  targets: readonly Target[],
  chosen: readonly NDArray[] = [],
): Variable {
  const target = targets[chosen.length];
  if (!target) return pick(variable, targets, chosen);
  const { lower, upper, share } = target.stencil;
  const [low, high] = [lower, upper].map((places) => blend(variable, targets, [...chosen, places]));
  const weigh = ({ data }: Variable, weights: NDArray): Data =>
    ops.binary('mul', data, perLabel(weights, target, low));
  return low.withData(ops.binary('add', weigh(low, share.neg().add(1)), weigh(high, share)));
}

function nearest(variable: Variable, targets: readonly Target[], tiesUp = false): Variable {
  const places = targets.map(({ stencil: { lower, upper, share } }) =>
    where(tiesUp ? share.ge(0.5) : share.gt(0.5), upper, lower),
  );
  return pick(variable, targets, places);
}

/** Puts the fill value beyond the old labels, and NaN where a new label is missing. */
function maskOutside(
  result: Variable,
  targets: readonly Target[],
  { method, fillValue }: Settings,
): Data {
  let { data } = result;
  const mask = (flags: NDArray, target: Target, value: number): void => {
    if (flags.any().item()) data = ops.where(perLabel(flags, target, result), value, data);
  };
  for (const target of targets)
    if (fillValue !== 'extrapolate') mask(target.stencil.outside, target, fillValue);
  for (const target of targets)
    if (method === 'nearest') mask((target.labels.data as NDArray).isnull(), target, NaN);
  return data;
}

function interpolateWhole(
  variable: Variable,
  targets: readonly Target[],
  settings: Settings,
): Variable {
  const step = settings.method === 'linear' ? blend : nearest;
  const result = pointSets(targets).reduce((source, set) => step(source, set), variable);
  const inexact = isFloat(result.dtype) || isComplex(result.dtype);
  const floats = inexact ? result : result.withData(asType(result.data, 'float64'));
  return variable.withResult(maskOutside(floats, targets, settings), result.dims, true);
}

function interpolateNumbers(
  variable: Variable,
  targets: readonly Target[],
  settings: Settings,
): Variable {
  const { data, dims } = variable;
  if (isLazy(data)) return interpolateWhole(variable, targets, settings);
  const whole = dims.flatMap((own, axis) =>
    targets.some(({ dim, labels }) => dim === own || labels.dims.includes(own)) ? axis : [],
  );
  let last = variable;
  const work = ([slab]: NDArray[]): NDArray =>
    (last = interpolateWhole(variable.withData(slab), targets, settings)).data as NDArray;
  const result = inSlabs([data], whole, work, (axis) => last.dims.indexOf(dims[axis]));
  return unshared(last.withData(result), variable);
}

/** Times as distances from one of them, which float64 holds far better than the times. */
function interpolateTimes(
  variable: Variable,
  targets: readonly Target[],
  settings: Settings,
): Variable {
  const origin = variable.size > 0 ? ops.reduce('min', variable.data) : scalar(0n, variable.type);
  const distances = ops.binary('sub', variable.data, origin);
  const result = interpolateNumbers(
    variable.withData(asType(distances, 'float64')),
    targets,
    // A number is no time, so times are missing beyond the old labels.
    settings.fillValue === 'extrapolate' ? settings : { ...settings, fillValue: NaN },
  );
  return result.withData(
    ops.binary('add', origin, asType(ops.unary('rint', result.data), distances.type)),
  );
}

function interpolate(
  variable: Variable,
  all: readonly Target[],
  settings: Settings,
  required: boolean,
): Variable | undefined {
  const targets = all.filter(({ dim }) => variable.dims.includes(dim));
  if (targets.length === 0) return variable;
  if (isTime(variable.dtype)) return interpolateTimes(variable, targets, settings);
  if (variable.dtype !== 'string' && variable.dtype !== 'bool')
    return interpolateNumbers(variable, targets, settings);
  const onGrid = targets.every(({ dim, labels }) => labels.ndim === 1 && labels.dims[0] === dim);
  return onGrid || required
    ? pointSets(targets).reduce((source, set) => nearest(source, set, true), variable)
    : undefined;
}

function labelsFrom(given: InterpLabels, dim: string, old: Variable): Variable {
  if (isDataArray(given)) return given.variable.with();
  if (given instanceof Variable) return given.with();
  const operand = toOperand(given, old.type);
  const labels = isLazy(operand) ? requireLoaded(operand, 'interp') : asarray(operand);
  if (labels.ndim > 1)
    throw new ShapeError(
      `New labels of ${labels.ndim} dims for '${dim}' need names: use a DataArray`,
    );
  return old.withResult(labels, labels.ndim === 1 ? [dim] : [], true);
}

/** Beside float32 labels, the end that a user would type counts as that end, and not as beyond it. */
function snapToEnds(wanted: NDArray, old: NDArray): NDArray {
  if (old.dtype !== 'float32' || wanted.dtype !== 'float64' || old.size === 0) return wanted;
  const ends = [old.min(), old.max()].map((end) => end.item() as number);
  return ends.reduce((labels, end) => where(labels.eq(shortestFloat32(end)), end, labels), wanted);
}

function checkSettings(options: InterpOptions | undefined, caller: string): Settings {
  const given = checkOptions(options, ['method', 'fillValue', 'kwargs', 'assumeSorted'], caller);
  checkFlag(given.assumeSorted, 'assumeSorted');
  const fillValue =
    given.fillValue ?? checkOptions(given.kwargs, ['fillValue'], 'kwargs').fillValue ?? NaN;
  if (typeof fillValue !== 'number' && fillValue !== 'extrapolate')
    throw expected("a number or 'extrapolate'", 'fillValue', fillValue);
  return { method: checkChoice(given.method ?? 'linear', METHODS, 'method'), fillValue };
}

/** The coordinates that DataArrays of new labels bring, once they agree with each other and with `self`. */
function broughtCoords(self: Labeled, coords: ByName<InterpLabels>): Variables {
  const arrays = Object.values(coords).filter(isDataArray);
  const exclude = Object.keys(coords);
  alignAll<Labeled>([self, ...arrays], { join: 'exact', exclude });
  return new Map(
    arrays
      .flatMap((array) => [...array.coordVariables])
      .filter(([name]) => !exclude.includes(name)),
  );
}

function interpWith(self: Labeled, coords: ByName<InterpLabels>, settings: Settings): Labeled {
  const targets = dimEntries(coords, self.dims, 'interp').map(([dim, given]): Target => {
    const old = variableNamed(self, dim, 'interp');
    if (old.ndim !== 1)
      throw new ShapeError(`interp needs 1-D labels for '${dim}', but they have ${old.ndim} dims`);
    const labels = labelsFrom(given, dim, old);
    const known = old.loaded('interp');
    return {
      dim,
      labels,
      stencil: stencilFor(known, snapToEnds(labels.loaded('interp'), known), dim),
    };
  });
  unionShape(targets.map(({ labels }) => labels));
  const brought = broughtCoords(self, coords);
  const data = mapEach(self.dataVariables, (variable) =>
    interpolate(variable, targets, settings, isDataArray(self)),
  );
  const labels = mapEach(self.coordVariables, (coord, name) =>
    Object.hasOwn(coords, name) ? undefined : interpolate(coord, targets, settings, false),
  );
  for (const target of targets) labels.set(target.dim, target.labels);
  for (const [name, coord] of brought)
    if (!labels.has(name) && !data.has(name)) labels.set(name, coord);
  return self.rebuild(data, labels);
}

function interpLike(self: Labeled, other: Labeled, options?: InterpOptions): Labeled {
  if (!(other instanceof Labeled)) throw expected('a DataArray or Dataset', 'interpLike', other);
  const settings = checkSettings(options, 'interpLike');
  const indexes = self.dims.flatMap((dim) =>
    other.indexCoord(dim) ? [[dim, other.indexCoord(dim)!] as const] : [],
  );
  const numeric = indexes.filter(([, labels]) => labels.dtype !== 'string');
  const exclude = self.dims.filter((dim) => other.indexCoord(dim)?.dtype !== 'string');
  const [source] = alignAll([self, other], { join: 'right', exclude });
  return interpWith(source, Object.fromEntries(numeric), settings);
}

defineMethods(Labeled, {
  interp: (self, coords, options) => interpWith(self, coords, checkSettings(options, 'interp')),
  interpLike,
});
