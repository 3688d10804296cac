// Names the axes of a group's datasets: by their dimension scales, or else by their sizes.
import { SCALE_CLASS } from './conventions.js';
import type { H5Object, Hdf5File } from './file.js';
import { UNDEFINED } from './reader.js';
import type { Storage } from './storage.js';

export interface Dim {
  readonly name: string;
  size: number;
  readonly isUnlimited: boolean;
}

export interface Member extends H5Object {
  readonly name: string;
  readonly storage: Storage;
}

export function isScale({ attributes, storage }: H5Object): boolean {
  return attributes.get('CLASS')?.value === SCALE_CLASS && Boolean(storage?.shape.length);
}

export class GroupDims {
  readonly dims = new Map<string, Dim>();
  private readonly byScale = new Map<number, Dim>();
  private madeUp = 0;

  constructor(
    private readonly file: Hdf5File,
    private readonly trail: readonly H5Object[],
    members: readonly Member[],
  ) {
    for (const member of members) if (isScale(member)) this.addScale(member, member.name);
  }

  /** The dims of `member`. An unlimited one grows to hold it. */
  async of(member: Member): Promise<Dim[]> {
    const { shape, maxShape } = member.storage;
    const dims: Dim[] = [];
    for (const [axis, size] of shape.entries()) {
      let dim = await this.attached(member, axis);
      if (!dim || (dim.size !== size && !dim.isUnlimited)) {
        dim = this.bySize(size, maxShape[axis] === UNDEFINED, dims);
      }
      dim.size = Math.max(dim.size, size);
      dims.push(dim);
    }
    return dims;
  }

  private addScale({ address, storage }: H5Object, wanted: string): Dim {
    let name = wanted;
    // A dim of an outer group may be hidden by one of the same name.
    for (let n = 1; this.dims.has(name); n++) name = `${wanted}_${n}`;
    const dim = { name, size: storage!.shape[0], isUnlimited: storage!.maxShape[0] === UNDEFINED };
    this.dims.set(name, dim);
    this.byScale.set(address, dim);
    return dim;
  }

  private async attached(member: Member, axis: number): Promise<Dim | undefined> {
    let address = member.attributes.get('DIMENSION_LIST')?.references?.[axis]?.at(-1);
    if (isScale(member)) {
      const ids = member.attributes.get('_Netcdf4Coordinates')?.value;
      if (axis === 0) address = member.address;
      else if (Array.isArray(ids)) address = await this.scaleWithId(ids[axis]);
    }
    if (address === undefined || this.byScale.has(address)) return this.byScale.get(address ?? -1);
    const name = await this.file.nameOf(address, this.trail);
    if (name === undefined) return undefined;
    const scale = await this.file.object(address, name);
    return isScale(scale) ? this.addScale(scale, name) : undefined;
  }

  /** A scale cannot have scales attached, so a coordinate of several dims lists their numbers. */
  private async scaleWithId(id: unknown): Promise<number | undefined> {
    for (const group of this.trail.toReversed()) {
      for (const { address, name } of group.links ?? []) {
        const object = address === undefined ? undefined : await this.file.object(address, name);
        if (object && isScale(object) && object.attributes.get('_Netcdf4Dimid')?.value === id) {
          return address;
        }
      }
    }
    return undefined;
  }

  /** The first made-up dim of this size that the variable does not have yet, or a new one. */
  private bySize(size: number, isUnlimited: boolean, taken: readonly Dim[]): Dim {
    for (const dim of this.dims.values()) {
      const isMadeUp = dim.name.startsWith('phony_dim_');
      if (
        isMadeUp &&
        dim.size === size &&
        dim.isUnlimited === isUnlimited &&
        !taken.includes(dim)
      ) {
        return dim;
      }
    }
    while (this.dims.has(`phony_dim_${this.madeUp}`)) this.madeUp++;
    const dim = { name: `phony_dim_${this.madeUp}`, size, isUnlimited };
    this.dims.set(dim.name, dim);
    return dim;
  }
}
