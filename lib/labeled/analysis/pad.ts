import {
  DTypeError,
  ShapeError,
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  getOwn,
  isPlainObject,
} from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import {
  arange,
  broadcastTo,
  isComplexValue,
  isInteger,
  promoteTypes,
  promoteWithScalar,
  scalar,
} from '../../nd/index.js';
import {
  Labeled,
  checkSpelledChoice,
  defineMethods,
  dimEntries,
  isDataArray,
  toScalar,
  unknownName,
  unshared,
} from '../../labeled/index.js';
import type { ByName, Like, ValueInput, Variable } from '../../labeled/index.js';
import { alongAxis, asType, isNumber } from './common.js';

const COPYING = ['edge', 'reflect', 'symmetric', 'wrap'] as const;
const STATISTICS = { maximum: 'max', minimum: 'min', mean: 'mean', median: 'median' } as const;
const MODES = [
  'constant',
  'linearRamp',
  ...COPYING,
  'maximum',
  'minimum',
  'mean',
  'median',
] as const;

export type PadMode = (typeof MODES)[number] | 'linear_ramp';

/** One value for both ends, or one for each. */
type Ends<T> = T | readonly [before: T, after: T];

export interface PadOptions {
  /** As in NumPy; 'constant' by default. */
  mode?: PadMode;
  /** For 'constant': missing values by default. May be keyed by dim or by variable. */
  constantValues?: Ends<ValueInput> | ByName<Ends<ValueInput>>;
  /** For 'linearRamp': the values at the outer ends, 0 by default. */
  endValues?: Ends<number> | ByName<Ends<number>>;
  /** For the statistics: how many values at each end they cover, all by default. */
  statLength?: Ends<number> | ByName<Ends<number>>;
  /** For 'reflect' and 'symmetric': 'odd' mirrors the values about the edge value too. */
  reflectType?: 'even' | 'odd';
  /** True by default. */
  keepAttrs?: boolean;
}

declare module '../labeled.js' {
  interface Labeled {
    /** Adds elements at both ends of dims. Labels are missing there, unless the mode copies values. */
    pad(widths: ByName<Ends<number>>, options?: PadOptions): Like<this>;
  }
}

/** `data` with `widths` of a constant before and after it. Even no width makes room for the value. */
export function padConstant(
  data: Data,
  axis: number,
  widths: readonly number[],
  values: readonly ValueInput[] = [null, null],
): Data {
  const fills = values.map((value) => toScalar(value, data.type));
  const type = fills.reduce(promoteWithScalar, data.type);
  const [before, after] = widths.map((width, end) =>
    width > 0 ? [broadcastTo(scalar(fills[end], type), data.shape.with(axis, width))] : [],
  );
  return before.length + after.length === 0
    ? asType(data, type)
    : ops.concat([...before, data, ...after], axis);
}

function reversed(data: Data, axis: number): Data {
  const size = data.shape[axis];
  return ops.narrow(data, axis, size - 1, size, -1);
}

/** The `width` elements that continue `data` past its end by mirroring it, again and again if need be. */
function mirror(data: Data, axis: number, width: number, skip: number, odd: boolean): Data {
  let whole = data;
  const size = data.shape[axis];
  while (whole.shape[axis] < size + width) {
    const length = whole.shape[axis];
    const count = Math.min(length - skip, size + width - length);
    let piece = ops.narrow(whole, axis, length - 1 - skip, count, -1);
    if (odd) {
      const edge = ops.narrow(whole, axis, length - 1, 1);
      piece = ops.binary('add', edge, ops.binary('sub', edge, piece));
    }
    if (count === width) return piece;
    whole = ops.concat([whole, piece], axis);
  }
  return ops.narrow(whole, axis, size, width);
}

function statisticOf(
  data: Data,
  axis: number,
  mode: keyof typeof STATISTICS,
  length: unknown,
): Data {
  const size = data.shape[axis];
  const count = Math.min(size, checkInteger(length ?? size, 'statLength', 1));
  const part = ops.narrow(data, axis, size - count, count);
  const op = STATISTICS[mode];
  const value =
    op === 'median'
      ? ops.median(part, axis, { skipna: false })
      : ops.reduce(op, part, axis, { skipna: false });
  const rounds = isInteger(data.dtype) && value.dtype !== data.dtype;
  return ops.expandDims(asType(rounds ? ops.unary('rint', value) : value, data.type), axis);
}

function ramp(edge: Data, axis: number, width: number, end: unknown): Data {
  if (typeof end !== 'number') throw expected('a number', 'endValues', end);
  if (!isNumber(edge.dtype))
    throw new DTypeError(`Mode 'linearRamp' does not apply to ${edge.dtype}`);
  const exact = asType(edge, promoteTypes(edge.type, 'float64'));
  const step = ops.binary('div', ops.binary('sub', exact, end), width);
  const values = ops.binary(
    'add',
    ops.binary('mul', step, alongAxis(arange(width - 1, -1, -1), axis, edge.ndim)),
    end,
  );
  return asType(isInteger(edge.dtype) ? ops.unary('floor', values) : values, edge.type);
}

interface Style {
  readonly mode: (typeof MODES)[number];
  readonly odd: boolean;
}

