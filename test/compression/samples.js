/** A seeded source of whole numbers below `bound`. */
export function seeded(seed) {
  let state = seed * 2654435761 + 1;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

function repeats(size, below, longest, farthest) {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size;) {
    for (let run = below(longest); run >= 0 && at < size; run--) bytes[at++] = below(256);
    const distance = 1 + below(Math.min(at, farthest));
    for (let run = below(longest); run >= 0 && at < size; run--, at++)
      bytes[at] = bytes[at - distance];
  }
  return bytes;
}

/** Bytes of several characters, which between them reach every mode of the compressors. */
export function samples(size, seed = size) {
  const below = seeded(seed);
  const from = (next) => new Uint8Array(size).map((_, i) => next(i));
  const wave = new Float32Array(Math.ceil(size / 4)).map(
    (_, i) => 280 + 9 * Math.sin(i / 50) + below(100) / 100,
  );
  return {
    zeros: from(() => 0),
    noise: from(() => below(256)),
    skewed: from(() => below(1 + below(1 + below(256)))),
    fewSymbols: from(() => below(1 + below(9))),
    floats: new Uint8Array(wave.buffer, 0, size),
    periodic: from((i) => (i % 7) * 30),
    near: repeats(size, below, 12, 18),
    far: repeats(size, below, 40, size),
    long: repeats(size, below, 70_000, size),
  };
}

/** A copy with a few bytes changed, cut off, or put in. */
export function mutate(bytes, below) {
  const copy = Buffer.from(bytes);
  const at = () => (below(2) ? below(copy.length) : below(Math.min(copy.length, 24)));
  const kind = below(8);
  if (kind === 0) return copy.subarray(0, below(copy.length));
  if (kind === 1) {
    const cut = at();
    return Buffer.concat([copy.subarray(0, cut), Uint8Array.of(below(256)), copy.subarray(cut)]);
  }
  for (let count = below(3); count >= 0; count--) {
    const position = at();
    copy[position] = kind < 5 ? copy[position] ^ (1 << below(8)) : [0, 255, below(256)][kind - 5];
  }
  return copy;
}
