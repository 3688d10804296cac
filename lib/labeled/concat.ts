import {
  ArgumentError,
  NameError,
  ShapeError,
  checkChoice,
  checkOptions,
  expected,
} from '../base/index.js';
import { ops } from '../lazy/index.js';
import type { Data } from '../lazy/index.js';
import { arrayEqual, promoteWithScalar, scalar } from '../nd/index.js';
import { alignAll, checkObjects, fillFor } from './align.js';
import type { FillValue } from './align.js';
import type { Attrs } from './attrs.js';
import {
  checkCombineAttrs,
  checkSpelledChoice,
  combineAttrs,
  sameAttr,
  sameAttrs,
} from './compare.js';
import type { CombineAttrs } from './compare.js';
import { COMPATS, collect, mergeNamed, reconcile } from './conflicts.js';
import type { Compat } from './conflicts.js';
import type { DataArray } from './dataarray.js';
import { checkNames, showSizes, unionShape, unknownName } from './dims.js';
import type { Shaped } from './dims.js';
import { toScalar } from './elements.js';
import { toVariable } from './inputs.js';
import type { VariableInput } from './inputs.js';
import { JOINS } from './joins.js';
import type { Join } from './joins.js';
import { isDataArray, isIndex } from './labeled.js';
import type { Labeled, Like } from './labeled.js';
import type { Variable, Variables } from './variable.js';

/** Which variables are joined besides those that have the dim: none, those that differ, all, or these. */
export type ConcatOver = 'minimal' | 'different' | 'all' | readonly string[];

export interface ConcatOptions {
  /** 'all' by default. null is 'minimal' along a dim that exists, and 'all' along a new one. */
  dataVars?: ConcatOver | null;
  /** 'different' by default. */
  coords?: ConcatOver;
  /** How the variables that are not joined must agree. 'equals' by default. */
  compat?: Compat;
  /** How the other dims are aligned. 'outer' by default. */
  join?: Join;
  fillValue?: FillValue;
  /** 'override' by default. */
  combineAttrs?: CombineAttrs;
}

interface Plan {
  readonly objects: readonly Labeled[];
  readonly dim: string;
  readonly compat: Compat;
  readonly attrRule: CombineAttrs;
  readonly fillValue: FillValue | undefined;
}

const OPTIONS = ['dataVars', 'coords', 'compat', 'join', 'fillValue', 'combineAttrs'] as const;

function checkOver(over: ConcatOver, option: string, known: Variables, compat: Compat): ConcatOver {
  if (typeof over !== 'string') {
    const stray = checkNames(over, option).find((name) => !known.has(name));
    if (stray !== undefined)
      throw unknownName('variable', stray, known.keys(), `concat's ${option}`);
  } else if (
    checkChoice(over, ['minimal', 'different', 'all'], option) === 'different' &&
    compat === 'override'
  ) {
    throw new ArgumentError(
      `compat 'override' compares nothing, so it needs ${option}: 'minimal' or 'all'`,
    );
  }
  return over;
}

function isJoined(
  name: string,
  rivals: Variable[],
  over: ConcatOver,
  { dim, compat }: Plan,
): boolean {
  if (name === dim || rivals.some(({ dims }) => dims.includes(dim))) return true;
  if (typeof over !== 'string') return over.includes(name);
  if (over === 'minimal' || isIndex(rivals[0], name)) return false;
  const strict = compat === 'minimal' ? 'equals' : compat;
  return over === 'all' || rivals.some((rival) => !reconcile(rivals[0], rival, strict, name));
}

/** The dims of a joined variable, and their sizes apart from that of `dim`. */
function joinedShape(rivals: readonly Variable[], dim: string): Shaped {
  const [first] = rivals;
  const alike = rivals.every(
    ({ dims }) => dims.length === first.ndim && dims.every((d, i) => d === first.dims[i]),
  );
  const { dims, shape } = unionShape(
    (alike ? [first] : rivals).map(({ dims, shape }) => ({
      dims,
      shape: shape.map((size, axis) => (dims[axis] === dim ? 1 : size)),
    })),
  );
  return dims.includes(dim) ? { dims, shape } : { dims: [dim, ...dims], shape: [1, ...shape] };
}

/** A level keeps its order of labels only if every part has the same one. */
function joinedLevel(rivals: readonly Variable[]): Variable['level'] | null {
  const { level } = rivals[0];
  if (!level || rivals.some((rival) => rival.level?.position !== level.position)) return null;
  const same = rivals.every(
    (rival) => level.order && rival.level?.order && arrayEqual(level.order, rival.level.order),
  );
  return same ? level : { position: level.position };
}

const PACKING = [
  'dtype',
  'scale_factor',
  'add_offset',
  '_FillValue',
  'missing_value',
  '_Unsigned',
  'units',
];

/** The first part's encoding, less its packing if another part differs: it would round or wrap those. */
function joinedEncoding(rivals: readonly Variable[]): Attrs {
  const [{ encoding, type }] = rivals;
  const packing = PACKING.filter((key) => encoding[key] !== undefined);
  const fits = (rival: Variable): boolean =>
    rival.type === type && PACKING.every((key) => sameAttr(rival.encoding[key], encoding[key]));
  if (packing.length === 0 || rivals.every(fits)) return encoding;
  return Object.fromEntries(Object.entries(encoding).filter(([key]) => !packing.includes(key)));
}

