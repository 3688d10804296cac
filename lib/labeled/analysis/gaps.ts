// Fills missing values from their neighbours along a dim.
import {
  ArgumentError,
  ShapeError,
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptions,
} from '../../base/index.js';
import { defineOperation, mapAlong, mapOverlap } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { fillGaps } from '../../nd/analysis/index.js';
import { asarray, hasMissing, isTime, positions, where } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { nanosPerTick, parseDuration } from '../../time/index.js';
import type { Timedelta } from '../../time/index.js';
import {
  Labeled,
  checkDim,
  defineMethods,
  inOrder,
  showLabels,
  showSizes,
} from '../../labeled/index.js';
import { alongAxis, asNumbers, variableNamed } from './common.js';
import type { InterpMethod } from './interp.js';

export interface GapOptions {
  /** The most missing values in a row to fill. */
  limit?: number;
}

export interface InterpolateNaOptions extends GapOptions {
  /** 'linear' by default. */
  method?: InterpMethod;
  /** The coordinate to interpolate along: the dim's own by default, or false for positions. */
  useCoordinate?: boolean | string;
  /** Leave gaps whose two ends are further apart than this: a number, or a length of time. */
  maxGap?: number | string | Timedelta;
}

declare module '../labeled.js' {
  interface Labeled {
    /** Fills each missing value with the last one before it along `dim`. */
    ffill(dim: string, options?: GapOptions): this;
    /** Fills each missing value with the next one after it along `dim`. */
    bfill(dim: string, options?: GapOptions): this;
    /** Fills the gaps between numbers or times along `dim` by interpolation. The ends stay missing. */
    interpolateNa(dim: string, options?: InterpolateNaOptions): this;
  }
}

function checkLimit(limit: number | undefined): number | undefined {
  return limit === undefined || limit === null ? undefined : checkInteger(limit, 'limit', 0);
}

const carried = defineOperation<{ axis: number; limit?: number; backward: boolean }>(
  'fill',
  ([block], { axis, ...options }) => fillGaps(block, axis, options),
);

function carry(data: Data, axis: number, limit: number | undefined, backward: boolean): Data {
  const params = { axis, limit, backward };
  if (limit === undefined) return mapAlong(carried, [data], params, { axes: [axis] });
  return mapOverlap(carried, [data], params, {
    halo: { [axis]: backward ? [0, limit] : [limit, 0] },
  });
}

function fill(
  self: Labeled,
  dim: string,
  options: GapOptions | undefined,
  caller: 'ffill' | 'bfill',
): Labeled {
  const limit = checkLimit(checkOptions(options, ['limit'], caller).limit);
  checkDim(dim, self.dims, caller);
  return self.mapData((variable) => {
    if (!variable.dims.includes(dim) || !hasMissing(variable.dtype)) return variable;
    return variable.withData(carry(variable.data, variable.axisOf(dim), limit, caller === 'bfill'));
  });
}

interface BridgeParams {
  readonly axis: number;
  readonly method: InterpMethod;
  readonly limit?: number;
  readonly maxGap?: number;
}

function blend(low: NDArray, high: NDArray, share: NDArray): NDArray {
  if (!isTime(low.dtype)) return low.mul(share.neg().add(1)).add(high.mul(share));
  const span = high.sub(low);
  return low.add(span.astype('float64').mul(share).rint().astype(span.type));
}

const bridged = defineOperation<BridgeParams>(
  'interpolateNa',
  ([values, places], { axis, method, limit, maxGap }) => {
    const missing = values.isnull();
    const known = where(missing, NaN, places);
    const [low, start] = [values, known].map((array) => fillGaps(array, axis, { limit }));
    const [high, end] = [values, known].map((array) => fillGaps(array, axis, { backward: true }));
    const span = end.sub(start);
    const share = places.sub(start).div(span);
    const between =
      method === 'nearest' ? where(share.gt(0.5), high, low) : blend(low, high, share);
    return where(missing.and(span.le(maxGap ?? Infinity)), asarray(between, values.type), values);
  },
);

function labelsAlong(self: Labeled, dim: string, useCoordinate: boolean | string): NDArray {
  if (useCoordinate === false) return positions(self.sizes[dim]);
  const name = useCoordinate === true ? dim : useCoordinate;
  const coord = variableNamed(self, name, 'useCoordinate');
  if (coord.ndim !== 1 || coord.dims[0] !== dim) {
    throw new ShapeError(
      `interpolateNa needs a coordinate along just '${dim}', but '${name}' has ${showSizes(coord)}`,
    );
  }
  return coord.loaded('interpolateNa');
}

/** Labels that only rise or only fall, as rising numbers. */
function risingPlaces(labels: NDArray, dim: string): NDArray {
  const places = asNumbers(labels, dim);
  if (inOrder(places, 'lt')) return places;
  if (inOrder(places, 'gt')) return places.neg();
  throw new ArgumentError(
    `interpolateNa needs labels that only rise or only fall along '${dim}', got ${showLabels(labels)}`,
  );
}

function gapLimit(maxGap: InterpolateNaOptions['maxGap'], { type }: NDArray): number | undefined {
  if (maxGap === undefined || maxGap === Infinity) return undefined;
  if (!isTime(type.dtype)) return checkNumber(maxGap, 'maxGap', 0);
  return Number(parseDuration(maxGap, 'maxGap')) / Number(nanosPerTick(type));
}

function interpolateNa(self: Labeled, dim: string, options?: InterpolateNaOptions): Labeled {
  const given = checkOptions(
    options,
    ['method', 'limit', 'useCoordinate', 'maxGap'],
    'interpolateNa',
  );
  const method = checkChoice<InterpMethod>(
    given.method ?? 'linear',
    ['linear', 'nearest'],
    'method',
  );
  const labels = labelsAlong(
    self,
    checkDim(dim, self.dims, 'interpolateNa'),
    given.useCoordinate ?? true,
  );
  const places = risingPlaces(labels, dim);
  const settings = {
    method,
    limit: checkLimit(given.limit),
    maxGap: gapLimit(given.maxGap, labels),
  };
  return self.mapData((variable) => {
    if (!variable.dims.includes(dim) || !hasMissing(variable.dtype) || variable.dtype === 'string')
      return variable;
    const axis = variable.axisOf(dim);
    const inputs = [variable.data, alongAxis(places, axis, variable.ndim)];
    return variable.withData(mapAlong(bridged, inputs, { ...settings, axis }, { axes: [axis] }));
  });
}

defineMethods(Labeled, {
  ffill: (self, dim, options) => fill(self, dim, options, 'ffill'),
  bfill: (self, dim, options) => fill(self, dim, options, 'bfill'),
  interpolateNa,
});
