import { checkOptions } from '../base/index.js';
import { DTYPES } from '../nd/index.js';
import type { Attrs } from './attrs.js';
import { checkAttrs } from './attrs.js';
import { DataArray } from './dataarray.js';
import { variablesFromDicts } from './dicts.js';
import type { DatasetDict } from './dicts.js';
import { checkNames, unionShape, unknownName } from './dims.js';
import type { ByName, Names, Shaped } from './dims.js';
import { gatherInputs } from './gather.js';
import type { VariableInput } from './inputs.js';
import { Labeled, coordsWithin } from './labeled.js';
import type { Closer, CoordSource } from './labeled.js';
import { NO_VARIABLES, mapEach } from './variable.js';
import type { Variable, Variables } from './variable.js';

export interface DatasetOptions {
  coords?: ByName<VariableInput>;
  attrs?: Attrs;
  encoding?: Attrs;
}

const UNCHECKED = Symbol('unchecked');

/** Named arrays that share dims and coordinates. */
export class Dataset extends Labeled {
  declare private ownVariables: Variables;
  declare private layout: Shaped | undefined;

  /** DataArrays bring their coordinates, and are aligned by an outer join. */
  constructor(dataVars: ByName<VariableInput> = {}, options?: DatasetOptions) {
    super();
    if ((dataVars as unknown) === UNCHECKED) return;
    const given = checkOptions(options, ['coords', 'attrs', 'encoding'], 'Dataset');
    const { data, coords } = gatherInputs(dataVars, given.coords ?? {});
    const encoding = checkAttrs(given.encoding, 'encoding');
    return Dataset.unchecked(data, coords, checkAttrs(given.attrs), encoding);
  }

  /** The inverse of `toDict`. */
  static fromDict(dict: DatasetDict): Dataset {
    const keys = ['dims', 'dataVars', 'coords', 'attrs', 'encoding'] as const;
    const { dataVars, coords = {}, attrs, encoding } = checkOptions(dict, keys, 'fromDict');
    return new Dataset(variablesFromDicts(dataVars, 'dataVars'), {
      coords: variablesFromDicts(coords, 'coords'),
      attrs,
      encoding,
    });
  }

  /** Checks and copies nothing. @internal */
  static unchecked(
    data: Variables,
    coords: CoordSource = NO_VARIABLES,
    attrs?: Attrs,
    encoding?: Attrs,
    closer?: Closer,
  ): Dataset {
    const dataset = new Dataset(UNCHECKED as never);
    dataset.ownVariables = data;
    dataset.coordSource = coords;
    dataset.ownAttrs = attrs;
    dataset.ownEncoding = encoding;
    dataset.closer = closer;
    dataset.layout = undefined;
    return dataset;
  }

  get kind(): 'Dataset' {
    return 'Dataset';
  }

  get dims(): readonly string[] {
    return this.measure().dims;
  }

  get shape(): readonly number[] {
    return this.measure().shape;
  }

  get nbytes(): number {
    const all = [...this.variables.values()];
    return all.reduce((sum, { size, dtype }) => sum + size * DTYPES[dtype].bytes, 0);
  }

  /** The data variables by name. Use `assign` to change them. */
  get dataVars(): ByName<DataArray> {
    return this.arraysOf(this.ownVariables);
  }

  /** The data variables and then the coordinates, as Variables. */
  get variables(): Variables {
    return new Map([...this.ownVariables, ...this.coordVariables]);
  }

  /** @internal */
  get dataVariables(): Variables {
    return this.ownVariables;
  }

  /** Whether there is a data variable or coordinate of this name. */
  has(name: string): boolean {
    return this.ownVariables.has(name) || this.coordVariables.has(name);
  }

  /** The named variables, with the coordinates that fit them. */
  pick(names: Names): Dataset {
    const data = new Map<string, Variable>();
    const dims: string[] = [];
    for (const name of checkNames(names, 'pick')) {
      if (!this.has(name)) throw unknownName('variable', name, this.variables.keys(), 'pick');
      const variable = this.ownVariables.get(name) ?? this.coordVariables.get(name)!;
      if (this.ownVariables.has(name)) data.set(name, variable);
      dims.push(...variable.dims);
    }
    return this.rebuild(data, coordsWithin(this.coordVariables, dims));
  }

  /** @internal */
  rebuild(data: Variables, coords: CoordSource, keepAttrs = true): this {
    const { ownVariables, ownAttrs, ownEncoding } = this;
    return Dataset.unchecked(
      mapEach(data, (variable, name) =>
        variable === ownVariables.get(name) ? variable.with() : variable,
      ),
      coords,
      keepAttrs ? ownAttrs && { ...ownAttrs } : undefined,
      keepAttrs ? ownEncoding && { ...ownEncoding } : undefined,
      this.closer,
    ) as this;
  }

  /** @internal */
  arrayOf(variable: Variable, name?: string): DataArray {
    const coords = this.deriveCoords((all) => coordsWithin(all, variable.dims));
    return DataArray.unchecked(variable, coords, name, this.closer);
  }

  private measure(): Shaped {
    return (this.layout ??= unionShape([
      ...this.ownVariables.values(),
      ...this.coordVariables.values(),
    ]));
  }
}
