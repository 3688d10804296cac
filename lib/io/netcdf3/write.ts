// Lays out a classic, 64-bit offset or CDF-5 file. Every position is known before any data is.
import type { FileHandle } from 'node:fs/promises';
import { ArgumentError } from '../../base/index.js';
import { DTYPES } from '../../nd/index.js';
import { bytesOfArray, swapFew } from '../files/elements.js';
import { writeAt, writeStrided } from '../files/output.js';
import { typedAttributes } from '../netcdf/attributes.js';
import type { AttributeValue } from '../netcdf/attributes.js';
import type { FilePlan, Group } from '../netcdf/formats.js';
import type { FormatTraits } from '../raw.js';
import { TAGS, TYPES, byteStrides, padToFour, recordBytes, slabBytes } from './format.js';
import type { Extent, StoredType, Version } from './format.js';

interface Entry extends Extent {
  readonly name: string;
  readonly dimIds: readonly number[];
  readonly attributes: ReadonlyMap<string, AttributeValue>;
  begin: number;
}

const MAX_INT32 = 2 ** 31 - 1;
const MAX_UINT32 = 2 ** 32 - 1;

class HeaderWriter {
  readonly parts: Uint8Array[] = [];

  constructor(private readonly version: Version) {}

  padded(bytes: Uint8Array): void {
    this.parts.push(bytes, new Uint8Array(padToFour(bytes.length) - bytes.length));
  }

  integer(value: number, wide = false): void {
    const bytes = Buffer.alloc(8);
    bytes.writeBigUInt64BE(BigInt(value));
    this.parts.push(bytes.subarray(wide ? 0 : 4));
  }

  count(value: number): void {
    this.integer(value, this.version === 5);
  }

  text(text: string): void {
    this.count(Buffer.byteLength(text));
    this.padded(Buffer.from(text));
  }

  type(type: StoredType): void {
    this.integer(TYPES.indexOf(type) + 1);
  }

  list<T>(kind: keyof typeof TAGS, items: readonly T[], write: (item: T) => void): void {
    this.integer(items.length > 0 ? TAGS[kind] : 0);
    this.count(items.length);
    items.forEach(write);
  }

  attributes(attributes: ReadonlyMap<string, AttributeValue>): void {
    this.list('attributes', [...attributes], ([name, value]) => {
      this.text(name);
      this.type(typeof value === 'string' ? 'S1' : value.dtype);
      if (typeof value === 'string') return this.text(value);
      this.count(value.size);
      this.padded(swapFew(bytesOfArray(value.copy()), DTYPES[value.dtype].bytes));
    });
  }

  variable(entry: Entry): void {
    const size = padToFour(slabBytes(entry));
    this.text(entry.name);
    this.count(entry.dimIds.length);
    for (const id of entry.dimIds) this.count(id);
    this.attributes(entry.attributes);
    this.type(entry.type);
    this.count(this.version === 5 ? size : Math.min(size, MAX_UINT32));
    this.integer(entry.begin, this.version !== 1);
  }
}

/** Only the last variable may be larger than the format's fields can say. */
function checkSizes(
  ordered: readonly Entry[],
  group: Group,
  version: Version,
  format: string,
): void {
  if (version === 5) return;
  const most = (version === 1 ? MAX_INT32 : MAX_UINT32) - 3;
  const isTooLarge = (entry: Entry): boolean =>
    (entry !== ordered.at(-1) && slabBytes(entry) > most) ||
    (version === 1 && entry.begin > MAX_INT32);
  const name =
    ordered.find(isTooLarge)?.name ?? [...group.dims].find(([, size]) => size > MAX_INT32)?.[0];
  if (name === undefined) return;
  throw new ArgumentError(
    `'${name}' is too large for ${format}; use the format 'NETCDF4' or 'NETCDF3_64BIT_DATA'`,
  );
}

export function planNetcdf3(group: Group, traits: FormatTraits): FilePlan {
  const version = traits.name.endsWith('CLASSIC') ? 1 : traits.name.endsWith('DATA') ? 5 : 2;
  const [unlimited] = group.unlimitedDims;
  const dimNames = [...group.dims.keys()];
  const records = group.dims.get(unlimited) ?? 0;
  const attributes = typedAttributes(group, 'the dataset', traits);
  const entries = [...group.variables].map(([name, variable]): Entry => ({
    name,
    type: variable.encoding.dtype!,
    shape: variable.data.shape,
    isRecord: unlimited !== undefined && variable.dims[0] === unlimited,
    dimIds: variable.dims.map((dim) => dimNames.indexOf(dim)),
    attributes: typedAttributes(variable, `'${name}'`, traits),
    begin: 0,
  }));
  const header = (): Buffer => {
    const out = new HeaderWriter(version);
    out.padded(Buffer.from([...Buffer.from('CDF'), version]));
    out.count(records);
    out.list('dims', [...group.dims], ([name, size]) => {
      out.text(name);
      out.count(name === unlimited ? 0 : size);
    });
    out.attributes(attributes);
    out.list('variables', entries, (entry) => out.variable(entry));
    return Buffer.concat(out.parts);
  };
  const ordered = entries.toSorted((a, b) => +a.isRecord - +b.isRecord);
  let end = header().length;
  for (const entry of ordered) [entry.begin, end] = [end, end + padToFour(slabBytes(entry))];
  checkSizes(ordered, group, version, traits.name);
  const step = recordBytes(entries);
  const size = (ordered.find(({ isRecord }) => isRecord)?.begin ?? end) + records * step;
  const byName = new Map(entries.map((entry) => [entry.name, entry]));
  let file: FileHandle;
  return {
    begin: (handle) => (file = handle).truncate(size),
    writerFor(_, name) {
      const entry = byName.get(name)!;
      const layout = { position: entry.begin, strides: byteStrides(entry, step) };
      return { write: (start, block) => writeStrided(file, layout, start, block, true) };
    },
    // Last, so that an unfinished file never opens.
    finish: () => writeAt(file, header(), 0),
  };
}
