// Each of these is one kernel call, so inside offThread it runs in the background.
import { call } from '../../nd/index.js';

/** Writes the first byte of every item, then the second, and so on. `out` is apart from `source`. */
export function shuffle(source: Uint8Array, out: Uint8Array, itemSize: number, bits = false): void {
  call('shuffleItems', [source, out, itemSize, bits, false]);
}

/** The inverse of {@link shuffle}. In both, bytes past the last whole item stay as they are. */
export function unshuffle(
  source: Uint8Array,
  out: Uint8Array,
  itemSize: number,
  bits = false,
): void {
  call('shuffleItems', [source, out, itemSize, bits, true]);
}

/** Changes the byte order of items of 2, 4 or 8 bytes. `out` may be `source`. */
export function reverseItems(source: Uint8Array, out: Uint8Array, itemSize: number): void {
  call('reverseItems', [source, out, itemSize]);
}
