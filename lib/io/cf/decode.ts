// From a raw dataset to a Dataset, by the CF conventions as xarray reads them.
import { FileError, checkFlag, expected, getOwn, isPlainObject } from '../../base/index.js';
import { messageOf, showNames, warn } from '../../base/index.js';
import { Dataset, Variable } from '../../labeled/index.js';
import { computeAll, isLazy, rechunk } from '../../lazy/index.js';
import type { AxisChunksLike } from '../../lazy/index.js';
import { isDatetimeUnits } from '../../time/index.js';
import { FILE_LIMITS } from '../limits.js';
import type { RawAttrs, RawDataset, RawVariable } from '../raw.js';
import { decodeChars, decodeVariable } from './decode-variable.js';
import { BOUNDS_KEYS, RELATED_KEYS, relatedNames, wordsOf } from './related.js';

/** One setting for all variables, or settings by variable name. */
type ByVariable = boolean | Readonly<Record<string, boolean>>;

export interface DecodeOptions {
  /** Block sizes by dim; dims left out follow the file. Or one size, -1 or 'auto' for all dims. */
  chunks?: number | 'auto' | Readonly<Record<string, AxisChunksLike>> | null;
  /** `false` switches off every decoding below that is not asked for. */
  decodeCf?: boolean;
  /** Applies `_FillValue`, `missing_value`, `scale_factor`, `add_offset` and `_Unsigned`. */
  maskAndScale?: ByVariable;
  /** Turns numbers in units like 'days since 2000-01-01' into datetimes. */
  decodeTimes?: ByVariable;
  /** Turns numbers in units like 'days' into timedeltas. By default, only those written as such. */
  decodeTimedelta?: ByVariable;
  /** Joins char arrays into strings. */
  concatCharacters?: ByVariable;
  /** Makes coordinates of what `coordinates` names; with 'all', also bounds, grid mappings and so on. */
  decodeCoords?: boolean | 'coordinates' | 'all';
  dropVariables?: string | readonly string[];
}

const SWITCHES = ['maskAndScale', 'decodeTimes', 'decodeTimedelta', 'concatCharacters'] as const;

/** The keys of {@link DecodeOptions}. */
export const DECODE_OPTIONS = [
  'chunks',
  'decodeCf',
  ...SWITCHES,
  'decodeCoords',
  'dropVariables',
] as const;

// Coordinates this small are read as the file opens, so that they can be compared and printed.
const SMALL_COORDINATE = 2 ** 16;

type RawVariables = Map<string, RawVariable>;

function checkDecodeOptions(options: DecodeOptions): void {
  const { chunks, decodeCoords, dropVariables = [] } = options;
  for (const key of SWITCHES) {
    const value = options[key];
    for (const flag of isPlainObject(value) ? Object.values(value) : [value]) checkFlag(flag, key);
  }
  if (![undefined, true, false, 'coordinates', 'all'].includes(decodeCoords)) {
    throw expected("true, false, 'coordinates' or 'all'", 'decodeCoords', decodeCoords);
  }
  if ([dropVariables].flat().some((name) => typeof name !== 'string')) {
    throw expected('a name or a list of names', 'dropVariables', dropVariables);
  }
  if (chunks != null && chunks !== 'auto' && typeof chunks !== 'number' && !isPlainObject(chunks)) {
    throw expected("sizes by dim, a size or 'auto'", 'chunks', chunks);
  }
}

function settingFor(value: ByVariable | undefined, name: string): boolean | undefined {
  return typeof value === 'object' ? getOwn(value, name) : value;
}

/** The bounds of a time need not repeat its units. */
function shareTimeUnits(variables: RawVariables, decodes: (name: string) => boolean): void {
  for (const { attrs } of [...variables.values()]) {
    if (!isDatetimeUnits(attrs.units)) continue;
    const shared = Object.fromEntries(
      ['units', 'calendar', 'month_lengths']
        .filter((key) => key in attrs)
        .map((key) => [key, attrs[key]]),
    );
    for (const name of BOUNDS_KEYS.map((key) => attrs[key] as string)) {
      const bounds = variables.get(name);
      if (bounds && decodes(name))
        variables.set(name, { ...bounds, attrs: { ...shared, ...bounds.attrs } });
    }
  }
}

/** The dims that are more than the last dim of char arrays. */
function dimsOfValues(variables: RawDataset['variables']): Set<string> {
  const used = [...variables.values()].flatMap(({ dims, encoding }) =>
    encoding.dtype === 'S1' ? dims.slice(0, -1) : dims,
  );
  return new Set([...used, ...variables.keys()]);
}

/** Moves the attributes that name coordinates to the encoding, and returns those names. */
function takeCoordinates(
  variable: RawVariable,
  all: boolean,
  raw: RawDataset,
  owner: string,
): string[] {
  const { attrs, encoding } = variable;
  const found: string[][] = [];
  for (const key of ['coordinates', ...(all ? RELATED_KEYS : [])]) {
    if (typeof attrs[key] !== 'string') continue;
    const names = key === 'coordinates' ? wordsOf(attrs[key]) : relatedNames(key, attrs[key]);
    const absent = key === 'coordinates' ? [] : names.filter((name) => !raw.variables.has(name));
    if (absent.length > 0)
      warn(`${owner} has a ${key} that names ${showNames(absent)}, which the file lacks`);
    else {
      found.push(names);
      encoding[key] = attrs[key];
    }
    delete attrs[key];
  }
  return found.flat();
}