function joinVariable(name: string, rivals: Variable[], groups: Variables[], plan: Plan): Variable {
  const { objects, dim } = plan;
  const { dims, shape } = joinedShape(rivals, dim);
  const axis = dims.indexOf(dim);
  const filler = (): Data => {
    const { type } = rivals[0];
    const fill = toScalar(fillFor(plan.fillValue, objects[0], name), type);
    return scalar(fill, promoteWithScalar(type, fill));
  };
  const parts = groups.map((group, i) => {
    const variable = group.get(name);
    const data = variable ? variable.dataAlong(dims) : filler();
    if (variable?.ndim === dims.length) return data;
    const length = objects[i].shape[objects[i].dims.indexOf(dim)] ?? 1;
    return ops.broadcastTo(data, shape.with(axis, length));
  });
  const attrs = combineAttrs(rivals, plan.attrRule);
  return rivals[0]
    .withData(ops.concat(parts, axis), dims)
    .with({ attrs, encoding: joinedEncoding(rivals), level: joinedLevel(rivals) });
}

function combineGroups(
  groups: Variables[],
  over: ConcatOver,
  plan: Plan,
  areCoords: boolean,
): Map<string, Variable> {
  const result = new Map<string, Variable>();
  for (const [name, rivals] of collect(groups)) {
    let variable: Variable | undefined;
    if (!isJoined(name, rivals, over, plan))
      variable = mergeNamed(name, rivals, plan.compat, plan.attrRule);
    else if (!areCoords || rivals.length === groups.length)
      variable = joinVariable(name, rivals, groups, plan);
    else {
      const lacking = groups.findIndex((group) => !group.has(name));
      throw new NameError(
        `concat needs coordinate '${name}' in every object, but item ${lacking} lacks it`,
      );
    }
    if (variable) result.set(name, variable);
  }
  return result;
}

/** The dim to join along, and its labels if they were given. */
function parseDim(dim: string | VariableInput): [string, Variable?] {
  if (typeof dim === 'string') return [dim];
  const labels = dim === undefined ? dim : toVariable(dim, 'concat_dim');
  if (labels?.ndim !== 1) throw expected('a name or 1-D labels', 'the dim of concat', dim);
  return [labels.dims[0], labels];
}

function checkAlike(objects: readonly Labeled[], compat: Compat): void {
  const [first] = checkObjects(objects, 'concat');
  if (!first) throw expected('one or more objects', 'concat', objects);
  if (objects.some(({ kind }) => kind !== first.kind)) {
    throw new ArgumentError('concat needs all DataArrays or all Datasets');
  }
  const same = (other: Labeled): boolean =>
    isDataArray(first)
      ? first.name === (other as DataArray).name
      : sameAttrs(first.attrs, other.attrs);
  if (compat === 'identical' && !objects.every(same)) {
    throw new ArgumentError(
      `compat is 'identical', but the ${isDataArray(first) ? 'names' : 'attrs'} differ`,
    );
  }
}

/** Joins objects along a dim that they have or a new one. Labels for a new dim may stand for its name. */
export function concat<T extends Labeled>(
  objects: readonly T[],
  dim: string | VariableInput,
  options?: ConcatOptions,
): Like<T> {
  const given = checkOptions(options, OPTIONS, 'concat');
  const compat = checkSpelledChoice(given.compat ?? 'equals', COMPATS, 'compat');
  const join = checkChoice(given.join ?? 'outer', JOINS, 'join');
  const [name, labels] = parseDim(dim);
  checkAlike(objects, compat);
  const { fillValue } = given;
  const aligned: Labeled[] = alignAll(objects, { join, exclude: [name], fillValue });
  const [first] = aligned;
  const exists = aligned.some(
    (object) => object.dims.includes(name) || object.coordVariables.has(name),
  );
  const dataVars = given.dataVars === null && exists ? 'minimal' : (given.dataVars ?? 'all');
  if (isDataArray(first) && dataVars !== 'all' && given.dataVars !== null) {
    throw new ArgumentError('dataVars applies only when concat joins Datasets');
  }
  const dataOver = isDataArray(first)
    ? 'all'
    : checkOver(dataVars, 'dataVars', first.dataVariables, compat);
  const coordsOver = checkOver(given.coords ?? 'different', 'coords', first.coordVariables, compat);
  if (!exists && dataOver === 'minimal' && coordsOver === 'minimal') {
    throw new ArgumentError(
      `With dataVars and coords 'minimal', nothing would lie along the new dim '${name}'`,
    );
  }
  const plan = {
    objects: aligned,
    dim: name,
    compat,
    attrRule: checkCombineAttrs(given.combineAttrs),
    fillValue,
  };
  const coords = combineGroups(
    aligned.map((object) => object.coordVariables),
    coordsOver,
    plan,
    true,
  );
  const data = combineGroups(
    aligned.map((object) => object.dataVariables),
    dataOver,
    plan,
    false,
  );
  const result = assemble(plan, data, coords, labels);
  if (!isDataArray(first)) result.attrs = combineAttrs(aligned, plan.attrRule);
  return result as Like<T>;
}

function assemble(
  { objects, dim }: Plan,
  data: Map<string, Variable>,
  coords: Map<string, Variable>,
  labels?: Variable,
): Labeled {
  const both = [...data.keys()].find((name) => coords.has(name));
  if (both !== undefined)
    throw new NameError(`'${both}' is a coordinate in some objects and a data variable in others`);
  const own = data.get(dim);
  if (own && !isDataArray(objects[0])) {
    data.delete(dim);
    coords.set(dim, own);
  }
  const along = [...data.values(), ...coords.values()].find(({ dims }) => dims.includes(dim));
  if (labels && along && along.shape[along.dims.indexOf(dim)] !== labels.size) {
    throw new ShapeError(
      `concat got ${labels.size} labels for '${dim}', but the result has ${showSizes(along)}`,
    );
  }
  return objects[0].rebuild(data, labels ? coords.set(dim, labels) : coords);
}
