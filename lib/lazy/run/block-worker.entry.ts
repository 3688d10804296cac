// What a worker thread runs for each block of a user's function.
import { move, transferableSymbol, valueSymbol } from 'piscina';
import '../../nd/index.js';
import { blockCallers, importFunction } from './user-function.js';
import { fromMessage, toMessages } from './workers.js';
import type { WorkerRequest } from './workers.js';

export default async function runBlock(request: WorkerRequest): Promise<unknown> {
  // Higher layers define the callers, so load the whole library.
  await import(new URL('./index.js', import.meta.url).href);
  const { caller, address, inputs, ...rest } = request;
  const call = { ...rest, params: rest.params as never, inputs: inputs.map(fromMessage) };
  const outputs = await blockCallers.get(caller)(await importFunction(address), call);
  const [messages, buffers] = toMessages(outputs.map((output) => output.copy()));
  return move({ [transferableSymbol]: buffers, [valueSymbol]: messages } as never);
}
