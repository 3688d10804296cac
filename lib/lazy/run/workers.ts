import type { Piscina } from 'piscina';
import { NDArray, runtimeInfo } from '../../nd/index.js';
import type { ElementType, Storage } from '../../nd/index.js';
import type { BlockCall, FunctionAddress } from './user-function.js';

/** A packed array on its way to or from a thread. */
export interface ArrayMessage {
  readonly storage: Storage;
  readonly shape: readonly number[];
  readonly type: ElementType;
}

export interface WorkerRequest extends Omit<BlockCall<unknown>, 'inputs'> {
  readonly caller: string;
  readonly address: FunctionAddress;
  readonly inputs: readonly ArrayMessage[];
}

/** The arrays must be packed and own their buffers, which are moved and not copied. */
export function toMessages(arrays: readonly NDArray[]): [ArrayMessage[], ArrayBuffer[]] {
  return [
    arrays.map(({ storage, shape, type }) => ({ storage, shape, type })),
    arrays.flatMap(({ storage }) =>
      Array.isArray(storage) ? [] : (storage.buffer as ArrayBuffer),
    ),
  ];
}

export function fromMessage({ storage, shape, type }: ArrayMessage): NDArray {
  return new NDArray(storage, { shape, dtype: type });
}

const IDLE_MS = 5000;
let pool: Promise<Piscina> | undefined;

async function startPool(): Promise<Piscina> {
  const { Piscina } = await import('piscina');
  const started = new Piscina({
    // Every bundle lies directly in dist/.
    filename: new URL('./block-worker.js', import.meta.url).href,
    minThreads: 0,
    maxThreads: runtimeInfo().threads,
    idleTimeout: IDLE_MS,
    // A thread that waits on Atomics would stall a function's own timers and sockets.
    atomics: 'disabled',
  });
  // A thread that dies between calls has no call to fail, and is replaced when next needed.
  started.on('error', () => {});
  return started;
}

/** Runs one block on a worker thread. The threads start on first use and stop when idle. */
export async function callOnWorker(
  caller: string,
  address: FunctionAddress,
  call: BlockCall<unknown>,
  signal: AbortSignal | undefined,
): Promise<NDArray[]> {
  const [inputs, transferList] = toMessages(call.inputs);
  const request: WorkerRequest = { ...call, inputs, caller, address };
  const workers = await (pool ??= startPool());
  const outputs: ArrayMessage[] = await workers.run(request, { transferList, signal } as object);
  return outputs.map(fromMessage);
}
