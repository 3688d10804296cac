// One group of a NetCDF-4 or plain HDF5 file as a raw dataset.
import { product, sameList, setOwn, warn } from '../../base/index.js';
import { lazySource } from '../../lazy/index.js';
import { isFloat, scalar } from '../../nd/index.js';
import type { DType } from '../../nd/index.js';
import { DEFAULT_FILLS, fillAs } from '../cf/numbers.js';
import { bytesOfArray, swapInPlace } from '../files/elements.js';
import { releaseFile, sourceName } from '../files/source.js';
import type { ByteSource } from '../files/source.js';
import type { Encoding, RawAttrs, RawDataset, RawVariable } from '../raw.js';
import { gridOf } from './chunk-index.js';
import { DIM_ONLY, NON_COORDINATE, RESERVED_ATTRIBUTES, SCALE_ATTRIBUTES } from './conventions.js';
import { forgetFile } from './data.js';
import type { DatasetSpec } from './data.js';
import { GroupDims, isScale } from './dims.js';
import type { Dim, Member } from './dims.js';
import { Hdf5File, splitPath } from './file.js';
import type { H5Object } from './file.js';
import { FILTERS } from './filters.js';
import type { Reader } from './reader.js';
import type { Storage } from './storage.js';
import { readSuperblock } from './superblock.js';
import { dtypeOf } from './values.js';

/** Told of each thing that is left out, and why. */
export type OnOmission = (what: string, reason: string) => void;

function attributesOf(
  object: H5Object,
  owner: string,
  omit: OnOmission,
): { attrs: RawAttrs; attrTypes: Record<string, DType> } {
  const result = { attrs: {}, attrTypes: {} };
  for (const [name, { value, dtype }] of object.attributes) {
    if (RESERVED_ATTRIBUTES.has(name) || (isScale(object) && SCALE_ATTRIBUTES.has(name))) continue;
    if (value === undefined) omit(`the attribute '${name}' of ${owner}`, 'its type has no JS form');
    else setOwn(result.attrs, name, value);
    if (dtype) setOwn(result.attrTypes, name, dtype);
  }
  return result;
}

function encodingOf({ type, layout, filters }: Storage, dims: readonly Dim[]): Encoding {
  const find = (id: number): readonly number[] | undefined =>
    filters.find((filter) => filter.id === id)?.values;
  const encoding: Encoding = {
    dtype: type.kind === 'text' && type.size === 1 ? 'S1' : dtypeOf(type),
    zlib: find(FILTERS.deflate) !== undefined,
    complevel: find(FILTERS.deflate)?.[0] ?? 0,
    shuffle: find(FILTERS.shuffle) !== undefined,
    fletcher32: find(FILTERS.fletcher32) !== undefined,
  };
  if (type.kind === 'number' && type.labels) encoding.enum = Object.fromEntries(type.labels);
  if (layout.kind !== 'chunked') return encoding;
  const preferredChunks = Object.fromEntries(dims.map(({ name }, i) => [name, layout.chunks[i]]));
  return { ...encoding, chunksizes: [...layout.chunks], preferredChunks };
}

function whyUnreadable({ type, layout }: Storage): string | undefined {
  if (layout.kind === 'elsewhere') return 'its data lies in other files';
  if (dtypeOf(type)) return undefined;
  return `there is no dtype for ${type.kind === 'other' ? type.description : type.kind} values`;
}

/** A few bytes can declare an array of any size, and a lazy array lists its blocks along each axis. */
function checkedShape(reader: Reader, { name, storage }: Member, dims: readonly Dim[]): number[] {
  const shape = dims.map(({ size }) => size);
  reader.limit(product(shape.map((size) => size || 1)), 'elements', `the size of '${name}'`);
  const grid = storage.layout.kind === 'chunked' ? gridOf(shape, storage.layout.chunks) : [];
  reader.limit(Math.max(0, ...grid), 'chunkCount', `the number of chunks of '${name}'`);
  return shape;
}

