import {
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  isPlainObject,
} from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import {
  Labeled,
  applyKeys,
  checkDim,
  defineMethods,
  dimEntries,
  fillFor,
  unshared,
} from '../../labeled/index.js';
import type { ByName, FillValue, Like, ValueInput, Variable } from '../../labeled/index.js';
import { inChunksOf, run } from './common.js';
import { padConstant } from './pad.js';

export interface DiffOptions {
  /** How many times to take differences. 1 by default. */
  n?: number;
  /** Which of the two elements gives a difference its labels. 'upper' by default. */
  label?: 'upper' | 'lower';
}

declare module '../labeled.js' {
  interface Labeled {
    /** The differences between neighbours along `dim`. */
    diff(dim: string, options?: DiffOptions): Like<this>;
    diff(dim: string, n: number, options?: Omit<DiffOptions, 'n'>): Like<this>;
    /** Moves the values along dims and leaves the labels. The gap is missing, or `fillValue`. */
    shift(shifts: ByName<number>, options?: { fillValue?: FillValue }): Like<this>;
    /** Moves the values along dims, wrapping round; with `rollCoords`, the labels too. */
    roll(shifts: ByName<number>, options?: { rollCoords?: boolean }): this;
  }
}

function differences(self: Labeled, dim: string, upper: boolean): Labeled {
  const length = Math.max(0, self.sizeOf(dim, 'diff') - 1);
  const part = (variable: Variable, start: number): Variable =>
    applyKeys(variable, new Map([[dim, run(start, length)]]));
  return self.mapVariables(
    (variable) => {
      if (!variable.dims.includes(dim)) return variable;
      const [earlier, later] = [0, 1].map((start) => part(variable, start).data);
      const steps = ops.binary(variable.dtype === 'bool' ? 'ne' : 'sub', later, earlier);
      return variable.withResult(inChunksOf(steps, later));
    },
    (coord) => part(coord, Number(upper)),
  );
}

function diff(
  self: Labeled,
  dim: string,
  second?: number | DiffOptions,
  third?: DiffOptions,
): Labeled {
  const given = isPlainObject(second)
    ? checkOptions<DiffOptions>(second, ['n', 'label'], 'diff')
    : { ...checkOptions(third, ['label'], 'diff'), n: second };
  const n = checkInteger(given.n ?? 1, 'n', 0);
  const upper = checkChoice(given.label ?? 'upper', ['upper', 'lower'], 'label') === 'upper';
  const times = Math.min(n, self.sizeOf(checkDim(dim, self.dims, 'diff'), 'diff') + 1);
  let result = self.mapData((variable) => variable);
  // As in xarray, `label` applies to the first differences only.
  for (let i = 0; i < times; i++) result = differences(result, dim, upper || i > 0);
  return result;
}

type Move = (data: Data, axis: number, count: number) => Data;

/** A function that applies `move` along each shifted dim of a variable. */
function mover(
  self: Labeled,
  shifts: ByName<number>,
  caller: string,
): (variable: Variable, move: Move) => Variable {
  const entries = dimEntries(shifts, self.dims, caller);
  for (const [dim, count] of entries) checkInteger(count, `the shift for '${dim}'`);
  return (variable, move) => {
    let { data } = variable;
    for (const [dim, count] of entries) {
      if (variable.dims.includes(dim)) data = move(data, variable.dims.indexOf(dim), count);
    }
    if (!variable.hasAny(Object.keys(shifts))) return variable;
    return unshared(variable.withData(inChunksOf(data, variable.data)), variable);
  };
}

function shiftAxis(data: Data, axis: number, count: number, fill: ValueInput): Data {
  const size = data.shape[axis];
  const gap = Math.min(size, Math.abs(count));
  const kept = ops.narrow(data, axis, count < 0 ? gap : 0, size - gap);
  return padConstant(kept, axis, count < 0 ? [0, gap] : [gap, 0], [fill, fill]);
}

function shift(
  self: Labeled,
  shifts: ByName<number>,
  options?: { fillValue?: FillValue },
): Labeled {
  const { fillValue } = checkOptions(options, ['fillValue'], 'shift');
  const apply = mover(self, shifts, 'shift');
  return self.mapData((variable, name) =>
    apply(variable, (data, axis, count) =>
      shiftAxis(data, axis, count, fillFor(fillValue, self, name)),
    ),
  );
}

function rollAxis(data: Data, axis: number, count: number): Data {
  const size = data.shape[axis];
  const tail = size === 0 ? 0 : ((count % size) + size) % size;
  if (tail === 0) return data;
  return ops.concat(
    [ops.narrow(data, axis, size - tail, tail), ops.narrow(data, axis, 0, size - tail)],
    axis,
  );
}

function roll(self: Labeled, shifts: ByName<number>, options?: { rollCoords?: boolean }): Labeled {
  const rollCoords = checkFlag(
    checkOptions(options, ['rollCoords'], 'roll').rollCoords,
    'rollCoords',
  );
  const apply = mover(self, shifts, 'roll');
  const rolled = (variable: Variable): Variable => apply(variable, rollAxis);
  return rollCoords ? self.mapVariables(rolled) : self.mapData(rolled);
}

defineMethods(Labeled, { diff, shift, roll });
