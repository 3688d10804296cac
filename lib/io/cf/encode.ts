// From a Dataset to a raw one, lazily, in a way that xarray and decode.ts read back.
import { ArgumentError, DTypeError, NameError, expected, getOwn } from '../../base/index.js';
import { isPlainObject, showNames, suggest } from '../../base/index.js';
import { isDataArray, isDataset } from '../../labeled/index.js';
import type { DataArray, Dataset, Variable } from '../../labeled/index.js';
import { ops } from '../../lazy/index.js';
import type { Data } from '../../lazy/index.js';
import { isInteger, isTime } from '../../nd/index.js';
import { UNNAMED } from '../raw.js';
import type { Encoding, FormatTraits, RawAttrs, RawDataset, RawVariable } from '../raw.js';
import { encodeCoordinates } from './encode-coordinates.js';
import { encodeNumbers } from './encode-numbers.js';
import { encodeStrings } from './encode-strings.js';
import { encodeTimeVariable } from './encode-times.js';
import { BOUNDS_KEYS } from './related.js';
import { CF_ENCODING_KEYS, Request } from './request.js';
import type { Coding } from './request.js';

export interface EncodeOptions {
  readonly traits: FormatTraits;
  /** By variable name. Each is laid over the variable's own encoding. */
  readonly encoding?: Readonly<Record<string, Encoding>>;
  /** Whether lazy data variables are placeholders, whose values must not be read. */
  readonly isTemplate?: boolean;
}

export interface EncodedVariable extends RawVariable {
  /** Encodes other values, such as one block, in the same way. */
  encode(data: Data): Data;
}

export interface EncodedDataset extends RawDataset {
  readonly variables: ReadonlyMap<string, EncodedVariable>;
}

interface Parts {
  readonly data: ReadonlyMap<string, Variable>;
  readonly attrs: RawAttrs;
  readonly encoding: Encoding;
}

/** The data variables and dataset metadata that a Dataset or a DataArray is stored as. */
export function partsOf(object: Dataset | DataArray): Parts {
  if (isDataset(object))
    return { data: object.dataVariables, attrs: object.attrs, encoding: object.encoding };
  if (!isDataArray(object)) throw expected('a Dataset or a DataArray', 'the data to write', object);
  const { name, variable } = object;
  const clashes =
    name !== undefined && (object.coordVariables.has(name) || object.dims.includes(name));
  const data = new Map([[name === undefined || clashes ? UNNAMED.variable : name, variable]]);
  return { data, attrs: clashes ? { [UNNAMED.nameAttribute]: name } : {}, encoding: {} };
}

function checkEncodings(encoding: unknown, names: readonly string[]): void {
  if (!isPlainObject(encoding))
    throw expected('an object of encodings by variable', 'encoding', encoding);
  const unknown = Object.keys(encoding).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new NameError(
    `encoding names '${unknown}', which is not a variable.${suggest(unknown, names)} Variables: ${showNames(names)}`,
  );
}

function encodeBooleans(request: Request): Coding {
  if (request.isGiven('dtype') && request.dtypeIf(isInteger)) return encodeNumbers(request, 'bool');
  if (request.traits.dtypes.includes('bool')) {
    return { dtype: 'bool', attrs: {}, attrTypes: {}, apply: (data) => data };
  }
  return {
    dtype: 'int8',
    attrs: { dtype: 'bool' },
    attrTypes: {},
    apply: (data) => ops.astype(data, 'int8'),
  };
}

function assemble(
  request: Request,
  coding: Coding & { data?: Data },
  naming: RawAttrs,
): EncodedVariable {
  const { name, variable, traits } = request;
  if (coding.dtype !== 'S1' && !traits.dtypes.includes(coding.dtype)) {
    throw new DTypeError(`'${name}' holds ${coding.dtype}, which ${traits.name} cannot store`);
  }
  const twice = Object.keys(coding.attrs).find(
    (key) => Object.hasOwn(request.attrs, key) && !Object.is(request.attrs[key], coding.attrs[key]),
  );
  if (twice !== undefined) {
    throw new ArgumentError(
      `'${name}' has '${twice}' in its attrs, but writing sets it; move it to the encoding`,
    );
  }
  const others = Object.entries(request.encoding).filter(
    ([key]) => !CF_ENCODING_KEYS.includes(key),
  );
  const attrTypes = { ...request.encoding.attrTypes, ...coding.attrTypes };
  return {
    dims: coding.charDim === undefined ? variable.dims : [...variable.dims, coding.charDim],
    data: coding.apply(coding.data ?? variable.data),
    attrs: { ...naming, ...request.attrs, ...coding.attrs },
    encoding: { ...Object.fromEntries(others), dtype: coding.dtype, attrTypes },
    encode: coding.apply,
  };
}

/** For each variable that holds the bounds of a datetime, the name of that datetime. */
function boundedTimes(
  requests: ReadonlyMap<string, Request>,
  naming: Map<string, RawAttrs>,
): Map<string, string> {
  const isDatetime = (name: unknown): boolean =>
    requests.get(name as string)?.variable.dtype === 'datetime';
  const owners = new Map<string, string>();
  for (const [name, { attrs }] of requests) {
    for (const key of isDatetime(name) ? BOUNDS_KEYS : []) {
      const bounds = attrs[key] ?? naming.get(name)![key];
      if (isDatetime(bounds)) owners.set(bounds as string, name);
    }
  }
  return owners;
}

/** Encodes a Dataset or DataArray for a format. Lazy data stays lazy, and is checked as it is written. */
export async function encodeCF(
  object: Dataset | DataArray,
  options: EncodeOptions,
): Promise<EncodedDataset> {
  const { traits, encoding = {}, isTemplate = false } = options;
  const parts = partsOf(object);
  const all = new Map([...parts.data, ...object.coordVariables]);
  checkEncodings(encoding, [...all.keys()]);
  const requests = new Map(
    [...all].map(([name, variable]) => [
      name,
      new Request(name, variable, getOwn(encoding, name), traits),
    ]),
  );
  const { byVariable, attrs } = encodeCoordinates(
    requests,
    new Set(object.coordVariables.keys()),
    parts.attrs,
  );
  const dims = new Map(object.dims.map((dim, axis) => [dim, object.shape[axis]]));
  const taken = new Set([...dims.keys(), ...all.keys()]);
  const owners = boundedTimes(requests, byVariable);
  const done = new Map<string, EncodedVariable>();
  for (const name of [...all.keys()].sort((a, b) => +owners.has(a) - +owners.has(b))) {
    const request = requests.get(name)!;
    const { dtype } = request.variable;
    const owner = done.get(owners.get(name)!)?.attrs;
    const mayRead = !(isTemplate && parts.data.has(name));
    let coding: Coding;
    if (isTime(dtype))
      coding = await encodeTimeVariable(request, mayRead, owner?.units as string | undefined);
    else if (dtype === 'string') coding = await encodeStrings(request, dims, taken);
    else coding = dtype === 'bool' ? encodeBooleans(request) : encodeNumbers(request, dtype);
    const variable = assemble(request, coding, byVariable.get(name)!);
    for (const key of ['units', 'calendar']) {
      if (owner && owner[key] === variable.attrs[key]) delete variable.attrs[key];
    }
    done.set(name, variable);
  }
  const variables = new Map([...all.keys()].map((name) => [name, done.get(name)!]));
  return { dims, variables, attrs, encoding: { ...parts.encoding }, close: async () => {} };
}
