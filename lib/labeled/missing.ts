// Masking, filling and dropping values.
import {
  checkChoice,
  checkFlag,
  checkInteger,
  checkOptions,
  expected,
  isPlainObject,
  product,
} from '../base/index.js';
import {
  decodeScalar,
  defineOperation,
  encodeScalar,
  mapAlong,
  mapElements,
  ops,
} from '../lazy/index.js';
import type { Data, JsonScalar } from '../lazy/index.js';
import * as nd from '../nd/index.js';
import type { NDArray, Scalar } from '../nd/index.js';
import { alignAll, checkObjects } from './align.js';
import { keepsAttrs, mapElementwise } from './arithmetic.js';
import { combine } from './combine.js';
import type { Operand } from './combine.js';
import type { DataArray } from './dataarray.js';
import type { Dataset } from './dataset.js';
import { checkDim, checkNames, unknownName } from './dims.js';
import type { ByName, Names } from './dims.js';
import { toData, toOperand } from './elements.js';
import type { DataInput } from './elements.js';
import { Labeled, isDataArray, isDataset } from './labeled.js';
import type { Like } from './labeled.js';
import { LabelIndex, comparable } from './lookup.js';
import { defineMethods } from './methods.js';
import type { KeepAttrs } from './reductions.js';
import type { Variable } from './variable.js';

export interface DropnaOptions {
  /** Drop an entry if 'any' (the default) or 'all' of its values are missing. */
  how?: 'any' | 'all';
  /** Instead, keep an entry if it has at least this many values. */
  thresh?: number;
  /** The variables of a Dataset to look at; all by default. */
  subset?: Names;
}

export interface NanToNumOptions {
  /** 0 by default. */
  nan?: number;
  /** The greatest finite value of the dtype by default. */
  posinf?: number;
  /** The least finite value of the dtype by default. */
  neginf?: number;
}

type OrFunction<T> = Operand | ((self: T) => Operand);

declare module './labeled.js' {
  interface Labeled {
    /**
     * The values where `condition` holds, and `other` (missing by default) elsewhere. `drop` also
     * drops the labels at which it never holds.
     */
    where(
      condition: OrFunction<this>,
      other?: OrFunction<this> | { drop?: boolean },
      options?: { drop?: boolean },
    ): Like<this>;
    /** With missing values replaced. A Dataset also takes a value for each variable. */
    fillna(value: Operand | ByName<Operand>): Like<this>;
    /** This object's values and, where it has none, those of `other`, over the labels of both. */
    combineFirst(other: Labeled): Like<this>;
    /** Without the entries along `dim` that have missing values. */
    dropna(dim: string, options?: DropnaOptions): this;
    /** With NaN and the infinities replaced by finite numbers. */
    nanToNum(options?: NanToNumOptions): this;
    /** Whether each value is one of `values`. */
    isin(values: DataInput | DataArray | ReadonlySet<Scalar>): Like<this>;
  }
}

type Operands = (Data | Scalar)[];

const isOptions = (value: unknown): value is Record<string, unknown> =>
  isPlainObject(value) && !nd.isComplexValue(value) && !nd.isStridedInput(value);

/** For each position along `dim`, `reduce` over the other dims of a variable. */
function along(variable: Variable, dim: string, op: 'any' | 'count', caller: string): NDArray {
  const others = nd.otherAxes([variable.dims.indexOf(dim)], variable.ndim);
  return nd.reduce(op, variable.loaded(caller), others);
}

function dropUnselected(self: Labeled, condition: Operand): [Labeled, Labeled] {
  if (!(condition instanceof Labeled))
    throw expected('a DataArray or Dataset', 'the condition of where with drop', condition);
  const pair = alignAll([self, condition], { join: 'inner' });
  const masks = pair[1].dims.map((dim) => {
    const variables = [...pair[1].dataVariables.values()].filter(({ dims }) => dims.includes(dim));
    const hits = variables.map((variable) => along(variable, dim, 'any', 'where with drop'));
    return [
      dim,
      hits.reduce((a, b) => a.or(b), nd.full([pair[1].sizeOf(dim, 'where')], hits.length === 0)),
    ] as const;
  });
  const [kept, mask] = pair.map((object) =>
    object.isel(Object.fromEntries(masks), { missingDims: 'ignore' }),
  );
  return [kept, mask];
}

