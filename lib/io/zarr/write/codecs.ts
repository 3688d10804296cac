// Turns the codecs of an encoding, in either version's spelling, into those of a new array.
import {
  ArgumentError,
  checkChoice,
  checkInteger,
  checkOptions,
  isPlainObject,
} from '../../../base/index.js';
import { parseDescr } from '../../npy/descr.js';
import type { StoredType } from '../../npy/descr.js';
import { BLOSC_SHUFFLES, COMPRESSORS, bloscSettings } from '../codecs/compressors.js';
import { FILTERS } from '../codecs/filters.js';
import { bareName } from '../codecs/pipeline.js';
import { fromNumcodecs } from '../metadata/array.js';
import type { ZarrFormat } from '../metadata/array.js';
import { namedField } from '../metadata/fields.js';
import type { Named } from '../metadata/fields.js';
import type { JsonObject } from '../metadata/json.js';

type Codec = Required<Named>;
type Settings = Readonly<Record<string, unknown>>;

/** The compressors that version 3 itself defines. zarr-python knows the rest as 'numcodecs.<name>'. */
const CORE = ['blosc', 'zstd', 'gzip'];
const SETTINGS: Readonly<Record<string, string[]>> = {
  blosc: ['cname', 'clevel', 'shuffle', 'typesize', 'blocksize'],
  zstd: ['level', 'checksum'],
  gzip: ['level'],
  zlib: ['level'],
  lz4: ['acceleration'],
  shuffle: ['elementsize'],
  fletcher32: [],
  delta: ['dtype', 'astype'],
  fixedscaleoffset: ['scale', 'offset', 'dtype', 'astype'],
  quantize: ['digits', 'dtype', 'astype'],
  astype: ['encode_dtype', 'decode_dtype'],
  bitround: ['keepbits'],
  packbits: [],
};

function parseCodecs(given: unknown, label: string, known: string[]): Codec[] {
  return [given ?? []].flat().map((item) => {
    const codec = namedField(
      isPlainObject(item) && 'id' in item ? fromNumcodecs(item, label) : item,
      label,
    );
    const name = checkChoice(bareName(codec.name), known, label);
    checkOptions(codec.configuration, SETTINGS[name] ?? ['location'], `The codec '${name}'`);
    return { name, configuration: codec.configuration };
  });
}

/** Spells out the settings that other readers require. */
function complete(
  { name, configuration }: Codec,
  input: StoredType,
  format: ZarrFormat,
): JsonObject {
  const { level } = configuration;
  if (name === 'blosc') {
    const settings = bloscSettings({ ...configuration, typesize: undefined }, input.bytes);
    const common = { cname: settings.cname, clevel: settings.level, blocksize: 0 };
    if (format === 2) return { ...common, shuffle: BLOSC_SHUFFLES.indexOf(settings.shuffle) };
    return { ...common, shuffle: settings.shuffle, typesize: settings.itemSize };
  }
  if (name === 'zstd') {
    // Older numcodecs refuses the key `checksum`.
    const checksum = configuration.checksum === true || (format === 3 ? false : undefined);
    return { level: checkInteger(level ?? 0, "zstd's level", -131072, 22), checksum };
  }
  if (name === 'gzip' || name === 'zlib')
    return { level: checkInteger(level ?? 5, `${name}'s level`, 0, 9) };
  // Readers disagree on what a size of 0 means.
  if (name === 'shuffle') return { elementsize: configuration.elementsize || input.bytes || 1 };
  if (name === 'astype') return { decode_dtype: input.descr, ...configuration };
  return SETTINGS[name]?.includes('dtype')
    ? { dtype: input.descr, ...configuration }
    : configuration;
}

function completeAll(codecs: Codec[], descr: string, format: ZarrFormat): Codec[] {
  let input = parseDescr(descr);
  return codecs.map((codec) => {
    const configuration = complete(codec, input, format);
    const step = FILTERS.get(codec.name)?.(configuration, input);
    if (step && (step.takes!.kind !== input.kind || step.takes!.bytes !== input.bytes)) {
      throw new ArgumentError(
        `The filter '${codec.name}' takes '${step.takes!.descr}', but the data is '${input.descr}'`,
      );
    }
    input = step?.gives ?? input;
    return { name: codec.name, configuration };
  });
}

/** Filters are never inherited: one that suited the values a variable once had may spoil others. */
function chooseCodecs(
  name: string,
  descr: string,
  asked: Settings,
  own: Settings,
  format: ZarrFormat,
): Codec[] {
  const usual = format === 3 ? 'zstd' : 'blosc';
  const compressors = [asked.compressors, own.compressors, usual].find(
    (given) => given !== undefined,
  );
  const filterNames = [...FILTERS.keys(), 'shuffle'];
  const codecs = [
    ...parseCodecs(asked.filters, `the filters of '${name}'`, filterNames),
    ...parseCodecs(compressors, `the compressors of '${name}'`, [...COMPRESSORS.keys()]),
  ];
  return completeAll(codecs, descr, format);
}

/** The `filters` and `compressor` of `.zarray`. It has one compressor, so others become filters. */
export function codecsV2(name: string, descr: string, asked: Settings, own: Settings): JsonObject {
  const codecs = chooseCodecs(name, descr, asked, own, 2).map((codec) => ({
    id: codec.name,
    ...codec.configuration,
  }));
  const compressor = COMPRESSORS.has(codecs.at(-1)?.id ?? '') ? codecs.pop() : null;
  if (descr === '|O') codecs.unshift({ id: 'vlen-utf8' });
  return { filters: codecs.length > 0 ? codecs : null, compressor };
}

const LITTLE_ENDIAN = { name: 'bytes', configuration: { endian: 'little' } };

/** The `codecs` of `zarr.json`. With `innerChunks`, they are those of a shard. */
export function codecsV3(
  name: string,
  descr: string,
  asked: Settings,
  own: Settings,
  innerChunks?: number[],
): Named[] {
  const all = chooseCodecs(name, descr, asked, own, 3);
  const spell = ({ name, configuration }: Codec): Named => {
    if (name === 'crc32c' && configuration.location !== 'start') return { name };
    return { name: CORE.includes(name) ? name : `numcodecs.${name}`, configuration };
  };
  const firstOnBytes = all.findLastIndex((codec) => FILTERS.has(codec.name)) + 1;
  const serializer = descr === '|O' ? { name: 'vlen-utf8', configuration: {} } : LITTLE_ENDIAN;
  const codecs = all.map(spell).toSpliced(firstOnBytes, 0, serializer);
  if (!innerChunks) return codecs;
  const indexCodecs = [LITTLE_ENDIAN, { name: 'crc32c' }];
  const configuration = {
    chunk_shape: innerChunks,
    codecs,
    index_codecs: indexCodecs,
    index_location: 'end',
  };
  return [{ name: 'sharding_indexed', configuration }];
}
