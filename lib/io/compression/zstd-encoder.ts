// Compresses with Node's own Zstandard (22.15 on), or else with numcodecs' WebAssembly on threads.
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { runtimeInfo } from '../../nd/index.js';
import { checksum } from './checksum.js';
import type { ZstdTask } from './zstd-worker.entry.js';

type Encoder = (source: Uint8Array, level: number) => Promise<Uint8Array>;
type NodeCompress = (
  source: Uint8Array,
  options: object,
  done: (error: Error | null, result: Buffer) => void,
) => void;

const LEVEL_PARAMETER = 100;
const DEFAULT_LEVEL = 3;
const HAS_CHECKSUM = 4;
// Less than this takes under a millisecond, and does not pay for starting a thread.
const THREADS_FROM_BYTES = 32 * 1024;
const MAX_THREADS = 4;
const IDLE_MS = 2000;

async function onThisThread(): Promise<Encoder> {
  const { default: compress } = await import('./zstd-worker.entry.js');
  return (source, level) => compress({ source, level });
}

async function onThreads(): Promise<Encoder> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<ZstdTask, Uint8Array>({
    filename: new URL('./zstd-worker.js', import.meta.url).href,
    minThreads: 0,
    maxThreads: Math.min(runtimeInfo().threads, MAX_THREADS),
    idleTimeout: IDLE_MS,
    execArgv: [],
  });
  return (view, level) => {
    // Sending a view would copy all of its buffer.
    const source = new Uint8Array(view);
    return pool.run({ source, level }, { transferList: [source.buffer] as never });
  };
}

let small: Promise<Encoder> | undefined;
let large: Promise<Encoder> | undefined;

async function compress(source: Uint8Array, level: number): Promise<Uint8Array> {
  const { zstdCompress } = zlib as { zstdCompress?: NodeCompress };
  if (zstdCompress) {
    const sizes = {
      pledgedSrcSize: source.length,
      chunkSize: Math.min(source.length + 1024, 2 ** 26),
    };
    return promisify(zstdCompress)(source, { params: { [LEVEL_PARAMETER]: level }, ...sizes });
  }
  const encoder =
    source.length < THREADS_FROM_BYTES ? (small ??= onThisThread()) : (large ??= onThreads());
  return (await encoder)(source, level);
}

/** One frame that declares its size. Level 0 is the format's default. */
export async function encodeZstd(
  source: Uint8Array,
  level: number,
  checked = false,
): Promise<Uint8Array> {
  const frame = await compress(source, level || DEFAULT_LEVEL);
  if (!checked) return frame;
  const result = Buffer.concat([frame], frame.length + 4);
  result[4] |= HAS_CHECKSUM;
  result.writeUInt32LE(await checksum('xxhash64', source), frame.length);
  return result;
}
