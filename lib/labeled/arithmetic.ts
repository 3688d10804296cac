import { DTypeError, checkFlag, checkInteger, checkOptions, expected } from '../base/index.js';
import { defineOperation, mapElements, ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import {
  BINARY_OPS,
  UNARY_OPS,
  asarray,
  binary,
  isFloat,
  isInteger,
  isTime,
  unary,
  where,
} from '../nd/index.js';
import type { BinaryOp, NDArray, UnaryOp } from '../nd/index.js';
import { looksLikeDate, timeArray } from '../time/index.js';
import { combine } from './combine.js';
import type { Operand } from './combine.js';
import type { Dataset } from './dataset.js';
import { Labeled, isDataArray } from './labeled.js';
import type { Like } from './labeled.js';
import { defineGetters, defineMethods } from './methods.js';
import type { KeepAttrs } from './reductions.js';

/** `a.rsub(b)` is `b - a`, for a `b` that has no methods. */
const REVERSED = ['sub', 'div', 'floordiv', 'mod', 'pow'] as const;

/** In Python these are functions and not operators, and xarray names their result after the first array. */
const NAMED_AFTER_FIRST = ['minimum', 'maximum', 'fmin', 'fmax', 'fmod', 'arctan2', 'hypot'];

type UnaryMethods = {
  [K in UnaryOp]: <T extends Labeled>(this: T, options?: KeepAttrs) => Like<T>;
};
type BinaryMethods = {
  [K in BinaryOp | `r${(typeof REVERSED)[number]}`]: {
    (other: Dataset, options?: KeepAttrs): Dataset;
    <T extends Labeled>(this: T, other: Operand, options?: KeepAttrs): Like<T>;
  };
};

declare module './labeled.js' {
  interface Labeled extends UnaryMethods, BinaryMethods {
    /** Rounds to a number of decimals, 0 by default. Halves go to the even digit. */
    round(decimals?: number, options?: KeepAttrs): this;
    /** Limits the values to a range. Leave an end open with null. */
    clip(min: Operand | undefined, max?: Operand, options?: KeepAttrs): Like<this>;
    /** A view of the real part. */
    readonly real: Like<this>;
    /** A view of the imaginary part. */
    readonly imag: Like<this>;
  }
}

/** Reads a `{ keepAttrs }` options object. */
export function keepsAttrs(
  options: KeepAttrs | undefined,
  caller: string,
  fallback = false,
): boolean {
  return checkFlag(checkOptions(options, ['keepAttrs'], caller).keepAttrs, 'keepAttrs', fallback);
}

/** Maps the data of each data variable, element by element. */
export function mapElementwise<T extends Labeled>(
  self: T,
  map: (data: Data) => Data,
  keepAttrs: boolean,
): T {
  return self.mapData(
    (variable) => variable.withResult(map(variable.data), variable.dims, keepAttrs),
    keepAttrs,
  );
}

/** Beside times, text that is not a date is a length of time: `time.add('6h')`. */
function readDuration(self: Labeled, op: BinaryOp, other: Operand): Operand {
  if (typeof other !== 'string' || (op !== 'add' && op !== 'sub') || looksLikeDate(other))
    return other;
  const times = [...self.dataVariables.values()].every(({ dtype }) => isTime(dtype));
  return times ? timeArray(other, { dtype: 'timedelta' }) : other;
}

function defineOperator(name: string, op: BinaryOp, reversed: boolean): void {
  const apply = ([a, b]: Parameters<typeof ops.binary>[1][]): Data =>
    reversed ? ops.binary(op, b, a) : ops.binary(op, a, b);
  const nameFrom = NAMED_AFTER_FIRST.includes(op) ? 0 : undefined;
  const dropping = { caller: name, join: 'inner', nameFrom, apply } as const;
  const keeping = { ...dropping, attrsFrom: 0 };
  defineMethods(Labeled, {
    [name](self: Labeled, other: Operand, options?: KeepAttrs) {
      // The commonest call needs no aligning or broadcasting.
      if (
        typeof other === 'number' &&
        options === undefined &&
        isDataArray(self) &&
        !isTime(self.dtype)
      ) {
        return self.withVariable(self.variable.withResult(apply([self.data, other])));
      }
      if (other === undefined) throw expected('an array or a value', name, other);
      return combine(
        [self, readDuration(self, op, other)],
        keepsAttrs(options, name) ? keeping : dropping,
      );
    },
  });
}

function roundArray(array: NDArray, decimals: number): NDArray {
  const { dtype, type } = array;
  if (!isFloat(dtype) && !isInteger(dtype))
    throw new DTypeError(`round does not apply to ${dtype}`);
  if (decimals === 0 && isFloat(dtype)) return unary('rint', array);
  if (decimals >= 0 && isInteger(dtype)) return array.copy();
  const [there, back] = decimals > 0 ? (['mul', 'div'] as const) : (['div', 'mul'] as const);
  const scale = 10 ** Math.abs(decimals);
  const scaled = binary(there, array, scale);
  // A value too great to scale has no such decimals to lose.
  return asarray(
    where(unary('isfinite', scaled), binary(back, unary('rint', scaled), scale), array),
    type,
  );
}

const rounding = defineOperation<number>('round', ([block], decimals) =>
  roundArray(block, decimals),
);

function round(self: Labeled, decimals = 0, options?: KeepAttrs): Labeled {
  checkInteger(decimals, 'decimals', -38, 308);
  return mapElementwise(
    self,
    (data) => mapElements(rounding, [data], decimals),
    keepsAttrs(options, 'round'),
  );
}

function clip(
  self: Labeled,
  min: Operand | undefined,
  max?: Operand,
  options?: KeepAttrs,
): Labeled {
  return combine([self, min ?? null, max ?? null], {
    caller: 'clip',
    join: 'exact',
    variables: 'exact',
    attrsFrom: keepsAttrs(options, 'clip', true) ? 0 : undefined,
    nameFrom: 0,
    apply([data, low, high]) {
      if (low === null && high === null) return ops.astype(data as Data, (data as Data).type);
      const raised = low === null ? (data as Data) : ops.binary('maximum', data, low);
      return high === null ? raised : ops.binary('minimum', raised, high);
    },
  });
}

for (const op of UNARY_OPS) {
  defineMethods(Labeled, {
    [op]: (self: Labeled, options?: KeepAttrs) =>
      mapElementwise(self, (data) => ops.unary(op, data), keepsAttrs(options, op)),
  });
}
for (const op of BINARY_OPS) defineOperator(op, op, false);
for (const op of REVERSED) defineOperator(`r${op}`, op, true);
defineMethods(Labeled, { round, clip });
defineGetters(Labeled, {
  real: (self) => mapElementwise(self, ops.real, true),
  imag: (self) => mapElementwise(self, ops.imag, true),
});
