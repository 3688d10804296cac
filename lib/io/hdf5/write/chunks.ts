// Compresses and appends the chunks of one dataset as they arrive, and indexes them at the end.
import { product, ravel, sameList, unravel } from '../../../base/index.js';
import { broadcastTo, contiguous, copyInto, empty, index } from '../../../nd/index.js';
import type { NDArray } from '../../../nd/index.js';
import { allocateBytes, checksum, deflate, shuffle } from '../../compression/index.js';
import { bytesOfArray, viewBytes } from '../../files/elements.js';
import { overlapsOf, runsOf } from '../../files/regions.js';
import type { Runs } from '../../files/regions.js';
import { forEachLimited, runKernels } from '../../files/tasks.js';
import { gridOf } from '../chunk-index.js';
import { FILTERS, decodeChunk } from '../filters.js';
import { UNDEFINED } from '../reader.js';
import type { Filter } from '../storage.js';
import { join, uint, wide } from './fields.js';
import type { Space } from './space.js';

// What a superblock without an extension implies.
const NODE_ENTRIES = 64;
const CHUNKS_AT_ONCE = 4;

interface Entry {
  readonly key: Buffer;
  readonly address: number;
}

async function applyFilter(bytes: Uint8Array, { id, values }: Filter): Promise<Uint8Array> {
  if (id === FILTERS.deflate) return deflate('zlib', bytes, values[0]);
  if (id === FILTERS.fletcher32) return join([bytes, uint(await checksum('fletcher32', bytes), 4)]);
  const out = allocateBytes(bytes.length);
  await runKernels(bytes.length, () => shuffle(bytes, out, values[0]));
  return out;
}

export class ChunkWriter {
  private readonly grid: number[];
  private readonly stored = new Map<number, { address: number; size: number }>();
  /** Chunks that have had only some of their elements, and how many are still to come. */
  private readonly partial = new Map<number, { values: NDArray; left: number }>();
  private readonly busy = new Map<number, Promise<void>>();

  /** `fill` is one element, which pads chunks at the edges. */
  constructor(
    private readonly space: Space,
    private readonly shape: readonly number[],
    private readonly chunks: readonly number[],
    private readonly filters: readonly Filter[],
    private readonly fill: NDArray,
  ) {
    this.grid = gridOf(shape, chunks);
  }

  write(start: readonly number[], block: NDArray): Promise<void> {
    const overlaps = overlapsOf(runsOf(block.shape.slice(0, start.length), start), this.chunks);
    return forEachLimited(overlaps, CHUNKS_AT_ONCE, async ({ place, inChunk, inRegion }) => {
      const number = ravel(place, this.grid);
      const add = (): Promise<void> => this.add(number, inChunk, index(block, inRegion));
      const turn = this.busy.get(number)?.then(add) ?? add();
      this.busy.set(number, turn);
      await turn;
      if (this.busy.get(number) === turn) this.busy.delete(number);
    });
  }

  /** Writes what is left and then the index, whose address it returns. */
  async finish(itemBytes: number): Promise<number> {
    for (const [number, { values }] of this.partial) await this.store(number, values);
    const offsetsOf = (number: number, shift = 0): Buffer[] =>
      unravel(number, this.grid).map((at, axis) => wide((at + shift) * this.chunks[axis]));
    const sorted = [...this.stored].sort(([a], [b]) => a - b);
    if (sorted.length === 0) return UNDEFINED;
    const lastKey = join([wide(0), ...offsetsOf(sorted.at(-1)![0], 1), wide(itemBytes)]);
    let entries = sorted.map(([number, { address, size }]) => ({
      key: join([wide(size), ...offsetsOf(number), wide(0)]),
      address,
    }));
    for (let level = 0; level === 0 || entries.length > 1; level++) {
      entries = await this.writeLevel(entries, level, lastKey);
    }
    return entries[0].address;
  }

  private async add(number: number, inChunk: Runs, part: NDArray): Promise<void> {
    const { chunks, shape } = this;
    const place = unravel(number, this.grid);
    const size = product(
      chunks.map((chunk, axis) => Math.min(chunk, shape[axis] - place[axis] * chunk)),
    );
    if (sameList(part.shape.slice(0, chunks.length), chunks)) {
      return this.store(number, await runKernels(part.nbytes, () => contiguous(part)));
    }
    const chunk = this.partial.get(number) ?? { values: await this.current(number), left: size };
    this.partial.set(number, chunk);
    await runKernels(part.nbytes, () => copyInto(part, index(chunk.values, inChunk)));
    chunk.left -= part.size / this.fill.size;
    if (chunk.left <= 0) await this.store(number, chunk.values);
  }

  /** What a chunk holds so far. */
  private async current(number: number): Promise<NDArray> {
    const values = empty([...this.chunks, ...this.fill.shape], this.fill.type);
    const old = this.stored.get(number);
    let source = broadcastTo(this.fill, values.shape);
    if (old) {
      const { buffer } = await this.space.file.read(
        allocateBytes(old.size),
        0,
        old.size,
        old.address,
      );
      source = viewBytes(
        await decodeChunk(buffer, this.filters, values.nbytes),
        values.dtype,
        values.shape,
      );
    }
    await runKernels(values.nbytes, () => copyInto(source, values));
    return values;
  }

  private async store(number: number, values: NDArray): Promise<void> {
    let bytes = bytesOfArray(values);
    for (const filter of this.filters) bytes = await applyFilter(bytes, filter);
    this.stored.set(number, { address: await this.space.append(bytes), size: bytes.length });
    this.partial.delete(number);
  }

  /** Writes one level of a version 1 B-tree, and returns the entries of the level above. */
  private async writeLevel(
    entries: readonly Entry[],
    level: number,
    lastKey: Buffer,
  ): Promise<Entry[]> {
    const nodeBytes = 24 + NODE_ENTRIES * 8 + (NODE_ENTRIES + 1) * lastKey.length;
    const count = Math.ceil(entries.length / NODE_ENTRIES);
    const start = this.space.end;
    const addressOf = (node: number): number =>
      node >= 0 && node < count ? start + node * nodeBytes : UNDEFINED;
    const nodes = Array.from({ length: count }, (_, node) => {
      const end = (node + 1) * NODE_ENTRIES;
      const own = entries.slice(end - NODE_ENTRIES, end);
      const prefix = [
        'TREE',
        [1, level],
        uint(own.length, 2),
        wide(addressOf(node - 1)),
        wide(addressOf(node + 1)),
      ];
      const body = own.flatMap(({ key, address }) => [key, wide(address)]);
      return Buffer.concat([join([...prefix, ...body, entries[end]?.key ?? lastKey])], nodeBytes);
    });
    await this.space.append(Buffer.concat(nodes));
    return nodes.map((_, node) => ({
      key: entries[node * NODE_ENTRIES].key,
      address: addressOf(node),
    }));
  }
}
