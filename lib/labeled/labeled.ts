import { setOwn } from '../base/index.js';
import { Annotated } from './attrs.js';
import type { DataArray } from './dataarray.js';
import type { Dataset } from './dataset.js';
import { checkDim, sizesRecord, unknownName } from './dims.js';
import type { ByName, Shaped } from './dims.js';
import { filterEach, mapEach } from './variable.js';
import type { Variable, Variables } from './variable.js';

interface Kinds {
  DataArray: DataArray;
  Dataset: Dataset;
}

/** A DataArray of any dtype for a DataArray, and a Dataset for a Dataset. */
export type Like<T extends Labeled> = Kinds[T['kind']];

/** Coordinates, or a function that builds them when they are first read. */
export type CoordSource = Variables | (() => Variables);

/** Releases the file behind an object. It may be called more than once. */
export type Closer = () => void | Promise<void>;

type MapVariable = (variable: Variable, name: string) => Variable | undefined;

/** The coordinates that lie along none of `dims`. */
export function coordsWithout(coords: Variables, dims: readonly string[]): Variables {
  return filterEach(coords, (coord) => !coord.hasAny(dims));
}

/** The coordinates that lie only along `dims`. */
export function coordsWithin(coords: Variables, dims: readonly string[]): Variables {
  const fits = (coord: Variable): boolean => coord.dims.every((dim) => dims.includes(dim));
  for (const coord of coords.values()) if (!fits(coord)) return filterEach(coords, fits);
  return coords;
}

/** Whether a coordinate labels its dim: it has the dim's name, or is a level of a stacked dim. */
export function isIndex(coord: Variable, name: string): boolean {
  return coord.dims.length === 1 && (coord.dims[0] === name || coord.level !== undefined);
}

/** The names of the levels of a stacked dim, in order; none for any other dim. */
export function levelsOf(coords: Variables, dim: string): string[] {
  const names: string[] = [];
  for (const [name, coord] of coords) if (coord.level && coord.dims[0] === dim) names.push(name);
  return names.sort((a, b) => coords.get(a)!.level!.position - coords.get(b)!.level!.position);
}

/**
 * What DataArray and Dataset share. Each family of methods lives in its own file, which merges
 * their types into this class and installs them with `defineMethods`.
 */
export abstract class Labeled extends Annotated {
  /** @internal */
  declare coordSource: CoordSource;
  /** Set by a file reader, and kept by derived objects. @internal */
  declare closer: Closer | undefined;

  abstract get kind(): keyof Kinds;
  abstract get dims(): readonly string[];
  /** The size of each of `dims`. */
  abstract get shape(): readonly number[];
  /** The data variables; for a DataArray, its one variable under the key ''. @internal */
  abstract get dataVariables(): Variables;

  /**
   * An object of the same kind from unchecked parts. It keeps the name and the closer, and a
   * Dataset keeps its attrs unless `keepAttrs` is false. @internal
   */
  abstract rebuild(data: Variables, coords: CoordSource, keepAttrs?: boolean): this;

  /** `variable` as a DataArray with the coordinates of this object that fit it. @internal */
  abstract arrayOf(variable: Variable, name?: string): DataArray;

  /** @internal */
  get coordVariables(): Variables {
    if (typeof this.coordSource === 'function') this.coordSource = this.coordSource();
    return this.coordSource;
  }

  get sizes(): Record<string, number> {
    return sizesRecord(this satisfies Shaped);
  }

  /** The coordinates by name. Use `assignCoords` to change them. */
  get coords(): ByName<DataArray> {
    return this.arraysOf(this.coordVariables);
  }

  /** The size of `dim`. @internal */
  sizeOf(dim: string, caller: string): number {
    return this.shape[this.dims.indexOf(checkDim(dim, this.dims, caller))];
  }

  /** The coordinate named as `dim` that labels it, if there is one. @internal */
  indexCoord(dim: string): Variable | undefined {
    const coord = this.coordVariables.get(dim);
    return coord?.dims.length === 1 && coord.dims[0] === dim ? coord : undefined;
  }

  /** The coordinate `name`, or the error that lists those there are. @internal */
  coordVariable(name: string, caller: string): Variable {
    const coord = this.coordVariables.get(name);
    if (!coord) throw unknownName('coordinate', name, this.coordVariables.keys(), caller);
    return coord;
  }

  /** Maps the data variables and the coordinates alike, or each by its own function. @internal */
  mapVariables(mapData: MapVariable, mapCoord: MapVariable = mapData): this {
    return this.rebuild(
      mapEach(this.dataVariables, mapData),
      mapEach(this.coordVariables, mapCoord),
    );
  }

  /** Maps the data variables, and leaves the coordinates unread. @internal */
  mapData(map: MapVariable, keepAttrs = true): this {
    return this.rebuild(mapEach(this.dataVariables, map), this.sharedCoords(), keepAttrs);
  }

  /** The coordinates for a derived object, without building them. @internal */
  sharedCoords(): CoordSource {
    return this.deriveCoords((coords) => coords);
  }

  /** Coordinates made from these: now if these are built, else when first read. @internal */
  deriveCoords(derive: (coords: Variables) => Variables): CoordSource {
    if (typeof this.coordSource !== 'function') return derive(this.coordSource);
    // The result holds the recipe and not this object, whose data can then be freed.
    const build = this.coordSource;
    let built: Variables | undefined;
    const shared = (this.coordSource = () => (built ??= build()));
    return () => derive(shared());
  }

  /** Releases the file that this object was opened from, if any. */
  async close(): Promise<void> {
    await this.closer?.();
  }

  protected arraysOf(variables: Variables): ByName<DataArray> {
    const arrays = Object.create(null) as Record<string, DataArray>;
    for (const [name, variable] of variables) setOwn(arrays, name, this.arrayOf(variable, name));
    return Object.freeze(arrays);
  }
}

export function isDataArray(value: unknown): value is DataArray {
  return value instanceof Labeled && value.kind === 'DataArray';
}

export function isDataset(value: unknown): value is Dataset {
  return value instanceof Labeled && value.kind === 'Dataset';
}
