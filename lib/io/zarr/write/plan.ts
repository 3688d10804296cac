// Works out, before anything is written, the metadata that changes and the data that goes where.
import {
  ArgumentError,
  FileError,
  NameError,
  ShapeError,
  getOwn,
  showNames,
} from '../../../base/index.js';
import type { Dataset } from '../../../labeled/index.js';
import { isLazy, ops } from '../../../lazy/index.js';
import type { Data } from '../../../lazy/index.js';
import { arrayEqual, isTime } from '../../../nd/index.js';
import { decodeCF } from '../../cf/decode.js';
import { naming } from '../../compression/bytes.js';
import { parseDescr } from '../../npy/descr.js';
import type { RawDataset, RawVariable } from '../../raw.js';
import { parseLayout } from '../metadata/array.js';
import type { ArrayLayout, ZarrFormat } from '../metadata/array.js';
import { sizesField } from '../metadata/fields.js';
import type { ZarrNode } from '../metadata/nodes.js';
import { openRawZarr } from '../open.js';
import { dimsOf } from '../variable.js';
import { putAttrs } from './attributes.js';
import { newArray, newGroup } from './describe.js';
import { checkSameMeaning, encodeDataset, variableOf } from './encode.js';
import { placeDims } from './region.js';
import type { WriteRequest } from './request.js';

export interface Write {
  readonly name: string;
  readonly layout: ArrayLayout;
  readonly data: Data;
  readonly offset: readonly number[];
}

export interface Plan {
  /** New and changed metadata by name; '' is the group itself. */
  readonly nodes: Map<string, ZarrNode>;
  readonly writes: Write[];
}

/** A group that is there already. */
export interface Existing {
  /** The store's path, as the caller gave it. */
  readonly path: string;
  readonly group: ZarrNode;
  readonly members: ReadonlyMap<string, ZarrNode>;
}

async function addArray(
  plan: Plan,
  name: string,
  variable: RawVariable,
  request: WriteRequest,
  format: ZarrFormat,
): Promise<void> {
  const node = await newArray(name, variable, getOwn(request.encoding, name) ?? {}, format);
  plan.nodes.set(name, node);
  const offset = variable.dims.map(() => 0);
  plan.writes.push({
    name,
    layout: parseLayout(node.document, format),
    data: variable.data,
    offset,
  });
}

/** Adds to the group's attributes, and drops none. */
function withAttrs(group: ZarrNode, raw: RawDataset): ZarrNode {
  const lists = [group.attrs.coordinates, raw.attrs.coordinates];
  putAttrs(group.attrs, raw.attrs, raw.encoding, 'the dataset');
  if (lists.every((list) => typeof list === 'string')) {
    group.attrs.coordinates = [...new Set(lists.join(' ').split(/\s+/))].join(' ');
  }
  return group;
}

/** Without `compute`, lazy data variables wait. Coordinates cannot, since regions pass over some. */
function finish(plan: Plan, dataset: Dataset, { compute }: WriteRequest): Plan {
  const wanted = ({ name, data }: Write): boolean =>
    data.size > 0 && (compute || !isLazy(dataset.dataVariables.get(name)?.data));
  return { ...plan, writes: plan.writes.filter(wanted) };
}

export async function planGroup(
  dataset: Dataset,
  request: WriteRequest,
  format: ZarrFormat,
): Promise<Plan> {
  const raw = await encodeDataset(dataset, request);
  const plan: Plan = { nodes: new Map([['', withAttrs(newGroup(format), raw)]]), writes: [] };
  for (const [name, variable] of raw.variables)
    await addArray(plan, name, variable, request, format);
  return finish(plan, dataset, request);
}

class UpdatePlanner {
  private readonly plan: Plan = { nodes: new Map(), writes: [] };
  /** The dims of each array in the store, and the size of each dim. */
  private readonly dims = new Map<string, string[]>();
  private readonly sizes = new Map<string, number>();
  private starts = new Map<string, number>();

  constructor(
    private readonly dataset: Dataset,
    private readonly request: WriteRequest,
    private readonly format: ZarrFormat,
    private readonly existing: Existing,
  ) {}

  async run(): Promise<Plan> {
    const { dataset, request, existing } = this;
    await naming(existing.path, () => this.survey());
    const variables = [...this.dims.keys()].filter((name) => variableOf(dataset, name));
    const encoded = variables.find((name) => Object.hasOwn(request.encoding, name));
    if (encoded)
      throw new ArgumentError(
        `'${encoded}' is in the store already, so its encoding cannot be given`,
      );
    const stored = await decodeCF(
      await openRawZarr(existing.path, { group: request.group, consolidated: false, variables }),
    );
    this.starts = placeDims(dataset, stored, this.sizes, request);
    const raw = await encodeDataset(dataset, request, stored);
    for (const [name, variable] of raw.variables) {
      if (!this.dims.has(name)) await this.create(name, variable);
      else if (this.isWritten(name, stored)) this.change(name, variable, stored);
    }
    this.checkAllGrow();
    if (request.mode !== 'r+') this.plan.nodes.set('', withAttrs(existing.group, raw));
    return finish(this.plan, dataset, request);
  }

