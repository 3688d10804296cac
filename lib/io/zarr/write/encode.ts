// CF encoding for Zarr. A variable that the store already holds is encoded as the store has it.
import { DTypeError, getOwn, mapValues, setOwn, show } from '../../../base/index.js';
import { Dataset, mapEach } from '../../../labeled/index.js';
import type { DataArray, Variable } from '../../../labeled/index.js';
import {
  DTYPES,
  NDArray,
  arrayEqual,
  isFloat,
  isInteger,
  isTime,
  sameTimeline,
  showType,
} from '../../../nd/index.js';
import type { DType } from '../../../nd/index.js';
import { decodeTimes } from '../../../time/index.js';
import { encodeCF, partsOf } from '../../cf/encode.js';
import { CF_ENCODING_KEYS } from '../../cf/request.js';
import type { Encoding, RawDataset, RawVariable } from '../../raw.js';
import type { WriteRequest } from './request.js';

const TRAITS = {
  name: 'Zarr',
  dtypes: (Object.keys(DTYPES) as DType[]).filter((dtype) => !isTime(dtype)),
};

export function variableOf(dataset: Dataset | undefined, name: string): Variable | undefined {
  return dataset?.dataVariables.get(name) ?? dataset?.coordVariables.get(name);
}

/** A DataArray as the dataset that `openDataArray` turns back into it. */
export function asDataset(object: Dataset | DataArray): Dataset {
  const { data, attrs, encoding } = partsOf(object);
  return Dataset.unchecked(data, object.coordVariables, attrs, encoding);
}

/** The stored array's CF encoding, less what data that was never decoded has among its attributes. */
function bindingEncoding(variable: Variable, stored: Variable): Encoding {
  // CF encoding would round floats for an array of plain integers, where the sink refuses fractions.
  const plainIntegers = isInteger(stored.dtype) && stored.encoding.dtype === stored.dtype;
  if (plainIntegers && isFloat(variable.dtype)) return {};
  const binds = ([key, value]: [string, unknown]): boolean =>
    CF_ENCODING_KEYS.includes(key) &&
    !Object.hasOwn(variable.attrs, key) &&
    !(key === 'dtype' && isTime(value as DType));
  return Object.fromEntries(Object.entries(stored.encoding).filter(binds));
}

export function encodeDataset(
  dataset: Dataset,
  request: WriteRequest,
  stored?: Dataset,
): Promise<RawDataset> {
  const encoding = mapValues(
    request.encoding,
    (own) => (own.dtype === 'float16' ? { ...own, dtype: 'float32' } : own) as Encoding,
  );
  const [data, coords] = [dataset.dataVariables, dataset.coordVariables].map((variables) =>
    mapEach(variables, (variable, name) => {
      const existing = variableOf(stored, name);
      if (existing) setOwn(encoding, name, bindingEncoding(variable, existing));
      return existing ? variable.with({ encoding: {} }) : variable;
    }),
  );
  const options = { traits: TRAITS, encoding, isTemplate: !request.compute };
  return encodeCF(Dataset.unchecked(data, coords, dataset.attrs, dataset.encoding), options);
}

function sameTimeUnits(attrs: RawVariable['attrs'], stored: Variable['encoding']): boolean {
  const [a, b] = [attrs, { ...stored }].map(({ units, calendar }) =>
    decodeTimes(
      new NDArray(BigInt64Array.of(0n, 1n)),
      units as string,
      (calendar ?? stored.calendar) as string | undefined,
    ),
  );
  return a.dtype === b.dtype && sameTimeline(a.type, b.type) && arrayEqual(a, b);
}

/** Refuses encoded values that would mean something else under the attributes that the store has. */
export function checkSameMeaning(
  name: string,
  given: Variable,
  encoded: RawVariable,
  stored: Variable,
): void {
  const refuse = (problem: string): never => {
    throw new DTypeError(`'${name}' cannot be written to the existing array: ${problem}`);
  };
  const family = ({ dtype }: Variable): string =>
    isTime(dtype) || dtype === 'string' ? dtype : 'number';
  const undecoded =
    isTime(stored.dtype) && family(given) === 'number' && given.attrs.units !== undefined;
  if (!undecoded && (family(given) !== family(stored) || !sameTimeline(given.type, stored.type))) {
    refuse(`it is ${showType(given.type)}, and the array is ${showType(stored.type)}`);
  }
  const masks = ['_FillValue', 'missing_value'].filter(
    (key) => typeof given.attrs[key] === 'number' && !Number.isNaN(given.attrs[key]),
  );
  for (const key of ['scale_factor', 'add_offset', ...masks]) {
    const [ours, theirs] = [encoded.attrs[key], getOwn(stored.encoding, key)];
    if (ours !== theirs) refuse(`its ${key} is ${show(ours)}, and the array's is ${show(theirs)}`);
  }
  const { units } = stored.encoding;
  if (
    isTime(stored.dtype) &&
    units !== undefined &&
    encoded.attrs.units !== undefined &&
    !sameTimeUnits(encoded.attrs, stored.encoding)
  ) {
    refuse(
      `its times need the units ${show(encoded.attrs.units)}, and the array has ${show(units)}`,
    );
  }
}