function whereMethod(
  self: Labeled,
  condition: OrFunction<Labeled>,
  second?: unknown,
  third?: { drop?: boolean },
): Labeled {
  const [given, options] =
    isOptions(second) && third === undefined ? [undefined, second] : [second, third];
  const drop = checkFlag(checkOptions(options, ['drop'], 'where').drop, 'drop');
  const resolve = (operand: OrFunction<Labeled>): Operand =>
    typeof operand === 'function' ? operand(self) : operand;
  if (condition === undefined) throw expected('a condition', 'where', condition);
  let other = resolve((given ?? null) as OrFunction<Labeled>);
  const [source, mask] = drop
    ? dropUnselected(self, resolve(condition))
    : [self, resolve(condition)];
  if (drop && other instanceof Labeled) other = other.reindexLike(source, { copy: false });
  return combine([source, mask, other], {
    caller: 'where',
    join: other === null ? 'inner' : 'exact',
    variables: other === null ? 'inner' : 'exact',
    attrsFrom: 0,
    nameFrom: 0,
    apply: ([data, test, otherwise]) => ops.where(test, data, otherwise),
  });
}

/** `a` where `condition` holds and `b` elsewhere. Their labels must match exactly. */
export function where(condition: Dataset, a: Operand, b: Operand, options?: KeepAttrs): Dataset;
export function where(condition: Operand, a: Dataset, b: Operand, options?: KeepAttrs): Dataset;
export function where(condition: Operand, a: Operand, b: Dataset, options?: KeepAttrs): Dataset;
export function where(condition: Operand, a: Operand, b: Operand, options?: KeepAttrs): DataArray;
export function where(condition: Operand, a: Operand, b: Operand, options?: KeepAttrs): Labeled {
  const operands = [condition, a, b];
  if (
    operands.includes(undefined as never) ||
    !operands.some((operand) => operand instanceof Labeled)
  ) {
    throw expected(
      'a condition and two values, one of them a DataArray or Dataset',
      'where',
      operands,
    );
  }
  return combine(operands, {
    caller: 'where',
    join: 'exact',
    variables: 'exact',
    attrsFrom: keepsAttrs(options, 'where') ? 1 : undefined,
    nameFrom: operands.findIndex((operand) => operand instanceof Labeled),
    apply: ([test, first, second]) => ops.where(test, first, second),
  });
}

function fillGaps([data, filler]: Operands): Data {
  return filler === null ? (data as Data) : ops.where(ops.unary('notnull', data), data, filler);
}

function fillna(self: Labeled, value: Operand | ByName<Operand>): Labeled {
  if (value === undefined) throw expected('a value or an array', 'fillna', value);
  if (!isOptions(value)) {
    const how = {
      caller: 'fillna',
      join: 'left',
      variables: 'left',
      attrsFrom: 0,
      nameFrom: 0,
      apply: fillGaps,
    } as const;
    return combine([self, value as Operand], how);
  }
  if (!isDataset(self)) throw expected('a value or an array', "a DataArray's fillna", value);
  const filled = Object.entries(value).map(([name, filler]) => {
    if (!self.dataVariables.has(name))
      throw unknownName('data variable', name, self.dataVariables.keys(), 'fillna');
    return [name, self.get(name).fillna(filler as Operand)];
  });
  return self.assign(Object.fromEntries(filled));
}

function combineFirst(self: Labeled, other: Labeled): Labeled {
  const [first, second] = alignAll(checkObjects([self, other], 'combineFirst'), { join: 'outer' });
  const filled = fillna(first, second);
  if (!isDataset(filled) || !isDataset(second)) return filled;
  return filled.assign(
    second.dropVars([...filled.dataVariables.keys()], { errors: 'ignore' }).dataVars,
  );
}

