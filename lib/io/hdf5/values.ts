// From stored elements to arrays, for datasets and attributes alike.
import { call, empty, reshape } from '../../nd/index.js';
import type { DType, NDArray } from '../../nd/index.js';
import { decodeText, trimEnd, untilNul } from '../files/text.js';
import type { Datatype } from './datatypes.js';
import type { GlobalHeap } from './heaps.js';
import type { Cursor } from './reader.js';

const [NUL_ENDED, SPACE_PADDED] = [0, 2];

/** The dtype that a dataset of `type` reads as, if any. Single characters stay bytes. */
export function dtypeOf(type: Datatype): DType | undefined {
  if (type.kind === 'number') return type.isHalf ? 'float32' : type.dtype;
  if (type.kind === 'text' && type.size === 1) return 'uint8';
  return type.kind === 'text' || type.kind === 'string' ? 'string' : undefined;
}

/** float32 values for the bits of half floats. */
export function widenHalves(bits: NDArray): NDArray {
  const out = empty(bits.shape, 'float32');
  call('widenHalves', [reshape(bits, [bits.size]), reshape(out, [bits.size])]);
  return out;
}

/** The strings that fill the rest of `cursor`. */
export async function readStrings(
  cursor: Cursor,
  type: Datatype,
  heap: GlobalHeap,
): Promise<NDArray> {
  const out = empty([cursor.left / type.size], 'string');
  for (let i = 0; cursor.left > 0; i++) {
    let bytes: Uint8Array;
    if (type.kind !== 'text') bytes = untilNul(await heap.follow(cursor, 1));
    else if (type.padding === NUL_ENDED) bytes = untilNul(cursor.take(type.size));
    else bytes = trimEnd(cursor.take(type.size), type.padding === SPACE_PADDED ? 0x20 : 0);
    out.storage[i] = decodeText(bytes);
  }
  return out as NDArray;
}
