import {
  FileError,
  checkOptions,
  product,
  setOwn,
  showNames,
  suggest,
  upTo,
} from '../../base/index.js';
import { DataArray } from '../../labeled/index.js';
import { lazySource, regionShape, wholeRegion } from '../../lazy/index.js';
import type { Data, Region } from '../../lazy/index.js';
import { isTime, reinterpret } from '../../nd/index.js';
import type { NDArray } from '../../nd/index.js';
import { MAX_CHUNK_BYTES, naming } from '../compression/bytes.js';
import { STORED, locateMember, readMember, readZipDirectory } from '../compression/unzip.js';
import type { ZipEntry } from '../compression/unzip.js';
import { bytesOfArray } from '../files/elements.js';
import { localPath } from '../files/paths.js';
import type { PathLike } from '../files/paths.js';
import { identifyFile, readBytes, releaseFile, withSource } from '../files/source.js';
import type { ByteSource, FileRef } from '../files/source.js';
import { packedByteStrides, readStrided } from '../files/strided.js';
import { runKernels } from '../files/tasks.js';
import { parseDescr } from './descr.js';
import { decodeElements } from './elements.js';
import { MAX_HEADER_BYTES, parseHeader } from './header.js';
import type { NpyHeader } from './header.js';
import type { OpenNpyOptions } from './public.js';

/** `offset` counts from the start of `file`, which may be an archive. */
export interface NpySpec extends NpyHeader {
  readonly file: FileRef;
}

async function readInCOrder(
  source: ByteSource,
  header: NpyHeader,
  region: Region,
): Promise<NDArray> {
  const stored = parseDescr(header.descr);
  const { type } = stored;
  const layout = {
    position: header.offset,
    strides: packedByteStrides(header.shape, stored.bytes),
  };
  if (stored.plain) {
    const dtype = isTime(type.dtype) ? 'int64' : type.dtype;
    return reinterpret(await readStrided(source, layout, region, dtype, false), type);
  }
  const byteLayout = { ...layout, strides: [...layout.strides, 1] };
  const byteRegion = [...region, { start: 0, length: stored.bytes, step: 1 }];
  const bytes = bytesOfArray(await readStrided(source, byteLayout, byteRegion, 'uint8', false));
  return runKernels(bytes.length, () => decodeElements(bytes, stored).reshape(regionShape(region)));
}

async function readPart(source: ByteSource, header: NpyHeader, region: Region): Promise<NDArray> {
  if (!header.fortranOrder) return readInCOrder(source, header, region);
  const reversed = { ...header, shape: header.shape.toReversed() };
  return (await readInCOrder(source, reversed, region.toReversed())).transpose();
}

export function readNpyRegion(spec: NpySpec, region: Region): Promise<NDArray> {
  return naming(spec.file.name, () =>
    withSource(spec.file, (source) => readPart(source, spec, region)),
  );
}

async function readHeader(source: ByteSource, start: number, size: number): Promise<NpyHeader> {
  const header = await parseHeader(
    await readBytes(source, start, Math.min(size, MAX_HEADER_BYTES)),
    size,
  );
  return { ...header, offset: start + header.offset };
}

async function withFile<T>(path: PathLike, use: (source: ByteSource) => Promise<T>): Promise<T> {
  const name = localPath(path);
  const file = await identifyFile(name);
  if (!file) throw new FileError(name, 'it is a folder');
  return naming(name, () => withSource(file, use)).finally(() => releaseFile(file));
}

export function loadNpy(path: PathLike): Promise<NDArray> {
  return withFile(path, async (source) => {
    const header = await readHeader(source, 0, source.file.size);
    return readPart(source, header, wholeRegion(header.shape));
  });
}

async function loadMember(source: ByteSource, entry: ZipEntry): Promise<NDArray> {
  if (entry.method === STORED && entry.size > MAX_CHUNK_BYTES) {
    const header = await readHeader(source, await locateMember(source, entry), entry.size);
    return readPart(source, header, wholeRegion(header.shape));
  }
  const bytes = await readMember(source, entry);
  const { descr, fortranOrder, shape, offset } = await parseHeader(bytes, bytes.length);
  const stored = parseDescr(descr);
  const data = bytes.subarray(offset, offset + product(shape) * stored.bytes);
  const flat = await runKernels(data.length, () => decodeElements(data, stored));
  return fortranOrder ? flat.reshape(shape.toReversed()).transpose() : flat.reshape(shape);
}

async function arrayMembers(source: ByteSource): Promise<Map<string, ZipEntry>> {
  const entries = [...(await readZipDirectory(source))];
  const arrays = entries.filter(([name]) => /\.npy$/i.test(name) && !name.startsWith('__MACOSX/'));
  if (arrays.length === 0 && entries.length > 0)
    throw new FileError(source.file.name, 'the archive holds no .npy file');
  return new Map(arrays.map(([name, entry]) => [name.slice(0, -4), entry]));
}

export function loadNpz(path: PathLike): Promise<Record<string, NDArray>> {
  return withFile(path, async (source) => {
    const arrays: Record<string, NDArray> = {};
    for (const [name, entry] of await arrayMembers(source)) {
      setOwn(
        arrays,
        name,
        await naming(`${source.file.name}/${name}.npy`, () => loadMember(source, entry)),
      );
    }
    return arrays;
  });
}

function lazyData(file: FileRef, header: NpyHeader): Data {
  const { type } = parseDescr(header.descr);
  return lazySource<NpySpec>('npy', { ...header, file }, { shape: header.shape, type });
}

async function openData(source: ByteSource, member: string | undefined): Promise<Data> {
  const { file } = source;
  if (member === undefined) return lazyData(file, await readHeader(source, 0, file.size));
  const members = await arrayMembers(source);
  const entry = members.get(member);
  if (!entry) {
    const hint = suggest(member, members.keys());
    throw new FileError(
      file.name,
      `it has no array '${member}'.${hint} Arrays: ${showNames(members.keys())}`,
    );
  }
  if (entry.method !== STORED) return loadMember(source, entry);
  return lazyData(file, await readHeader(source, await locateMember(source, entry), entry.size));
}

export async function openNpy(path: PathLike, options?: OpenNpyOptions): Promise<DataArray> {
  const { dims, member } = checkOptions(options, ['dims', 'member'], 'openNpy');
  const data = await withFile(path, (source) => openData(source, member));
  return new DataArray(data, {
    dims: dims ?? upTo(data.ndim).map((axis) => `dim_${axis}`),
    name: member,
  });
}
