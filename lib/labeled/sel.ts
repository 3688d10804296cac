import {
  ArgumentError,
  IndexError,
  checkChoice,
  checkFlag,
  checkOptions,
  expected,
  isPlainObject,
  show,
} from '../base/index.js';
import {
  NDArray,
  Slice,
  binary,
  flatNonzero,
  index,
  isScalar,
  isTypedArray,
  positions,
  putPoints,
  zeros,
} from '../nd/index.js';
import type { Range, TypedArray } from '../nd/index.js';
import { isTimeObject } from '../time/index.js';
import { asRun } from './align.js';
import type { DataArray } from './dataarray.js';
import { unknownName } from './dims.js';
import type { ByName } from './dims.js';
import { labelAt } from './elements.js';
import type { DataInput, ValueInput } from './elements.js';
import { indexerCoords, selectKeys, toKey } from './isel.js';
import type { Key, Keys } from './keys.js';
import { Labeled, isDataArray, levelsOf } from './labeled.js';
import { Between, Locator } from './labels.js';
import type { Matching } from './labels.js';
import type { Inexact } from './lookup.js';
import { defineMethods } from './methods.js';
import { Variable, filterEach } from './variable.js';

/** A label, a range or list of labels, a mask, or a DataArray of labels to pick points. */
export type Labels =
  | ValueInput
  | Slice
  | Between
  | readonly ValueInput[]
  | TypedArray
  | NDArray
  | Variable
  | DataArray;

export interface MatchOptions {
  /** For a label that is not there: take the closest, the one before or the one after. */
  method?: Inexact | 'pad' | 'backfill';
  /** The greatest distance for `method`: a number, or for times a length such as '6h'. */
  tolerance?: number | Exclude<ValueInput, boolean> | ByName<number>;
}

export interface SelOptions extends MatchOptions {
  /** Drop the coordinates that become scalars. */
  drop?: boolean;
}

declare module './labeled.js' {
  interface Labeled {
    /** Selects by label. Slices include both ends. A dim without labels takes positions. */
    sel(indexers: ByName<Labels | ByName<Labels>>, options?: SelOptions): this;
  }
}

const EXACT: Matching = {};
const METHODS = {
  nearest: 'nearest',
  ffill: 'ffill',
  pad: 'ffill',
  bfill: 'bfill',
  backfill: 'bfill',
} as const;

export function checkMatching({ method, tolerance }: MatchOptions): Matching {
  if (method === undefined) {
    if (tolerance !== undefined)
      throw new ArgumentError("tolerance needs a method, such as 'nearest'");
    return EXACT;
  }
  return {
    method:
      METHODS[checkChoice(method, Object.keys(METHODS) as (keyof typeof METHODS)[], 'method')],
    tolerance,
  };
}

function isOneLabel(label: unknown): label is ValueInput {
  return isScalar(label) || isTimeObject(label);
}

function asVariable(label: unknown): Variable | undefined {
  if (isDataArray(label)) return label.variable;
  return label instanceof Variable ? label : undefined;
}

function isMask(label: unknown): boolean {
  if (Array.isArray(label)) return typeof label[0] === 'boolean';
  return (label as { dtype?: unknown }).dtype === 'bool' && (label as NDArray).ndim > 0;
}

function listKey(locator: Locator, label: unknown, dim: string, matching: Matching): Key {
  const variable = asVariable(label);
  const input = variable ? variable.loaded('sel') : label;
  if (!Array.isArray(input) && !isTypedArray(input) && !(input instanceof NDArray)) {
    throw expected('a label, a slice, a list or a DataArray', `'${dim}'`, label);
  }
  if (input instanceof NDArray && input.ndim === 0)
    return asKey(locator.one(labelAt(input.reshape([1]), 0), matching), dim);
  const labels = locator.asLabels(input as DataInput);
  if (!variable && labels.ndim > 1)
    throw expected('a flat list, or a DataArray to name its dims', `'${dim}'`, label);
  return Variable.unchecked(variable?.dims ?? [dim], locator.all(labels, matching));
}

function asKey(found: number | Range | NDArray, dim: string): Key {
  return found instanceof NDArray ? Variable.unchecked([dim], found) : found;
}

/** The key for what a user gave for the 1-D coordinate `name`. */
function labelKey(coord: Variable, name: string, label: unknown, matching: Matching): Key {
  const [dim] = coord.dims;
  const locator = new Locator(coord.loaded('sel'), name);
  if (isOneLabel(label)) return asKey(locator.one(label, matching), dim);
  if (label instanceof Slice || label instanceof Between) {
    if (matching.method)
      throw new ArgumentError(`method does not apply to the range given for '${name}'`);
    return label instanceof Slice ? locator.slice(label) : asKey(locator.between(label), dim);
  }
  if (label !== undefined && isMask(label)) return toKey(label, dim, coord.size);
  return listKey(locator, label, dim, matching);
}

/** The entries of a stacked dim that have `label` at one level. */
function levelMask(level: Variable, name: string, label: unknown): NDArray {
  const labels = level.loaded('sel');
  const locator = new Locator(labels, name);
  const given = asVariable(label)?.loaded('sel') ?? label;
  const mask = zeros([level.size], 'bool');
  const mark = (found: number | Range | NDArray): void => {
    if (found instanceof NDArray) putPoints(mask, [0], [found], true);
    else index(mask, [found]).assign(true);
  };
  if (given instanceof Between) mark(locator.between(given));
  else if (given instanceof Slice)
    throw new ArgumentError(`A slice does not apply to the level '${name}'; use between`);
  else if (isOneLabel(given)) mark(locator.one(given, EXACT));
  else {
    const list = locator.asLabels(given as DataInput).reshape([-1]);
    for (let i = 0; i < list.size; i++) mark(locator.one(labelAt(list, i), EXACT));
  }
  return mask;
}