/** The `width` elements after the end of `data`. `setting` is the mode's own option for that end. */
function continuation(
  data: Data,
  axis: number,
  width: number,
  { mode, odd }: Style,
  setting: unknown,
): Data {
  const size = data.shape[axis];
  const edge = ops.narrow(data, axis, size - 1, 1);
  if (mode === 'linearRamp') return ramp(edge, axis, width, setting ?? 0);
  if (mode === 'wrap')
    return width <= size
      ? ops.narrow(data, axis, 0, width)
      : ops.take(data, axis, arange(0, width).mod(size));
  if ((mode === 'reflect' || mode === 'symmetric') && size > 1)
    return mirror(data, axis, width, Number(mode === 'reflect'), odd);
  const value =
    mode in STATISTICS ? statisticOf(data, axis, mode as keyof typeof STATISTICS, setting) : edge;
  return ops.broadcastTo(value, data.shape.with(axis, width));
}

function bothEnds(value: unknown, name: string): unknown[] {
  if (!Array.isArray(value)) return [value, value];
  if (value.length !== 2) throw expected('one value or a pair', name, value);
  return value;
}

function padVariable(
  variable: Variable,
  widths: ReadonlyMap<string, number[]>,
  style: Style,
  settingFor: (dim: string) => unknown,
): Variable {
  let { data } = variable;
  variable.dims.forEach((dim, axis) => {
    const [before, after] = widths.get(dim) ?? [];
    if (before === undefined) return;
    const settings = bothEnds(settingFor(dim) ?? null, `the '${dim}' option of pad`);
    if (style.mode === 'constant') {
      data = padConstant(data, axis, [before, after], settings as ValueInput[]);
    } else if (before + after > 0) {
      if (data.shape[axis] === 0)
        throw new ShapeError(`Only mode 'constant' can pad '${dim}', which is empty`);
      const head =
        before > 0
          ? [reversed(continuation(reversed(data, axis), axis, before, style, settings[0]), axis)]
          : [];
      const tail = after > 0 ? [continuation(data, axis, after, style, settings[1])] : [];
      data = ops.concat([...head, data, ...tail], axis);
    }
  });
  if (!variable.hasAny([...widths.keys()])) return variable;
  if (data === variable.data) return unshared(variable, variable);
  return variable.withResult(data, variable.dims, true).with({ level: variable.level });
}

/** The option that `mode` reads, after refusing those that it does not. */
function settingOf(mode: Style['mode'], given: PadOptions): unknown {
  const takes = {
    constantValues: mode === 'constant',
    endValues: mode === 'linearRamp',
    statLength: mode in STATISTICS,
    reflectType: mode === 'reflect' || mode === 'symmetric',
  };
  for (const [name, taken] of Object.entries(takes)) {
    const value = given[name as keyof typeof takes];
    if (!taken && value !== undefined) throw expected(`nothing, in mode '${mode}',`, name, value);
  }
  return given.constantValues ?? given.endValues ?? given.statLength;
}

/** Looks a setting up by the variable's name and then by dim. Dims that it leaves out get `otherwise`. */
function settingLookup(
  self: Labeled,
  setting: unknown,
  otherwise: unknown,
): (name: string, dim: string) => unknown {
  if (!isPlainObject(setting) || isComplexValue(setting)) return () => setting;
  const known = [...self.dims, ...(isDataArray(self) ? [] : self.dataVariables.keys())];
  for (const key of Object.keys(setting))
    if (!known.includes(key)) throw unknownName('dim or variable', key, known, 'pad');
  return (name, dim) =>
    [getOwn(setting, name), getOwn(setting, dim), otherwise].find((value) => value !== undefined);
}

function pad(self: Labeled, given: ByName<Ends<number>>, options?: PadOptions): Labeled {
  const known = [
    'mode',
    'constantValues',
    'endValues',
    'statLength',
    'reflectType',
    'keepAttrs',
  ] as const;
  const settings = checkOptions(options, known, 'pad');
  const mode = checkSpelledChoice(settings.mode ?? 'constant', MODES, 'mode');
  const style = {
    mode,
    odd: checkChoice(settings.reflectType ?? 'even', ['even', 'odd'], 'reflectType') === 'odd',
  };
  const keepAttrs = checkFlag(settings.keepAttrs, 'keepAttrs', true);
  const lookUp = settingLookup(
    self,
    settingOf(mode, settings),
    mode === 'constant' ? 0 : undefined,
  );
  const widths = new Map(
    dimEntries(given, self.dims, 'pad').map(([dim, ends]) => {
      const name = `the width for '${dim}'`;
      return [dim, bothEnds(ends, name).map((width) => checkInteger(width, name, 0))];
    }),
  );
  const labelStyle = (COPYING as readonly string[]).includes(mode)
    ? style
    : ({ mode: 'constant', odd: false } as const);
  const padded = self.mapVariables(
    (variable, name) => padVariable(variable, widths, style, (dim) => lookUp(name, dim)),
    (coord) => padVariable(coord, widths, labelStyle, () => null),
  );
  return keepAttrs
    ? padded
    : padded.mapData((variable) => variable.withResult(variable.data), false);
}

defineMethods(Labeled, { pad });
