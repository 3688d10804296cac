// Functions that tests run on worker threads.
import { isMainThread } from 'node:worker_threads';

export default function rowNumbers({ start, shape: [rows, columns] }) {
  if (isMainThread) throw new Error('This ran on the main thread');
  return Int32Array.from({ length: rows * columns }, (_, i) => start.y + Math.floor(i / columns));
}

export function failing({ index, shape }) {
  if (index.y === 1) throw new RangeError('no such tile');
  return new Float64Array(shape[0]);
}

export function spinning() {
  for (;;);
}