/** A labeled array cannot have one dim twice, as a covariance matrix in a file may. */
function withDistinctDims(variable: RawVariable, raw: RawDataset, owner: string): RawVariable {
  const dims: string[] = [];
  for (const dim of variable.dims) {
    let name = dim;
    for (let n = 2; dims.includes(name) || (name !== dim && raw.dims.has(name)); n++)
      name = `${dim}_${n}`;
    if (name !== dim) warn(`${owner} has the dim '${dim}' twice; the repeat is named '${name}'`);
    dims.push(name);
  }
  return { ...variable, dims };
}

function withChunks(variable: RawVariable, chunks: DecodeOptions['chunks']): RawVariable {
  const { dims, data, encoding } = variable;
  if (chunks === undefined || chunks === null || !isLazy(data)) return variable;
  const sizes = dims.map((dim) =>
    typeof chunks === 'object'
      ? (getOwn(chunks, dim) ?? getOwn(encoding.preferredChunks, dim) ?? -1)
      : chunks,
  );
  return { ...variable, data: rechunk(data, sizes) };
}

class Decoder {
  private readonly source: string;
  private readonly byDefault: boolean;
  private readonly valueDims: Set<string>;

  constructor(
    private readonly raw: RawDataset,
    private readonly options: DecodeOptions,
  ) {
    this.source = String(raw.encoding.source ?? 'The dataset');
    this.byDefault = checkFlag(options.decodeCf, 'decodeCf', true);
    this.valueDims = dimsOfValues(raw.variables);
  }

  async run(): Promise<Dataset> {
    const { raw, options } = this;
    const stored: RawVariables = new Map(raw.variables);
    shareTimeUnits(stored, (name) => this.isOn('decodeTimes', name));
    for (const name of [options.dropVariables ?? []].flat()) stored.delete(name);
    const attrs = { ...raw.attrs };
    const coordNames = this.findCoordinates(stored, attrs);
    const [data, coords] = [new Map<string, Variable>(), new Map<string, Variable>()];
    for (const [name, variable] of stored) {
      const decoded = await this.decode(name, variable, coordNames.has(name));
      const result = Variable.unchecked(
        decoded.dims,
        decoded.data,
        decoded.attrs,
        decoded.encoding,
      );
      (coordNames.has(name) ? coords : data).set(name, result);
    }
    return Dataset.unchecked(data, coords, attrs, { ...raw.encoding }, () => raw.close());
  }

  private isOn(key: (typeof SWITCHES)[number], name: string): boolean {
    return settingFor(this.options[key], name) ?? this.byDefault;
  }

  private joins(name: string, { dims, encoding }: RawVariable): boolean {
    const isText = encoding.dtype === 'S1' && dims.length > 0 && !this.valueDims.has(dims.at(-1)!);
    return isText && this.isOn('concatCharacters', name);
  }

  /** Replaces each variable with a copy of its own, without the attributes that name coordinates. */
  private findCoordinates(stored: RawVariables, attrs: RawAttrs): Set<string> {
    const mode = this.options.decodeCoords ?? this.byDefault;
    const names = new Set<string>();
    for (const [name, variable] of stored) {
      const owner = `${this.source}: '${name}'`;
      const encoding = { dtype: variable.data.dtype, ...variable.encoding };
      const own = {
        ...withDistinctDims(variable, this.raw, owner),
        attrs: { ...variable.attrs },
        encoding,
      };
      stored.set(name, own);
      const named = mode ? takeCoordinates(own, mode === 'all', this.raw, owner) : [];
      for (const other of [...own.dims, ...named]) names.add(other);
    }
    if (mode && typeof attrs.coordinates === 'string') {
      for (const name of wordsOf(attrs.coordinates)) names.add(name);
      delete attrs.coordinates;
    }
    return names;
  }

  private async decode(name: string, stored: RawVariable, isCoord: boolean): Promise<RawVariable> {
    const { options, source } = this;
    const joinChars = this.joins(name, stored);
    const { size } = stored.data;
    const isIndex = stored.dims[0] === name && stored.dims.length === (joinChars ? 2 : 1);
    if (isIndex && size > FILE_LIMITS.indexLength) {
      const problem = `the coordinate '${name}' has ${size} values`;
      throw new FileError(source, `${problem}; the limit is ${FILE_LIMITS.indexLength}`);
    }
    const isLoaded = isIndex || (isCoord && size <= SMALL_COORDINATE);
    const variable = isLoaded
      ? { ...stored, data: (await computeAll([stored.data]))[0] }
      : withChunks(stored, options.chunks);
    try {
      return await decodeVariable(variable, {
        joinChars,
        origin: [source, name],
        maskAndScale: this.isOn('maskAndScale', name),
        decodeTimes: this.isOn('decodeTimes', name),
        decodeTimedelta: settingFor(options.decodeTimedelta, name),
      });
    } catch (thrown) {
      if (thrown instanceof FileError) throw thrown;
      warn(
        `${source}: '${name}' stays as it is stored, since it cannot be decoded: ${messageOf(thrown)}`,
      );
      return decodeChars(variable, joinChars);
    }
  }
}

/** Decodes `raw`, reading only its small coordinates. Closes it if that fails. */
export async function decodeCF(raw: RawDataset, options: DecodeOptions = {}): Promise<Dataset> {
  try {
    checkDecodeOptions(options);
    return await new Decoder(raw, options).run();
  } catch (thrown) {
    await raw.close();
    throw thrown;
  }
}
