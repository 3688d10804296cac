import { lazySource } from '../../lazy/index.js';
import { DTYPES } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import type { Runs } from '../files/regions.js';
import { cutShort, releaseFile, sourceName, withSource } from '../files/source.js';
import type { ByteSource, FileRef } from '../files/source.js';
import { readStrided } from '../files/strided.js';
import type { RawDataset, RawVariable } from '../raw.js';
import type { Netcdf3Spec } from '../sources.js';
import { FORMAT_NAMES, byteStrides, rawDType, recordBytes, slabBytes } from './format.js';
import type { Extent } from './format.js';
import { damagedHeader, readHeader } from './header.js';
import type { Header, HeaderVariable } from './header.js';

type Placed = HeaderVariable & Extent;

/** Reads `region` of a variable. */
export function readVariable({ file, layout, dtype }: Netcdf3Spec, region: Runs): Promise<NDArray> {
  const isSwapped = DTYPES[dtype].bytes > 1;
  return withSource(file, (source) => readStrided(source, layout, region, dtype, isSwapped));
}

function checkNames(file: FileRef, items: readonly { name: string }[], what: string): void {
  if (new Set(items.map(({ name }) => name)).size < items.length) {
    throw damagedHeader(file, `two ${what} have the same name`);
  }
}

function withExtent(file: FileRef, { dims }: Header, variable: HeaderVariable): Placed {
  const shape = variable.dimIds.map((id) => dims[id].size);
  if (shape.includes(0, 1)) {
    throw damagedHeader(file, `the unlimited dim is not the first of '${variable.name}'`);
  }
  return { ...variable, shape, isRecord: shape[0] === 0 };
}

/** Variables follow the header without overlapping, fixed ones first, and the file holds them all. */
function checkPlaces(file: FileRef, header: Header, variables: Placed[], records: number): void {
  const step = recordBytes(variables);
  const ordered = variables.toSorted((a, b) => +a.isRecord - +b.isRecord || a.begin - b.begin);
  const firstRecord = ordered.find(({ isRecord }) => isRecord)?.begin ?? 0;
  let end = header.byteLength;
  for (const variable of ordered) {
    const { name, begin, isRecord } = variable;
    if (!Number.isSafeInteger(slabBytes(variable))) {
      throw damagedHeader(file, `'${name}' has an impossible shape`);
    }
    if (isRecord && records === 0) continue;
    if (begin < end) throw damagedHeader(file, `the data of '${name}' overlaps what comes before`);
    end = begin + slabBytes(variable);
    if (isRecord && end > firstRecord + step) {
      throw damagedHeader(file, `the data of '${name}' overlaps the next record`);
    }
    const last = end + (isRecord ? (records - 1) * step : 0);
    if (last > file.size) throw cutShort(file, last);
  }
}

function countRecords(file: FileRef, variables: readonly Placed[]): number {
  const first = variables.find(({ isRecord }) => isRecord);
  return first ? Math.max(0, Math.floor((file.size - first.begin) / recordBytes(variables))) : 0;
}

/** Opens a classic, 64-bit offset or CDF-5 file. */
export async function openNetcdf3(source: ByteSource): Promise<RawDataset> {
  const { file } = source;
  const header = await readHeader(source);
  checkNames(file, header.dims, 'dims');
  checkNames(file, header.variables, 'variables');
  const unlimitedDims = header.dims.filter(({ size }) => size === 0).map(({ name }) => name);
  if (unlimitedDims.length > 1) throw damagedHeader(file, 'more than one dim is unlimited');
  const placed = header.variables.map((variable) => withExtent(file, header, variable));
  const records = header.records ?? countRecords(file, placed);
  checkPlaces(file, header, placed, records);
  const step = recordBytes(placed);
  const toRaw = (variable: Placed): [string, RawVariable] => {
    const { name, type, attrs, attrTypes, isRecord } = variable;
    const shape = isRecord ? variable.shape.with(0, records) : variable.shape;
    const layout = { position: variable.begin, strides: byteStrides(variable, step) };
    const spec: Netcdf3Spec = { file, name, layout, dtype: rawDType(type) };
    const data = lazySource('netcdf3', spec, { shape, type: spec.dtype });
    const dims = variable.dimIds.map((id) => header.dims[id].name);
    return [name, { dims, data, attrs, encoding: { dtype: type, attrTypes } }];
  };
  const format = FORMAT_NAMES[header.version];
  return {
    dims: new Map(header.dims.map(({ name, size }) => [name, size || records])),
    variables: new Map(placed.map(toRaw)),
    attrs: header.attrs,
    encoding: { source: sourceName(file), format, unlimitedDims, attrTypes: header.attrTypes },
    close: () => releaseFile(file),
  };
}