  private survey(): void {
    for (const [name, node] of this.existing.members) {
      if (!node.isArray) continue;
      const shape = sizesField(node.document.shape, 'shape', 0);
      const dims = dimsOf(name, node, shape.length);
      this.dims.set(name, dims);
      dims.forEach((dim, axis) => {
        if ((this.sizes.get(dim) ?? shape[axis]) !== shape[axis]) {
          throw new FileError(this.existing.path, `its arrays disagree on the size of '${dim}'`);
        }
        this.sizes.set(dim, shape[axis]);
      });
    }
  }

  private checkSize(name: string, dim: string, size: number): void {
    const stored = this.sizes.get(dim) ?? size;
    if (size === stored) return;
    throw new ShapeError(
      `'${name}' has size ${size} along '${dim}', and the store has ${stored}; use appendDim or region`,
    );
  }

  private async create(name: string, variable: RawVariable): Promise<void> {
    const { mode, region } = this.request;
    if (this.existing.members.has(name)) throw new NameError(`'${name}' is a group in the store`);
    // Region writes never touch labels.
    if (region && this.dataset.indexCoord(name)) return;
    if (mode === 'r+')
      throw new NameError(
        `'${name}' is not in the store; use mode 'a' to add it. Arrays: ${showNames(this.dims.keys())}`,
      );
    variable.dims.forEach((dim, axis) => {
      if (this.starts.get(dim))
        throw new NameError(
          `'${name}' is not in the store, so it cannot start partway along '${dim}'`,
        );
      this.checkSize(name, dim, variable.data.shape[axis]);
    });
    await addArray(this.plan, name, variable, this.request, this.format);
  }

  private isWritten(name: string, stored: Dataset): boolean {
    const { dataset, starts } = this;
    const { region, appendDim } = this.request;
    const { dims } = variableOf(dataset, name)!;
    if (starts.size === 0 || dims.includes(appendDim!)) return true;
    const labels = dataset.indexCoord(name)?.loaded('toZarr');
    if (labels) {
      const old = stored.indexCoord(name)?.loaded('toZarr');
      if (starts.has(name) || !old || old.size !== labels.size || arrayEqual(old, labels))
        return !old && !region;
      throw new ArgumentError(`The labels of '${name}' differ from those in the store`);
    }
    if (dims.some((dim) => starts.has(dim))) return true;
    if (!region) return this.request.mode === 'a';
    if (dataset.coordVariables.has(name)) return false;
    throw new ArgumentError(
      `'${name}' has none of the region's dims, ${showNames(starts.keys())}; drop it first`,
    );
  }

  private change(name: string, variable: RawVariable, stored: Dataset): void {
    const node = this.existing.members.get(name)!;
    const [given, dims] = [variableOf(this.dataset, name)!, this.dims.get(name)!];
    if (dims.length !== given.dims.length || !given.dims.every((dim) => dims.includes(dim))) {
      throw new ShapeError(
        `'${name}' has the dims ${showNames(given.dims)}, and the store has ${showNames(dims)}`,
      );
    }
    checkSameMeaning(name, given, variable, variableOf(stored, name)!);
    const holdsTimes = isTime(parseDescr(parseLayout(node.document, this.format).descr).type.dtype);
    const data = ops.transpose(
      holdsTimes ? given.data : variable.data,
      dims.map((dim) => given.dims.indexOf(dim)),
    );
    dims.forEach(
      (dim, axis) => this.starts.has(dim) || this.checkSize(name, dim, data.shape[axis]),
    );
    const offset = dims.map((dim) => this.starts.get(dim) ?? 0);
    const growing = dims.indexOf(this.request.appendDim!);
    if (growing >= 0) {
      (node.document.shape as number[])[growing] += data.shape[growing];
      this.plan.nodes.set(name, node);
    }
    this.plan.writes.push({ name, layout: parseLayout(node.document, this.format), data, offset });
  }

  private checkAllGrow(): void {
    const { appendDim } = this.request;
    const left = [...this.dims].filter(
      ([name, dims]) => dims.includes(appendDim!) && !this.plan.nodes.has(name),
    );
    if (left.length === 0) return;
    throw new NameError(
      `Appending along '${appendDim}' also needs ${showNames(left.map(([name]) => name))}, which the store has along it`,
    );
  }
}

/** Changes the documents of `existing`, which become those to write. */
export function planUpdate(
  dataset: Dataset,
  request: WriteRequest,
  format: ZarrFormat,
  existing: Existing,
): Promise<Plan> {
  return new UpdatePlanner(dataset, request, format, existing).run();
}