/** A file that was written without filling stores no fill value, and zeros would pass for data. */
function paddingOf(
  { storage, attributes }: Member,
  shape: readonly number[],
): number[] | undefined {
  const { type, fill } = storage;
  if (sameList(shape, storage.shape) || fill.length > 0) return undefined;
  if (type.kind !== 'number' || type.isHalf) return undefined;
  const { dtype } = type;
  const given = attributes.get('_FillValue')?.value;
  const own = Number.isNaN(given) && isFloat(dtype) ? NaN : fillAs(given, dtype, dtype);
  const element = scalar(own ?? DEFAULT_FILLS[dtype] ?? 0, dtype);
  return [...bytesOfArray(type.bigEndian ? swapInPlace(element) : element)];
}

function isDimOnly(member: Member): boolean {
  return isScale(member) && String(member.attributes.get('NAME')?.value).startsWith(DIM_ONLY);
}

async function listGroup(file: Hdf5File, trail: readonly H5Object[], omit: OnOmission) {
  const [members, groups]: [Member[], string[]] = [[], []];
  for (const link of trail.at(-1)!.links!) {
    const object = (await file.follow(trail, link))?.at(-1);
    if (!object) omit(`the link '${link.name}'`, 'it leads nowhere in this file');
    else if (object.links) groups.push(link.name);
    else if (object.storage) members.push({ ...object, storage: object.storage, name: link.name });
  }
  return { members, groups };
}

/** Opens `group` of the file whose superblock lies at byte `base`. */
export async function openHdf5(
  source: ByteSource,
  base: number,
  group = '/',
  onOmission?: OnOmission,
): Promise<RawDataset> {
  const { file: ref } = source;
  const { reader, root } = await readSuperblock(source, base);
  const file = new Hdf5File(reader, root);
  const omit: OnOmission =
    onOmission ?? ((what, reason) => warn(`${ref.name}: ${what} is left out, since ${reason}`));
  const trail = await file.groupTrail(group);
  const { members, groups } = await listGroup(file, trail, omit);
  const groupDims = new GroupDims(file, trail, members);
  const readable = new Map<Member, Dim[]>();
  for (const member of members.filter((candidate) => !isDimOnly(candidate))) {
    const reason = whyUnreadable(member.storage);
    if (reason) omit(`the variable '${member.name}'`, reason);
    else readable.set(member, await groupDims.of(member));
  }
  const variables = new Map<string, RawVariable>();
  for (const [member, dims] of readable) {
    const { storage } = member;
    const path = ['', ...splitPath(group), member.name].join('/');
    const shape = checkedShape(reader, member, dims);
    const padding = paddingOf(member, shape);
    const spec: DatasetSpec = {
      file: ref,
      geometry: reader.geometry,
      name: path,
      storage,
      ...(padding && { padding }),
    };
    const data = lazySource('hdf5', spec, {
      shape,
      type: dtypeOf(storage.type)!,
      storageChunks: storage.layout.kind === 'chunked' ? storage.layout.chunks : undefined,
    });
    const name = member.name.slice(
      member.name.startsWith(NON_COORDINATE) ? NON_COORDINATE.length : 0,
    );
    const { attrs, attrTypes } = attributesOf(member, `'${name}'`, omit);
    const encoding = { ...encodingOf(storage, dims), attrTypes };
    variables.set(name, { dims: dims.map((dim) => dim.name), data, attrs, encoding });
  }
  const dims = [...groupDims.dims.values()];
  const unlimitedDims = dims.filter(({ isUnlimited }) => isUnlimited).map(({ name }) => name);
  const { attrs, attrTypes } = attributesOf(trail.at(-1)!, 'the group', omit);
  const format = trail[0].attributes.has('_nc3_strict') ? 'NETCDF4_CLASSIC' : 'NETCDF4';
  return {
    dims: new Map(dims.map(({ name, size }) => [name, size])),
    variables,
    attrs,
    encoding: { source: sourceName(ref), format, groups, unlimitedDims, attrTypes },
    close() {
      forgetFile(ref);
      return releaseFile(ref);
    },
  };
}
