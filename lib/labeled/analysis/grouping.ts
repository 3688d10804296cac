import { NameError, ShapeError, product, unravel } from '../../base/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { checkCodes, groupMembers, groupSizes } from '../../nd/analysis/index.js';
import {
  asarray,
  binary,
  flatNonzero,
  full,
  positions,
  putPoints,
  reshape,
  take,
  where,
} from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { Variable, checkNames, labelAt, unionShape } from '../../labeled/index.js';
import type { Label, Labeled, Shaped, Variables } from '../../labeled/index.js';
import type { Grouper } from './groupers.js';

/** A group's label; a list of them when grouping by several things. */
export type GroupLabel = Label | Label[];

/** One code for each combination of the groupers' codes, counted in C order. */
function combineCodes(groupers: readonly Grouper[], dims: readonly string[]): NDArray {
  let combined: NDArray | undefined;
  for (const { codes, labels } of groupers) {
    const own = checkCodes(codes.dataAlong(dims) as NDArray, labels.size);
    const outside = combined && binary('or', binary('lt', combined, 0), binary('lt', own, 0));
    combined = outside
      ? where(outside, -1, binary('add', binary('mul', combined!, labels.size), own))
      : own;
  }
  return combined!;
}

/** The groups that one or more groupers make together. Only those with members are numbered. */
export class Grouping implements Shaped {
  /** The dims that are grouped, and their sizes. */
  readonly dims: readonly string[];
  readonly shape: readonly number[];
  /** The dims that count the groups, and their sizes. */
  readonly result: Shaped;
  /** The number of each element's group among those with members, or -1. */
  readonly codes: Variable;
  /** How many groups have members. */
  readonly count: number;
  /** For each group with members, its C-order position among all groups. */
  private readonly occupied: NDArray<'int64'>;
  /** The inverse, with -1 for an empty group. Undefined if none is empty. */
  private readonly numbers: NDArray | undefined;
  private ownMembers: NDArray<'int64'>[] | undefined;

  constructor(readonly groupers: readonly Grouper[]) {
    ({ dims: this.dims, shape: this.shape } = unionShape(groupers.map(({ codes }) => codes)));
    const names = checkNames(
      groupers.map(({ name }) => name),
      'groupby',
    );
    this.result = { dims: names, shape: groupers.map(({ labels }) => labels.size) };
    const total = product(this.result.shape);
    if (total >= 2 ** 31) throw new ShapeError(`Cannot make ${total} groups`);
    let codes = asarray(combineCodes(groupers, this.dims), 'int32');
    this.occupied = flatNonzero(groupSizes(reshape(codes, [codes.size]), total));
    this.count = this.occupied.size;
    if (this.count < total) {
      this.numbers = putPoints(
        full([total], -1, 'int32'),
        [0],
        [this.occupied],
        positions(this.count),
      );
      codes = asarray(take(this.numbers, 0, codes, { fill: -1 }), 'int32');
    }
    this.codes = Variable.unchecked(this.dims, codes);
  }

  /** The positions of each numbered group's members, counted in C order over the grouped dims. */
  get members(): NDArray<'int64'>[] {
    const codes = this.codes.data as NDArray<'int32'>;
    return (this.ownMembers ??= groupMembers(reshape(codes, [codes.size]), this.count));
  }

  /** Whether some element is in no group. */
  get leavesSomeOut(): boolean {
    return (this.codes.data as NDArray).lt(0).any().item() === true;
  }

  /** The label of a numbered group. */
  labelOf(group: number): GroupLabel {
    const places = unravel(this.occupied.get(group) as number, this.result.shape);
    const labels = this.groupers.map(({ labels }, i) =>
      labelAt(labels.loaded('groupby'), places[i]),
    );
    return labels.length === 1 ? labels[0] : labels;
  }

  /** The number of the group at a C-order position among all groups, or -1 if it is empty. */
  numberAt(position: number): number {
    return this.numbers ? (this.numbers.get(position) as number) : position;
  }

  /** Turns an axis of numbered groups into the axes of all groups. Empty ones are missing. */
  spread(data: Data, axis: number): Data {
    const all = this.numbers ? ops.take(data, axis, this.numbers, { fill: null }) : data;
    return ops.reshape(all, all.shape.toSpliced(axis, 1, ...this.result.shape));
  }

  /** `coords` and the labels of the groups. */
  withLabels(coords: Variables): Map<string, Variable> {
    const all = new Map(coords);
    for (const { name, labels, unlabeled, levels } of this.groupers) {
      if (!unlabeled) all.set(name, labels.with());
      levels?.forEach((level, key) => all.set(key, level));
    }
    return all;
  }

  /** Where the dims of the groups go among the `dims` of a result: as in xarray. */
  placeAmong(dims: readonly string[], self: Labeled): string[] {
    const clash = this.result.dims.find((name) => dims.includes(name));
    if (clash !== undefined)
      throw new NameError(`The groups are named '${clash}', as another dim is; rename one of them`);
    if (this.groupers.length > 1) return [...dims, ...this.result.dims];
    if (self.kind === 'Dataset') return [...this.result.dims, ...dims];
    const rank = (dim: string): number => {
      const own = dim === this.result.dims[0] && this.dims.length === 1 ? this.dims[0] : dim;
      const at = this.dims.length > 1 && this.dims.includes(own) ? -1 : self.dims.indexOf(own);
      return at < 0 ? self.dims.length : at;
    };
    return [...this.result.dims, ...dims].sort((a, b) => rank(a) - rank(b));
  }
}