function dropna(self: Labeled, dim: string, options?: DropnaOptions): Labeled {
  const {
    how = 'any',
    thresh,
    subset,
  } = checkOptions(options, ['how', 'thresh', 'subset'], 'dropna');
  const size = self.sizeOf(checkDim(dim, self.dims, 'dropna'), 'dropna');
  const chosen =
    subset === undefined
      ? [...self.dataVariables.values()]
      : checkNames(subset, 'subset').map((name) => self.get(name).variable);
  const variables = chosen.filter(({ dims }) => dims.includes(dim));
  const counts = variables.reduce<NDArray>(
    (sum, variable) => sum.add(along(variable, dim, 'count', 'dropna')),
    nd.zeros([size], 'int64'),
  );
  const cells = variables.reduce(
    (sum, { dims, shape }) => sum + product(shape.toSpliced(dims.indexOf(dim), 1)),
    0,
  );
  const least = checkChoice(how, ['any', 'all'], 'how') === 'any' ? cells : 1;
  return self.isel({
    [dim]: counts.ge(thresh === undefined ? least : checkInteger(thresh, 'thresh', 0)),
  });
}

const FLOAT32_MAX = 3.4028234663852886e38;

function finiteArray(array: NDArray, replacements: (JsonScalar | null)[]): NDArray {
  if (nd.isComplex(array.dtype)) {
    const result = array.copy();
    nd.complexParts(result).assign(finiteArray(nd.complexParts(array), replacements));
    return result;
  }
  if (!nd.isFloat(array.dtype)) return array.copy();
  const limit = array.dtype === 'float32' ? FLOAT32_MAX : Number.MAX_VALUE;
  const [nan, high, low] = replacements.map((given, i) =>
    given === null ? [0, limit, -limit][i] : decodeScalar(given),
  );
  return nd.where(
    array.isnull(),
    nan,
    nd.where(array.isinf(), nd.where(array.gt(0), nd.scalar(high, array.type), low), array),
  );
}

const makeFinite = defineOperation<JsonScalar[]>('nanToNum', ([block], replacements) =>
  finiteArray(block, replacements),
);

function nanToNum(self: Labeled, options?: NanToNumOptions): Labeled {
  const given = checkOptions(options, ['nan', 'posinf', 'neginf'], 'nanToNum');
  const replacements = (['nan', 'posinf', 'neginf'] as const).map((key) => {
    if (given[key] !== undefined && typeof given[key] !== 'number')
      throw expected('a number', key, given[key]);
    return encodeScalar(given[key] ?? null);
  });
  return mapElementwise(self, (data) => mapElements(makeFinite, [data], replacements), true);
}

/** Up to this many values, comparing with each is quicker than a search. */
const FEW_CANDIDATES = 16;

// The candidates lie along an extra last axis, which has size 1 in the block.
const membership = defineOperation<null>('isin', ([block, candidates]) => {
  const list = candidates.reshape([-1]);
  if (!comparable(block.type, list.type)) return nd.zeros(block.shape, 'bool');
  if (list.size <= FEW_CANDIDATES && block.dtype !== 'string') {
    const found = nd.zeros(block.shape, 'bool');
    for (let at = 0; at < list.size; at++)
      nd.binary('or', found, block.eq(list.slice(at)), { out: found });
    return found;
  }
  return new LabelIndex(list).find(block).ge(0).and(block.notnull());
});

function isin(self: Labeled, values: DataInput | DataArray | ReadonlySet<Scalar>): Labeled {
  const input = (
    values instanceof Set ? [...values] : isDataArray(values) ? values.data : values
  ) as DataInput;
  const test = (data: Data): Data => {
    let list = toData(toOperand(input, data.type));
    // Numbers typed by hand stand for the nearest float32, as they do in eq.
    if (data.dtype === 'float32' && list.dtype === 'float64' && Array.isArray(input))
      list = ops.astype(list, 'float32');
    const inputs = [ops.expandDims(data, -1), ops.reshape(list, [list.size])];
    const found = mapAlong(membership, inputs, null, { axes: [data.ndim], type: 'bool' });
    return ops.index(found, [...data.shape.map(() => null), 0]);
  };
  return mapElementwise(self, test, false);
}

defineMethods(Labeled, { where: whereMethod, fillna, combineFirst, dropna, nanToNum, isin });
