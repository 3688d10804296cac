import { totalmem } from 'node:os';
import { MemoryError, expected, product, showShape, upTo } from '../../base/index.js';
import { largest, shrinkChunks } from '../graph/chunks.js';
import { bytesOf } from '../graph/node.js';
import type { Node } from '../graph/node.js';
import type { ViewParams } from '../nodes/view.js';

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

/** A number of bytes, or text such as '500 MB' or '2GiB'. */
export function parseBytes(value: unknown, name: string): number {
  let bytes = value;
  const match =
    typeof value === 'string' && /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgtp])(i?))?b\s*$/i.exec(value);
  if (match) {
    const power = ' kmgtp'.indexOf(match[2]?.toLowerCase() ?? ' ');
    bytes = Number(match[1]) * (match[3] ? 1024 : 1000) ** power;
  }
  if (typeof bytes === 'number' && bytes > 0) return Math.min(bytes, Number.MAX_SAFE_INTEGER);
  throw expected("a positive number of bytes, or text such as '500 MB'", name, value);
}

/** A size as `1.25 GB`, rounded up. */
export function showBytes(bytes: number): string {
  const digits = Math.floor(Math.log10(Math.max(1, bytes)));
  const power = Math.min(UNITS.length - 1, Math.floor(digits / 3));
  const scale = 10 ** Math.max(0, digits - 2);
  return `${(Math.ceil(bytes / scale) * scale) / 1000 ** power} ${UNITS[power]}`;
}

let machineLimit: number | undefined;

/** Most of the machine's memory, or of the container's. */
export function defaultMemoryLimit(): number {
  return (machineLimit ??= Math.floor(
    0.8 * Math.min(totalmem(), process.constrainedMemory() || Infinity),
  ));
}

/** Of the nodes whose chunks a user chose or could choose, the one with the heaviest blocks. */
function heaviestChunked(nodes: Iterable<Node>): Node | undefined {
  const weight = (node: Node): number => product(node.chunks.map(largest)) * bytesOf([], node.type);
  let heaviest: Node | undefined;
  for (const node of nodes) {
    const isLeaf = node.inputs.length === 0 ? node.kind !== 'call' : node.kind === 'output';
    const rechunks = node.kind === 'view' && (node.params as ViewParams).recut;
    const chosen = (isLeaf || rechunks) && (node.chunked || node.kind === 'source');
    if (chosen && (!heaviest || weight(node) > weight(heaviest))) heaviest = node;
  }
  return heaviest;
}

export interface Shortfall {
  readonly limit: number;
  /** Results and temporaries. */
  readonly held: number;
  readonly task: number;
  /** Those that the task computes. */
  readonly nodes: Iterable<Node>;
  /** Whether it needs some axes whole, so that other chunks might not help. */
  readonly gathers: boolean;
}

export function taskTooLarge({ limit, held, task, nodes, gathers }: Shortfall): MemoryError {
  const beside = held >= limit / 100 ? ` beside ${showBytes(held)} of results` : '';
  const problem = `One task needs ${showBytes(task)}${beside}, but memoryLimit is ${showBytes(limit)}.`;
  const larger = `memoryLimit to ${showBytes(1.5 * (held + task))}.`;
  if (gathers) {
    const reason = 'It needs whole dims at once, as rank and median do.';
    return new MemoryError(
      `${problem} ${reason} Use smaller chunks along any other dims, or raise ${larger}`,
    );
  }
  const node = heaviestChunked(nodes);
  const block = node?.chunks.map(largest) ?? [];
  // A quarter of the proportion, since smaller blocks leave more partial results to hold.
  const elements = Math.floor((product(block) * (limit - held)) / task / 4);
  if (!node || elements < 1) return new MemoryError(`${problem} Raise ${larger}`);
  const fitting = shrinkChunks(
    block.map((size) => [size]),
    upTo(block.length),
    elements,
  ).map(largest);
  return new MemoryError(
    `${problem} Chunks of ${showShape(fitting)} in place of ${showShape(block)}, for the array of ` +
      `shape ${showShape(node.shape)}, would fit. Or raise ${larger}`,
  );
}

export function resultsTooLarge(bytes: number, limit: number): MemoryError {
  return new MemoryError(
    `The result takes ${showBytes(bytes)}, but memoryLimit is ${showBytes(limit)}, so no chunks ` +
      'would fit. Select or reduce first, or write it out with toZarr or toNetcdf, which stream.',
  );
}