/** The labels for each level of the stacked `dim`, from an object, a list in order, or one for the first. */
function levelLabels(label: unknown, levels: readonly string[], dim: string): [string, unknown][] {
  if (isOneLabel(label)) return [[levels[0], label]];
  if (
    Array.isArray(label) &&
    label.length <= levels.length &&
    label.length > 0 &&
    label.every(isOneLabel)
  ) {
    return label.map((item, i) => [levels[i], item]);
  }
  if (!isPlainObject(label))
    throw expected(
      'labels by level, or a list of one label for each',
      `the stacked dim '${dim}'`,
      label,
    );
  const stray = Object.keys(label).find((name) => !levels.includes(name));
  if (stray !== undefined) throw unknownName('level', stray, levels, 'sel');
  return Object.entries(label);
}

/** What sel does: keys by dim, and the levels of stacked dims that were fixed to one label. */
export interface Selection {
  readonly keys: Keys;
  readonly fixed?: readonly string[];
}

function selectLevels(
  self: Labeled,
  dim: string,
  given: [string, unknown][],
  fixed: string[],
): Key {
  const masks = given.map(([name, label]) =>
    levelMask(self.coordVariables.get(name)!, name, label),
  );
  const found =
    masks.length > 0
      ? flatNonzero(masks.reduce((a, b) => binary('and', a, b)))
      : positions(self.sizeOf(dim, 'sel'));
  const single = given.filter(([, label]) => isOneLabel(label) || asVariable(label)?.ndim === 0);
  if (found.size === 0 && single.length > 0) {
    throw new IndexError(
      `No entry of '${dim}' has ${given.map(([name, label]) => `${name} ${show(label)}`).join(' and ')}`,
    );
  }
  const isComplete = single.length === levelsOf(self.coordVariables, dim).length;
  if (isComplete && found.size === 1) return found.item() as number;
  if (!isComplete) fixed.push(...single.map(([name]) => name));
  return asRun(found) ?? Variable.unchecked([dim], found);
}

/** Turns the labels of `sel` into positions. */
export function locate(
  self: Labeled,
  indexers: ByName<unknown>,
  matching: Matching,
  caller: string,
): Selection {
  if (!isPlainObject(indexers)) throw expected('an object keyed by coordinate', caller, indexers);
  const keys = new Map<string, Key>();
  let stacked: Map<string, [string, unknown][]> | undefined;
  const claim = (dim: string, key: Key): void => {
    if (keys.has(dim))
      throw new ArgumentError(`${caller} got labels for two coordinates along '${dim}'`);
    keys.set(dim, key);
  };
  for (const name of Object.keys(indexers)) {
    const label = indexers[name];
    const coord = self.coordVariables.get(name);
    const dim = coord?.ndim === 1 ? coord.dims[0] : name;
    if (coord?.ndim === 1 && !coord.level) claim(dim, labelKey(coord, name, label, matching));
    else if (!self.dims.includes(dim)) {
      const usable = filterEach(self.coordVariables, ({ ndim }) => ndim === 1).keys();
      throw unknownName('dim or 1-D coordinate', name, new Set([...self.dims, ...usable]), caller);
    } else if (matching.method)
      throw new ArgumentError(`method needs plain labels, which '${dim}' does not have`);
    else {
      const levels = levelsOf(self.coordVariables, dim);
      if (levels.length === 0 && label instanceof Between)
        throw new ArgumentError(`between needs labels, which '${dim}' does not have`);
      if (levels.length === 0 || (name === dim && label != null && isMask(label)))
        claim(dim, toKey(label, dim, self.sizeOf(dim, caller)));
      else {
        const given: [string, unknown][] =
          name === dim ? levelLabels(label, levels, dim) : [[name, label]];
        stacked ??= new Map();
        stacked.set(dim, [...(stacked.get(dim) ?? []), ...given]);
      }
    }
  }
  if (!stacked) return { keys };
  const fixed: string[] = [];
  for (const [dim, given] of stacked) claim(dim, selectLevels(self, dim, given, fixed));
  return { keys, fixed };
}

/** Makes scalars of the fixed levels. A dim with one level left takes that level's name. */
function settleLevels(self: Labeled, fixed: readonly string[], drop: boolean): Labeled {
  const renamed = new Map<string, string>();
  for (const name of fixed) {
    const [dim] = self.coordVariables.get(name)!.dims;
    const left = levelsOf(self.coordVariables, dim).filter((level) => !fixed.includes(level));
    if (left.length === 1) renamed.set(dim, left[0]);
  }
  const rename = (variable: Variable): Variable =>
    variable.with({ dims: variable.dims.map((dim) => renamed.get(dim) ?? dim) });
  return self.mapVariables(rename, (coord, name) => {
    if (fixed.includes(name))
      return drop ? undefined : coord.withData(index(coord.loaded('sel'), [0]), []);
    if (!coord.level) return rename(coord);
    const [dim] = coord.dims;
    const position = levelsOf(self.coordVariables, dim)
      .filter((level) => !fixed.includes(level))
      .indexOf(name);
    return rename(coord).with({ level: renamed.has(dim) ? null : { ...coord.level, position } });
  });
}

function sel(self: Labeled, indexers: ByName<unknown>, options?: SelOptions): Labeled {
  const given = checkOptions(options, ['method', 'tolerance', 'drop'], 'sel');
  const drop = checkFlag(given.drop, 'drop');
  const { keys, fixed } = locate(self, indexers, checkMatching(given), 'sel');
  const selected = selectKeys(self, keys, drop, indexerCoords(self, indexers, keys, true));
  return fixed?.length ? settleLevels(selected, fixed, drop) : selected;
}

defineMethods(Labeled, { sel });
