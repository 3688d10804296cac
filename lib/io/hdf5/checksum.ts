const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

const MIX_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];

/** Bob Jenkins's lookup3 hash, which guards the metadata of newer HDF5 files. */
export function lookup3(bytes: Uint8Array): number {
  const state = new Int32Array(3).fill(0xdeadbeef + bytes.length);
  for (let at = 0; at < bytes.length; at += 12) {
    const length = Math.min(12, bytes.length - at);
    for (let i = 0; i < length; i++) state[i >> 2] += bytes[at + i] << (8 * (i & 3));
    if (at + 12 < bytes.length) {
      for (let round = 0; round < MIX_ROTATIONS.length; round++) {
        const [own, next, last] = [round % 3, (round + 1) % 3, (round + 2) % 3];
        state[own] = (state[own] - state[last]) ^ rotate(state[last], MIX_ROTATIONS[round]);
        state[last] += state[next];
      }
    } else {
      for (let round = 0; round < FINAL_ROTATIONS.length; round++) {
        const [own, last] = [(round + 2) % 3, (round + 1) % 3];
        state[own] = (state[own] ^ state[last]) - rotate(state[last], FINAL_ROTATIONS[round]);
      }
    }
  }
  return state[2] >>> 0;
}
